"""The types seen at least r times, in a part of the sample or in a larger one."""

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles
from typetoken_bayes.likelihoods.count_laws import CountLaw
from typetoken_bayes.questions.prediction import Predictor

# From this count on, a type's own count tells its rate, and families need not describe it.
_COMMON = 16


def frequent_types(predictor: Predictor, size: float, at_least: int) -> np.ndarray:
    """Each draw keeps its random numbers, so its answer rises with the size and falls with `at_least`."""
    if at_least == 1:
        return predictor.types(size)
    likelihood, size = predictor.likelihood, predictor.capped(size)
    if size < predictor.size:
        found = _in_part(predictor, size, at_least)
    else:
        found = predictor.frequent_types(size, at_least, lambda size: _in_larger(predictor, size, at_least))
    return np.minimum(found, np.minimum(likelihood.data.most_types(size, at_least), predictor.types(size)))


def _count_law(predictor: Predictor, size: float | np.ndarray, richness: float | np.ndarray = 1.0) -> CountLaw:
    hazards = predictor.hazards * np.reshape(richness, (-1, 1))
    return predictor.likelihood.count_law(predictor.in_trials(size)[:, None], hazards)


def _hidden(predictor: Predictor, at_least: int) -> tuple[np.ndarray, range, np.ndarray]:
    """The types seen whose counts are not known, the counts below `at_least` that they may have, and their mass."""
    now, likelihood = _count_law(predictor, predictor.size), predictor.likelihood
    if likelihood.tally is None:
        return predictor.seen, range(1, at_least), (predictor.sizes * now.at_least(1)).sum(axis=1)
    untrusted = range(1, likelihood.min_count)
    mass = sum(((predictor.sizes * np.exp(now.log_exactly(count))).sum(axis=1) for count in untrusted), np.zeros(1))
    return predictor.genuine_singletons, untrusted[: at_least - 1], mass + 1e-300


def _in_larger(predictor: Predictor, size: float, at_least: int) -> np.ndarray:
    """A type seen c times is of group j with probability ∝ size_j·P(c | j), and needs r − c more."""
    tally, extra = predictor.likelihood.tally, predictor.further_draws(size, at_least)
    spectrum = tally.spectrum if tally else {}
    hidden, hidden_counts, hidden_mass = _hidden(predictor, at_least)
    now, normals = _count_law(predictor, predictor.size), predictor.normals("frequent", _COMMON + 1)
    found, staying = np.full(len(extra), float(sum(n for count, n in spectrum.items() if count >= at_least))), 0 * extra
    steps = min(at_least, max(_COMMON, hidden_counts.stop))
    for count, tail in enumerate(_count_law(predictor, extra, predictor.richness_of_units).tails(at_least, steps)):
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
        counts, trials = np.array(list(common)), predictor.likelihood.trials
        chances = now.common_type_gains(counts, at_least - counts, trials, predictor.in_trials(extra))
        types = np.array(list(common.values()), dtype=float)
        found += binomial_quantiles(normals[_COMMON], 0 * extra + types.sum(), chances @ types / types.sum())
    return found


def _in_part(predictor: Predictor, size: float, at_least: int) -> np.ndarray:
    tally, normals = predictor.likelihood.tally, predictor.rarefaction_normals
    if tally is None:
        part = (predictor.sizes * _count_law(predictor, size).at_least(at_least)).sum(axis=1)
        return binomial_quantiles(normals[0], predictor.seen, part / _hidden(predictor, at_least)[2])
    trials = size * tally.trials / predictor.size
    law = tally.in_part(trials)
    mean, sd = tally.types @ law.mean_of(law.reaches(at_least)), tally.spread_of_sum(law, law.reaches(at_least))
    hidden, _, mass = _hidden(predictor, at_least)
    for count in range(at_least, predictor.likelihood.min_count):
        kept = tally.in_part(trials, np.array([count]))
        share = (predictor.sizes * np.exp(_count_law(predictor, predictor.size).log_exactly(count))).sum(axis=1) / mass
        mean = mean + hidden * share * kept.mean_of(kept.reaches(at_least))[0]
    found = np.floor(mean + sd * normals[0] + special.ndtr(normals[1]))
    return np.clip(found, 0, _in_larger(predictor, predictor.size, at_least))
