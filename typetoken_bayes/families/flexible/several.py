"""The flexible family for several samples at once, as PyTensor formulas. A row is a sample, and a column a node."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special, stats

from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.community import draws_from
from typetoken_bayes.families.flexible.prior import (
    HIDDEN_ROUNDING,
    HYPERPARAMETERS,
    ROUGH,
    SLOPE,
    intensity_for,
)
from typetoken_bayes.posterior.draws import Draws

_TREND = ("slope", "bend", "rare_bend")
# The log intensity of a node that only pads a row.
_NO_TYPES = -1e3


class Intensities:
    """A sample's own slope is the given one, plus the bend times its entry in `shifts`."""

    def __init__(self, classes: Sequence[Classes], shifts: np.ndarray) -> None:
        self._classes = classes
        self._shifts = shifts
        self._each = [intensity_for(own, HYPERPARAMETERS.for_sample(own)) for own in classes]
        self.n_waves = 6

    def priors(self, shape: tuple[int, ...]) -> dict[str, Any]:
        """Each parameter's default, for each sample."""
        normals = {name: pm.Normal.dist(*getattr(HYPERPARAMETERS, name)) for name in _TREND}
        return normals | {"roughness": pm.LogNormal.dist(np.log(0.1), 0.7), "hidden": pm.Normal.dist(-0.14, 0.2)}

    def shares(self, values: Mapping[str, Any], waves: Any) -> Any:
        """Each node's share of all types."""
        values = {name: pt.atleast_1d(value) for name, value in values.items()}
        trend = pt.stack(self._standardised(values, self._shifts), axis=-1)
        parameters = pt.concatenate([trend, values["roughness"][:, None] * pt.atleast_2d(waves)], axis=-1)
        offset = _padded([intensity.offset[1:] for intensity in self._each], _NO_TYPES)
        basis = _padded([intensity.basis[1:, SLOPE:ROUGH + 6] for intensity in self._each])
        visible = pt.special.softmax(offset + (basis * parameters[:, None, :]).sum(axis=-1), axis=-1)
        odds = HIDDEN_ROUNDING * pt.softplus(values["hidden"] / HIDDEN_ROUNDING)
        hidden = odds * (visible * _padded([intensity.singletons[1:] for intensity in self._each])).sum(axis=-1)
        return pt.concatenate([hidden[:, None], visible], axis=-1) / (1 + hidden[:, None])

    def class_chances(self, shares: Any, n_classes: int) -> Any:
        """Of one type, with a column for each class."""
        pairs = zip(self._classes, self._each, strict=True)
        chances = _padded([classes.chances(intensity.log_rates) for classes, intensity in pairs])
        return (chances * shares[:, None, :]).sum(axis=-1)

    def chances_at(self, trials: np.ndarray) -> np.ndarray:
        """That a type of each node is seen in each sample's number of `trials`."""
        rows = zip(self._classes, self._each, trials, strict=True)
        return _padded([_chances_at(classes, intensity.log_rates, size) for classes, intensity, size in rows])

    def draws(
        self, sample: int, values: Mapping[str, np.ndarray], diverging: np.ndarray, rng: np.random.Generator
    ) -> Draws:
        """From the trace's `values` for one sample, which have the axes (chain, draw), and then the waves."""
        intensity = self._each[sample]
        hidden = intensity.hyperparameters.hidden
        unused = np.zeros(diverging.shape)
        smooth = [unused, unused, (values["hidden"] - hidden.mean) / hidden.sd]
        smooth += self._standardised(values, self._shifts[sample])
        parameters = np.dstack([*smooth, values["roughness"][..., None] * values["waves"], np.zeros((*diverging.shape, 8))])
        posterior = {name: value for name, value in values.items() if name != "waves"}
        return draws_from(self._classes[sample], intensity, parameters, posterior, {"diverging": diverging}, rng)

    @staticmethod
    def _standardised(values: Mapping[str, Any], shifts: Any) -> list[Any]:
        own = {**values, "slope": values["slope"] + values["bend"] * shifts}
        priors = HYPERPARAMETERS.normals
        return [(own[name] - priors[name].mean) / priors[name].sd for name in _TREND]


def _chances_at(classes: Classes, log_rates: np.ndarray, trials: float) -> np.ndarray:
    """The likelihood does not see how common the types of the last class are, so their own counts are rarefied."""
    hazards = np.exp(log_rates) / classes.trials
    if trials >= classes.trials:
        return -np.expm1(-trials * hazards)
    top, missed = int(classes.labels[-1]), 1 - trials / classes.trials
    is_common = classes.frequencies >= top
    if not is_common.any():
        return -np.expm1(-trials * hazards)
    common = np.average(
        _kept(classes.frequencies[is_common], classes.trials, missed), None, classes.type_counts[is_common]
    )
    counts = np.arange(top)
    law = stats.binom(classes.trials, -np.expm1(-hazards))
    return _kept(counts, classes.trials, missed) @ law.pmf(counts[:, None]) + common * law.sf(top - 1)


def _kept(counts: np.ndarray, trials: float, missed: float) -> np.ndarray:
    """The chance that a type with each of these counts is still there, when a share of the trials is `missed`."""
    left = missed * trials
    ways = special.gammaln(left + 1) - special.gammaln(trials + 1)
    ways += special.gammaln(trials - counts + 1) - special.gammaln(np.maximum(left - counts + 1, 1e-300))
    return 1 - np.exp(ways)


def _padded(arrays: Sequence[np.ndarray], filler: float = 0.0) -> np.ndarray:
    padded = np.full((len(arrays), *np.max([array.shape for array in arrays], axis=0)), filler)
    for row, array in zip(padded, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return padded
