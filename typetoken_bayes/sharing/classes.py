"""The observed types, sorted by their pooled count into rows, and within a row by how that count is split."""

from dataclasses import dataclass

import numpy as np

from typetoken_bayes._internals.kernels.classes import misfit_weight
from typetoken_bayes._internals.kernels.splits import LEAST_CHANCE
from typetoken_bayes.sharing.grid import Grid, split_chances
from typetoken_bayes.sharing.law import knot_weights

_FIRST_ROWS, _ROW_GROWTH = 6, 1.4
# The last row is where the smaller sample expects this count; a commoner type tells little more about rare ones.
_ENOUGH, _LAST_ROW = 16, 20_000
# Chosen: a type counts as rare while the smaller sample expects it no more often than this.
_RARE = 1
# The edges between classes, in log odds ratios.
_EDGES = np.array([-4.5, -3.2, -2.2, -1.4, -0.75, -0.25, 0.25, 0.75, 1.4, 2.2, 3.2, 4.5])
# NumPy draws hypergeometric numbers from fewer than 10⁹.
_MOST_TO_DRAW_FROM = 4e8


@dataclass(frozen=True, eq=False)
class SplitClasses:
    """Class i lies in the row `rows[i]` and holds `counts[i]` types. `sides[i]` is 0 or 1 if they are only in the
    first or the second sample, and 2 if in both. `chances[i]` has its chance within its row at each of `RATIOS`.

    A row's types have the pooled count `pooled[row]`, if need be after subsampling, and follow the mixture
    `mixing[row]` of the laws at the knots.
    """

    rows: np.ndarray
    sides: np.ndarray
    counts: np.ndarray
    chances: np.ndarray
    pooled: np.ndarray
    mixing: np.ndarray
    misfit: float
    #: The smaller sample's share of the pooled trials.
    smaller_share: float

    @classmethod
    def of(cls, grid: Grid, misfit: float, rng: np.random.Generator) -> "SplitClasses":
        joint = grid.joint
        smaller_share = float(joint.trials.min() / joint.trials.sum())
        last = min(_ENOUGH / smaller_share, _LAST_ROW)
        later = _FIRST_ROWS * _ROW_GROWTH ** np.arange(np.log(last / _FIRST_ROWS) / np.log(_ROW_GROWTH) + 0.5)
        starts = np.append(np.arange(1, _FIRST_ROWS), np.round(later)).astype(np.int64)
        used, row_of = np.unique(np.searchsorted(starts, joint.pooled, side="right") - 1, return_inverse=True)
        parts, mixing = [], []
        for row, pooled in enumerate(starts[used].tolist()):
            counts, types = joint.counts[:, row_of == row], joint.types[row_of == row]
            distinct, position = np.unique(counts.sum(axis=0), return_inverse=True)
            mixing.append(np.bincount(position, types) @ grid.rates_given(distinct) / types.sum())
            counts = np.ceil(counts / np.maximum(counts.max(axis=0) / _MOST_TO_DRAW_FROM, 1)).astype(np.int64)
            first, second = np.repeat(counts, types, axis=1)
            seen = np.bincount(rng.hypergeometric(first, second, pooled), minlength=pooled + 1)
            opening = _class_starts(joint.trials, pooled)
            sides = np.where(opening == 0, 1, np.where(opening == pooled, 0, 2))
            chances = np.add.reduceat(split_chances(joint.trials, pooled), opening)
            parts.append((np.full(len(opening), row), sides, np.add.reduceat(seen, opening), chances))
        rows, sides, seen, chances = map(np.concatenate, zip(*parts, strict=True))
        weights = np.array(mixing) @ knot_weights(grid.log_rates)
        # Tiny numbers would only slow the sums down.
        weights[weights < 1e-4], chances[chances < 1e-30] = 0, 0
        weights /= weights.sum(axis=1, keepdims=True)
        return cls(rows, sides, seen, chances, starts[used], weights, misfit, smaller_share)

    @property
    def totals(self) -> np.ndarray:
        """The types in each class's row."""
        return np.bincount(self.rows, self.counts)[self.rows]

    @property
    def weights(self) -> np.ndarray:
        """The allowance for misfit. It grows for common types, so that they cannot dictate the law of rare ones."""
        excess = np.maximum(self.pooled[self.rows] * self.smaller_share - _RARE, 0)
        return misfit_weight(self.misfit, self.counts.astype(float) + excess**2 * self.totals)

    def shares(self, law: np.ndarray) -> np.ndarray:
        """Each class's chance within its row, from the law's chances; a row a draw."""
        design = self.mixing[self.rows][:, :, None] * self.chances[:, None, :]
        return law.reshape((law.shape[0], -1)) @ design.reshape(len(design), -1).T + LEAST_CHANCE

    def replicate(self, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """New counts for rows of the same totals, with the classes along the last axis."""
        counts = np.zeros(shares.shape, np.int64)
        for row, total in enumerate(np.bincount(self.rows, self.counts)):
            own = shares[..., self.rows == row] + 1e-300
            counts[..., self.rows == row] = rng.multinomial(int(total), own / own.sum(axis=-1, keepdims=True))
        return counts


def _class_starts(trials: np.ndarray, pooled: int) -> np.ndarray:
    """The least count in the first sample of each class. Having none in a sample is always a class of its own."""
    first = np.arange(pooled + 1)
    bins = np.searchsorted(_EDGES, np.log((first + 0.5) / (pooled - first + 0.5) * trials[1] / trials[0]))
    bins[0], bins[-1] = -1, len(_EDGES) + 1
    return np.flatnonzero(np.diff(bins, prepend=-2))
