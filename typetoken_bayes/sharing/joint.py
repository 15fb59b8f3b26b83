"""Two samples' counts side by side, without the types' names."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from typetoken_bayes.calibration.learned import SURVEY_OVERLAP_DISPERSION
from typetoken_bayes.data.names import NamedCounts, aligned


@dataclass(frozen=True, eq=False)
class Joint:
    """`types[i]` types have the count `counts[0, i]` in the first sample and `counts[1, i]` in the second.

    The samples have so many `trials`: tokens, or else a survey's units.
    """

    counts: np.ndarray
    types: np.ndarray
    trials: np.ndarray
    of_tokens: bool

    @classmethod
    def of(cls, named: list[NamedCounts], trials: list[int], of_tokens: bool) -> "Joint":
        names, places = aligned(named)
        counts = np.zeros((2, len(names)), np.int64)
        for row, own, where in zip(counts, named, places, strict=True):
            row[where] = own.counts
        counts = counts[:, counts.any(axis=0)]
        counts = counts[:, np.lexsort(counts)]
        starts = np.flatnonzero(np.diff(counts, prepend=-1).any(axis=0))
        return cls(counts[:, starts], np.diff(starts, append=counts.shape[1]), np.array(trials), of_tokens)

    @cached_property
    def pooled(self) -> np.ndarray:
        return self.counts.sum(axis=0)

    @cached_property
    def occurrences(self) -> np.ndarray:
        """Each sample's tokens, or a survey's incidences."""
        return self.counts.astype(float) @ self.types

    @property
    def n_observed(self) -> np.ndarray:
        return (self.counts > 0) @ self.types

    @property
    def n_shared(self) -> int:
        return int(self.counts.all(axis=0) @ self.types)

    @property
    def dispersion(self) -> float:
        return 1 if self.of_tokens else SURVEY_OVERLAP_DISPERSION

    def chao_shared(self) -> float:
        """The lower bound of Pan, Chao and Foissner (2009). A term without doubletons takes its bias-corrected form."""
        both, factors = self.counts.all(axis=0), 1 - 1 / self.trials
        once, twice = (self.counts == 1) & both, (self.counts == 2) & both
        rare = [(once[0], twice[0], factors[0], 2), (once[1], twice[1], factors[1], 2)]
        rare.append((once.all(axis=0), twice.all(axis=0), factors.prod(), 4))
        unseen = 0.0
        for ones, twos, factor, divisor in rare:
            f1, f2 = float(ones @ self.types), float(twos @ self.types)
            unseen += factor * (f1**2 / f2 if f2 else f1 * (f1 - 1)) / divisor
        return self.n_shared + unseen
