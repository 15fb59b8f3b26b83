"""`Spectrum`: the likelihood of `fit`, for models of the user's own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pytensor.raise_op import CheckAndRaise

from typetoken_bayes.calibration.adjustments import adjustments_for
from typetoken_bayes.data.denoising import refuse_filtered
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.distributions.type_classes import PaddedTypeClasses
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family, kernel_of, scale_prior, values_of
from typetoken_bayes.likelihoods import Likelihood, likelihood_for
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.options import FitOptions
from typetoken_bayes.phrasing import listed, listing
from typetoken_bayes.posterior.diagnostics import of_chains
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.sampling.rank_sampler import completed
from typetoken_bayes.workflows.fit import Fit


@dataclass(frozen=True, eq=False)
class _Observed:
    family: type[Family]
    likelihoods: dict[Any, Likelihood]
    options: FitOptions
    #: The samples' dimension and its labels, if there are several samples.
    coords: dict[str, Any]
    counts: np.ndarray


class Spectrum:
    """How often the types of one sample or many were seen, with each sample's N ~ Poisson(λ) summed out.

    This is the likelihood of `fit`, and its log-probability is `build_model`'s, with one term for each sample. The
    samples may differ in size, and may be counts or surveys. Its value has a row for each sample, which gives the
    number of types in each frequency class and is padded with zeros. A row's last class includes all commoner types.

    Parameters
    ----------
    name : str
        The trace also gets each sample's parameters, as ``{name}_lam``, ``{name}_scale`` and so on.
    samples : Sample, or dict or list of Sample
        The data. Each needs a count for every type.
    family : Family
        A rank family, as in ``Lognormal(sigma)``. Its parameters broadcast over the samples, in their order.
    lam : tensor_like of float
        The mean of N, which broadcasts too.
    scale : tensor_like of float, optional
        The rate per token, or per unit, of each sample's observed type of middle rank. Every family but Zipf has one,
        and so do surveys and fits with `min_count`. By default it gets the prior that `fit` gives it.
    dims : str, optional
        The model's dimension for the samples, if it has one.
    min_count, misfit, blocks
        As for `fit`.

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002. It gives the distribution of
    the number of types, to which this likelihood adds their frequency classes.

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
        for key, likelihood in named.items():
            cautions = (Notice("warning-of-sample", name=repr(key), notice=notice) for notice in likelihood.cautions())
            issue(cautions, likelihood.sample.terms)
        likelihoods, shape = list(named.values()), () if isinstance(samples, Sample) else (len(named),)
        if not isinstance(dims, str | None):
            dims = dims[0] if isinstance(dims, list | tuple) and len(dims) == 1 else dims
        if dims is not None and not (shape and isinstance(dims, str)):
            raise InputError("dims names one dimension, that of a dict or list of samples.")
        batch = (_sample_dimension(model, dims or f"{name}_sample", samples, list(named)),) if shape else ()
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
            if key == "scale" and value is None:
                guesses = np.log([each.scale_guess for each in likelihoods]).reshape(shape)
                inputs[key] = model.register_rv(scale_prior(guesses), f"{name}_{key}", dims=batch or None)
            else:
                if isinstance(value, pd.Series | xr.DataArray) and value.ndim == 1:
                    _require_order(
                        key, list(value.index if isinstance(value, pd.Series) else value.to_series().index), samples
                    )
                inputs[key] = pm.Deterministic(f"{name}_{key}", _broadcast(key, value, shape), dims=batch or None)
        counts = stacked("counts", width)
        variable = PaddedTypeClasses(
            name,
            stacked("settings"),
            stacked("sizes"),
            stacked("labels", width),
            inputs.pop("lam"),
            type(family),
            list(inputs.values()),
            # A constant of doubles, since PyMC would narrow large counts.
            observed=pt.constant(counts, dtype="float64"),
            dims=(*batch, f"{name}_class"),
        )
        variable.tag.observed_samples = _Observed(
            type(family), named, options, {each: model.coords[each] for each in batch}, counts
        )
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
            By the samples' keys, or places in their list. A lone sample goes by its name.

        Examples
        --------
        >>> import pymc as pm
        >>> import typetoken_bayes as tt
        >>> with pm.Model():  # doctest: +SKIP
        ...     types = tt.Spectrum("types", {"alice": tt.example("alice")}, tt.Lognormal(2.5), pm.LogNormal("lam", 9))
        ...     fits = tt.Spectrum.fits(pm.sample())
        >>> fits["alice"].predict("2x")  # doctest: +SKIP
        """
        model = pm.Model.get_context(error_if_none=False) if model is None else model
        if not isinstance(name, str):
            raise InputError("The second argument is the Spectrum's name; give the model as model=.")
        name = model.name_for(name) if isinstance(model, pm.Model) else name
        variable = getattr(model, "named_vars", {}).get(name)
        if (observed := getattr(getattr(variable, "tag", None), "observed_samples", None)) is None:
            raise InputError(f"There is no Spectrum called {name!r}: give its name, and the model that it was made in.")
        wanted = [*observed.family.parameter_names(), "lam"]
        if any(each.scaled for each in observed.likelihoods.values()):
            wanted.append("scale")
        posterior = _posterior(idata, [f"{name}_{key}" for key in wanted], observed.coords)
        draws = {key: np.atleast_3d(posterior[f"{name}_{key}"].values) for key in wanted}
        if name in idata.get("observed_data", {}):
            data = _in_order(idata["observed_data"][name], observed.coords)
            if not np.array_equal(data, observed.counts):
                raise InputError(f"The trace comes from other samples than this model's {name!r}.")
        diverging = np.zeros(draws["lam"].shape[:2], bool)
        if "diverging" in idata.get("sample_stats", {}):
            diverging = idata["sample_stats"]["diverging"].sel(chain=posterior["chain"], draw=posterior["draw"]).values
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
    if likelihood.filter:
        instead = f"Give min_count={likelihood.filter.cut}." if likelihood.filter.is_sharp else "Use fit or regress."
        refuse_filtered([likelihood.data], "Spectrum", instead)
    if not likelihood.by_frequency:
        raise InputError(
            f"Sample {key!r} has no count for each type. For (tokens, types) pairs, use MarginalTypeToken."
        )
    return likelihood


def _require_order(what: str, labels: list[Any], samples: Any) -> None:
    """PyMC goes by position, so a label that names a sample must stand in that sample's place."""
    for label, key in zip(labels, samples if isinstance(samples, Mapping) else (), strict=False):
        if label != key and label in samples and (isinstance(label, str) or set(labels) == set(samples)):
            raise InputError(f"{what} must list the samples in their own order, but has {label!r} in place of {key!r}.")


def _sample_dimension(model: Any, dimension: str, samples: Any, keys: list[Any]) -> str:
    if dimension not in model.coords:
        # The samplers take whole numbers or text as labels.
        model.add_coord(dimension, keys if all(isinstance(key, Integral) for key in keys) else list(map(str, keys)))
    elif (labels := model.coords[dimension]) is not None:
        if len(labels) != len(keys):
            raise InputError(f"The dimension {dimension!r} must list the {len(keys)} samples, not {len(labels)}.")
        _require_order(f"The dimension {dimension!r}", list(labels), samples)
    return dimension


def _broadcast(name: str, value: Any, shape: tuple[int, ...]) -> Any:
    expected = f"{name} must be one number"
    if shape:
        expected += f", or one for each of the {shape[0]} samples"
    try:
        tensor = pt.as_tensor(value).astype("float64")
    except (NotImplementedError, TypeError, ValueError):
        raise InputError(f"{expected}, not a {type(value).__name__}.") from None
    if tensor.ndim > len(shape) or (tensor.ndim and tensor.type.shape[0] not in (None, 1, *shape)):
        raise InputError(f"{expected}.")
    if tensor.type.shape == (None,):
        # Its length comes from a dimension or from data, which pm.set_data may yet change. The check below stops the
        # sampler, but nutpie hides its message, so a length that is wrong at present gets a warning too.
        if (length := _present_length(tensor)) not in (None, shape[0]):
            issue([Notice("wrong-length", name=name, samples=shape[0], length=length)])
        tensor = CheckAndRaise(InputError, f"{expected}.")(tensor, pt.eq(tensor.shape[0], shape[0]))
    return pt.broadcast_to(tensor, shape) if shape else tensor.copy()


def _present_length(vector: Any) -> int | None:
    try:
        return int(vector.shape[0].eval(mode="FAST_COMPILE"))
    except Exception:  # A graph of the user's own may be one that cannot be run before sampling.
        return None


def _posterior(idata: Any, names: list[str], coords: dict[str, Any]) -> xr.Dataset:
    if not isinstance(idata, xr.DataTree | Mapping) or "posterior" not in idata:
        raise InputError("idata must be the whole of what pm.sample returned, with its posterior group.")
    if missing := [name for name in names if name not in idata["posterior"]]:
        raise InputError(f"The trace has no posterior of {missing[0]}; sample the model with all its variables.")
    posterior = xr.Dataset({name: idata["posterior"][name] for name in names})
    if set(posterior.dims) != {"chain", "draw", *coords}:
        raise InputError(f"The trace needs the dimensions {listed(['chain', 'draw', *coords])}; select with lists.")
    return _in_order(posterior, coords).transpose("chain", "draw", ...)


def _in_order[T: (xr.Dataset, xr.DataArray)](values: T, coords: dict[str, Any]) -> T:
    """A trace may have been sorted or cut since it was drawn."""
    for dimension, labels in coords.items():
        found, wanted = (
            list(values.get_index(dimension)),
            list(values.get_index(dimension) if labels is None else pd.Index(list(labels))),
        )
        if found != wanted:
            if absent := [label for label in wanted if label not in found]:
                raise InputError(f"The trace's {dimension!r} lacks {listing(list(map(str, absent)))}.")
            values = values.isel({dimension: [found.index(label) for label in wanted]})
    return values.transpose(*coords, ...)


def _state(
    observed: _Observed, likelihood: Likelihood, values: dict[str, np.ndarray], diverging: np.ndarray, seed: int
) -> FitState:
    family, (chains, length) = observed.family, diverging.shape
    parameters = [*family.parameter_names(), "scale"] if likelihood.scaled else list(family.parameter_names())
    flat = {name: values[name].ravel() for name in [*parameters, "lam"]}
    order = np.arange(chains * length).reshape(chains, length)
    rng = likelihood.random_stream(seed, family.name)
    draws = completed(kernel_of(family), parameters, likelihood, flat, order, {"diverging": diverging}, rng)
    diagnostics = of_chains(draws.posterior.values(), diverging)
    return FitState(
        likelihood=likelihood,
        options=replace(observed.options, seed=seed, chains=chains, draws=length),
        draws=draws,
        family=family.name,
        weights={family.name: 1.0},
        diagnostics=diagnostics,
        warnings=likelihood.cautions()
        + diagnostics.cautions(Notice("family", name=family.name), chains, averaged=False),
        # What the rest of the user's model adds is a prior for this sample, and no second fit can undo it.
        prior_sets_limit=True,
        adjustments=adjustments_for(likelihood.data, observed.options, likelihood.by_frequency),
    )
