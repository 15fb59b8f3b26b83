"""Hill numbers from the counts alone: of a sample as it stands, and of its random parts."""

from typing import Any

import numpy as np

from typetoken_bayes.data.tally import OfCount, Tally

# Order 1 is a limit; this near it, the formula is within rounding error of it.
_BESIDE_ONE = 1e-6
#: Past this order an expected sum is that of the rare parts in which one type is far commoner than usual.
HIGHEST_SMOOTH = 6
_HIGHEST = 1e3
# A filter may leave nothing of a small part.
_NONE = 1e-300


class Rarefied:
    """The Hill number of so many of a tally's trials, from the counts alone. `rare` singletons are added to it.

    The highest orders fall away as the whole sample's do, and take the errors of a lower one. With `branches`, which
    are counts and the length that has each, it is the phylogenetic Hill number, and has no errors.
    """

    def __init__(
        self,
        tally: Tally,
        order: float,
        trials: int,
        rare: np.ndarray | float = 0.0,
        branches: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._tally, self._order, self._trials = tally, usable_order(min(order, HIGHEST_SMOOTH)), trials
        frequencies, weights = branches or (tally.frequencies, tally.types)
        self._law = tally.in_part(trials, frequencies)
        # Counts as shares of the largest, which keeps high powers finite.
        self._unit = self._law.counts[self._law.chances > 1e-30].max(initial=1)
        share = trials / tally.trials
        powers = weights @ self._law.mean_of(self._power) + rare * share * self._unit**-self._order + _NONE
        # From the same table, since beside order 1 any difference between the two is magnified a million times.
        total = weights @ self._law.mean_of(lambda counts: counts) + rare * share + _NONE
        self.log_hill = (np.log(powers) - self._order * np.log(total / self._unit)) / (1 - self._order)
        self.log_hill = np.where(total > 1e-9, self.log_hill, -np.inf if branches else 0.0)
        self._powers, self._total = float(np.mean(powers)), float(np.mean(total))
        if order > HIGHEST_SMOOTH:
            asked, smooth = (
                log_hill_of_counts(tally.frequencies, q, tally.types, rare) for q in (order, HIGHEST_SMOOTH)
            )
            self.log_hill = np.maximum(self.log_hill + asked - smooth, 0)

    def _power(self, counts: np.ndarray) -> np.ndarray:
        return np.minimum(counts / self._unit, 8) ** self._order * (counts > 0)

    def _influence(self, counts: np.ndarray) -> np.ndarray:
        """What a type with this count in the part adds to the logarithm of the Hill number, to first order."""
        return (self._power(counts) / self._powers - self._order * counts / self._total) / (1 - self._order)

    @property
    def spread(self) -> float:
        """The s.d. of `log_hill` from part to part of this sample."""
        return float(np.sqrt(max(self._tally.covariance_of_sums(self._law, [self._influence])[0, 0], 0)))

    def influence(self, frequencies: np.ndarray) -> np.ndarray:
        """What a type seen so often in the whole sample adds to `log_hill`, to first order."""
        return self._tally.in_part(self._trials, frequencies).mean_of(self._influence)

    @property
    def error(self) -> float:
        """The standard error of `log_hill`, from sample to sample of one community."""
        return self._tally.error_of_sum(self.influence)


def rarefied_between(tally: Tally, order: float, trials: float, at_coverage: bool) -> tuple[float, OfCount]:
    """The log Hill number between whole numbers of trials, and what a type seen so often adds to it, to first order.

    `at_coverage` says that the trials were chosen for their coverage, which is estimated from the same counts.
    """
    below = max(min(int(trials), tally.trials - 1), 1)
    low, high = (Rarefied(tally, order, min(each, tally.trials)) for each in (below, below + 1))
    value = float(low.log_hill + np.clip(trials - below, 0, 1) * (high.log_hill - low.log_hill))
    near = high if trials - below > 0.5 else low
    if not at_coverage:
        return value, near.influence
    # A sample that seems more complete than it is stops at too small a size.
    first, second = (tally.missing_share(min(each, tally.trials - 1)) for each in (below - 1, below))
    slope = (high.log_hill - low.log_hill) / max(first - second, 1e-300)
    return value, lambda counts: near.influence(counts) + slope * tally.on_missing(below)(counts)


def log_hill_of_counts(counts: np.ndarray, order: float, types: Any = 1, rare: np.ndarray | float = 0.0) -> Any:
    """Of a sample as it stands, in which `types` types have each count and `rare` more have one."""
    order, top = usable_order(order), float(counts.max())
    powers, total = (np.sum(types * (counts / top) ** power) + rare * top**-power for power in (order, 1))
    return (np.log(powers) - order * np.log(total)) / (1 - order)


def usable_order(order: float) -> float:
    return 1 + _BESIDE_ONE if abs(order - 1) < _BESIDE_ONE else min(order, _HIGHEST)
