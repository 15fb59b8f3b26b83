"""The regression as a PyMC model.

    y_i ~ Normal(Intercept + x_i·β + z_i·u, √(sigma² + error_i²)),    u ~ Normal(0, its term's sigma)

y is the logarithm of a sample's diversity, and `error` its own standard error.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from scipy import stats

from typetoken_bayes.options import FitOptions
from typetoken_bayes.sampling.models import PYTENSOR_LOCK
from typetoken_bayes.workflows.regression.design import Design

# On the log scale: for the mean, and for a change of one s.d. in a column.
INTERCEPT_SD, EFFECT_SD = 2.5, 1.5
# Nearly flat in log from 0.2% to 130%. A prior that is flat in sigma itself makes intervals needlessly wide.
TYPICAL_SPREAD, SPREAD_LOG_SD = 0.05, 2.0
_LEAST_TUNE = 400


@lru_cache(maxsize=16)
@pytensor.config.change_flags(floatX="float64")
def _compiled(samples: int, coefficients: int, groups: tuple[int, ...]) -> Any:
    """Any study of this shape can use it. The response is centred, and the first column is the intercept's."""
    with pm.Model(model=None) as model:
        response, errors = (pm.Data(name, np.ones(samples)) for name in ("response", "errors"))
        prior_sds = np.append(INTERCEPT_SD, np.full(coefficients - 1, EFFECT_SD))
        mean = pm.Data("columns", np.ones((samples, coefficients))) @ pm.Normal("coefficients", 0, prior_sds)
        variance = pm.LogNormal("sigma", np.log(TYPICAL_SPREAD), SPREAD_LOG_SD) ** 2 + errors**2
        blocks = [
            (
                index,
                pm.Data(f"group_columns_{index}", np.ones((samples, groups[index]))),
                pm.LogNormal(f"group_sigma_{index}", np.log(TYPICAL_SPREAD), SPREAD_LOG_SD),
            )
            for index in sorted(range(len(groups)), key=groups.__getitem__)
        ]
        for place, (index, columns, spread) in enumerate(blocks, 1):
            # Coarse groups come first, and to them the finer ones are noise that several samples share.
            noise = variance + sum(tau**2 * (finer**2 @ (finer**2).sum(axis=0)) for _, finer, tau in blocks[place:])
            # Measured from their conditional mean in conditional s.d., so that there is no funnel
            # whether the data say much about each group or little.
            sd = (spread**-2 + (1 / noise) @ columns**2) ** -0.5
            offsets = pm.Flat(f"offsets_{index}", shape=groups[index])
            effects = pm.Deterministic(f"group_{index}", sd**2 * (((response - mean) / noise) @ columns) + sd * offsets)
            pm.Potential(f"prior_{index}", pt.sum(pm.logp(pm.Normal.dist(0, spread), effects) + pt.log(sd)))
            mean = mean + columns @ effects
        pm.Normal("y", mean, pt.sqrt(variance), observed=response)
    return nutpie.compile_pymc_model(model)


def sample_regression(design: Design, responses: xr.DataArray, errors: np.ndarray, options: FitOptions) -> xr.DataTree:
    """The draws, under the names that Bambi would give them."""
    y, columns = responses.values, design.columns(len(errors))
    centres, scales = columns.mean(axis=0), columns.std(axis=0)
    blocks = [block for term in design.group_terms for block in term.columns]
    block_scales = [np.sqrt((block**2).sum() / np.count_nonzero(block)) for block in blocks]
    data = {
        "response": y - y.mean(),
        "errors": errors,
        "columns": np.column_stack([np.ones(len(y)), (columns - centres) / scales]),
    }
    data |= {
        f"group_columns_{k}": block / scale for k, (block, scale) in enumerate(zip(blocks, block_scales, strict=True))
    }
    with PYTENSOR_LOCK:
        compiled = _compiled(len(y), 1 + columns.shape[1], tuple(block.shape[1] for block in blocks))
    trace = nutpie.sample(
        compiled.with_data(**{name: np.ascontiguousarray(value) for name, value in data.items()}),
        draws=options.draws,
        tune=max(options.tune, _LEAST_TUNE),
        chains=options.chains,
        cores=options.usable_cores,
        seed=options.seed,
        target_accept=options.target_accept,
        save_warmup=False,
        progress_bar=False,
    )
    drawn = {str(name): values.values for name, values in trace["posterior"].data_vars.items()}
    if drawn["sigma"].shape != (options.chains, options.draws):
        raise KeyboardInterrupt  # nutpie swallows it and returns what it has
    slopes = drawn["coefficients"][..., 1:] / scales
    intercept = y.mean() + drawn["coefficients"][..., 0] - slopes @ centres
    effects = [drawn[f"group_{k}"] / scale for k, scale in enumerate(block_scales)]
    spreads = [drawn[f"group_sigma_{k}"] / scale for k, scale in enumerate(block_scales)]
    posterior = _named(design, {"Intercept": intercept, "sigma": drawn["sigma"]}, slopes, effects, spreads)
    posterior = posterior.assign_coords(chain=trace["posterior"]["chain"], draw=trace["posterior"]["draw"])

    mean = (
        intercept[..., None] + slopes @ columns.T + sum(u @ block.T for u, block in zip(effects, blocks, strict=True))
    )
    sd = np.hypot(drawn["sigma"][..., None], errors)
    log_likelihood = stats.norm.logpdf(y, mean, sd)
    if blocks:
        k = max(range(len(blocks)), key=lambda k: (blocks[k].shape[1], np.median(drawn[f"group_sigma_{k}"])))
        log_likelihood = _given_the_others(y - mean + effects[k] @ blocks[k].T, sd**2, blocks[k], spreads[k])

    def by_sample(values: np.ndarray) -> xr.Dataset:
        coords = {"chain": posterior["chain"], "draw": posterior["draw"], "sample": responses["sample"]}
        return xr.Dataset({responses.name: (list(coords), values)}, coords)

    return xr.DataTree.from_dict(
        {
            "posterior": posterior,
            "sample_stats": trace["sample_stats"].to_dataset(),
            "log_likelihood": by_sample(log_likelihood),
            "posterior_predictive": by_sample(np.random.default_rng(options.seed).normal(mean, sd)),
            "observed_data": responses.to_dataset(),
            "constant_data": responses.copy(data=errors).to_dataset(name="standard_error"),
        }
    )


def _given_the_others(
    residuals: np.ndarray, variances: np.ndarray, block: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    """Each sample's log density given the rest of its group, with the group's effect integrated out.

    A small group's effect rests on the sample that is left out, so importance sampling fails on its draws.
    """
    own, group, weights = block.sum(axis=1), np.abs(block).argmax(axis=1), 1 / variances
    precision = spread[..., None] ** -2 + ((weights @ block**2)[..., group] - weights * own**2)
    pull = ((weights * residuals) @ block)[..., group] - weights * residuals * own
    return stats.norm.logpdf(residuals, own * pull / precision, np.sqrt(variances + own**2 / precision))


def _named(
    design: Design,
    scalars: dict[str, np.ndarray],
    slopes: np.ndarray,
    effects: list[np.ndarray],
    spreads: list[np.ndarray],
) -> xr.Dataset:
    def labelled(values: np.ndarray, **labels: list[str] | None) -> xr.DataArray:
        """The last axes have these labels; one with none has length one, and is dropped."""
        coords = {name: each for name, each in labels.items() if each is not None}
        return xr.DataArray(
            values.reshape(*values.shape[:2], *map(len, coords.values())), coords, ["chain", "draw", *coords]
        )

    variables, start = {name: labelled(values) for name, values in scalars.items()}, 0
    for term in design.terms:
        own = slopes[..., start : (start := start + len(term.labels))]
        variables[term.name] = labelled(own, **{f"{term.name}_dim": term.levels})
    start = 0
    for group in design.group_terms:
        blocks, levels = (
            slice(start, start := start + len(group.columns)),
            {f"{group.expression}__expr_dim": group.levels},
        )
        variables[f"{group.name}_sigma"] = labelled(np.stack(spreads[blocks], axis=-1), **levels)
        variables[group.name] = labelled(
            np.stack(effects[blocks], axis=-2), **levels, **{f"{group.factor}__factor_dim": group.groups}
        )
    return xr.Dataset(variables)
