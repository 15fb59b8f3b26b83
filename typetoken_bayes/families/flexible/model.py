"""The flexible family as a PyMC model. `prior` and `density` have the equations."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size, rv_size_is_none
from scipy import integrate

from typetoken_bayes._internals.kernels.classes import misfit_weight
from typetoken_bayes.errors import InputError
from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.prior import (
    HIDDEN_ROUNDING,
    HYPERPARAMETERS,
    LEVEL_SD,
    MOST_ROUGHNESS,
    ROUGH,
    SLOPE,
    Hyperparameters,
    LamPrior,
    intensity_for,
)

_TABLE_POINTS = 1000
_PRIOR_DRAWS = 4000


def flexible_model(
    classes: Classes, priors: Mapping[str, Any] | None = None, hyperparameters: Hyperparameters = HYPERPARAMETERS
) -> pm.Model:
    """`priors` may hold a number or a distribution for `lam` or for `unseen_ratio` = lam / K − 1.

    Without either, the expected K has a broad prior of its own, and λ follows from it.
    """
    given = _given(priors)
    hyperparameters = hyperparameters.for_sample(classes)
    intensity = intensity_for(classes, hyperparameters)
    chances = classes.chances(intensity.log_rates)
    coords = {"class": classes.labels, "wave": np.arange(intensity.basis.shape[1] - ROUGH)}
    with pm.Model(coords=coords, model=None) as model:
        logit = pm.Normal("logit_roughness", *hyperparameters.roughness)
        roughness = pm.Deterministic("roughness", MOST_ROUGHNESS * pt.sigmoid(logit))
        odds = HIDDEN_ROUNDING * pt.softplus(pm.Normal("hidden", *hyperparameters.hidden) / HIDDEN_ROUNDING)
        _, _, *trend = hyperparameters.normals.items()
        standardised = [(pm.Normal(name, mean, sd) - mean) / sd for name, (mean, sd) in trend]
        parameters = pt.concatenate([pt.stack(standardised), roughness * pm.Normal("waves", dims="wave")])
        visible = pt.special.softmax(intensity.offset[1:] + pt.dot(intensity.basis[1:, SLOPE:], parameters), axis=-1)
        types = pt.concatenate([[odds * pt.dot(visible, intensity.singletons[1:])], visible])
        class_chances = pt.dot(chances, types / types.sum()) + 1e-280
        if given is None:
            counted = pm.LogNormal("expected_counted", np.log(classes.n_counted), LEVEL_SD)
            lam = pm.Deterministic("lam", counted / class_chances.sum())
        else:
            name, prior = given
            if isinstance(prior, Real):
                lam = pm.Deterministic(name, pt.constant(float(prior), dtype="float64"))
            else:
                # A copy, because the same prior may serve several models.
                lam = model.register_rv(change_dist_size(prior, ()), name)
            if name == "unseen_ratio":
                lam = pm.Deterministic("lam", classes.n_counted * (1 + lam))
        # Floats, because PyMC would wrap whole numbers to 32 bits.
        observe_classes("types", lam * class_chances, classes.misfit, observed=classes.counts, dims="class")
    return model


def observe_classes(name: str, expected: Any, misfit: float, **keywords: Any) -> Any:
    """Add the numbers of types in the classes to the current model."""
    functions = {"logp": _log_likelihood, "dist": _poisson_counts}
    return pm.CustomDist(name, expected, misfit, **functions, signature="(c),()->(c)", dtype="int64", **keywords)


def _log_likelihood(value: Any, expected: Any, misfit: Any) -> Any:
    counts = pt.cast(value, "float64")
    total, expected_total = counts.sum(axis=-1), expected.sum(axis=-1)
    weights = misfit_weight(misfit[..., None], counts)
    by_class = _at_mean(counts) - weights * _deviance(counts, expected * (total / expected_total)[..., None] + 1e-280)
    of_total = weights[..., 0] * (_at_mean(total) - _deviance(total, expected_total))
    return of_total + by_class.sum(axis=-1) - _at_mean(total)


def _deviance(count: Any, mean: Any) -> Any:
    return count * pt.log(pt.maximum(count, 1) / mean) - count + mean


def _at_mean(count: Any) -> Any:
    """log Poisson(count | count), by Stirling's series where log-gamma would lose its digits."""
    positive = pt.maximum(count, 1)
    stirling = -0.5 * pt.log(2 * np.pi * positive) - 1 / (12 * positive)
    return pt.switch(count < 1e3, count * pt.log(positive) - count - pt.gammaln(count + 1), stirling)


def _poisson_counts(expected: Any, _misfit: Any, size: Any) -> Any:
    shape = None if rv_size_is_none(size) else (*size, expected.shape[-1])
    return pm.Poisson.dist(pt.minimum(expected, 1e18), size=shape)


def _given(priors: Mapping[str, Any] | None) -> tuple[str, Any] | None:
    if not priors:
        return None
    if len(priors) > 1 or not priors.keys() <= {"lam", "unseen_ratio"}:
        raise InputError(f"The flexible family takes a prior for lam or for unseen_ratio, not {' and '.join(priors)}.")
    ((name, prior),) = priors.items()
    if isinstance(prior, Real) and not 0 < float(prior) < np.inf:
        raise InputError(f"{name} cannot be fixed at {prior!r}.")
    return name, prior


def tabulate(priors: Mapping[str, Any] | None, n_counted: float) -> LamPrior | None:
    """The `priors` of `flexible_model`, in the form that the compiled density takes."""
    given = _given(priors)
    if given is None:
        return None
    name, prior = given
    shift, scale = (0.0, 1.0) if name == "lam" else (n_counted, n_counted)
    if isinstance(prior, Real):
        return LamPrior.fixed(shift + scale * float(prior))
    draws = pm.draw(prior, _PRIOR_DRAWS, random_seed=0, mode="FAST_COMPILE")
    if np.mean(draws > 0) < 0.5:
        raise InputError(f"The prior for {name} must lie mostly above zero.")
    # Even in the logarithm and reaching far beyond the draws, with more points where the draws are.
    logs = np.log(np.sort(draws[draws > 0]))
    reach = 2 * (logs[-1] - logs[0])
    evenly = np.linspace(max(logs[0] - reach, -30), min(logs[-1] + reach, 60), _TABLE_POINTS)
    log_lam = np.unique(np.log(shift + scale * np.exp(np.concatenate([evenly, logs[::10], logs[-1:]]))))
    values = (np.exp(log_lam) - shift) / scale
    log_density = pm.logp(prior, values).eval(mode="FAST_COMPILE") + log_lam - np.log(scale)
    usable = np.isfinite(log_density) & (values > 0)
    log_lam, log_density = log_lam[usable], log_density[usable]
    return LamPrior(
        log_lam, log_density - np.log(integrate.trapezoid(np.exp(log_density), log_lam) / np.mean(draws > 0))
    )
