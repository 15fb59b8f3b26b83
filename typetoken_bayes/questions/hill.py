"""Hill numbers of any order at any size: D = (Σ share^q)^(1 / (1 − q)).

A sample of size m has the Hill number of its expected Σ count^q, as in Chao and others (2014), Ecol. Monogr. 84,
45–67. For a survey the shares are of the incidences. Common types decide D, and no family is asked to fit them,
so the counts give the sum, and the model only the part that rare types hide.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from typetoken_bayes.data.rarefied import HIGHEST_SMOOTH, Rarefied, usable_order
from typetoken_bayes.data.tally import OfCount, Tally, in_new_sample
from typetoken_bayes.questions.diversity import entropy_and_simpson
from typetoken_bayes.questions.filtered import FilteredPredictor
from typetoken_bayes.questions.prediction import Predictor

# Order 0 is a limit of the formula.
_BESIDE_ZERO = 1e-12
# Falling factorials of a higher order say nothing of the types seen fewer times. The limit rises with the top count.
_HIGHEST_UNBIASED = (3.0, 5.0)
# Past this expected count the counts hide nothing.
_EVIDENT = 60.0
_HALVINGS = 3


class HillNumbers:
    """Each draw's profile starts at its types and falls as the order rises.

    Every order has an estimate and an error of its own, and in a small sample these can cross. So each whole order is
    kept below the one before, and an order between two is kept between its neighbours, found by halving.
    """

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor
        self._estimate = lru_cache(maxsize=256)(lambda order, size: _log_estimate(predictor, order, size))

    def at(self, order: float, size: float = np.inf, at_least: int = 1) -> np.ndarray:
        """With no size, those of the whole community or population. `at_least` is for a filtered sample."""
        predictor = self._predictor
        size = predictor.capped(size)
        if at_least > 1:
            assert isinstance(predictor, FilteredPredictor)
            return np.maximum(np.exp(predictor.log_hill(order, size, at_least)), 1)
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
    if isinstance(predictor, FilteredPredictor):
        return predictor.log_hill(order, size)
    tally = predictor.likelihood.tally
    if size == np.inf and order in (1, 2) and (not tally or tally.of_tokens):
        return np.log(entropy_and_simpson(predictor)[int(order) - 1])
    order = usable_order(order)
    # Singletons alone say nothing of how often types repeat.
    if tally is None or (size > predictor.size and tally.frequencies[-1] == 1):
        return _by_model(predictor, order, size)
    if size > predictor.size:
        return _in_larger(predictor, tally, order, size)
    part = Rarefied(tally, order, max(round(size * tally.trials / predictor.size), 1), predictor.genuine_singletons)
    return part.log_hill + predictor.noise_of_part(tally, part)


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
    typical, occurrences = float(powers.mean()), float(total.mean() * whole)

    def influence(counts: np.ndarray) -> np.ndarray:
        return (estimator(counts) / typical - q * counts / occurrences) / (1 - q)

    if order <= q:
        return log_hill + predictor.noise_beyond(tally, influence, share, q)
    # Higher orders fall away as the sample's own do.
    asked, highest = (Rarefied(tally, each, whole, rare) for each in (order, q))
    return log_hill + asked.log_hill - highest.log_hill + predictor.noise_beyond(tally, asked.influence, share, q)
