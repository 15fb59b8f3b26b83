"""A fit as ArviZ's groups, laid out so that ArviZ's ordinary calls give right answers or stop."""

from typing import Any

import numpy as np
import xarray as xr

from typetoken_bayes._internals.kernels.classes import misfit_weight
from typetoken_bayes.questions.sensitivity import centred_log_prior
from typetoken_bayes.questions.state import FitState

# Draws times types: 200 MB of log-likelihood, which az.loo gets through in some seconds.
MOST_CELLS = 25_000_000
# ArviZ stops at a second log-likelihood variable, and quotes its name.
_TOO_MANY = "too many types for az.loo: use tt.compare"


def inference_data(state: FitState) -> xr.DataTree:
    groups = {
        "posterior": parameter_draws(state),
        "sample_stats": _scalars(state, _sampler_statistics(state)),
    }
    if "log_prior" in state.draws.stats:
        groups["log_prior"] = _scalars(state, {"parameters": centred_log_prior(state.draws).reshape(state.draws.shape)})
    return xr.DataTree.from_dict(groups | _observations(state, state.draws.coords))


def parameter_draws(state: FitState) -> xr.Dataset:
    posterior = state.draws.posterior | {"n_types": state.n_types.reshape(state.draws.shape)}
    if state.options.population:
        posterior["n_types_in_source"] = state.predictor.n_types.astype(np.int64).reshape(state.draws.shape)
    return _scalars(state, posterior | _unmixed_parameters(state))


def _scalars(state: FitState, arrays: dict[str, np.ndarray]) -> xr.Dataset:
    coords = state.draws.coords
    return xr.Dataset({name: (list(coords), values.copy()) for name, values in arrays.items()}, coords)


def _sampled_by_chains(state: FitState) -> list[FitState]:
    """The families of an average that carry weight and whose chains line up with the average's."""
    whole = [part for part in state.weighty if part.draws.shape == state.draws.shape]
    return [part for part in whole if part.diagnostics.has_chains and part is not state]


def _unmixed_parameters(state: FitState) -> dict[str, np.ndarray]:
    """Switching between families looks like mixing. So a family whose chains have not mixed shows its own."""
    return {
        f"{part.family}::{name}": values
        for part in _sampled_by_chains(state)
        if part.diagnostics.chains_disagree or part.diagnostics.too_few_effective(state.options.chains)
        for name, values in part.draws.posterior.items()
        if np.ptp(values) > 0
    }


def _sampler_statistics(state: FitState) -> dict[str, np.ndarray]:
    if not state.parts:
        return state.draws.stats
    # Energies of different families cannot be compared, and a divergence matters whether or not its draw was taken.
    statistics = {name: values for name, values in state.draws.stats.items() if name != "energy"}
    if diverging := [part.draws.stats["diverging"] for part in _sampled_by_chains(state)]:
        statistics["diverging"] = np.any(diverging, axis=0)
    return statistics


def _observations(state: FitState, coords: dict[str, Any]) -> dict[str, xr.Dataset]:
    """One observation a type if that is affordable; the counts by class are then under other names."""
    likelihood, communities = state.likelihood, state.draws.communities
    rng, dimension = likelihood.random_stream(state.options.seed, "replicates"), likelihood.dimension
    labels = {dimension: likelihood.coordinate}

    def by_draw(values: np.ndarray, dimension: str, labels: dict[str, Any]) -> xr.Dataset:
        return xr.Dataset({"types": ([*coords, dimension], values.reshape(*state.draws.shape, -1))}, coords | labels)

    pointwise, observations = likelihood.pointwise(communities), likelihood.observations
    counts = xr.Dataset({"types": (dimension, likelihood.counts.copy())}, labels)
    replicated = by_draw(likelihood.replicate(communities, rng), dimension, labels)
    groups = {"log_likelihood": by_draw(pointwise, dimension, labels), "posterior_predictive": replicated}
    groups["observed_data"] = counts
    if likelihood.counts_are_observations:
        groups = {name: group.isel({dimension: observations > 0}) for name, group in groups.items()}
        tokens = xr.Dataset({"tokens": (dimension, likelihood.sizes.copy())}, labels)
        return groups | {"constant_data": tokens.isel({dimension: observations > 0})}
    if len(pointwise) * likelihood.n_counted > MOST_CELLS:
        others = pointwise @ (observations * misfit_weight(likelihood.misfit, observations) - 1)
        groups["log_likelihood"][_TOO_MANY] = (list(coords), others.reshape(state.draws.shape))
        return groups
    classes = np.repeat(np.arange(len(observations)), observations)
    uniforms = rng.random((len(pointwise), len(classes)), dtype=np.float32)
    drawn = np.zeros(uniforms.shape, np.uint8)
    for threshold in np.cumsum(np.exp(pointwise), axis=1, dtype=np.float32).T[:-1]:
        drawn += uniforms >= threshold[:, None]
    names = likelihood.labels.astype(np.promote_types(np.int8, np.min_scalar_type(-2 * likelihood.labels.max())))
    types = {"type": np.arange(len(classes))}
    return {
        "log_likelihood": by_draw(pointwise[:, classes], "type", types),
        "posterior_predictive": by_draw(names[drawn], "type", types),
        "observed_data": xr.Dataset({"types": ("type", names[classes])}, types),
        "constant_data": counts.rename(types="types_in_class"),
        "predictions": replicated.rename(types="types_in_class"),
    }
