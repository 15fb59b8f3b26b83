"""How the observed types divide into classes: by how often they were seen, or when they first were.

The likelihood is the Poisson-binomial for the number of types K, times a multinomial for their
classes with probabilities E[class] / E[K]. With n_c types in class c, and m_c = K·E[class c] / E[K],

    log L = w(n_rarest)·log PB(K) − Σ_c w(n_c)·(n_c·log(n_c / m_c) − n_c + m_c) + log_saturated(n),

where w is `misfit_weight`. Weighting deviances so is quasi-likelihood (Wedderburn 1974, Biometrika 61, 439–447);
splitting off K is Sanathanan's (1972) factorisation, Ann. Math. Statist. 43, 142–152.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable

from typetoken_bayes._internals.kernels.community import COARSE, D_HAZARD, HAZARD, SIZE, build, logit_seen
from typetoken_bayes._internals.kernels.elementary import exp, expm1, log, log_poisson, poisson_deviance, select
from typetoken_bayes._internals.kernels.linking import Address, Matrix, Real, Vector, Whole, kernel
from typetoken_bayes._internals.kernels.poisson_binomial import log_pmf

# What the data are: (tokens, types) pairs, types by frequency, or types by the block they first appear in.
PAIRS, FREQUENCIES, FIRST_SEEN = range(3)
# Positions in the settings vector. With SCALED hazards, TOTAL_KNOWN says that the classes hold
# as many tokens as there are trials. FOCUS and SCALED are as for `build`.
KIND, MIN_COUNT, SCALED, TOTAL_KNOWN, MISFIT, FOCUS = range(6)

# The step between series and inversion is then below 1e-4.
_SERIES_VARIANCE = 8.0
_TAIL_TERMS = 13


def pack_settings(
    kind: int,
    min_count: int = 1,
    scaled: bool = False,
    total_known: bool = False,
    misfit: float = 0.0,
    focus: float = 0.0,
) -> np.ndarray:
    """Settings travel as data, so that one compiled graph serves them all."""
    return np.array([kind, min_count, scaled, total_known, misfit, focus], dtype=float)


@kernel(Matrix(Address, Vector, Real, Vector))
def community_for(family: int, settings: np.ndarray, n_types: float, parameters: np.ndarray) -> np.ndarray:
    return build(family, n_types, parameters, COARSE, settings[FOCUS], int(settings[SCALED]))


@kernel(types.void(Real, Whole, Vector, Matrix, Matrix, Vector))
def _by_frequency(
    trials: float,
    min_count: int,
    hazards: np.ndarray,
    chances: np.ndarray,
    slopes: np.ndarray,
    logits: np.ndarray,
) -> None:
    classes, groups = chances.shape[0] - 1, hazards.size
    top = min_count + classes - 1
    odds, below = np.empty(groups), logits  # borrowed until the chances are known
    tail, seen = chances[classes - 1], chances[classes]
    # The slope of P(at least a count), which also gives that count's chance. It ends as the last class's slope.
    flow = slopes[classes - 1]
    for j in range(groups):
        odds[j], below[j] = expm1(hazards[j]), exp(-trials * hazards[j])
    for j in range(groups):
        flow[j] = trials * below[j]
    for count in range(1, min_count):
        for j in range(groups):
            value = flow[j] * odds[j] / count
            below[j] += value
            flow[j] = max(trials - count, 0.0) * value
    for j in range(groups):
        seen[j], slopes[classes, j] = 0.0, flow[j]
    for index in range(classes - 1):
        chance, slope = chances[index], slopes[index]
        share, left = 1.0 / (min_count + index), max(trials - min_count - index, 0.0)
        for j in range(groups):
            value = flow[j] * odds[j] * share
            chance[j], slope[j], flow[j] = value, flow[j] - left * value, left * value
            seen[j] += value
    tail.fill(1.0)
    for count in range(top + _TAIL_TERMS - 1, top, -1):
        ways = max(trials - count + 1.0, 0.0) / count
        for j in range(groups):
            tail[j] = 1.0 + tail[j] * odds[j] * ways
    for j in range(groups):
        # Subtracting from one loses a small tail; there the series converges fast.
        series = tail[j] * flow[j] * odds[j] / top
        tail[j] = select(trials * odds[j] < 0.2 * top, series, 1.0 - below[j] - seen[j]) + 1e-300
        seen[j] += tail[j]
    for j in range(groups):
        logits[j] = logit_seen(trials * hazards[j], seen[j])
    if min_count > 1:
        for j in range(groups):
            # P(fewer than min_count) / P(0), which stays finite where both underflow.
            term = fewer = 1.0
            for count in range(1, min_count):
                term *= odds[j] * (trials - count + 1.0) / count
                fewer += term
            logits[j] -= log(fewer)


@kernel(types.void(Vector, Vector, Matrix, Matrix, Vector))
def _by_first_block(
    ends: np.ndarray, hazards: np.ndarray, chances: np.ndarray, slopes: np.ndarray, logits: np.ndarray
) -> None:
    for index in range(ends.size + 1):
        start = ends[index - 1] if 0 < index < ends.size else 0.0
        length = ends[min(index, ends.size - 1)] - start
        chance, slope = chances[index], slopes[index]
        for j in range(hazards.size):
            unseen, hit = exp(-start * hazards[j]), -expm1(-length * hazards[j])
            chance[j] = unseen * hit
            slope[j] = unseen * (length * (1.0 - hit) - start * hit)
    seen = chances[ends.size]
    for j in range(hazards.size):
        logits[j] = logit_seen(ends[-1] * hazards[j], seen[j])


@kernel(types.Tuple((Vector, Matrix, Vector))(Vector, Vector, Whole, Matrix))
def expectations(
    settings: np.ndarray, tokens: np.ndarray, classes: int, table: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The expected types in each class and then in all; one type's slopes in hazard; the logits of K."""
    sizes, hazards = table[SIZE], table[HAZARD]
    chances, slopes = np.empty((classes + 1, sizes.size)), np.empty((classes + 1, sizes.size))
    expected, logits = np.empty(classes + 1), np.empty(sizes.size)
    if settings[KIND] == FREQUENCIES:
        _by_frequency(tokens[-1], int(settings[MIN_COUNT]), hazards, chances, slopes, logits)
    else:
        _by_first_block(tokens, hazards, chances, slopes, logits)
    for index in range(classes + 1):
        chance, total = chances[index], 0.0
        for j in range(sizes.size):
            total += sizes[j] * chance[j]
        expected[index] = total + 1e-280
    return expected, slopes, logits


@register_jitable
def misfit_weight(misfit: float, count: Any) -> Any:
    """The share of a count's variance that is sampling noise, when families may miss it by the share `misfit`."""
    return 1.0 / (1.0 + misfit**2 * count)


@kernel(Real(Vector, Vector, Vector))
def weight_of_total(settings: np.ndarray, tokens: np.ndarray, counts: np.ndarray) -> float:
    """The misfit weight of K, which is only as uncertain as its rarest types are many."""
    rarest = counts[0]
    if settings[KIND] == FIRST_SEEN and tokens.size > 1:
        rarest = min(counts[-1] * tokens[-1] / (tokens[-1] - tokens[-2]), counts.sum())
    return misfit_weight(settings[MISFIT], rarest)


@kernel(Real(Vector))
def log_saturated(counts: np.ndarray) -> float:
    """The multinomial's log-probability when the class probabilities are the observed shares."""
    total = 0.0
    for count in counts:
        if count > 0.0:
            total += log_poisson(count, count)
    return total - log_poisson(counts.sum(), counts.sum()) if counts.sum() > 0.0 else 0.0


@kernel(Real(Real, Real, Whole, Matrix, Vector))
def _log_total_tokens(trials: float, weight: float, min_count: int, table: np.ndarray, d_hazards: np.ndarray) -> float:
    """Ties the scale to the number of tokens that the types seen at least `min_count` times hold."""
    sizes, hazards = table[SIZE], table[HAZARD]
    slopes, expected = np.empty(sizes.size), 1e-280
    for j in range(sizes.size):
        rate = trials * hazards[j]
        # A token is kept if its type has min_count − 1 others.
        term = exp(-rate) if min_count > 1 else 0.0
        kept = -expm1(-rate) if min_count > 1 else 1.0
        for others in range(1, min_count - 1):
            term *= rate / others
            kept -= term
        expected += sizes[j] * rate * max(kept, 0.0)
        slopes[j] = sizes[j] * trials * (kept + rate * term)
    for j in range(sizes.size):
        d_hazards[j] += weight * (trials / expected - 1.0) * slopes[j]
    # The first term makes this a density in log scale, so the evidence can be set against a free scale's.
    return 0.5 * math.log(weight * trials) - weight * poisson_deviance(trials, expected)


@kernel(Real(Vector, Vector, Vector, Real, Matrix, Vector))
def log_likelihood(
    settings: np.ndarray,
    tokens: np.ndarray,
    counts: np.ndarray,
    n_types: float,
    table: np.ndarray,
    d_log_shares: np.ndarray,
) -> float:
    """log P(counts | N), less `log_saturated`, with its gradient for the groups' log shares."""
    sizes, observed = table[SIZE], counts.sum()
    expected, slopes, logits = expectations(settings, tokens, counts.size, table)
    weight = weight_of_total(settings, tokens, counts)
    d_hazards = d_log_shares
    value = weight * log_pmf(observed, n_types, _SERIES_VARIANCE, logits, sizes, d_hazards, np.empty(sizes.size))
    seen_slopes, trials = slopes[-1], tokens[-1]
    for j in range(sizes.size):
        # d logit = d chance / (chance · (1 − chance)), whose limit for a sure type is the trials.
        odds = exp(-abs(logits[j]))
        d_logit = select(logits[j] > 500.0, trials, seen_slopes[j] * (1.0 + odds) ** 2 / (odds + 1e-300))
        d_hazards[j] *= weight * d_logit
    factors, misfit, per_type, d_all = np.empty(expected.size), settings[MISFIT], observed / expected[-1], 0.0
    for index in range(counts.size):
        mean, weight = per_type * expected[index], misfit_weight(misfit, counts[index])
        value -= weight * poisson_deviance(counts[index], mean)
        d_all -= weight * (counts[index] - mean)
        factors[index] = weight * (counts[index] - mean) / expected[index]
    factors[-1] = d_all / expected[-1]
    for index in range(factors.size):
        slope, factor = slopes[index], factors[index]
        for j in range(sizes.size):
            d_hazards[j] += factor * (sizes[j] * slope[j])
    if settings[TOTAL_KNOWN]:
        weight = misfit_weight(settings[MISFIT], trials)
        value += _log_total_tokens(trials, weight, int(settings[MIN_COUNT]), table, d_hazards)
    for j in range(sizes.size):
        d_log_shares[j] *= table[D_HAZARD, j]
    return value
