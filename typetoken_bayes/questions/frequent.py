"""The types seen at least r times, in a part of the sample or in a larger one."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles
from typetoken_bayes.questions.prediction import Predictor

# From this count on, a type's own count tells its rate, and families need not describe it.
_COMMON = 16


def frequent_types(predictor: Predictor, size: float, at_least: int) -> np.ndarray:
    """Each draw keeps its random numbers, so its answer rises with the size and falls with `at_least`."""
    if at_least == 1:
        return predictor.types(size)
    likelihood, size = predictor.likelihood, predictor.capped(size)
    found = _in_part(predictor, size, at_least) if size < predictor.size else _in_larger(predictor, size, at_least)
    most = np.floor(size / at_least) if likelihood.measure == "tokens" else np.inf
    return np.minimum(found, np.minimum(most, predictor.types(size)))


class _Counts:
    """The law of one type's count in so many tokens or units; a row a draw, and a column a group."""

    def __init__(self, predictor: Predictor, size: float | np.ndarray, richness: float | np.ndarray = 1.0) -> None:
        likelihood = predictor.likelihood
        self._of_units = not likelihood.counts_tokens
        self._trials = np.reshape(size, (-1, 1)) * (likelihood.trials / likelihood.size)
        self._hazards = predictor.hazards * np.reshape(richness, (-1, 1))

    def log_exactly(self, count: int) -> np.ndarray:
        trials, hazards = self._trials, self._hazards
        if not self._of_units:
            return special.xlogy(count, trials * hazards) - trials * hazards - special.gammaln(count + 1)
        with np.errstate(divide="ignore"):
            ways = np.log(np.maximum(trials[..., None] - np.arange(count), 0)).sum(axis=-1) - special.gammaln(count + 1)
        return ways + count * np.log(-np.expm1(-hazards)) - (trials - count) * hazards

    def tails(self, most: int, steps: int) -> Iterator[np.ndarray]:
        """P(count ≥ r) for r = most, most − 1, … in so many steps."""
        if self._of_units:
            failures = self._trials - most + 1
            tail = special.betainc(most, np.maximum(failures, 1e-9), -np.expm1(-self._hazards)) * (failures > 0)
        else:
            tail = special.gammainc(most, self._trials * self._hazards)
        for count in range(most, most - steps, -1):
            yield tail
            tail = np.minimum(tail + np.exp(self.log_exactly(count - 1)), 1)


def _hidden(predictor: Predictor, at_least: int) -> tuple[np.ndarray, range, np.ndarray]:
    """The types seen whose counts are not known, the counts below `at_least` that they may have, and their mass."""
    now, likelihood = _Counts(predictor, predictor.size), predictor.likelihood
    if likelihood.tally is None:
        return predictor.seen, range(1, at_least), (predictor.sizes * next(now.tails(1, 1))).sum(axis=1)
    untrusted = range(1, likelihood.min_count)
    mass = sum(((predictor.sizes * np.exp(now.log_exactly(count))).sum(axis=1) for count in untrusted), np.zeros(1))
    return predictor.genuine_singletons, untrusted[: at_least - 1], mass + 1e-300


def _in_larger(predictor: Predictor, size: float, at_least: int) -> np.ndarray:
    """A type seen c times is of group j with probability ∝ size_j·P(c | j), and needs r − c more."""
    tally, extra = predictor.likelihood.tally, predictor.further_draws(size, at_least)
    spectrum = {} if tally is None else dict(zip(tally.frequencies.tolist(), tally.types.tolist(), strict=True))
    hidden, hidden_counts, hidden_mass = _hidden(predictor, at_least)
    now, normals = _Counts(predictor, predictor.size), predictor.normals("frequent", _COMMON + 1)
    found, staying = np.full(len(extra), float(sum(n for count, n in spectrum.items() if count >= at_least))), 0 * extra
    steps = min(at_least, max(_COMMON, hidden_counts.stop))
    for count, tail in enumerate(_Counts(predictor, extra, predictor.richness_of_units).tails(at_least, steps)):
        if count == 0:
            found += predictor.of_unseen((predictor.unseen_shares * tail).sum(axis=1))
        if count in hidden_counts:
            staying += (predictor.sizes * np.exp(now.log_exactly(count)) * (1 - tail)).sum(axis=1)
        if count in spectrum and count < _COMMON:
            shares = special.softmax(np.log(predictor.sizes + 1e-300) + now.log_exactly(count), axis=1)
            found += binomial_quantiles(normals[count], 0 * extra + spectrum[count], (shares * tail).sum(axis=1))
    found += binomial_quantiles(normals[0], hidden, np.clip(1 - staying / hidden_mass, 0, 1))
    common = {count: types for count, types in spectrum.items() if _COMMON <= count < at_least}
    if common:
        chances = _common_type_reaches(predictor, np.array(list(common)), extra[:, None], at_least)
        types = np.array(list(common.values()), dtype=float)
        found += binomial_quantiles(normals[_COMMON], 0 * extra + types.sum(), chances @ types / types.sum())
    return found


def _common_type_reaches(predictor: Predictor, counts: np.ndarray, extra: np.ndarray, at_least: int) -> np.ndarray:
    """With a prior that is flat in log rate, further tokens are negative binomial and further units beta-binomial."""
    if predictor.likelihood.counts_tokens:
        return special.betainc(at_least - counts, counts, extra / (extra + predictor.size))
    from scipy import stats

    units = predictor.likelihood.trials
    further, position = np.unique(np.round(extra * units / predictor.size), return_inverse=True)
    return stats.betabinom.sf(at_least - counts - 1, further[:, None], counts, units - counts + 1)[position.ravel()]


def _in_part(predictor: Predictor, size: float, at_least: int) -> np.ndarray:
    tally, normals = predictor.likelihood.tally, predictor.rarefaction_normals
    if tally is None:
        part = (predictor.sizes * next(_Counts(predictor, size).tails(at_least, 1))).sum(axis=1)
        return binomial_quantiles(normals[0], predictor.seen, part / _hidden(predictor, at_least)[2])
    trials = size * tally.trials / predictor.size
    law = tally.in_part(trials)
    mean, sd = tally.types @ law.mean_of(law.reaches(at_least)), tally.spread_of_sum(law, law.reaches(at_least))
    hidden, _, mass = _hidden(predictor, at_least)
    for count in range(at_least, predictor.likelihood.min_count):
        kept = tally.in_part(trials, np.array([count]))
        share = (predictor.sizes * np.exp(_Counts(predictor, predictor.size).log_exactly(count))).sum(axis=1) / mass
        mean = mean + hidden * share * kept.mean_of(kept.reaches(at_least))[0]
    found = np.floor(mean + sd * normals[0] + special.ndtr(normals[1]))
    return np.clip(found, 0, _in_larger(predictor, predictor.size, at_least))
