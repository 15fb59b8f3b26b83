"""`Spectrum`: the likelihood of `fit`, for models of the user's own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from typetoken_bayes.data.denoising import refuse_filtered
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family, Flexible, kernel_of, values_of
from typetoken_bayes.likelihoods import likelihood_for
from typetoken_bayes.likelihoods.frequencies import Frequencies
from typetoken_bayes.model.spectra import Spectra
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.options import FitOptions
from typetoken_bayes.phrasing import listed, listing
from typetoken_bayes.posterior.diagnostics import of_chains
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.sampling.rank_sampler import completed
from typetoken_bayes.workflows.fit import Fit
from typetoken_bayes.workflows.fitting import adjusted


@dataclass(frozen=True, eq=False)
class _Observed:
    family: type[Family]
    keys: list[Any]
    spectra: Spectra
    options: FitOptions
    #: The samples' dimension and its labels, if there are several samples.
    coords: dict[str, Any]

    @property
    def parameters(self) -> list[str]:
        """Those that the trace must have."""
        if self.family is Flexible:
            names = [*self.spectra.flexible_parameters, "lam"]
            return [*names, "waves"] if "roughness" in names else names
        names = [*self.family.parameter_names(), "lam"]
        return [*names, "scale"] if any(likelihood.scaled for likelihood in self.spectra.likelihoods) else names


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
        ``Flexible()``, or a rank law such as ``Lognormal(sigma)``. Its parameters broadcast over the samples, in their
        order.
    lam : tensor_like of float, optional
        The mean of N, which broadcasts too. It rests on the family, so prefer `expected_types`.
    scale : tensor_like of float, optional
        With `lam` and a rank law, the rate per token, or per unit, of each sample's observed type of middle rank. Every
        law but Zipf's has one, and so do surveys and fits with `min_count`. By default it gets the prior of `fit`.
    expected_types : tensor_like of float, optional
        In place of `lam`, the number of types that each source is expected to show in a sample of the size `at`. The
        data identify it under any family that fits them, and λ is derived.
    at : int, optional
        That size in tokens, or for surveys in units. Choose one near your samples' sizes.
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
    ...     mu = pm.LogNormal("mu", 8, 1, shape=2)
    ...     types = tt.Spectrum("types", books, tt.Flexible(), expected_types=mu, at=25_000)
    """

    def __new__(
        cls,
        name: str,
        samples: Any,
        family: Family,
        lam: Any = None,
        scale: Any = None,
        *,
        expected_types: Any = None,
        at: float | None = None,
        dims: str | None = None,
        min_count: int = FitOptions.min_count,
        misfit: float = FitOptions.misfit,
        blocks: int | str | bool | None = None,
    ) -> Any:
        model = pm.modelcontext(None)
        options = FitOptions(min_count=min_count, misfit=misfit, blocks=blocks)
        given = _given(family, at, lam=lam, scale=scale, expected_types=expected_types)
        for key, value in given.items():
            if isinstance(value, pd.Series | xr.DataArray) and value.ndim == 1:
                labels = value.index if isinstance(value, pd.Series) else value.to_series().index
                _require_order(key, list(labels), samples)
        named = {key: _likelihood(key, sample, type(family), at, options) for key, sample in _named(samples).items()}
        likelihoods = list(named.values())
        if scale is not None and not any(likelihood.scaled for likelihood in likelihoods):
            raise InputError(f"{type(family).__name__} has no scale for these samples: their sizes set it.")
        if at is not None and len({likelihood.measure for likelihood in likelihoods}) > 1:
            raise InputError("at cannot be both tokens and units. Give counts alone, or surveys alone.")
        if isinstance(dims, list | tuple) and len(dims) == 1:
            dims = dims[0]
        if dims is not None and (isinstance(samples, Sample) or not isinstance(dims, str)):
            raise InputError("dims names one dimension, that of a dict or list of samples.")
        dimensions: tuple[str, ...] = ()
        if not isinstance(samples, Sample):
            dimensions = (_sample_dimension(model, dims or f"{name}_sample", samples, list(named)),)
        spectra = Spectra(name, likelihoods, dimensions, given, at)
        model.add_coord(f"{name}_class", np.arange(min_count, min_count + spectra.n_classes))
        variable = (
            spectra.observe_flexible() if isinstance(family, Flexible) else spectra.observe_rank_law(type(family))
        )
        coords = {dimension: model.coords[dimension] for dimension in dimensions}
        variable.tag.observed_samples = _Observed(type(family), list(named), spectra, options, coords)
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
        posterior = _posterior(idata, [f"{name}_{key}" for key in observed.parameters], observed.coords)
        if not observed.coords:
            posterior = posterior.expand_dims("sample", axis=2)
        if name in idata.get("observed_data", {}):
            data = _in_order(idata["observed_data"][name], observed.coords)
            if not np.array_equal(data, observed.spectra.counts):
                raise InputError(f"The trace comes from other samples than this model's {name!r}.")
        diverging = np.zeros((posterior.sizes["chain"], posterior.sizes["draw"]), bool)
        if "diverging" in idata.get("sample_stats", {}):
            diverging = idata["sample_stats"]["diverging"].sel(chain=posterior["chain"], draw=posterior["draw"]).values
        fits = {}
        for place, key in enumerate(observed.keys):
            values = {part: posterior[f"{name}_{part}"].values[:, :, place] for part in observed.parameters}
            fits[key] = Fit(_state(observed, place, values, diverging, seed))
        return fits


def _given(family: Family, at: float | None, **sizes: Any) -> dict[str, Any]:
    """All the values that the user has given, by name."""
    sizes = {name: value for name, value in sizes.items() if value is not None}
    if ("lam" in sizes) == ("expected_types" in sizes):
        raise InputError("Give either expected_types, with the size at which they are expected as at=, or else lam.")
    if ("expected_types" in sizes) != (at is not None):
        raise InputError("expected_types and at go together: the types that are expected in so many tokens or units.")
    if at is not None and (not isinstance(at, Real) or not 1 <= at < np.inf):
        raise InputError(f"at must be one number of tokens or units, of at least 1, not {at!r}.")
    if at is not None and "scale" in sizes:
        raise InputError("The scale follows from expected_types, so leave it out.")
    if not isinstance(family, Flexible):
        values_of(family)
    return family.values | sizes


def _named(samples: Any) -> dict[Any, Sample]:
    if isinstance(samples, Sample):
        return {samples.name: samples}
    if not isinstance(samples, Mapping | list | tuple) or not samples:
        raise InputError("samples must be a Sample, or a dict or list of them. For a table, use read_many.")
    return dict(samples) if isinstance(samples, Mapping) else dict(enumerate(samples))


def _likelihood(key: Any, sample: Sample, family: type[Family], at: float | None, options: FitOptions) -> Frequencies:
    try:
        likelihood = likelihood_for(sample, options)
    except InputError as error:
        raise InputError(f"Sample {key!r}: {error}") from None
    if likelihood.filter:
        instead = f"Give min_count={likelihood.filter.cut}." if likelihood.filter.is_sharp else "Use fit or regress."
        refuse_filtered([likelihood.data], "Spectrum", instead)
    if not isinstance(likelihood, Frequencies):
        raise InputError(
            f"Sample {key!r} has no count for each type. For (tokens, types) pairs, use MarginalTypeToken."
        )
    cautions = (Notice("warning-of-sample", name=repr(key), notice=notice) for notice in likelihood.cautions())
    issue(cautions, sample.terms)
    likelihood = likelihood.for_family(family)
    if at is None or likelihood.scaled or family is Flexible:
        return likelihood
    # A steep law may reach the expected types at no λ, so it gets a scale, which the number of tokens holds in place.
    return replace(likelihood, scaled=True, total_known=True)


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


def _posterior(idata: Any, names: list[str], coords: dict[str, Any]) -> xr.Dataset:
    if not isinstance(idata, xr.DataTree | Mapping) or "posterior" not in idata:
        raise InputError("idata must be the whole of what pm.sample returned, with its posterior group.")
    if missing := [name for name in names if name not in idata["posterior"]]:
        raise InputError(f"The trace has no posterior of {missing[0]}; sample the model with all its variables.")
    posterior = xr.Dataset({name: idata["posterior"][name] for name in names})
    if set(posterior[names[0]].dims) != {"chain", "draw", *coords}:
        raise InputError(f"The trace needs the dimensions {listed(['chain', 'draw', *coords])}; select with lists.")
    return _in_order(posterior, coords).transpose("chain", "draw", *coords, ...)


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
    observed: _Observed, place: int, values: dict[str, np.ndarray], diverging: np.ndarray, seed: int
) -> FitState:
    family, likelihood = observed.family, observed.spectra.likelihoods[place]
    chains, length = diverging.shape
    rng = likelihood.random_stream(seed, family.name)
    if family is Flexible:
        draws = observed.spectra.intensities.draws(place, values, diverging, rng)
    else:
        parameters = [*family.parameter_names(), "scale"] if likelihood.scaled else list(family.parameter_names())
        flat = {name: values[name].ravel() for name in [*parameters, "lam"]}
        order = np.arange(chains * length).reshape(chains, length)
        draws = completed(kernel_of(family), parameters, likelihood, flat, order, {"diverging": diverging}, rng)
    diagnostics = of_chains(draws.posterior.values(), diverging)
    cautions = diagnostics.cautions(Notice("family", name=family.name), chains, averaged=False)
    state = FitState(
        likelihood=likelihood,
        options=replace(observed.options, seed=seed, chains=chains, draws=length),
        draws=draws,
        family=family.name,
        weights={family.name: 1.0},
        diagnostics=diagnostics,
        warnings=likelihood.cautions() + cautions,
        # What the rest of the user's model says of λ is a prior for this sample, and no second fit can undo it.
        prior_sets_limit="lam" in observed.spectra.given,
    )
    return adjusted(state)
