"""The law of one type's count in so many tokens or units. Arrays have a row a draw, and a column a group."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True)
class CountLaw:
    trials: np.ndarray
    hazards: np.ndarray

    def log_exactly(self, count: int) -> np.ndarray:
        raise NotImplementedError

    def at_least(self, count: int) -> np.ndarray:
        raise NotImplementedError

    @staticmethod
    def common_type_gains(counts: np.ndarray, needed: np.ndarray, trials: float, more: np.ndarray) -> np.ndarray:
        """The chance of `needed` in `more` trials after `counts` in `trials`, under a prior flat in the log rate."""
        raise NotImplementedError

    def tails(self, most: int, steps: int) -> Iterator[np.ndarray]:
        """P(count ≥ r) for r = most, most − 1, … in so many steps."""
        tail = self.at_least(most)
        for count in range(most, most - steps, -1):
            yield tail
            tail = np.minimum(tail + np.exp(self.log_exactly(count - 1)), 1)


class TokenCounts(CountLaw):
    """Poisson, and negative binomial for a type whose own count tells its rate."""

    def log_exactly(self, count: int) -> np.ndarray:
        means = self.trials * self.hazards
        return special.xlogy(count, means) - means - special.gammaln(count + 1)

    def at_least(self, count: int) -> np.ndarray:
        return special.gammainc(count, self.trials * self.hazards)

    @staticmethod
    def common_type_gains(counts: np.ndarray, needed: np.ndarray, trials: float, more: np.ndarray) -> np.ndarray:
        return special.betainc(needed, counts, (more / (more + trials))[:, None])


class UnitCounts(CountLaw):
    """Binomial, and beta-binomial for a type whose own count tells its rate."""

    def log_exactly(self, count: int) -> np.ndarray:
        with np.errstate(divide="ignore"):
            ordered_ways = np.log(np.maximum(self.trials[..., None] - np.arange(count), 0)).sum(axis=-1)
        ways = ordered_ways - special.gammaln(count + 1)
        return ways + count * np.log(-np.expm1(-self.hazards)) - (self.trials - count) * self.hazards

    def at_least(self, count: int) -> np.ndarray:
        failures = self.trials - count + 1
        return special.betainc(count, np.maximum(failures, 1e-9), -np.expm1(-self.hazards)) * (failures > 0)

    @staticmethod
    def common_type_gains(counts: np.ndarray, needed: np.ndarray, trials: float, more: np.ndarray) -> np.ndarray:
        from scipy import stats

        further, position = np.unique(np.round(more), return_inverse=True)
        return stats.betabinom.sf(needed - 1, further[:, None], counts, trials - counts + 1)[position.ravel()]
