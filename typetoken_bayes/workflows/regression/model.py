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

from typetoken_bayes.options import FitOptions
from typetoken_bayes.sampling.models import PYTENSOR_LOCK
from typetoken_bayes.workflows.regression.design import Design
from typetoken_bayes.workflows.regression.draws import (
    EFFECT_SD,
    INTERCEPT_SD,
    SPREAD_LOG_SD,
    TYPICAL_SPREAD,
    RegressionDraws,
)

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
    compiled = nutpie.compile_pymc_model(model)
    # Its first call compiles it, and so imports modules, which must not happen in nutpie's threads.
    compiled.initial_point_func(0)
    return compiled


def sample_regression(design: Design, y: np.ndarray, errors: np.ndarray, options: FitOptions) -> RegressionDraws:
    columns, blocks = design.columns(len(errors)), design.blocks
    centres, scales = columns.mean(axis=0), columns.std(axis=0)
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
    finest = max(
        range(len(blocks)), key=lambda k: (blocks[k].shape[1], np.median(drawn[f"group_sigma_{k}"])), default=None
    )
    stats = {str(name): each.values for name, each in trace["sample_stats"].data_vars.items()}
    stats = {name: values for name, values in stats.items() if values.ndim == 2 and values.dtype.kind in "biuf"}
    return RegressionDraws(intercept, drawn["sigma"], slopes, effects, spreads, finest, stats)
