"""The pooled fit's communities on one grid of rates, and what each node means for each sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes.data.tally import log_choose
from typetoken_bayes.questions.prediction import Predictor
from typetoken_bayes.sharing.joint import Joint
from typetoken_bayes.sharing.law import RATIOS

# Closest where types go from unseen to seen. The first stands for types that no sample will find.
_LOG_RATES = np.concatenate([[-60], np.arange(-20, -8, 1.5), np.arange(-8, -4, 0.5), np.arange(-4, 3, 0.25)])
_COMMON_STEP = 0.5
_DRAWS_FOR_MEAN = 200


@dataclass(frozen=True, eq=False)
class Grid:
    """A node is one of `log_rates`, which are logs of expected pooled counts, with one of the law's `RATIOS`."""

    joint: Joint
    predictor: Predictor

    @cached_property
    def log_rates(self) -> np.ndarray:
        return np.append(_LOG_RATES, np.arange(3, np.log(self.joint.pooled.max()) + 2.5, _COMMON_STEP))

    @cached_property
    def _hazards(self) -> np.ndarray:
        return np.exp(self.log_rates) / self.joint.trials.sum()

    def spread(self, weights: np.ndarray, draws: slice = slice(None)) -> np.ndarray:
        """Each draw's weights, moved from its groups to the two nearest rates in a way that keeps the mean rate."""
        count = len(self.log_rates)
        places = np.interp(self.predictor.hazards[draws], self._hazards, np.arange(count))
        below = np.minimum(places.astype(int), count - 2)
        upper, weights = places - below, weights[draws]
        cells, length = (below + count * np.arange(len(below))[:, None]).ravel(), count * len(below)
        total = np.bincount(cells, (weights * (1 - upper)).ravel(), length)
        return (total + np.bincount(cells + 1, (weights * upper).ravel(), length)).reshape(-1, count)

    def log_likelihoods(self, pooled: np.ndarray) -> np.ndarray:
        """Of these pooled counts at each rate, less the largest for each count."""
        counts, hazards = pooled.astype(float)[:, None], self._hazards
        logs = counts * np.log(-np.expm1(-hazards)) - (self.joint.trials.sum() - counts) * hazards
        return logs - logs.max(axis=1, keepdims=True)

    def rates_given(self, pooled: np.ndarray) -> np.ndarray:
        """The chance of each rate for a type with each of these pooled counts, in the posterior mean community."""
        some = slice(None, None, -(-len(self.predictor.sizes) // _DRAWS_FOR_MEAN))
        types = self.spread(self.predictor.sizes, some).mean(axis=0)
        return special.softmax(self.log_likelihoods(pooled) + np.log(types + 1e-6), axis=1)

    @cached_property
    def chances(self) -> np.ndarray:
        """That a trial of each sample finds a type of each node: (sample, rate, ratio).

        They have the node's odds ratio, and their mean over the pooled trials is the rate's own.
        """
        pooled, weights = -np.expm1(-self._hazards)[:, None], self.joint.trials / self.joint.trials.sum()

        def chance(own: float, other: float, ratio: np.ndarray) -> np.ndarray:
            # The root of own·p + other·ratio·p / (1 − p + ratio·p) = pooled, in the form that loses no digits.
            square, linear = own * (ratio - 1), own + pooled + ratio * (other - pooled)
            root = np.sqrt(np.maximum(linear**2 + 4 * square * pooled, 0))
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.where(linear > 0, 2 * pooled / (linear + root), (root - linear) / (2 * square))

        each = [chance(weights[0], weights[1], np.exp(-RATIOS)), chance(weights[1], weights[0], np.exp(RATIOS))]
        return np.clip(each, 0, 1 - 1e-15)


def split_chances(trials: np.ndarray, pooled: int) -> np.ndarray:
    """That the first sample has 0, 1, … of a pooled count, at each ratio: Fisher's noncentral hypergeometric law."""
    first = np.arange(pooled + 1.0)
    ways = log_choose(float(trials[0]), first) + log_choose(float(trials[1]), pooled - first)
    return special.softmax(ways[:, None] + first[:, None] * RATIOS, axis=0)
