"""The community's own curve: the mean over all samples of a size, where `Predictor` continues the sample in hand.

Within the sample's size that mean is estimated by rarefaction, and has that estimate's sampling error. Beyond it the
model adds what more sampling would find on average.
"""

from functools import cached_property

import numpy as np

from typetoken_bayes._internals.kernels.predictive import chance_found
from typetoken_bayes.calibration.learned import CORRELATION_WITH_SINGLETONS
from typetoken_bayes.data.rarefied import Rarefied
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.questions.coverage import Coverage, normal_scores
from typetoken_bayes.questions.prediction import Predictor


class Expected(Predictor):
    @cached_property
    def unseen_normals(self) -> np.ndarray:
        """High for a draw whose unseen types would turn up soon."""
        return normal_scores(self.unseen * (self.unseen_shares * self.hazards).sum(axis=1))

    @cached_property
    def _luck(self) -> np.ndarray:
        """High for a draw in which the community is richer than this sample made it seem."""
        own, correlation = self.normals("expected", 1)[0], CORRELATION_WITH_SINGLETONS
        return normal_scores(correlation * self.unseen_normals + np.sqrt(1 - correlation**2) * own)

    def sampling_error(self, tally: Tally, influence: OfCount) -> float:
        """Of a sum over the types. It grows where units are unlike, and shrinks as a population is used up."""
        # A sample without singletons, or without repeats, would seem to have no error. So it is lent one of each.
        lent = np.array([round(self.genuine_singletons.mean()) + 1, 1])
        frequencies = np.append([1, 2 if tally.trials >= 2 else 1], tally.frequencies)
        varied = Tally(frequencies, np.append(lent, tally.types), tally.trials, tally.of_tokens)
        unlike_units = self.likelihood.data.dispersion_of(influence)
        return varied.error_of_sum(influence) * np.sqrt(unlike_units * (1 - self.size / self.population))

    def noise_beyond(self, tally: Tally, influence: OfCount, share: float = 0, order: float = 1) -> np.ndarray:
        return min(self.sampling_error(tally, influence), 1) * self._luck

    def noise_of_part(self, tally: Tally, part: Rarefied) -> np.ndarray:
        return self.noise_beyond(tally, part.influence)

    @cached_property
    def types_in_all(self) -> np.ndarray:
        return self.n_types if self.population == np.inf else super().types(self.population)

    @cached_property
    def _at_own_size(self) -> np.ndarray:
        return self._within(self.size)

    def _within(self, size: float) -> np.ndarray:
        if (tally := self.likelihood.tally) is None:
            mean = chance_found(self.in_trials(size), self.sizes, self.hazards)
        else:
            part = Rarefied(tally, 0, max(round(size * tally.trials / self.size), 1))
            mean = self.rarefied_moments(tally, size)[0] * np.exp(self.noise_of_part(tally, part))
        return np.minimum(mean, self.types_in_all)

    def types(self, size: float) -> np.ndarray:
        if (size := self.capped(size)) <= self.size:
            types = self._within(size)
        else:
            reach = 1 if self.population == np.inf else self._chance_found(self.population) + 1e-300
            types = self._at_own_size + (self.types_in_all - self._at_own_size) * self._chance_found(size) / reach
        return np.clip(types, self.likelihood.data.fewest_types(size), self.likelihood.data.most_types(size))


class ExpectedCoverage(Coverage):
    """The counts tell it up to the sample's own size, and the model how it rises from there."""

    _predictor: Expected

    @cached_property
    def _normals(self) -> np.ndarray:
        return self._predictor.unseen_normals

    def _with_error(self, size: float) -> np.ndarray:
        predictor, tally, mean = self._predictor, self._tally, self._expected_missing(size)
        if tally is None:
            return mean
        error = predictor.sampling_error(tally, tally.on_missing(size * tally.trials / predictor.size))
        return np.clip(mean + error * self._normals, 0, 1)

    @cached_property
    def _masses(self) -> np.ndarray:
        shares = self._predictor.unseen_shares * self._predictor.token_shares
        return shares * (self._with_error(self._predictor.size) / shares.sum(axis=1))[:, None]

    def _missing_beyond(self, size: float | np.ndarray) -> np.ndarray:
        """No community's coverage rises faster than in proportion to the size."""
        now = 1 - self._masses.sum(axis=1)
        return np.maximum(super()._missing_beyond(size), 1 - (now + 1e-12) * size / self._predictor.size)
