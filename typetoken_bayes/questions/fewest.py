"""The fewest types that would explain the sample. This lower bound assumes nothing about the rarest types.

Among all communities with given expected numbers of types in 2n neighbouring frequency classes, the one with the fewest
rarer types has only n distinct rates. They are the nodes of a Gauss quadrature; see Harris (1959), Ann. Math. Statist.
30, 521–548. For n = 1 this is Chao's bound. Observed counts are too noisy for n = 2, but a draw's expected counts are
smooth. So Chao's bound comes from the observed counts, and is raised by each draw's ratio of the two bounds.
"""

import numpy as np
from scipy import special

from typetoken_bayes.calibration.widening import widening_factors
from typetoken_bayes.data.tally import log_choose
from typetoken_bayes.questions.filtered import FilteredPredictor
from typetoken_bayes.questions.prediction import Predictor

# N stays a 64-bit integer.
_MOST_UNSEEN = 1e18


def fewest_types(predictor: Predictor) -> np.ndarray:
    """No quantile exceeds that of the model's N, since its communities explain the sample too."""
    if predictor.population < np.inf:
        return predictor.types_in_all
    likelihood = predictor.likelihood
    rng = likelihood.random_stream(predictor.seed, "fewest")
    if isinstance(predictor, FilteredPredictor) and not predictor.filter.is_sharp:
        counted, uncounted = predictor.seen, _lost_to_denoiser(predictor, rng)
    elif likelihood.by_frequency and likelihood.trials > likelihood.min_count:
        counted, uncounted = np.array(likelihood.n_counted), _below_the_classes(predictor, rng)
    else:
        # The slope and the bend of a growth curve at its end stand for the singletons and the doubletons.
        moments = _expected_moments(predictor)[:2]
        counted, uncounted = predictor.seen, _bound(moments, likelihood.trials, likelihood.min_count)
    fewest = counted + rng.poisson(np.minimum(uncounted, _MOST_UNSEEN))
    if not likelihood.replaces_rarest:
        fewest = np.maximum(fewest, predictor.seen)
    ranks = np.argsort(np.argsort(fewest, kind="stable"))
    return np.minimum(fewest, np.sort(predictor.n_types)[ranks])


def _below_the_classes(predictor: Predictor, rng: np.random.Generator) -> np.ndarray:
    likelihood, draws = predictor.likelihood, len(predictor.sizes)
    trials, first = likelihood.trials, likelihood.min_count
    # The last class holds all higher counts too, so it cannot serve unless it is the highest possible.
    exact = likelihood.counts if likelihood.labels[-1] == trials else likelihood.counts[:-1]
    in_first, in_second = np.append(exact, [0, 0])[:2]
    observed = rng.gamma([[in_first + 0.5], [in_second + 1.0]], size=(2, draws))
    ways = _ways(trials, np.array([[first], [first + 1]]))
    bound = _bound(observed / ways, trials, first)
    # Without the singletons, the ratio would rest on the prior.
    if first == 1 and trials >= 4:
        moments = _expected_moments(predictor)
        bound *= np.maximum(_bound(moments, trials, first) / (_bound(moments[:2], trials, first) + 1e-300), 1)
    if likelihood.data.uniques_per_unit is not None:
        bound *= widening_factors(predictor.adjustments.unit_variance, rng.standard_normal(draws))
    return bound


def _lost_to_denoiser(predictor: FilteredPredictor, rng: np.random.Generator) -> np.ndarray:
    """The types that had as many tokens as the reported ones. Nothing shows that there were any below the cut."""
    tally = predictor.reported().at_least(predictor.filter.cut)
    is_rare = predictor.filter.shifted(4).chance(tally.frequencies) < 0.999
    counts, types = tally.frequencies[is_rare], tally.types[is_rare]
    chances = np.array([predictor.filter.shifted(normal).chance(counts) for normal in predictor.widening_normals])
    return (rng.gamma(types, size=chances.shape) * (1 / chances - 1)).sum(axis=1)


def _ways(trials: int, counts: np.ndarray) -> np.ndarray:
    """C(trials, count) / trials^count."""
    return np.exp(log_choose(float(trials), counts) - counts * np.log(trials))


def _expected_moments(predictor: Predictor) -> np.ndarray:
    """Σ size · P(unseen) · rate^count for the first four classes, where a rate is the trials times the odds."""
    trials, first = predictor.likelihood.trials, predictor.likelihood.min_count
    hazards = np.minimum(predictor.hazards, 30)
    log_rates, log_unseen = np.log(trials * np.expm1(hazards)), -trials * hazards
    logs = [
        special.logsumexp(log_unseen + count * log_rates, axis=1, b=predictor.sizes)
        for count in range(first, first + 4)
    ]
    return np.exp(logs) + 1e-100


def _bound(moments: np.ndarray, trials: int, first: int) -> np.ndarray:
    """The fewest types with a count below `first`, from two or four moments that start with that power."""
    mean = moments[1] / moments[0]
    rates, weights = mean[None], np.ones((1, len(mean)))
    if len(moments) == 4:
        # The two points that have the same mean, variance and third moment.
        second, third = moments[2] / moments[0], moments[3] / moments[0]
        variance = np.maximum(second - mean**2, 1e-8 * mean**2)
        skew = np.where(second > (1 + 1e-6) * mean**2, (third - 3 * mean * second + 2 * mean**3) / variance, 0)
        above = skew / 2 + np.sqrt(skew**2 / 4 + variance)
        below = np.minimum(variance / above, (1 - 1e-6) * mean)
        rates, weights = np.array([mean - below, mean + above]), np.array([above, below]) / (above + below)
    counts = np.arange(first)[:, None, None]
    return moments[0] * (_ways(trials, counts) * weights * rates ** (counts - first)).sum(axis=(0, 1))
