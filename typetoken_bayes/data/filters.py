"""What a denoiser or a threshold does to the rare types, and what it would leave of a part of the sample."""

from dataclasses import dataclass, replace
from math import ceil, exp, log
from statistics import NormalDist
from typing import Self

import numpy as np

from typetoken_bayes.data.rarefied import Rarefied
from typetoken_bayes.data.tally import CountTable, OfCount, Tally
from typetoken_bayes.errors import InputError

#: The s.d. of the logarithm of a filter's softness. Chosen: it is about the error of the estimate in pools of reads
#: that were denoised at several depths.
SOFTNESS_SPREAD = 0.4
# A comparison counts the types that are at least this likely to be reported. With a lower chance it rests on the
# softness, and with a higher one on few types.
_NEARLY_SURE = 0.8
# UNOISE maps back only the reads that are near a variant. DADA2, whose cut is 2, keeps nearly all.
_DISCARDED_BY_UNOISE = 2 / 3
# Merging or mapping reads leaves a few types below the cut.
_STRAY = 1e-9
_NORMAL_POINTS = np.array([NormalDist().inv_cdf((step + 0.5) / 15) for step in range(15)])


@dataclass(frozen=True)
class Filter:
    """Each type needs so many tokens to be reported: `cut`, and a geometric number more, of about `softness`."""

    cut: int
    softness: float = 0.0

    @property
    def is_sharp(self) -> bool:
        return not self.softness

    @property
    def discarded(self) -> float:
        """The share of an unreported type's tokens that leave the table. The rest are given to similar types."""
        if self.is_sharp:
            return 1.0
        return _DISCARDED_BY_UNOISE if self.cut > 2 else 0.0

    def chance(self, counts: np.ndarray) -> np.ndarray:
        """That a type with so many tokens is reported."""
        above = np.maximum(counts - self.cut + 1, 0)
        chances = np.minimum(above, 1.0) if self.is_sharp else -np.expm1(-above / self.softness)
        return np.maximum(chances, _STRAY * (counts > 0))

    def passes_again(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The chance that a type which was reported with so many tokens is still reported with fewer."""
        return np.minimum(self.chance(after) / np.maximum(self.chance(before), _STRAY), 1)

    def shifted(self, deviations: float) -> Self:
        """Softer by so many standard deviations."""
        return replace(self, softness=self.softness * exp(SOFTNESS_SPREAD * deviations))

    @property
    def nearly_sure_from(self) -> int:
        return self.cut + max(ceil(-log(1 - _NEARLY_SURE) * self.softness) - 1, 0)


@dataclass(frozen=True)
class Reported(Tally):
    """The types that passed a filter. A part of them is filtered again, and counts only from `least` tokens on.

    A part's trials are a share of the sample's before the part is filtered. With `deviations`, the types are lost as if
    the filter were so much softer.
    """

    filter: Filter
    least: int = 1
    deviations: float = 0.0

    @classmethod
    def of(cls, tally: Tally, filter: Filter, least: int = 1, deviations: float = 0.0) -> Self:
        return cls(tally.frequencies, tally.types, tally.trials, tally.of_tokens, filter, least, deviations)

    def in_part(self, trials: float, frequencies: np.ndarray | None = None) -> CountTable:
        whole = self.frequencies if frequencies is None else frequencies
        law = super().in_part(trials, whole)
        chances = law.chances * self.filter.shifted(self.deviations).passes_again(whole[:, None], law.counts)
        if self.least > 1:
            chances *= law.reaches(self.least / self.gain_in_part(trials))(law.counts)
        lost = np.maximum(1 - chances.sum(axis=1), 0)
        return CountTable(np.column_stack([0 * lost, law.counts]), np.column_stack([lost, chances]), law.stride)

    def _tokens_of_lost(self, trials: float) -> float:
        return round(trials) - Reported.of(self, self.filter).sum_in_part(trials, lambda counts: counts)

    def gain_in_part(self, trials: float) -> float:
        if self.filter.is_sharp:
            return 1.0
        lost = self._tokens_of_lost(trials)
        return 1 + (1 - self.filter.discarded) * lost / max(trials - lost, 1)

    def size_of_part(self, trials: float) -> float:
        return trials - self.filter.discarded * self._tokens_of_lost(trials) if self.filter.discarded else trials

    def sum_in_part(self, trials: float, function: OfCount) -> float:
        return float(self.types @ self.in_part(trials).mean_of(function))

    def softening(self, order: float, trials: float) -> float:
        """What a filter that is softer by one standard deviation adds to the log Hill number of a part."""
        softer, sharper = (replace(self, deviations=deviations) for deviations in (1, -1))
        return (
            float(Rarefied(softer, order, round(trials)).log_hill - Rarefied(sharper, order, round(trials)).log_hill)
            / 2
        )

    def error_of_sum(self, function: OfCount) -> float:
        """A threshold makes the function a step, so each count is varied by its Poisson error and not by one token."""
        counts = self.frequencies[:, None].astype(float)
        varied = np.clip(np.round(counts + np.sqrt(counts) * _NORMAL_POINTS), 0, self.trials)
        table = CountTable(varied, np.full(varied.shape, 1 / len(_NORMAL_POINTS)), np.ones(counts.shape))
        values = function(varied.ravel()).reshape(varied.shape) * (varied >= np.minimum(self.filter.cut, counts))
        of_counts = self.covariance_of_sums(table, [lambda _: values])[0, 0]
        of_filter = self.types @ ((1 - self.filter.chance(self.frequencies)) * function(counts.ravel()) ** 2)
        # The types just below the cut would vary too, as mirror images of those just above it.
        falls_below = (varied < np.minimum(self.filter.cut, counts)).mean(axis=1)
        of_unreported = self.types @ (falls_below * function(counts.ravel())) ** 2
        return float(np.sqrt(max(of_counts, 0) + of_filter + of_unreported))

    def missed(self, trials: float) -> OfCount:
        """The tokens of a type that does not count in so many trials."""
        part = max(round(trials), 1)
        return lambda counts: counts - self.in_part(part, counts).mean_of(lambda kept: kept) * self.trials / part

    def trials_for_size(self, size: float) -> float:
        """A part loses more of its tokens to the filter than the whole did, so it takes more trials."""
        if not self.filter.discarded or size >= self.trials:
            return size
        low, high = int(size), self.trials
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.size_of_part(middle) < size else (low, middle)
        return high


def tally_to_rarefy(tally: Tally | None, filter: Filter | None, at_least: int = 1) -> Tally:
    """A sample's counts, whose parts pass its filter again."""
    if tally is None:
        raise InputError("Rarefying needs a count for each type, but this sample has only totals. Fit it instead.")
    return Reported.of(tally, filter, at_least) if filter else tally
