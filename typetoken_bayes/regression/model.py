"""The regression as a PyMC model.

    y_i ~ Normal(Intercept + x_i·β + z_i·u, √(sigma² + error_i²)),    u ~ Normal(0, its term's sigma)

y is the logarithm of a sample's diversity, and `error` its own standard error. For denoised samples the mean
also has a term for the error of the filter, which they share.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

from typetoken_bayes.options import FitOptions
from typetoken_bayes.regression.design import Design
from typetoken_bayes.regression.draws import (
    EFFECT_SD,
    INTERCEPT_SD,
    SPREAD_LOG_SD,
    TYPICAL_SPREAD,
    RegressionDraws,
)
from typetoken_bayes.regression.response import Response
from typetoken_bayes.sampling.models import PYTENSOR_LOCK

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
        # Coarse groups come first, and to them the finer ones are noise that several samples share.
        coarse_first = sorted(range(len(groups)), key=groups.__getitem__)
        spreads = {k: pm.LogNormal(f"group_sigma_{k}", np.log(TYPICAL_SPREAD), SPREAD_LOG_SD) for k in coarse_first}
        shared_noise = {k: pm.Data(f"shared_noise_{k}", np.ones(samples)) for k in coarse_first[1:]}
        for place, k in enumerate(coarse_first, 1):
            members = pm.Data(f"members_{k}", np.zeros(samples, np.int32))
            values = pm.Data(f"values_{k}", np.ones(samples))
            noise = variance + sum(spreads[finer] ** 2 * shared_noise[finer] for finer in coarse_first[place:])
            # Measured from their conditional mean in conditional s.d., so that there is no funnel
            # whether the data say much about each group or little.
            sd = (spreads[k] ** -2 + pt.zeros(groups[k])[members].inc(values**2 / noise)) ** -0.5
            pull = pt.zeros(groups[k])[members].inc(values * (response - mean) / noise)
            offsets = pm.Flat(f"offsets_{k}", shape=groups[k])
            effects = pm.Deterministic(f"group_{k}", sd**2 * pull + sd * offsets)
            pm.Potential(f"prior_{k}", pt.sum(pm.logp(pm.Normal.dist(0, spreads[k]), effects) + pt.log(sd)))
            mean = mean + values * effects[members]
        pm.Normal("y", mean, pt.sqrt(variance), observed=response)
    compiled = nutpie.compile_pymc_model(model)
    # Its first call compiles it, and so imports modules, which must not happen in nutpie's threads.
    compiled.initial_point_func(0)
    return compiled


def sample_regression(design: Design, responses: Sequence[Response], options: FitOptions) -> RegressionDraws:
    y, errors, softenings = np.transpose([(each.log_diversity, each.error, each.softening) for each in responses])
    columns, blocks = design.columns(len(errors)), design.blocks
    centres, scales = columns.mean(axis=0), columns.std(axis=0)
    block_scales = [np.sqrt((block.values**2).sum() / np.count_nonzero(block.values)) for block in blocks]
    standardised = np.column_stack([np.ones(len(y)), (columns - centres) / scales])
    # The filter's error is one more column, scaled so that its coefficient's prior is that of the error. What the other
    # columns explain of it is taken out while sampling, since it would make a ridge.
    explained = np.linalg.lstsq(standardised, -softenings / EFFECT_SD)[0]
    of_filter = [-softenings / EFFECT_SD - standardised @ explained] if softenings.any() else []
    data = {
        "response": y - y.mean(),
        "errors": errors,
        "columns": np.column_stack([standardised, *of_filter]),
    }
    coarsest = min(range(len(blocks)), key=lambda k: blocks[k].count, default=None)
    for k, (block, scale) in enumerate(zip(blocks, block_scales, strict=True)):
        values = block.values / scale
        data[f"members_{k}"] = block.members.astype(np.int32)
        data[f"values_{k}"] = values
        if k != coarsest:
            data[f"shared_noise_{k}"] = values**2 * block.totals(values**2)
    with PYTENSOR_LOCK:
        compiled = _compiled(len(y), data["columns"].shape[1], tuple(block.count for block in blocks))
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
    coefficients, filter_error = drawn["coefficients"], None
    if of_filter:
        filter_error = coefficients[..., -1] / EFFECT_SD
        coefficients = coefficients[..., :-1] - coefficients[..., -1:] * explained
    slopes = coefficients[..., 1:] / scales
    intercept = y.mean() + coefficients[..., 0] - slopes @ centres
    effects = [drawn[f"group_{k}"] / scale for k, scale in enumerate(block_scales)]
    spreads = [drawn[f"group_sigma_{k}"] / scale for k, scale in enumerate(block_scales)]
    finest = max(
        range(len(blocks)), key=lambda k: (blocks[k].count, np.median(drawn[f"group_sigma_{k}"])), default=None
    )
    stats = {str(name): each.values for name, each in trace["sample_stats"].data_vars.items()}
    stats = {name: values for name, values in stats.items() if values.ndim == 2 and values.dtype.kind in "biuf"}
    return RegressionDraws(intercept, drawn["sigma"], slopes, effects, spreads, finest, stats, filter_error)
