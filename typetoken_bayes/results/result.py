"""A posterior and what can be read straight from its draws."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from typetoken_bayes.draws import Draws
from typetoken_bayes.errors import InputError
from typetoken_bayes.kernels.classes import PAIRS
from typetoken_bayes.observations import Observations
from typetoken_bayes.options import checked_probability
from typetoken_bayes.results.diversity import hill_numbers
from typetoken_bayes.results.prediction import Predictor, size_of
from typetoken_bayes.results.replication import pointwise_log_likelihood, replicate
from typetoken_bayes.samples.sample import Sample

# A family with less weight than this cannot move an answer, so its troubles are not the fit's.
WEIGHT_THAT_COUNTS = 0.01


@dataclass(frozen=True)
class Options:
    """What `fit` was asked for, with the seed that it used."""

    method: str
    seed: int
    chains: int
    draws: int
    tune: int
    ci_prob: float
    blocks: int | str | None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One family's posterior or, if it has `_parts`, an average of several. `Fit` documents the attributes."""

    sample: Sample
    family: str
    weights: dict[str, float]
    priors: dict[str, str]
    diagnostics: dict[str, Any]
    warnings: list[str]
    _observations: Observations
    _options: Options
    _draws: Draws
    _parts: dict[str, Self] = field(default_factory=dict)

    @property
    def components(self) -> dict[str, Self]:
        """One fit a family, the heaviest first."""
        return dict(self._parts) or {self.family: self}

    @property
    def likelihood(self) -> str:
        return self._observations.likelihood

    @property
    def _measure(self) -> str:
        """What sizes are given in: "units" for a survey, otherwise "tokens"."""
        return "tokens" if self.sample.n_units is None or self.sample.tokens_per_unit else "units"

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor(self.sample, self._observations, self._draws, self._options.seed)

    def _labelled(self, values: np.ndarray, name: str, sizes: np.ndarray | None = None) -> xr.DataArray:
        chains, draws = self._draws.shape
        coords: dict[str, Any] = {"chain": np.arange(chains), "draw": np.arange(draws)}
        if sizes is not None and sizes.ndim:
            coords[self._measure] = sizes
        shaped = values.reshape([len(labels) for labels in coords.values()])
        return xr.DataArray(shaped, dims=list(coords), coords=coords, name=name)

    @property
    def n_types(self) -> xr.DataArray:
        """Draws of the latent number of types N."""
        return self._labelled(self._draws.posterior["n_types"].copy(), "n_types")

    def _sizes(self, tokens: Any, units: Any) -> np.ndarray:
        """Whole sizes in this sample's measure, from numbers or from multiples such as "10x"."""
        if (tokens is None) == (units is None):
            raise InputError(f"Give one size, as {self._measure}=...")
        if tokens is not None and self._measure == "units":
            raise InputError("A survey grows by sampling units, not tokens: pass units=.")
        if units is not None and self.likelihood != "incidence":
            raise InputError("This sample has no sampling units: pass tokens=.")
        given, whole = np.asarray(units if tokens is None else tokens, dtype=object), size_of(self.sample)
        per_unit = whole / self._observations.trials if tokens is None else 1
        if given.ndim > 1 or not given.size:
            raise InputError("Give one size, or a flat list of them.")
        sizes = [parse_size(value, whole, per_unit) for value in given.ravel()]
        return np.array(sizes, dtype=np.int64).reshape(given.shape)

    def predict(self, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Draws of the types seen once the sample has this size, given what it holds now.

        Below the sample's own size this is rarefaction. Each draw's curve rises, passes through
        the observed point and stays at or below that draw's N. With ``min_count`` the curve
        counts genuine types, so the rarest observed ones are replaced by the model's.

        Parameters
        ----------
        tokens, units : int, str or list
            The whole size, not the addition; ``"10x"`` is ten times the sample. Surveys take `units`.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), family="zipf", method="importance")
        >>> fit.predict(tokens=[10_000, "2x"]).dims
        ('chain', 'draw', 'tokens')
        """
        sizes = self._sizes(tokens, units)
        distinct, position = np.unique(sizes, return_inverse=True)
        curves = np.column_stack([self._predictor.types(float(size)) for size in distinct])
        # Rounding and the change between formulas can dent a curve by one type.
        curves = np.maximum.accumulate(curves, axis=1)
        return self._labelled(curves[:, position.ravel()].astype(np.int64), "types", sizes)

    def coverage(self, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Draws of the share of further tokens that belongs to types already seen: now, or at a larger size.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), method="importance")
        >>> round(float(fit.coverage().median()), 2)
        0.96
        """
        whole = size_of(self.sample)
        sizes = np.array(whole) if tokens is None and units is None else self._sizes(tokens, units)
        if sizes.min() < whole:
            raise InputError(f"Coverage is given from the sample's own size, {whole:,} {self._measure}, upwards.")
        values = np.column_stack([self._predictor.coverage(float(size)) for size in sizes.ravel()])
        return self._labelled(values, "coverage", sizes)

    def tokens_needed(self, *, coverage: float | None = None, share: float | None = None) -> xr.DataArray:
        """Draws of the whole size that reaches this `coverage`, or this `share` of N. For a survey, in units.

        A draw that is there already gives the present size; one that needs more than 1e18 times
        as much gives infinity.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), method="importance")
        >>> bool(fit.tokens_needed(coverage=0.99).min() > fit.sample.n_tokens)
        True
        """
        if (coverage is None) == (share is None):
            raise InputError("Give one target: coverage=, or share= of all types.")
        if coverage is None:
            sizes = self._predictor.size_for_share(1.0 if share == 1 else checked_probability(share, "share"))
        else:
            sizes = self._predictor.size_for_coverage(checked_probability(coverage, "coverage"))
        return self._labelled(sizes, self._measure)

    @cached_property
    def _hill_numbers(self) -> tuple[np.ndarray, np.ndarray]:
        return hill_numbers(self._predictor, self._options.seed)

    def hill(self, order: int) -> xr.DataArray:
        """Draws of the community's Hill number: N for order 0, exp(entropy) for 1, inverse Simpson for 2.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), family="zipf", method="importance")
        >>> bool((fit.hill(2) <= fit.hill(1)).all())
        True
        """
        if order not in (0, 1, 2):
            raise InputError(f"The order of a Hill number must be 0, 1 or 2, not {order!r}.")
        return self._labelled(self._hill_numbers[int(order) - 1].copy(), f"hill_{order}") if order else self.n_types

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws, for ArviZ.

        ``log_likelihood`` has one column for each class that holds a type, and it is the
        log-probability of *one* such type: `compare` weights the columns by ``observed_data``.
        """
        observations, draws = self._observations, self._draws
        chains, length = draws.shape
        coords = {"chain": np.arange(chains), "draw": np.arange(length)}
        pairs = observations.kind == PAIRS
        dim = "pair" if pairs else "class"
        labels = np.arange(len(observations.counts)) if pairs else observations.labels

        def scalars(arrays: dict[str, np.ndarray]) -> xr.Dataset:
            return xr.Dataset({name: (list(coords), values.copy()) for name, values in arrays.items()}, coords)

        def by_class(values: np.ndarray) -> xr.Dataset:
            shaped = values.reshape(chains, length, -1)
            return xr.Dataset({"types": ([*coords, dim], shaped)}, coords | {dim: labels})

        community = (observations, draws.n_types, *draws.communities)
        groups = {
            "posterior": scalars(draws.posterior),
            "sample_stats": scalars(draws.stats),
            "log_likelihood": by_class(pointwise_log_likelihood(*community)).isel({dim: observations.counts > 0}),
            "posterior_predictive": by_class(
                replicate(*community, observations.random_stream(self._options.seed, "replicates"))
            ),
            "observed_data": xr.Dataset({"types": (dim, observations.counts.copy())}, {dim: labels}),
        }
        if pairs:
            groups["constant_data"] = xr.Dataset({"tokens": (dim, observations.tokens.copy())}, {dim: labels})
        return xr.DataTree.from_dict(groups)


def parse_size(value: Any, whole: int, per_unit: float = 1) -> int:
    """A size from a number of things worth `per_unit` each, or from a multiple of `whole` such as "10x"."""
    text = str(value).strip().lower().replace("_", "")
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        text = text.replace(",", "")
    multiple = text.endswith(("x", "×"))
    try:
        size = float(text[:-1]) * whole if multiple else float(text) * per_unit
    except ValueError:
        raise InputError(f"{value!r} is not a size: give a number, or a multiple of the sample such as 10x.") from None
    if not 0 <= size <= 1e18:
        raise InputError(f"A size must lie between 0 and 1e18, not {value!r}.")
    return round(size)
