"""The flexible family for several samples at once, as PyTensor formulas. A row is a sample, and a column a node."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import stats

from typetoken_bayes.calibration.learned import SPECTRUM_PRIORS
from typetoken_bayes.data.tally import between_whole, log_missed
from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.community import draws_from
from typetoken_bayes.families.flexible.prior import (
    HIDDEN_ROUNDING,
    HYPERPARAMETERS,
    NONE_HIDDEN,
    ROUGH,
    SLOPE,
    intensity_for,
)
from typetoken_bayes.posterior.draws import Draws

_TREND = ("slope", "bend", "rare_bend")
# The log intensity of a node that only pads a row.
_NO_TYPES = -1e3
_FEWEST_TYPES_TO_BE_ROUGH = 2000


class Intensities:
    """A sample's own slope is the given one, plus the bend times its entry in `shifts`."""

    def __init__(self, classes: Sequence[Classes], shifts: np.ndarray) -> None:
        self._classes = classes
        self._shifts = shifts
        self._each = [intensity_for(own, HYPERPARAMETERS.for_sample(own)) for own in classes]

    def priors(self) -> dict[str, Any]:
        """The default of each parameter that has one. Small samples cannot show roughness, so they get none."""
        priors = {name: getattr(pm, law).dist(*values) for name, (law, *values) in SPECTRUM_PRIORS.items()}
        if max(classes.n_counted for classes in self._classes) < _FEWEST_TYPES_TO_BE_ROUGH:
            del priors["roughness"]
        # `min_count` says that errors are not types.
        if self._classes[0].min_count > 1:
            del priors["hidden"]
        return priors

    @property
    def n_waves(self) -> int:
        return self._each[0].basis.shape[1] - ROUGH

    def shares(self, values: Mapping[str, Any]) -> Any:
        """Each node's share of all types."""
        values = {name: pt.atleast_1d(value) for name, value in values.items()}
        parameters = pt.stack(self._standardised(values, self._shifts), axis=-1)
        basis = _padded([intensity.basis[1:, SLOPE:] for intensity in self._each])
        if "roughness" in values:
            rough = values["roughness"][:, None] * pt.atleast_2d(values["waves"])
            parameters = pt.concatenate([parameters, rough], axis=-1)
        else:
            basis = basis[..., : len(_TREND)]
        offset = _padded([intensity.offset[1:] for intensity in self._each], _NO_TYPES)
        visible = pt.special.softmax(offset + (basis * parameters[:, None, :]).sum(axis=-1), axis=-1)
        odds = HIDDEN_ROUNDING * pt.softplus(values.get("hidden", NONE_HIDDEN) / HIDDEN_ROUNDING)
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
        smooth = [unused, unused, (values.get("hidden", unused + NONE_HIDDEN) - hidden.mean) / hidden.sd]
        smooth += self._standardised(values, self._shifts[sample])
        rough = np.zeros((*diverging.shape, self.n_waves))
        if "roughness" in values:
            rough = values["roughness"][..., None] * values["waves"]
        parameters = np.dstack([*smooth, rough])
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
    top = int(classes.labels[-1])
    is_common = classes.frequencies >= top
    if trials >= classes.trials or not is_common.any():
        return -np.expm1(-trials * hazards)

    def kept(counts: np.ndarray) -> np.ndarray:
        return between_whole(trials, lambda whole: -np.expm1(log_missed(classes.trials, counts.astype(float), whole)))

    of_common = np.average(kept(classes.frequencies[is_common]), weights=classes.type_counts[is_common])
    counts = np.arange(top)
    law = stats.binom(classes.trials, -np.expm1(-hazards))
    return kept(counts) @ law.pmf(counts[:, None]) + of_common * law.sf(top - 1)


def _padded(arrays: Sequence[np.ndarray], filler: float = 0.0) -> np.ndarray:
    padded = np.full((len(arrays), *np.max([array.shape for array in arrays], axis=0)), filler)
    for row, array in zip(padded, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return padded
