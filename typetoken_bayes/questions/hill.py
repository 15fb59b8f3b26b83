"""Hill numbers of any order at any size: D = (Σ share^q)^(1 / (1 − q)).

A sample of size m has the Hill number of its expected Σ count^q, as in Chao and others (2014), Ecol. Monogr. 84,
45–67. For a survey the shares are of the incidences. Common types decide D, and no family is asked to fit them,
so the counts give the sum, and the model only the part that rare types hide.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from typetoken_bayes.data.tally import OfCount, Tally, in_new_sample
from typetoken_bayes.questions.diversity import entropy_and_simpson
from typetoken_bayes.questions.prediction import Predictor

# Orders 0 and 1 are limits; this near them, the formula is within rounding error of them.
_BESIDE_ZERO, _BESIDE_ONE = 1e-12, 1e-6
# Falling factorials of a higher order say nothing of the types seen fewer times. The limit rises with the top count.
_HIGHEST_UNBIASED = (3.0, 5.0)
# Past this expected count the counts hide nothing.
_EVIDENT = 60.0
#: Past this order an expected sum is that of the rare parts in which one type is far commoner than usual.
HIGHEST_SMOOTH = 6
_HIGHEST = 1e3
_HALVINGS = 3


class HillNumbers:
    """Each draw's profile starts at its types and falls as the order rises.

    Every order has an estimate and an error of its own, and in a small sample these can cross. So each whole order is
    kept below the one before, and an order between two is kept between its neighbours, found by halving.
    """

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor
        self._estimate = lru_cache(maxsize=256)(lambda order, size: _log_estimate(predictor, order, size))

    def at(self, order: float, size: float = np.inf) -> np.ndarray:
        """With no size, those of the whole community or population."""
        predictor = self._predictor
        size = predictor.capped(size)
        types = predictor.n_types if size == np.inf else predictor.types(size)
        if order == 0 or size == 0:
            return types
        ceiling = log_types = np.log(np.maximum(types, 1))
        floor = np.zeros(len(types))

        def kept_between(order: float) -> np.ndarray:
            estimate = self._estimate(order, size)
            if order < 1:
                # The draw's types hold its luck, its widening and any continuation, which the lowest orders share.
                estimate = estimate + (1 - order) * (log_types - self._estimate(_BESIDE_ZERO, size))
            return np.clip(estimate, floor, ceiling)

        low = 0.0
        while low + 1 < min(order, HIGHEST_SMOOTH + 1):
            low, ceiling = low + 1, kept_between(low + 1)
        probe, step = low + 1, 1.0
        while probe != order and order < HIGHEST_SMOOTH and step >= 2.0**-_HALVINGS:
            floor, ceiling = (kept_between(probe), ceiling) if probe > order else (floor, kept_between(probe))
            step /= 2
            probe += step if probe < order else -step
        return np.minimum(np.exp(kept_between(order)), np.maximum(types, 1))


def _log_estimate(predictor: Predictor, order: float, size: float) -> np.ndarray:
    tally = predictor.likelihood.tally
    if size == np.inf and order in (1, 2) and (not tally or tally.of_tokens or predictor.adjustments.hill_by_model):
        return np.log(entropy_and_simpson(predictor)[int(order) - 1])
    order = _usable(order)
    # Singletons alone say nothing of how often types repeat.
    if tally is None or (size > predictor.size and tally.frequencies[-1] == 1):
        return _by_model(predictor, order, size)
    if size > predictor.size:
        return _in_larger(predictor, tally, order, size)
    part = Rarefied(tally, order, max(round(size * tally.trials / predictor.size), 1), predictor.genuine_singletons)
    return part.log_hill + min(part.spread, 1) * predictor.rarefaction_normals[0]


def _tabulated_sum(predictor: Predictor, hazards: np.ndarray, of_hazard: OfCount, slope: float) -> np.ndarray:
    """Σ size·f(hazard) over each draw's groups, from a table of f, which goes as hazard^slope for rare types."""
    logs = np.log(hazards)
    grid = np.linspace(logs.min() - 0.01, logs.max() + 0.01, 600)
    return (
        predictor.sizes * np.interp(logs, grid, of_hazard(np.exp(grid)) / np.exp(slope * grid)) * hazards**slope
    ).sum(axis=1)


def _by_model(predictor: Predictor, order: float, size: float) -> np.ndarray:
    shares = -np.expm1(-predictor.hazards)
    largest = np.where(predictor.sizes > 0, shares, 0).max()
    total = (predictor.sizes * shares).sum(axis=1)
    if size > 1e13:
        log_sum = special.logsumexp(order * np.log(shares), b=predictor.sizes, axis=1)
        return (log_sum - order * np.log(total)) / (1 - order)
    order, unit = min(order, 50), max(size * largest, 1)

    def excess(hazards: np.ndarray) -> np.ndarray:
        return in_new_sample(size, hazards).mean_of(lambda counts: (counts / unit) ** order - counts / unit)

    powers = size * total / unit + _tabulated_sum(predictor, predictor.hazards, excess, 1)
    return (np.log(np.maximum(powers, 1e-300)) - order * np.log(size * total / unit)) / (1 - order)


class Rarefied:
    """The Hill number of so many of a tally's trials, from the counts alone. `rare` singletons are added to it.

    The highest orders fall away as the whole sample's do, and take the errors of a lower one.
    """

    def __init__(self, tally: Tally, order: float, trials: int, rare: np.ndarray | float = 0.0) -> None:
        self._tally, self._order, self._trials = tally, _usable(min(order, HIGHEST_SMOOTH)), trials
        self._law = tally.in_part(trials)
        # Counts as shares of the largest, which keeps high powers finite.
        self._unit = self._law.counts[self._law.chances > 1e-30].max()
        share = trials / tally.trials
        powers = tally.types @ self._law.mean_of(self._power) + rare * share * self._unit**-self._order
        # From the same table, since beside order 1 any difference between the two is magnified a million times.
        total = tally.types @ self._law.mean_of(lambda counts: counts) + rare * share
        self.log_hill = (np.log(powers) - self._order * np.log(total / self._unit)) / (1 - self._order)
        self._powers, self._total = float(np.mean(powers)), float(np.mean(total))
        if order > HIGHEST_SMOOTH:
            asked, smooth = (
                log_hill_of_counts(tally.frequencies, q, tally.types, rare) for q in (order, HIGHEST_SMOOTH)
            )
            self.log_hill = np.maximum(self.log_hill + asked - smooth, 0)

    def _power(self, counts: np.ndarray) -> np.ndarray:
        return np.minimum(counts / self._unit, 1) ** self._order * (counts > 0)

    def _influence(self, counts: np.ndarray) -> np.ndarray:
        """What a type with this count in the part adds to the logarithm of the Hill number, to first order."""
        return (self._power(counts) / self._powers - self._order * counts / self._total) / (1 - self._order)

    @property
    def spread(self) -> float:
        """The s.d. of `log_hill` from part to part of this sample."""
        return self._tally.spread_of_sum(self._law, self._influence)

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
    order, top = _usable(order), float(counts.max())
    powers, total = (np.sum(types * (counts / top) ** power) + rare * top**-power for power in (order, 1))
    return (np.log(powers) - order * np.log(total)) / (1 - order)


def _usable(order: float) -> float:
    return 1 + _BESIDE_ONE if abs(order - 1) < _BESIDE_ONE else min(order, _HIGHEST)


def _falling(counts: np.ndarray | float, order: float) -> np.ndarray:
    """c·(c − 1)·…, with `order` factors. For a whole order, its mean is that of the rate^order."""
    return np.where(counts > max(order - 1, 0), special.poch(np.maximum(counts + 1 - order, 1e-300), order), 0.0)


def _in_larger(predictor: Predictor, tally: Tally, order: float, size: float) -> np.ndarray:
    """Σ u(c) + Σ size·(E[(count at m / m)^q] − E[u(count now)]), where u nearly estimates the first of those means."""
    whole, trials = tally.trials, size * tally.trials / predictor.size
    share, top = whole / trials, float(tally.frequencies[-1])
    q = min(order, float(np.clip(top / 2, *_HIGHEST_UNBIASED)), max(top, 2))

    def estimator(counts: np.ndarray) -> np.ndarray:
        return share * (counts / whole) ** q + (1 - share) * _falling(counts, q) / max(
            float(_falling(whole, q)), 1e-300
        )

    def hidden(hazards: np.ndarray) -> np.ndarray:
        target, counts_later = (-np.expm1(-hazards)) ** q, trials * hazards
        if (noisy := counts_later < 1e4).any():
            target[noisy] = in_new_sample(trials, hazards[noisy]).mean_of(lambda counts: (counts / trials) ** q)
        target[~noisy] *= 1 + q * (q - 1) / 2 / (trials * np.expm1(hazards[~noisy]))
        return (target - in_new_sample(whole, hazards).mean_of(estimator)) * (whole * hazards < _EVIDENT)

    counts, rare = tally.frequencies.astype(float), predictor.genuine_singletons
    hazards = predictor.hazards * (predictor.likelihood.trials / whole)
    counted = tally.types @ estimator(counts) + rare * estimator(np.ones(1))
    powers = np.maximum(counted + _tabulated_sum(predictor, hazards, hidden, min(q, 1)), 1e-3 * counted + 1e-300)
    total = (tally.occurrences + rare) / whole
    log_hill = (np.log(powers) - q * np.log(total)) / (1 - q)
    if order > q:
        # Higher orders fall away as the sample's own do.
        asked, highest = (Rarefied(tally, each, whole, rare) for each in (order, q))
        log_hill, error = log_hill + asked.log_hill - highest.log_hill, asked.error
    else:
        typical, occurrences = float(powers.mean()), float(total.mean() * whole)
        error = tally.error_of_sum(lambda counts: estimator(counts) / typical - q * counts / occurrences) / abs(1 - q)
    # Towards order 0 the rarest types decide, and their error is in the posterior already.
    return log_hill + min(error, 1) * min(q, 1) * np.sqrt(1 - share) * predictor.normals("diversity", 1)[0]
