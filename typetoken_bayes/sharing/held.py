"""The types that each sample and both would hold at other sizes, draw by draw, given what they hold now."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles
from typetoken_bayes.calibration.learned import DISJOINT_SHARE, DOUBTED_BEYOND, DOUBTED_RATIO, DOUBTING_SHARE
from typetoken_bayes.data.tally import log_choose, log_missed
from typetoken_bayes.sharing.grid import Grid
from typetoken_bayes.sharing.law import FINITE_RATIOS, PARAMETERS, RATIOS, Law, knot_weights

#: The two samples' sizes, or infinities for their sources.
type Sizes = tuple[float, float]

SOURCES = (np.inf, np.inf)
# Types whose counts lie between the same two of these count as alike.
_BANDS = np.unique(np.round(1.5 ** np.arange(-2, 108)))
_SHARED_BANDS = 3.0
# Log odds at which no type is shared, however many there are.
_CERTAIN = 80.0
# So many tokens of a random part are dealt out one by one, since types that were drawn singly would not add up to them.
_FIRST_TOKENS = 64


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

    def _kept(self, side: int, size: float, members: np.ndarray) -> float:
        """The mean chance of some observed types to be in a random part of a sample."""
        whole = int(self.joint.trials[side])
        if size >= whole:
            return 1.0
        logs = log_missed(whole, self.joint.counts[side, members].astype(float), np.array(float(size)))
        return float(np.average(-np.expm1(logs), weights=self.joint.types[members]))

    @cached_property
    def _first_tokens(self) -> list[np.ndarray]:
        """For each sample, draw and place in a random order: the row of a type that first turns up there, or −1."""
        joint, orders = self.joint, []
        rng = self.grid.predictor.likelihood.random_stream(0, f"first tokens {joint.n_observed.tolist()}")
        for counts, whole in zip(joint.counts, joint.trials.tolist(), strict=True):
            length = min(_FIRST_TOKENS, whole) if joint.of_tokens else 0
            tokens = np.array([rng.choice(whole, length, replace=False) for _ in self.factors])
            ends = np.cumsum(counts * joint.types)
            rows = np.searchsorted(ends, tokens, side="right")
            # A type is known by its last token.
            types = tokens + (ends[rows] - 1 - tokens) % np.maximum(counts[rows], 1)
            is_repeat = np.tril(types[:, :, None] == types[:, None, :], -1).any(axis=2)
            orders.append(np.where(is_repeat, -1, rows))
        return orders

    def _in_part(self, side: int, size: float, members: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """How many of some observed types are in a random part of a sample."""
        types = np.full(len(normals), float(self.joint.types[members].sum()))
        if size >= self.joint.trials[side]:
            return types
        dealt = self._first_tokens[side][:, : int(size)]
        early = np.isin(dealt, members).sum(axis=1)
        by_then, by_now = self._kept(side, dealt.shape[1], members), self._kept(side, size, members)
        chance = np.clip((by_now - by_then) / max(1 - by_then, 1e-300), 0, 1)
        return early + binomial_quantiles(normals, types - early, np.full(len(types), chance))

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
        normals = iter(self._normals)
        held = self._of_unseen(sizes, next(normals))
        for side, members, likelihood, total in self._one_sided:
            other, noise, types = 1 - side, next(normals), self.joint.types[members].sum()
            counts = np.zeros((2, len(total)))
            counts[side] = self._in_part(side, sizes[side], members, noise[side])
            if sizes[other] > self.joint.trials[other]:
                chance = self._widened(self._chance(self.types_by_rate, likelihood, sizes, (other,)) / total)
                counts[other] = binomial_quantiles(noise[other], np.full(len(total), float(types)), chance)
            held += _with_shared(types, counts[0], counts[1], noise[2])
        for members in self._two_sided:
            noise = next(normals)
            first, second = (self._in_part(side, sizes[side], members, noise[side]) for side in range(2))
            held += _with_shared(self.joint.types[members].sum(), first, second, noise[2])
        return self._within_reach(Held(*held), sizes) if self.joint.of_tokens else Held(*held)

    def shared_among_fewest(self, sizes: Sizes, most_unseen: np.ndarray) -> np.ndarray:
        """The shared types at these sizes, if the two samples can find at most so many that neither has seen."""
        first, second, shared = self._of_unseen(sizes, self._normals[0])
        share_allowed = np.minimum(most_unseen / np.maximum(first + second - shared, 1), 1)
        return np.maximum(self.at(sizes).shared - np.rint(shared * (1 - share_allowed)), self.joint.n_shared)

    def _within_reach(self, held: Held, sizes: Sizes) -> Held:
        """One token brings at most one type, and takes at most one away."""
        change = np.array(sizes) - self.joint.trials
        gained, lost = np.maximum(change, 0), np.maximum(-change, 0)
        fewest, most = self.joint.n_observed - lost, np.minimum(self.joint.n_observed + gained, sizes)
        first = np.clip(held.first, fewest[0], most[0])
        second = np.clip(held.second, fewest[1], most[1])
        shared = np.clip(held.shared, self.joint.n_shared - lost.sum(), self.joint.n_shared + gained.sum())
        return Held(first, second, np.minimum(shared, np.minimum(first, second)))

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


def _with_shared(types: int, first: np.ndarray, second: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Of so many types, those in the first sample, in the second and in both."""
    # Hypergeometric, by its mean and spread. One type more in a sample is then one more in both, or none.
    count = float(types)
    mean = first * second / count
    spread = np.sqrt(mean * (count - first) * (count - second) / count / max(count - 1, 1))
    shared = np.rint(mean + spread * normals)
    return np.array([first, second, np.clip(shared, np.maximum(first + second - count, 0), np.minimum(first, second))])
