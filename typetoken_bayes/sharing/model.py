"""The law of the split as a PyMC model, and an overlap as ArviZ's groups."""

from typing import Any

import numpy as np
import xarray as xr

from typetoken_bayes.questions.inference_data import MOST_CELLS, parameter_draws
from typetoken_bayes.sharing.classes import SplitClasses
from typetoken_bayes.sharing.law import PARAMETERS, Law
from typetoken_bayes.sharing.state import OverlapState


def split_model(law: Law, classes: SplitClasses) -> Any:
    """Each row of classes is multinomial. A class's deviance is weighted by the allowance for misfit."""
    import pymc as pm
    import pytensor.tensor as pt

    totals = np.bincount(classes.rows, classes.counts)

    def at_mean(counts: Any) -> Any:
        return counts * pt.log(pt.maximum(counts, 1)) - counts - pt.gammaln(counts + 1)

    def logp(value: Any, shares: Any) -> Any:
        counts, expected = pt.cast(value, "float64"), shares * classes.totals
        deviances = counts * pt.log(pt.maximum(counts, 1) / expected) - counts + expected
        return (at_mean(counts) - classes.weights * deviances).sum(axis=-1) - at_mean(totals).sum()

    def random(shares: np.ndarray, rng: Any = None, size: Any = None) -> np.ndarray:
        return classes.replicate(np.broadcast_to(shares, (*size, shares.shape[-1])) if size else shares, rng)

    with pm.Model(coords={"class": np.arange(len(classes.counts))}, model=None) as model:
        parameters = pt.stack([pm.Normal(name, *law.priors[name]) for name in PARAMETERS])
        shares = classes.shares(law.chances(parameters[None], pt))[0]
        kind = {"logp": logp, "random": random, "signature": "(c)->(c)", "dtype": "int64"}
        pm.CustomDist("types", shares, **kind, observed=classes.counts.astype(float), dims="class")
    return model


def inference_data(state: OverlapState) -> xr.DataTree:
    """Where there are too many types for a log-likelihood each, there is none, so that ``az.loo`` stops."""
    pooled, classes = state.pooled, state.classes
    coords, labels = pooled.draws.coords, {"class": np.arange(len(classes.counts))}

    def group(arrays: dict[str, np.ndarray], **more: np.ndarray) -> xr.Dataset:
        dims = coords | more
        shape = [len(each) for each in dims.values()]
        return xr.Dataset({name: (list(dims), each.reshape(shape).copy()) for name, each in arrays.items()}, dims)

    draws = dict(zip(PARAMETERS, state.flat_parameters.T, strict=True))
    posterior = group({"shared": state.in_sources.shared.astype(np.int64)} | draws).merge(parameter_draws(pooled))
    shares = classes.shares(state.law.chances(state.flat_parameters))
    replicated = classes.replicate(shares, pooled.likelihood.random_stream(pooled.options.seed, "split replicates"))
    described = {"pooled_count": classes.pooled[classes.rows], "in_both": classes.sides == 2}
    groups = {
        "posterior": posterior,
        "posterior_predictive": group({"types": replicated}, **labels),
        "observed_data": xr.Dataset({"types": ("class", classes.counts.copy())}, labels),
        "constant_data": xr.Dataset({name: ("class", each) for name, each in described.items()}, labels),
    }
    # A divergence matters whichever part of the model had it.
    runs = [state.stats, *(part.draws.stats for part in pooled.weighty if part.draws.shape == pooled.draws.shape)]
    if diverging := [stats["diverging"] for stats in runs if "diverging" in stats]:
        groups["sample_stats"] = group(state.stats | {"diverging": np.any(diverging, axis=0)})
    if len(shares) * classes.counts.sum() <= MOST_CELLS:
        of_type = np.repeat(labels["class"], classes.counts)
        groups["log_likelihood"] = group({"split": np.log(shares)[:, of_type]}, type=np.arange(len(of_type)))
    return xr.DataTree.from_dict(groups)
