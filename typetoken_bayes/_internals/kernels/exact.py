"""The exact law of the number of types in M tokens, the paper's equation (3), at any size.

With a Poisson number of tokens T the types are independent, and
E[u^K z^T] ∝ Π (1 + u·(exp(M·p·z) − 1)). The coefficient of u^k z^M is found by tilting both
variables until the means are k and M, then applying the trapezoid rule in two dimensions.
Dividing by P(T = M) removes the Poisson again.
"""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.community import LISTED, SHARE, SIZE, expected_types, is_listed, logit_seen
from typetoken_bayes._internals.kernels.elementary import (
    atan2,
    exp,
    expm1,
    log,
    log1p,
    log_poisson,
    nearest,
    select,
    sincos,
)
from typetoken_bayes._internals.kernels.laws import LAW_SIGNATURE
from typetoken_bayes._internals.kernels.linking import Matrix, Real, Vector, kernel
from typetoken_bayes._internals.kernels.poisson_binomial import find_tilt

# Rows of the tilted state: each group's Poisson rate, its chance of a token at that rate, its
# logit and chance of being seen once both tilts are applied, and its mean count if seen.
_RATE, _HIT, _LOGIT, _SEEN, _COUNT = range(5)


@kernel(types.UniTuple(Real, 5)(Real, Real, Real, Matrix, Matrix))
def _tilt_both(
    k: float, tokens: float, n_types: float, table: np.ndarray, state: np.ndarray
) -> tuple[float, float, float, float, float]:
    """Fill `state`; return both tilts, Var K, the slope of T on K, and Var(T | K).

    The inversion is exact for any tilt, so the means need only come close.
    """
    sizes, shares = table[SIZE], table[SHARE]
    rates, hits, logits, seen, counts = state[_RATE], state[_HIT], state[_LOGIT], state[_SEEN], state[_COUNT]
    wanted_repeats = max(tokens - k, 0.05)
    stretch, low, high = 0.0, -math.inf, math.inf
    tilt = variance = slope = spread = 0.0
    for iteration in range(100):
        scale = tokens * math.exp(stretch)
        for j in range(sizes.size):
            rates[j] = scale * shares[j]
            hits[j] = -expm1(-rates[j])
            logits[j] = logit_seen(rates[j], hits[j])
        tilt = find_tilt(k, logits, sizes) if k < n_types else 45.0 - logits.min()
        repeats = variance = covariance = spread = 0.0
        for j in range(sizes.size):
            logits[j] += tilt
            seen[j] = 1.0 / (1.0 + exp(-logits[j]))
            counts[j] = rates[j] / hits[j]
            repeats += sizes[j] * seen[j] * (counts[j] - 1.0)
            variance += sizes[j] * seen[j] * (1.0 - seen[j])
            covariance += sizes[j] * seen[j] * (1.0 - seen[j]) * counts[j]
        slope = covariance / variance if variance > 1e-14 else 0.0
        for j in range(sizes.size):
            within = counts[j] * (rates[j] - (counts[j] - 1.0))
            spread += sizes[j] * seen[j] * (within + (1.0 - seen[j]) * (counts[j] - slope) ** 2)
        if not (repeats - wanted_repeats) ** 2 > 0.01 * spread or iteration == 99:
            break
        if repeats < wanted_repeats:
            low = stretch
        else:
            high = stretch
        stretch += max(-5.0, min(5.0, math.log(wanted_repeats / repeats) * repeats / spread))
        if not low < stretch < high:
            stretch = 0.5 * (low + high)
    return tilt, stretch, variance, slope, max(spread, 0.0)


@kernel(types.void(Real, Matrix, Matrix))
def _count_transforms(frequency: float, state: np.ndarray, out: np.ndarray) -> None:
    """Each group's characteristic function of its count, given that it is seen.

    Rows: its real and imaginary parts, those of its derivative, and roughly its unwrapped phase.
    """
    sine, cosine, versine = math.sin(frequency), math.cos(frequency), 2.0 * math.sin(frequency / 2) ** 2
    rates, hits = state[_RATE], state[_HIT]
    groups = rates.size
    real, imaginary, d_real, d_imaginary, phase = out[0], out[1], out[2], out[3], out[4]
    for j in range(groups):
        half_sine, half_cosine = sincos(0.5 * rates[j] * sine)
        modulus = exp(-rates[j] * versine) / hits[j]
        d_real[j] = modulus * 2.0 * half_sine * half_sine
        imaginary[j] = modulus * 2.0 * half_sine * half_cosine
        phase[j] = modulus
    for j in range(groups):
        missed = exp(-rates[j]) / hits[j]
        rise = select(rates[j] < 30.0, missed * expm1(rates[j] * cosine), phase[j] - missed)
        real[j] = rise - d_real[j]
    for j in range(groups):
        along = phase[j] - d_real[j]
        d_real[j] = rates[j] * (cosine * along - sine * imaginary[j])
        d_imaginary[j] = rates[j] * (sine * along + cosine * imaginary[j])
    for j in range(groups):
        phase[j] = select(rates[j] > 1.0, rates[j] * sine, frequency)


@kernel(types.complex128(Real, Real, Vector, Vector, Matrix, Matrix, Vector, Vector))
def _add_point(
    frequency: float,
    offset: float,
    sizes: np.ndarray,
    seen: np.ndarray,
    transforms: np.ndarray,
    work: np.ndarray,
    by_rate: np.ndarray,
    by_size: np.ndarray,
) -> complex:
    """The joint characteristic function at one point, turned by `offset`. Adds to both gradients."""
    sine, cosine = math.sin(frequency), math.cos(frequency)
    real, imaginary, d_real, d_imaginary = transforms[0], transforms[1], transforms[2], transforms[3]
    rough_phase = transforms[4]
    factor_real, factor_imaginary, log_modulus, angle = work[0], work[1], work[2], work[3]
    size_of_term = phase = 0.0
    for j in range(sizes.size):
        x = seen[j] * (cosine * real[j] - sine * imaginary[j] - 1.0)
        y = seen[j] * (sine * real[j] + cosine * imaginary[j])
        factor_real[j], factor_imaginary[j] = 1.0 + x, y
        growth = x * (2.0 + x) + y * y
        # log1p(growth) near one, where a huge group magnifies rounding; the plain square near zero.
        square = select(growth > -0.5, 1.0 + growth, (1.0 + x) ** 2 + y * y + 1e-300)
        log_modulus[j] = 0.5 * (log(square) + select(growth > -0.5, (growth - (square - 1.0)) / square, 0.0))
        size_of_term += sizes[j] * log_modulus[j]
    for j in range(sizes.size):
        principal = atan2(factor_imaginary[j], factor_real[j])
        # A fractional power needs the branch that is continuous from frequency zero.
        turns = nearest((frequency + rough_phase[j] - principal) / (2 * math.pi))
        angle[j] = principal + select(seen[j] > 0.5, 2 * math.pi * turns, 0.0)
        phase += sizes[j] * angle[j]
    term = np.exp(complex(size_of_term, phase - offset))
    turned = term * complex(cosine, sine)
    for j in range(sizes.size):
        x = turned.real * d_real[j] - turned.imag * d_imaginary[j]
        y = turned.real * d_imaginary[j] + turned.imag * d_real[j]
        square = factor_real[j] ** 2 + factor_imaginary[j] ** 2 + 1e-30
        by_rate[j] += (x * factor_real[j] + y * factor_imaginary[j]) / square
    for j in range(sizes.size):
        by_size[j] += term.real * log_modulus[j] - term.imag * angle[j]
    return term


@kernel(LAW_SIGNATURE)
def exact_pmf(
    k: float, tokens: float, n_types: float, table: np.ndarray, d_log_shares: np.ndarray, d_sizes: np.ndarray
) -> float:
    d_log_shares.fill(0.0)
    d_sizes.fill(0.0)
    most = min(tokens, n_types)
    if most <= 1.0:
        return 0.0 if k == most else -math.inf
    if not 1.0 <= k <= most:
        return -math.inf
    sizes = table[SIZE]
    state, transforms, work = np.empty((5, sizes.size)), np.empty((5, sizes.size)), np.empty((4, sizes.size))
    tilt, stretch, variance, slope, spread = _tilt_both(k, tokens, n_types, table, state)
    if not spread < math.inf:
        return math.nan
    seen, logits, rates = state[_SEEN], state[_LOGIT], state[_RATE]
    negligible = 1e-13 if is_listed(n_types, LISTED) else 1e-8
    reach = math.sqrt(-0.5 * math.log(negligible))
    half_types = math.ceil(reach * math.sqrt(variance) + 2.0 * reach)
    half_tokens = math.ceil(reach * math.sqrt(spread) + 3.0 * reach)
    # When K varies little, the ridge can curl round the whole circle.
    wide = variance > 40.0
    total = last_row = 0.0
    for row in range(half_tokens):
        token_frequency = (row + 0.5) * math.pi / half_tokens
        _count_transforms(token_frequency, state, transforms)
        row_sum = 0j
        # The mass lies along a slanted ridge: walk away from it both ways until nothing is left.
        for direction in (-1.0, 1.0):
            previous = 0.0
            for column in range(half_types):
                frequency = direction * (column + 0.5) * math.pi / half_types - slope * token_frequency
                offset = frequency * k + token_frequency * tokens
                term = _add_point(frequency, offset, sizes, seen, transforms, work, d_log_shares, d_sizes)
                row_sum += term
                if wide and not abs(term) > 30.0 * negligible and not abs(term) > previous:
                    break
                previous = abs(term)
        total += row_sum.real
        # One small row may be a mere zero crossing.
        if not abs(row_sum) > 30.0 * negligible * abs(total) and not last_row > 1e3 * negligible * abs(total):
            break
        last_row = abs(row_sum)
    if total > 0.0:
        log_centre = math.log(total / (2.0 * half_types * half_tokens))
    else:
        # As for the Poisson-binomial: fractional sizes, so deep in a tail that this term is negligible.
        log_centre = -0.5 * (math.log1p(2 * math.pi * variance) + math.log1p(2 * math.pi * spread))
    likely = log_factor = 0.0
    for j in range(sizes.size):
        softplus_rest = log1p(exp(-abs(logits[j])))
        side = select(logits[j] > 0.0, 1.0, 0.0)
        rest = softplus_rest + side * logit_seen(rates[j], state[_HIT, j])
        likely += sizes[j] * side
        log_factor += sizes[j] * rest
        d_log_shares[j] = sizes[j] * seen[j] * select(total > 0.0, d_log_shares[j] / total, state[_COUNT, j])
        d_sizes[j] = rest + side * tilt + select(total > 0.0, d_sizes[j] / total, 0.0)
    log_factor += (likely - k) * tilt - tokens * (1.0 + stretch)
    return min(log_factor + log_centre - log_poisson(tokens, tokens), 0.0)


@kernel(LAW_SIGNATURE)
def exact_cdf(
    k: float, tokens: float, n_types: float, table: np.ndarray, d_log_shares: np.ndarray, d_sizes: np.ndarray
) -> float:
    """Sums the smaller tail term by term, so it costs a few standard deviations' worth of `exact_pmf`."""
    d_log_shares.fill(0.0)
    d_sizes.fill(0.0)
    if k + 1.0 > min(tokens, n_types):
        return 0.0
    if k < 1.0:
        return -math.inf
    lower = k + 0.5 < expected_types(tokens, table)
    by_share, by_size = np.empty(d_sizes.size), np.empty(d_sizes.size)
    outcome = k if lower else k + 1.0
    first, total, term = math.nan, 0.0, 1.0
    while term > 1e-14 * total:
        value = exact_pmf(outcome, tokens, n_types, table, by_share, by_size)
        if total == 0.0:
            first = value
        term = math.exp(value - first)
        total += term
        for j in range(d_sizes.size):
            d_log_shares[j] += term * by_share[j]
            d_sizes[j] += term * by_size[j]
        outcome += -1.0 if lower else 1.0
    log_tail = first + math.log(total)
    scale = 1.0 / total if lower else -1.0 / (total * math.expm1(-log_tail))
    for j in range(d_sizes.size):
        d_log_shares[j] *= scale
        d_sizes[j] *= scale
    return log_tail if lower else math.log1p(-math.exp(log_tail))
