"""What a sample will find as it goes on in time or space. `calibration.going_on` has the formula."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles
from typetoken_bayes.calibration.going_on import GoingOn, horizon_factor
from typetoken_bayes.calibration.learned import DEGREES_OF_FREEDOM, MOST_EXPONENT, OWN_SPREAD_OF_FREQUENT
from typetoken_bayes.calibration.widening import widening_factors
from typetoken_bayes.questions.prediction import Predictor

# A binomial of so many trials is a Poisson law, and its counts still fit a 64-bit integer.
_ENDLESS = 4e18
# Past this many scales, a draw's curve could fall as its spread shrinks with the horizon.
_FARTHEST_LUCK = 4.0


class Continuation(Predictor):
    """A source that turns over has no fixed N, so its curves may pass the N of the source as it was sampled."""

    @property
    def _rule(self) -> GoingOn:
        assert self.adjustments.going_on is not None
        return self.adjustments.going_on

    @cached_property
    def _luck(self) -> np.ndarray:
        """A row for all types, and one for what the frequent ones have of their own."""
        found = special.stdtrit(DEGREES_OF_FREEDOM, special.ndtr(self.normals("continuation", 2)))
        return np.clip(found, -_FARTHEST_LUCK, _FARTHEST_LUCK)

    @cached_property
    def _slope(self) -> float:
        """Types below `min_count` may be errors, so the exponent of the genuine ones stands in for the sample's."""
        rule, turnover = self._rule, self.likelihood.data.turnover
        if self.likelihood.min_count == 1 or turnover is None:
            return rule.slope
        genuine = np.log(self.seen.mean() / max(self._rarefy(self.size / 4).mean(), 1)) / np.log(4)
        return max(rule.slope + rule.per_exponent * float(genuine - turnover.shuffled_exponent), 0)

    def _spread(self, size: float | np.ndarray) -> np.ndarray:
        return self._rule.spread * horizon_factor(np.log(size / self.size), self._rule.horizon_power)

    def _new_types(self, size: float | np.ndarray) -> np.ndarray:
        rule, log_multiple = self._rule, np.log(size / self.size)
        if not rule.weight:
            return super()._new_types(size)
        at_random = np.log1p(self.unseen * self._chance_found(size) / self.seen)
        growth = (rule.share * at_random + self._slope * log_multiple) * np.exp(self._spread(size) * self._luck[0])
        # The slope takes the place of a part of the draw's own growth, and is as unsure for want of singletons.
        doubt = widening_factors((1 - rule.share) ** 2 * self.adjustments.min_count_variance, self.widening_normals)
        expected = doubt * self.seen * np.expm1(np.minimum(growth, MOST_EXPONENT * log_multiple))
        chances = np.minimum(expected / _ENDLESS, 0.5)
        return binomial_quantiles(self._normals[1], np.full(len(chances), _ENDLESS), chances)

    def frequent_types(self, size: float, rungs: np.ndarray, at_random: Callable[[float], np.ndarray]) -> np.ndarray:
        """Types that come later have less time to recur, so the frequent ones feel only a part of the departure."""
        now, felt = at_random(self.size), rungs**-self._rule.fading
        own_luck = np.outer(self._luck[1], OWN_SPREAD_OF_FREQUENT * np.sqrt(1 - felt**2) * self._spread(size))
        found = now + (at_random(size) - now) * np.exp(own_luck)
        departure = (self.seen + self._new_types(size)) / (self.seen + super()._new_types(size))
        return np.maximum(np.round(found * departure[:, None] ** felt), now)
