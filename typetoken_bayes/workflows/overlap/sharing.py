"""The types that each sample and both would hold at other sizes, draw by draw, given what they hold now."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles
from typetoken_bayes.calibration.learned import DISJOINT_SHARE, DOUBTED_BEYOND, DOUBTED_RATIO, DOUBTING_SHARE
from typetoken_bayes.data.tally import log_choose, log_missed
from typetoken_bayes.workflows.overlap.grid import Grid
from typetoken_bayes.workflows.overlap.law import FINITE_RATIOS, PARAMETERS, RATIOS, Law, knot_weights

#: The two samples' sizes, or infinities for their sources.
type Sizes = tuple[float, float]

SOURCES = (np.inf, np.inf)
# Types whose counts lie between the same two of these count as alike.
_BANDS = np.unique(np.round(1.5 ** np.arange(-2, 108)))
_SHARED_BANDS = 3.0
# Log odds at which no type is shared, however many there are.
_CERTAIN = 80.0


class Held(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    shared: np.ndarray


class Sharing:
    """Types are sorted into bands by their counts. A draw keeps one quantile of each band's binomial at all sizes, so
    its numbers rise with both sizes, and pass through those observed.

    No law is exactly right, so each draw gets two lognormal factors, whose logs have these `spreads`. One is on the
    odds that a type comes to be shared, and the other on the odds that a source lacks a type.
    """

    def __init__(self, grid: Grid, law: Law, parameters: np.ndarray, spreads: Sequence[float]) -> None:
        self.grid, self.joint, self._knots = grid, grid.joint, knot_weights(grid.log_rates)
        on_shared, on_exclusive = (
            np.sqrt(self.joint.dispersion) * np.array(spreads)[:, None] * self.normals("misfit of the law", 2)
        )
        self.factors = np.exp(on_shared)
        if not self.joint.n_shared:
            on_exclusive[self._doubts < DISJOINT_SHARE] = _CERTAIN
        moved = parameters + np.outer(on_exclusive, np.equal(PARAMETERS, "exclusive"))
        self._law_by_knot = law.chances(moved).swapaxes(0, 1).copy()

    def normals(self, purpose: str, rows: int) -> np.ndarray:
        return self.grid.predictor.normals(f"{purpose} {self.joint.n_observed.tolist()}", rows)

    def total(self, by_rate: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Each draw's sum of `values` (rate, ratio) over its types, of which it has `by_rate` at each rate."""
        total = np.zeros(len(by_rate))
        for law, weights in zip(self._law_by_knot, self._knots.T, strict=True):
            if len(near := np.flatnonzero(weights * values.any(axis=1))):
                rates = slice(near[0], near[-1] + 1)
                total += np.einsum("dr,dr->d", by_rate[:, rates], law @ (weights[rates, None] * values[rates]).T)
        return total

    @cached_property
    def types_by_rate(self) -> np.ndarray:
        # No family need describe the commonest types, so it may have none at their rates.
        return self.grid.spread(self.grid.predictor.sizes) + 1e-6

    @cached_property
    def _unseen_by_rate(self) -> np.ndarray:
        return self.grid.spread(self.grid.predictor.unseen_shares)

    def _found(self, side: int, size: float, doubting: bool) -> np.ndarray:
        """The chance at each node that a sample finds a type by growing to this size."""
        own, against = self.joint.trials[side], RATIOS * (2 * side - 1)
        sizes = np.where(doubting & (against > DOUBTED_RATIO), min(size, DOUBTED_BEYOND * own), min(size, 1e60))
        more = np.where(against > FINITE_RATIOS[-1] + 1, 0, np.maximum(sizes - own, 0))
        return -np.expm1(more * np.log1p(-self.grid.chances[side]))

    def _chance(
        self, by_rate: np.ndarray, weights: np.ndarray | float, sizes: Sizes, sides: tuple[int, ...]
    ) -> np.ndarray:
        """The weighted sum of the chances of being found in all of these samples."""

        def total(doubting: bool) -> np.ndarray:
            return self.total(by_rate, weights * np.prod([self._found(i, sizes[i], doubting) for i in sides], axis=0))

        if all(sizes[side] <= DOUBTED_BEYOND * self.joint.trials[side] for side in sides):
            return total(False)
        return np.where(self._doubts < DOUBTING_SHARE, total(True), total(False))

    @cached_property
    def _doubts(self) -> np.ndarray:
        return special.ndtr(self.normals("doubting", 1)[0])

    def _widened(self, chances: np.ndarray) -> np.ndarray:
        chances = np.clip(chances, 0, 1)
        return chances * self.factors / (1 + chances * (self.factors - 1))

    def _kept(self, side: int, size: float, members: np.ndarray) -> np.ndarray:
        """The mean chance of some observed types to be in a random part of a sample, as it is for each draw."""
        whole, chance = int(self.joint.trials[side]), 1.0
        if size < whole:
            logs = log_missed(whole, self.joint.counts[side, members].astype(float), np.array(float(size)))
            chance = np.average(-np.expm1(logs), weights=self.joint.types[members])
        return np.full(len(self.factors), chance)

    @cached_property
    def _one_sided(self) -> list[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
        """For each band of the types seen in one sample: that sample, its members, their likelihood, and its total."""
        joint, bands = self.joint, []
        for side in range(2):
            alone = np.flatnonzero(joint.counts[1 - side] == 0)
            for members in _grouped(alone, np.searchsorted(_BANDS, joint.pooled[alone], side="right")):
                count = np.round(np.average(joint.pooled[members], weights=joint.types[members], keepdims=True))
                likelihood = np.outer(np.exp(self.grid.log_likelihoods(count)), _all_in(side, joint.trials, count[0]))
                likelihood[likelihood < 1e-12 * likelihood.max()] = 0
                bands.append((side, members, likelihood, self.total(self.types_by_rate, likelihood)))
        return bands

    @cached_property
    def _two_sided(self) -> list[np.ndarray]:
        both = np.flatnonzero(self.joint.counts.all(axis=0))
        levels = np.ceil(np.log(self.joint.counts[:, both]) / np.log(_SHARED_BANDS) - 1e-9)
        return _grouped(both, 100 * levels[0] + levels[1])

    @cached_property
    def _normals(self) -> np.ndarray:
        bands = 1 + len(self._one_sided) + len(self._two_sided)
        return self.normals("sharing", 3 * bands).reshape(bands, 3, -1)

    def at(self, sizes: Sizes) -> Held:
        held = np.zeros((3, len(self.factors)))
        normals, grown = iter(self._normals), np.greater(sizes, self.joint.trials)
        held += self._of_unseen(sizes, next(normals))
        for side, members, likelihood, total in self._one_sided:
            chances = [self._kept(side, sizes[side], members), np.zeros(len(total))]
            if grown[1 - side]:
                chances[1] = self._widened(self._chance(self.types_by_rate, likelihood, sizes, (1 - side,)) / total)
            held += _independently(self.joint.types[members].sum(), chances[:: 1 - 2 * side], next(normals))
        for members in self._two_sided:
            chances = [self._kept(side, size, members) for side, size in enumerate(sizes)]
            held += _independently(self.joint.types[members].sum(), chances, next(normals))
        return Held(*held)

    def _of_unseen(self, sizes: Sizes, normals: np.ndarray) -> np.ndarray:
        unseen = self.grid.predictor.unseen
        chances = [
            np.clip(self._chance(self._unseen_by_rate, 1.0, sizes, sides), 0, 1) for sides in ((0,), (1,), (0, 1))
        ]
        # A draw that is lucky in each sample is lucky in what they share.
        first, second = (binomial_quantiles(normals[side], unseen, chances[side]) for side in range(2))
        shared = binomial_quantiles(normals.sum(axis=0) / np.sqrt(3), unseen, self._widened(chances[2]))
        return np.array([first, second, np.clip(shared, first + second - unseen, np.minimum(first, second))])


def _grouped(members: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
    return [members[labels == label] for label in np.unique(labels)]


def _all_in(side: int, trials: np.ndarray, count: float) -> np.ndarray:
    """The chance at each ratio that the other sample has none of a pooled count."""
    # Where the other sample would have more than a few dozen, the chance is nil whatever the rest of the sum.
    others = np.arange(min(count, 60) + 1)
    ways = log_choose(float(trials[side]), count - others) + log_choose(float(trials[1 - side]), others)
    return special.softmax(ways[:, None] + others[:, None] * RATIOS * (2 * side - 1), axis=0)[0]


def _independently(types: int, chances: list[np.ndarray], normals: np.ndarray) -> np.ndarray:
    """Of so many types, those in the first sample, in the second and in both."""
    count = np.full(len(chances[0]), float(types))
    first, second = (binomial_quantiles(normals[side], count, chances[side]) for side in range(2))
    # Hypergeometric, by its mean and spread. One type more in a sample is then one more in both, or none.
    mean = first * second / count
    spread = np.sqrt(mean * (count - first) * (count - second) / count / max(types - 1, 1))
    shared = np.clip(
        np.rint(mean + spread * normals[2]), np.maximum(first + second - count, 0), np.minimum(first, second)
    )
    return np.array([first, second, shared])
