"""How a type splits between two sources.

A type has x, the log of its expected count in the pooled sample, and d, the log of its odds in the first source over
its odds in the second. Given x, d is infinite if only one source has the type, and else comes from one of two normals,
a narrow and a wide one. The log odds of these four cases, and the normals' means and log spreads, are linear in x.
The law is worked out at `KNOTS` of x, with straight lines between them, and at the `RATIOS` that stand for all d.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from typetoken_bayes._internals.kernels import splits
from typetoken_bayes._internals.kernels.splits import LOG_SPREAD, MEAN, ONLY, TERMS, WIDE
from typetoken_bayes.calibration.learned import CHOSEN_SPLIT_PRIORS, COMMUNITY_SLOPE, SPLIT_PRIORS

KNOTS = np.array([-3.5, -1.5, 0.0, 1.5, 3.0, 5.0])
_CENTRE, _TREND_PER = 1.0, 3.0
_STEPS = 0.2 * np.arange(-14, 15)
FINITE_RATIOS = 1.2 * np.sinh(_STEPS)
#: The last two stand for the types that only the first source has, and only the second.
RATIOS = np.append(FINITE_RATIOS, [100.0, -100.0])

#: What each parameter adds to the terms of the law.
_EFFECTS = {
    "exclusive": {ONLY: 1, ONLY + 1: 1},
    "exclusive_to_first": {ONLY: 1, ONLY + 1: -1},
    "wide": {WIDE: 1},
    "mean": {MEAN: 1, MEAN + 1: 1},
    "log_spread": {LOG_SPREAD: 1, LOG_SPREAD + 1: 1},
    "wide_shift": {MEAN + 1: 1},
    "log_widening": {LOG_SPREAD + 1: 1},
}
# The last two have no trend in x. With one, the normals could trade places, and chains would stick in one of the ways.
PARAMETERS = (*_EFFECTS, *(f"{name}_trend" for name in list(_EFFECTS)[:-2]))
#: Swapping the samples changes the sign of these, so their priors are centred on zero.
SIGNED = tuple(name for name in PARAMETERS if name.startswith(("exclusive_to_first", "mean", "wide_shift")))


@dataclass(frozen=True, eq=False)
class Law:
    """For samples of so many `trials`. `priors` has the mean and s.d. of each parameter's normal prior."""

    trials: np.ndarray
    priors: Mapping[str, tuple[float, float]]

    @classmethod
    def of(cls, trials: np.ndarray) -> "Law":
        return cls(trials, CHOSEN_SPLIT_PRIORS | SPLIT_PRIORS)

    @property
    def moments(self) -> np.ndarray:
        return np.transpose([self.priors[name] for name in PARAMETERS])

    @property
    def _log_tilts(self) -> np.ndarray:
        """At a given x, types that favour the larger sample are rarer in the sources, and so there are more of them."""
        first, weights = 1 / (1 + np.exp(-RATIOS)), self.trials / self.trials.sum()
        return COMMUNITY_SLOPE * np.log(2 * (weights[0] * first + weights[1] * (1 - first)))

    @property
    def log_weights(self) -> np.ndarray:
        return np.log(np.cosh(_STEPS)) + self._log_tilts[:-2]

    @property
    def design(self) -> np.ndarray:
        """Takes (1, parameters) to the terms at each knot."""
        design = np.zeros((1 + len(PARAMETERS), len(KNOTS), TERMS))
        design[0, :, ONLY : ONLY + 2] = self._log_tilts[-2:]
        for index, name in enumerate(PARAMETERS, 1):
            along = (KNOTS - _CENTRE) / _TREND_PER if name.endswith("_trend") else 1
            for term, sign in _EFFECTS[name.removesuffix("_trend")].items():
                design[index, :, term] = sign * along
        return design.reshape(len(design), -1)

    def chances(self, parameters: Any, xp: Any = np) -> Any:
        """Of each of `RATIOS` at each knot, for a row of parameters a draw. `xp` is NumPy or PyTensor's like of it."""
        design = self.design
        terms = (design[0] + parameters @ design[1:]).reshape((-1, len(KNOTS), TERMS))
        means = terms[..., MEAN : MEAN + 2, None]
        variances = xp.exp(2 * terms[..., LOG_SPREAD : LOG_SPREAD + 2, None])
        variances += splits.LEAST_VARIANCE + splits.VARIANCE_PER_SQUARE * means**2
        normals = xp.exp(xp.maximum(self.log_weights - (FINITE_RATIOS - means) ** 2 * (0.5 / variances), -200))
        normals /= normals.sum(axis=-1, keepdims=True)
        only, wide = xp.exp(terms[..., ONLY : ONLY + 2]), 1 / (1 + xp.exp(-terms[..., WIDE, None]))
        odds = xp.concatenate([(1 - wide) * normals[..., 0, :] + wide * normals[..., 1, :], only], axis=-1)
        return odds / (1 + only.sum(axis=-1, keepdims=True))


def knot_weights(log_rates: np.ndarray) -> np.ndarray:
    """Each knot's share in the law at these values of x, a row each."""
    return np.column_stack([np.interp(log_rates, KNOTS, unit) for unit in np.eye(len(KNOTS))])
