"""A regression's posterior as plain arrays, and as ArviZ takes it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import stats

from typetoken_bayes.regression.design import Block, Design

# The priors on the log scale: for the mean, and for a change of one s.d. in a column.
INTERCEPT_SD, EFFECT_SD = 2.5, 1.5
# Nearly flat in log from 0.2% to 130%. A prior that is flat in sigma itself makes intervals needlessly wide.
TYPICAL_SPREAD, SPREAD_LOG_SD = 0.05, 2.0


@dataclass(frozen=True, eq=False)
class RegressionDraws:
    """The first axes are chain and draw. `effects` and `spreads` have an entry for each block of a group term.

    `finest` is the place of the block with the most groups, if there is any. `stats` are the sampler's.
    `filter_error` is how much softer the filter of denoised samples is than it was taken to be, in standard deviations.
    """

    intercept: np.ndarray
    sigma: np.ndarray
    slopes: np.ndarray
    effects: list[np.ndarray]
    spreads: list[np.ndarray]
    finest: int | None
    stats: dict[str, np.ndarray]
    filter_error: np.ndarray | None = None

    @property
    def by_parameter(self) -> np.ndarray:
        """With the axes parameter, chain and draw."""
        each = (self.intercept, self.sigma, self.slopes, *self.effects, *self.spreads)
        return np.moveaxis(np.concatenate(list(map(np.atleast_3d, each)), axis=2), 2, 0)


def inference_data(
    design: Design,
    draws: RegressionDraws,
    responses: xr.DataArray,
    errors: np.ndarray,
    softenings: np.ndarray,
    seed: int | None,
) -> xr.DataTree:
    """The draws, under the names that Bambi would give them."""
    y, blocks = responses.values, design.blocks
    shifts = [block.by_sample(effects) for effects, block in zip(draws.effects, blocks, strict=True)]
    mean = draws.intercept[..., None] + draws.slopes @ design.columns(len(y)).T + sum(shifts)
    if draws.filter_error is not None:
        mean -= draws.filter_error[..., None] * softenings
    sd = np.hypot(draws.sigma[..., None], errors)
    if (k := draws.finest) is None:
        log_likelihood = stats.norm.logpdf(y, mean, sd)
    else:
        log_likelihood = _given_the_others(y - mean + shifts[k], sd**2, blocks[k], draws.spreads[k])
    chains = {name: np.arange(length) for name, length in zip(("chain", "draw"), draws.sigma.shape, strict=True)}

    def by_sample(values: np.ndarray) -> xr.Dataset:
        return xr.Dataset({responses.name: ([*chains, "sample"], values)}, chains | {"sample": responses["sample"]})

    return xr.DataTree.from_dict(
        {
            "posterior": _named(design, draws).assign_coords(chains),
            "sample_stats": xr.Dataset({name: (list(chains), values) for name, values in draws.stats.items()}, chains),
            "log_likelihood": by_sample(log_likelihood),
            "posterior_predictive": by_sample(np.random.default_rng(seed).normal(mean, sd)),
            "observed_data": responses.to_dataset(),
            "constant_data": responses.copy(data=errors).to_dataset(name="standard_error"),
        }
    )


def _given_the_others(residuals: np.ndarray, variances: np.ndarray, block: Block, spread: np.ndarray) -> np.ndarray:
    """Each sample's log density given the rest of its group, with the group's effect integrated out.

    A small group's effect rests on the sample that is left out, so importance sampling fails on its draws.
    """
    values, weights = block.values, 1 / variances
    precisions, pulls = weights * values**2, weights * residuals * values
    precision = spread[..., None] ** -2 + (block.totals(precisions) - precisions)
    pull = block.totals(pulls) - pulls
    return stats.norm.logpdf(residuals, values * pull / precision, np.sqrt(variances + values**2 / precision))


def _named(design: Design, draws: RegressionDraws) -> xr.Dataset:
    def labelled(values: np.ndarray, **labels: list[str] | None) -> xr.DataArray:
        """The last axes have these labels; one with none has length one, and is dropped."""
        coords = {as_name(name): each for name, each in labels.items() if each is not None}
        return xr.DataArray(
            values.reshape(*values.shape[:2], *map(len, coords.values())), coords, ["chain", "draw", *coords]
        )

    variables = {"Intercept": labelled(draws.intercept), "sigma": labelled(draws.sigma)}
    if draws.filter_error is not None:
        variables["filter_error"] = labelled(draws.filter_error)
    end = 0
    for term in design.terms:
        start, end = end, end + len(term.labels)
        variables[term.name] = labelled(draws.slopes[..., start:end], **{f"{term.name}_dim": term.levels})
    end = 0
    for group in design.group_terms:
        start, end = end, end + len(group.blocks)
        levels = {f"{group.expression}__expr_dim": group.levels}
        groups = {f"{group.factor}__factor_dim": group.groups}
        variables[f"{group.name}_sigma"] = labelled(np.stack(draws.spreads[start:end], axis=-1), **levels)
        variables[group.name] = labelled(np.stack(draws.effects[start:end], axis=-2), **levels, **groups)
    return xr.Dataset({as_name(name): values for name, values in variables.items()})


def as_name(text: str) -> str:
    """Neither a DataTree nor netCDF allows a slash in a name, as I(age / 12) has."""
    return text.replace("/", "÷")
