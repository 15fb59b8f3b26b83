"""Rarefaction curves of samples that were not fitted."""

import numpy as np

from typetoken_bayes.data.filters import tally_to_rarefy
from typetoken_bayes.data.rarefied import Rarefied
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.estimators.richness import sample_coverage

_ERRORS_COMPUTED = 5


class RarefactionCurve:
    """Its points are near the `sizes` that were asked for, since a filter may discard some tokens of a part."""

    def __init__(self, sample: Sample, sizes: np.ndarray, phylogenetic: bool) -> None:
        data = data_of(sample)
        self.sample = sample
        self._tally = tally_to_rarefy(data.tally, data.filter)
        self._branches = data.required_branches() if phylogenetic else None
        trials = np.round(sizes * (self._tally.trials / data.size)).astype(np.int64)
        # A filter leaves nearly nothing of a smaller part.
        fewest = min(data.filter.nearly_sure_from if data.filter else 1, self._tally.trials)
        self._trials = np.unique(np.maximum(trials, fewest))

    @property
    def sizes(self) -> np.ndarray:
        tally = self._tally
        kept = np.array([tally.size_of_part(trials) for trials in self._trials])
        return np.round(kept * (data_of(self.sample).size / tally.trials)).astype(np.int64)

    @property
    def coverages(self) -> np.ndarray:
        """The counts of a filtered sample do not tell them."""
        tally = self._tally
        if self.sample.denoised or tally.trials < 2:
            return np.full(len(self._trials), np.nan)
        within = np.array([1 - tally.missing_share(trials) for trials in self._trials])
        return np.where(self._trials < tally.trials, within, sample_coverage(tally))

    def values(self, order: float) -> np.ndarray:
        tally = self._tally
        if branches := self._branches:
            return np.array([branches.hill(tally, order, trials) for trials in self._trials])
        if order == 0 and not self.sample.denoised:
            return tally.types_in_part(self._trials)[0]
        return np.exp([float(Rarefied(tally, order, int(trials)).log_hill) for trials in self._trials])

    def errors(self, order: float, expected: bool) -> np.ndarray:
        """Of the values' logarithms: from sample to sample if `expected`, and else from part to part of this one."""
        tally, computed = self._tally, self._trials
        if expected:
            # These change slowly with the size, and take several times as long as the values.
            computed = np.unique(self._trials[np.linspace(0, len(self._trials) - 1, _ERRORS_COMPUTED).astype(int)])
        parts = [Rarefied(tally, order, int(trials)) for trials in computed]
        errors = np.array([part.error if expected else part.spread for part in parts])
        if branches := self._branches:
            errors *= [branches.error_ratio(order, trials / tally.trials) for trials in computed]
        return np.interp(np.log(self._trials), np.log(computed), errors)
