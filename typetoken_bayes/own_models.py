"""`Spectrum`: the likelihood of `fit`, for models of the user's own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from typetoken_bayes.diagnostics import of_chains
from typetoken_bayes.distributions.type_classes import PaddedTypeClasses
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family, kernel_of, scale_prior, values_of
from typetoken_bayes.inference.rank_sampler import completed
from typetoken_bayes.likelihoods import Likelihood, likelihood_for
from typetoken_bayes.options import FitOptions
from typetoken_bayes.results.fit import Fit
from typetoken_bayes.results.state import FitState
from typetoken_bayes.samples.cautions import issue
from typetoken_bayes.samples.sample import Sample


@dataclass(frozen=True, eq=False)
class _Observed:
    family: type[Family]
    likelihoods: dict[Any, Likelihood]
    options: FitOptions


class Spectrum:
    """How often the types of one sample or many were seen, with each sample's N ~ Poisson(λ) summed out.

    This is the likelihood of `fit`, and its log-probability is `build_model`'s, one term a sample. The samples may
    differ in size, and be counts or surveys. Its value has a row a sample, of the types in each frequency class,
    padded with zeros.

    Parameters
    ----------
    name : str
        The trace also gets each sample's parameters, as ``{name}_lam``, ``{name}_scale`` and so on.
    samples : Sample, or dict or list of Sample
    family : Family
        A rank family, as in ``Lognormal(sigma)``. Its parameters broadcast over the samples.
    lam : tensor_like of float
        The mean of N, which broadcasts too.
    scale : tensor_like of float, optional
        The rate, a token or unit, of each sample's middle observed type. Every family but Zipf has one, and so do
        surveys and fits with `min_count`. By default it gets the prior that `fit` gives it.
    dims : str, optional
        The model's dimension for the samples, if it has one.
    min_count, misfit, blocks
        As for `fit`.

    Examples
    --------
    >>> import pymc as pm
    >>> import typetoken_bayes as tt
    >>> books = {name: tt.example(name) for name in ("alice", "looking-glass")}
    >>> with pm.Model():
    ...     lam = pm.LogNormal("lam", 9, 1, shape=2)
    ...     types = tt.Spectrum("types", books, tt.Lognormal(pm.HalfNormal("sigma", 2.5)), lam)
    """

    def __new__(
        cls,
        name: str,
        samples: Any,
        family: Family,
        lam: Any,
        scale: Any = None,
        *,
        dims: str | None = None,
        min_count: int = FitOptions.min_count,
        misfit: float = FitOptions.misfit,
        blocks: int | str | bool | None = None,
    ) -> Any:
        model, values = pm.modelcontext(None), values_of(family)
        parameters = dict(zip(family.parameter_names(), values, strict=True))
        options = FitOptions(min_count=min_count, misfit=misfit, blocks=blocks)
        named = {
            key: _likelihood(key, sample, options).for_family(type(family)) for key, sample in _named(samples).items()
        }
        issue(f"{key!r}: {message}" for key, likelihood in named.items() for message in likelihood.cautions())
        likelihoods, shape = list(named.values()), () if isinstance(samples, Sample) else (len(named),)
        batch = (_sample_dimension(model, name, dims, list(named)),) if shape else ()
        width = max(len(each.counts) for each in likelihoods)
        model.add_coord(f"{name}_class", np.arange(min_count, min_count + width))

        def stacked(part: str, length: int = 0) -> np.ndarray:
            rows = (np.asarray(getattr(each, part), dtype=float) for each in likelihoods)
            return np.reshape([np.pad(row, (0, max(length - len(row), 0))) for row in rows], (*shape, -1))

        if any(each.scaled for each in likelihoods):
            parameters["scale"] = scale
        elif scale is not None:
            raise InputError(f"{type(family).__name__} has no scale for these samples: their sizes set it.")
        inputs = {}
        for key, value in (parameters | {"lam": lam}).items():
            if value is None:
                guesses = np.log([each.scale_guess for each in likelihoods]).reshape(shape)
                inputs[key] = model.register_rv(scale_prior(guesses), f"{name}_{key}", dims=batch or None)
            else:
                inputs[key] = pm.Deterministic(f"{name}_{key}", _broadcast(key, value, shape), dims=batch or None)
        variable = PaddedTypeClasses(
            name,
            stacked("settings"),
            stacked("sizes"),
            stacked("labels", width),
            inputs.pop("lam"),
            type(family),
            list(inputs.values()),
            # A constant of doubles, since PyMC would narrow large counts.
            observed=pt.constant(stacked("counts", width), dtype="float64"),
            dims=(*batch, f"{name}_class"),
        )
        variable.tag.observed_samples = _Observed(type(family), named, options)
        return variable

    @staticmethod
    def fits(idata: Any, name: str = "types", model: Any = None, *, seed: int = FitOptions.seed) -> dict[Any, Fit]:
        """Each sample's `Fit` under your model, for its N, predictions, checks and plots.

        Parameters
        ----------
        idata : xarray.DataTree
            What ``pm.sample`` returned.
        name : str
            The name that the `Spectrum` was given.
        model : pymc.Model, optional
            Not needed inside its ``with`` block.
        seed : int
            For drawing each N from its conditional distribution.

        Returns
        -------
        dict of Fit
            By the samples' keys, names or places in their list.
        """
        model = pm.Model.get_context(error_if_none=False) if model is None else model
        variable = getattr(model, "named_vars", {}).get(name)
        if (observed := getattr(getattr(variable, "tag", None), "observed_samples", None)) is None:
            raise InputError(f"There is no Spectrum called {name!r}: give its name, and the model that it was made in.")
        wanted = [
            *observed.family.parameter_names(),
            *["scale"] * any(each.scaled for each in observed.likelihoods.values()),
            "lam",
        ]
        posterior = idata.get("posterior", {})
        if missing := [f"{name}_{key}" for key in wanted if f"{name}_{key}" not in posterior]:
            raise InputError(f"The trace has no posterior of {missing[0]}; sample the model with all its variables.")
        draws = {key: np.atleast_3d(posterior[f"{name}_{key}"].values) for key in wanted}
        statistics = idata.get("sample_stats", {})
        diverging = (
            statistics["diverging"].values if "diverging" in statistics else np.zeros(draws["lam"].shape[:2], bool)
        )
        return {
            key: Fit(
                _state(
                    observed, likelihood, {each: values[..., index] for each, values in draws.items()}, diverging, seed
                )
            )
            for index, (key, likelihood) in enumerate(observed.likelihoods.items())
        }


def _named(samples: Any) -> dict[Any, Sample]:
    if isinstance(samples, Sample):
        return {samples.name: samples}
    if not isinstance(samples, Mapping | list | tuple) or not samples:
        raise InputError("samples must be a Sample, or a dict or list of them. For a table, use read_many.")
    return dict(samples) if isinstance(samples, Mapping) else dict(enumerate(samples))


def _likelihood(key: Any, sample: Sample, options: FitOptions) -> Likelihood:
    try:
        likelihood = likelihood_for(sample, options)
    except InputError as error:
        raise InputError(f"Sample {key!r}: {error}") from None
    if not likelihood.by_frequency:
        raise InputError(
            f"Sample {key!r} has no count for each type. For (tokens, types) pairs, use MarginalTypeToken."
        )
    return likelihood


def _sample_dimension(model: Any, name: str, dims: Any, keys: list[Any]) -> str:
    dimension = f"{name}_sample" if dims is None else dims if isinstance(dims, str) else dims[0]
    if dimension not in model.coords:
        model.add_coord(dimension, keys)
    elif (labels := model.coords[dimension]) is not None:
        reordered = set(labels) == set(keys) and list(labels) != keys
        if len(labels) != len(keys) or reordered:
            raise InputError(f"The dimension {dimension!r} must list the {len(keys)} samples, in their own order.")
    return dimension


def _broadcast(name: str, value: Any, shape: tuple[int, ...]) -> Any:
    tensor = pt.as_tensor(value).astype("float64")
    if tensor.ndim > len(shape) or (tensor.ndim and tensor.type.shape[0] not in (None, 1, *shape)):
        raise InputError(f"{name} must be one number, or one for each of the {max(shape, default=1)} samples.")
    return pt.broadcast_to(tensor, shape) if shape else tensor.copy()


def _state(
    observed: _Observed, likelihood: Likelihood, values: dict[str, np.ndarray], diverging: np.ndarray, seed: int
) -> FitState:
    family, (chains, length) = observed.family, diverging.shape
    own = {name: draws.ravel() for name, draws in values.items() if name != "scale" or likelihood.scaled}
    order = np.arange(chains * length).reshape(chains, length)
    draws = completed(
        kernel_of(family), likelihood, own, order, {"diverging": diverging}, likelihood.random_stream(seed, family.name)
    )
    diagnostics = of_chains(draws.posterior.values(), diverging)
    return FitState(
        likelihood=likelihood,
        options=replace(observed.options, seed=seed, chains=chains, draws=length),
        draws=draws,
        family=family.name,
        weights={family.name: 1.0},
        diagnostics=diagnostics,
        warnings=likelihood.cautions() + diagnostics.cautions(f"{family.name} family", chains, averaged=False),
        # What the rest of the user's model adds is a prior for this sample, and no second fit can undo it.
        prior_sets_limit=True,
    ).adjusted()
