"""The Poisson-binomial distribution of groups of trials: group j has `sizes[j]` trials of one logit.

All logits are shifted ("tilted") until the mean is k. The shift changes the probability of k by
a known factor and moves k to the centre, where nothing underflows. The centre's probability
then comes from a saddlepoint series if the variance is large, and otherwise from inverting the
characteristic function. Sizes need not be whole, which is what quadrature over ranks needs.

With κ(t) = Σ sizes·log(1 − p + p·eᵗ) and κ′(t) = k, and P_t the tilted law,

    log P(K = k) = κ(t) − t·k + log P_t(K = k),
    P_t(K = k) = (1/2π) ∫ exp(κ(t + iω) − κ(t) − iωk) dω        over −π < ω < π
               ≈ (2πκ₂)^(−½) · exp(κ₄/8κ₂² − 5κ₃²/24κ₂³ + …).

References: Daniels (1954), Ann. Math. Statist. 25, 631–650, for the series; Hong (2013), Comput. Statist. Data
Anal. 59, 41–51, for inversion; Peres, Lee and Keich (2021), ACM Trans. Math. Softw. 47, article 31, for tilting first.
"""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.elementary import atan2, exp, log1p, select
from typetoken_bayes._internals.kernels.linking import Real, Vector, Whole, kernel

# The series errs by about 0.01 / variance³.
_SERIES_VARIANCE = 2000.0


@kernel(Real(Real, Vector, Vector))
def find_tilt(k: float, logits: np.ndarray, sizes: np.ndarray) -> float:
    """The shift of all logits that makes the mean k, for k strictly inside the support."""
    tilt, low, high, reach = 0.0, -math.inf, math.inf, 8.0
    for iteration in range(300):
        likely = excess = variance = skew = 0.0
        for j in range(logits.size):
            logit = logits[j] + tilt
            odds = exp(-abs(logit))
            major = 1.0 / (1.0 + odds)
            minor = odds * major
            sign = select(logit > 0.0, -1.0, 1.0)
            likely += select(logit > 0.0, sizes[j], 0.0)
            excess += sizes[j] * sign * minor
            variance += sizes[j] * minor * major
            skew += sizes[j] * minor * major * sign * (major - minor)
        shortfall = k - likely
        shortfall = select(abs(shortfall) < 1e-14 * k, 0.0, shortfall) - excess
        if abs(shortfall) < 1e-13:
            break
        if shortfall > 0.0:
            low = tilt
        else:
            high = tilt
        # Taking the mean as exponential in the shift is exact for rare successes and for rare failures.
        step = shortfall / (variance + 1e-300)
        bend = step * skew / (variance + 1e-300)
        if abs(step) < 3e-4:
            return tilt + step * (1.0 - bend / 2.0)
        if bend <= -1.0:
            step = math.copysign(reach, shortfall)
        elif abs(bend) > 1e-9:
            step *= math.log1p(bend) / bend
        if not abs(step) < reach:
            step = math.copysign(reach, shortfall)
            reach *= 4.0
        proposal = tilt + step
        if high - low < math.inf and (not low < proposal < high or (iteration > 8 and iteration % 2 == 1)):
            proposal = 0.5 * (low + high)
        if proposal == tilt:
            break
        tilt = proposal
    return tilt


@kernel(Real(Vector, Vector, Vector, Vector))
def _saddlepoint(minor: np.ndarray, sizes: np.ndarray, d_logits: np.ndarray, d_sizes: np.ndarray) -> float:
    """Log-probability of the mean, to second order in 1 / variance. Adds its gradients in place.

    `minor` is each group's rarer outcome's probability, negative where that outcome is failure.
    """
    k2 = k3 = k4 = k5 = k6 = 0.0
    for j in range(minor.size):
        w = abs(minor[j]) * (1.0 - abs(minor[j]))
        d = math.copysign(1.0 - 2.0 * abs(minor[j]), minor[j])
        weight = sizes[j] * w
        k2 += weight
        k3 += weight * d
        k4 += weight * (1.0 - 6.0 * w)
        k5 += weight * d * (1.0 - 12.0 * w)
        k6 += weight * (1.0 - w * (30.0 - 120.0 * w))
    r3, r4, r5, r6 = k3 / k2, k4 / k2, k5 / k2, k6 / k2
    first = (r4 / 8 - 5 / 24 * r3**2) / k2
    second = (-r6 / 48 + r4**2 / 12 + 7 / 48 * r3 * r5 - 25 / 48 * r3**2 * r4 + 5 / 16 * r3**4) / k2**2
    by3 = (-5 / 12 * r3 + (7 / 48 * r5 - 25 / 24 * r3 * r4 + 5 / 4 * r3**3) / k2) / k2**2
    by4 = (1 / 8 + (r4 / 6 - 25 / 48 * r3**2) / k2) / k2**2
    by5 = 7 / 48 * r3 / k2**3
    by6 = -1 / 48 / k2**3
    by2 = -(0.5 + first + 2 * second) / k2 - (by3 * r3 + by4 * r4 + by5 * r5 + by6 * r6)
    for j in range(minor.size):
        w = abs(minor[j]) * (1.0 - abs(minor[j]))
        d = math.copysign(1.0 - 2.0 * abs(minor[j]), minor[j])
        # A Bernoulli trial's cumulants over its variance; each is the last one's derivative.
        c4, c5, c6 = 1.0 - 6.0 * w, d * (1.0 - 12.0 * w), 1.0 - w * (30.0 - 120.0 * w)
        c7 = d * (1.0 - w * (60.0 - 360.0 * w))
        d_sizes[j] += w * (by2 + by3 * d + by4 * c4 + by5 * c5 + by6 * c6)
        d_logits[j] += sizes[j] * w * (by2 * d + by3 * c4 + by4 * c5 + by5 * c6 + by6 * c7)
    return -0.5 * math.log(2 * math.pi * k2) + first + second


@kernel(Real(Real, Real, Whole, Real, Vector, Vector, Vector, Vector))
def _invert(
    k: float,
    variance: float,
    tail: int,
    tilt: float,
    minor: np.ndarray,
    sizes: np.ndarray,
    d_logits: np.ndarray,
    d_sizes: np.ndarray,
) -> float:
    """The same by the trapezoid rule on the characteristic function, which is exact but for aliasing.

    With `tail` −1 or 1, the outcomes below or above k count too, each with its share of the tilt undone.
    """
    span = 2 * math.ceil(3.8 * math.sqrt(variance) + 7.0)
    period = 2 * span if tail else span
    log_modulus, angle = np.empty(minor.size), np.empty(minor.size)
    by_logit, by_size = np.zeros(minor.size), np.zeros(minor.size)
    surplus = -k
    for j in range(minor.size):
        surplus += select(minor[j] < 0.0, sizes[j], 0.0)
    total = 0.0
    for index in range(period // 2):
        # Midpoints miss π, where a fair trial's characteristic function is zero.
        frequency = (index + 0.5) * 2 * math.pi / period
        sine, versine = math.sin(frequency), 2.0 * math.sin(frequency / 2) ** 2
        if variance * versine > 34.0:
            break
        size_of_term = phase = 0.0
        for j in range(minor.size):
            rare = abs(minor[j])
            log_modulus[j] = 0.5 * log1p(-2.0 * rare * (1.0 - rare) * versine)
            angle[j] = atan2(minor[j] * sine, 1.0 - rare * versine)
            size_of_term += sizes[j] * log_modulus[j]
            phase += sizes[j] * angle[j]
        term = np.exp(complex(size_of_term, phase + frequency * surplus))
        if tail:
            ratio = -tail * complex(tilt, frequency)
            term *= (1.0 - np.exp(span * ratio)) / (1.0 - np.exp(ratio))
        total += term.real
        for j in range(minor.size):
            rare, sign = abs(minor[j]), math.copysign(1.0, minor[j])
            w = rare * (1.0 - rare)
            change = -term.real * sign * versine * (1.0 - 2.0 * rare) - term.imag * sine
            by_logit[j] += w * change / (1.0 - 2.0 * w * versine)
            by_size[j] += term.real * log_modulus[j] - term.imag * (angle[j] + select(sign < 0.0, frequency, 0.0))
    if not total > 0.0:
        # Only fractional sizes, deep in a tail, get here; this term is then a negligible part of the answer.
        return -0.5 * math.log1p(2 * math.pi * variance)
    for j in range(minor.size):
        d_logits[j] += sizes[j] * by_logit[j] / total
        d_sizes[j] += by_size[j] / total
    return math.log(2.0 * total / period)


@kernel(Real(Real, Vector, Vector, Vector, Vector))
def _log_all_alike(
    sign: float, logits: np.ndarray, sizes: np.ndarray, d_logits: np.ndarray, d_sizes: np.ndarray
) -> float:
    """Log-probability that every trial succeeds (sign 1) or fails (sign −1)."""
    total = 0.0
    for j in range(logits.size):
        logit = sign * logits[j]
        odds = exp(-abs(logit))
        d_sizes[j] = select(logit < 0.0, logit, 0.0) - log1p(odds)
        d_logits[j] = sign * sizes[j] * select(logit < 0.0, 1.0, odds) / (1.0 + odds)
        total += sizes[j] * d_sizes[j]
    return total


@kernel(Real(Real, Whole, Real, Vector, Vector, Vector, Vector))
def _log_tilted(
    k: float,
    tail: int,
    series_variance: float,
    logits: np.ndarray,
    sizes: np.ndarray,
    d_logits: np.ndarray,
    d_sizes: np.ndarray,
) -> float:
    tilt = find_tilt(k, logits, sizes)
    gentle = abs(tilt) < 1.0
    up, down = math.expm1(min(tilt, 1.0)), math.expm1(min(-tilt, 1.0))
    minor = np.empty(logits.size)
    likely = log_factor = variance = 0.0
    for j in range(logits.size):
        logit, tilted = logits[j], logits[j] + tilt
        odds, tilted_odds = exp(-abs(logit)), exp(-abs(tilted))
        was_likely, is_likely = select(logit > 0.0, 1.0, 0.0), select(tilted > 0.0, 1.0, 0.0)
        major = 1.0 / (1.0 + odds)
        rare = tilted_odds / (1.0 + tilted_odds) + 1e-300  # never zero, so that it can carry a sign
        minor[j] = (1.0 - 2.0 * is_likely) * rare
        variance += sizes[j] * rare * (1.0 - rare)
        # softplus(tilted) − softplus(logit), with the multiples of the tilt kept apart to cancel against k.
        side = select(gentle, was_likely, is_likely)
        change = select(gentle, odds * select(logit > 0.0, down, up), tilted_odds - odds)
        rest = log1p(change * major) + (side - was_likely) * logit
        likely += sizes[j] * side
        log_factor += sizes[j] * rest
        d_sizes[j] = rest + side * tilt
        d_logits[j] = minor[j] - (1.0 - 2.0 * was_likely) * odds * major
    for j in range(logits.size):
        crossed = select(logits[j] + tilt > 0.0, 1.0, 0.0) - select(logits[j] > 0.0, 1.0, 0.0)
        d_logits[j] = sizes[j] * (d_logits[j] + crossed)
    log_factor += (likely - k) * tilt
    before = d_logits.sum()
    if variance >= series_variance and not tail:
        log_centre = _saddlepoint(minor, sizes, d_logits, d_sizes)
    else:
        log_centre = _invert(k, variance, tail, tilt, minor, sizes, d_logits, d_sizes)
    if variance > 1e-6 and not tail:
        # An approximate centre depends on the tilt, and the tilt moves with the inputs.
        drift = (d_logits.sum() - before) / variance
        for j in range(logits.size):
            rare = abs(minor[j])
            d_logits[j] -= drift * sizes[j] * rare * (1.0 - rare)
            d_sizes[j] -= drift * (minor[j] + select(minor[j] < 0.0, 1.0, 0.0))
    return log_factor + log_centre


@kernel(Real(Real, Real, Real, Vector, Vector, Vector, Vector))
def log_pmf(
    k: float,
    total: float,
    series_variance: float,
    logits: np.ndarray,
    sizes: np.ndarray,
    d_logits: np.ndarray,
    d_sizes: np.ndarray,
) -> float:
    """log P(K = k) for finite logits and sizes that sum to `total`.

    Writes the gradients into `d_logits` and `d_sizes`. The series is used from `series_variance` on.
    """
    if not 0.0 <= k <= total:
        d_logits.fill(0.0)
        d_sizes.fill(0.0)
        return -math.inf
    if k == 0.0 or k == total:
        return _log_all_alike(1.0 if k > 0.0 else -1.0, logits, sizes, d_logits, d_sizes)
    return _log_tilted(k, 0, series_variance, logits, sizes, d_logits, d_sizes)


@kernel(Real(Real, Real, Vector, Vector, Vector, Vector))
def log_cdf(
    k: float, total: float, logits: np.ndarray, sizes: np.ndarray, d_logits: np.ndarray, d_sizes: np.ndarray
) -> float:
    """log P(K ≤ k), from whichever tail is the smaller."""
    if k + 1.0 > total:
        d_logits.fill(0.0)
        d_sizes.fill(0.0)
        return 0.0
    if k <= 0.0:
        return log_pmf(k, total, 0.0, logits, sizes, d_logits, d_sizes)
    mean = 0.0
    for j in range(logits.size):
        mean += sizes[j] / (1.0 + exp(-logits[j]))
    if k + 0.5 < mean:
        return _log_tilted(k, -1, 0.0, logits, sizes, d_logits, d_sizes)
    if k + 1.0 == total:
        log_above = _log_all_alike(1.0, logits, sizes, d_logits, d_sizes)
    else:
        log_above = _log_tilted(k + 1.0, 1, 0.0, logits, sizes, d_logits, d_sizes)
    odds = 1.0 / math.expm1(-log_above)
    for j in range(logits.size):
        d_logits[j] *= -odds
        d_sizes[j] *= -odds
    return math.log1p(-math.exp(log_above))


@kernel(Real(Whole, Real, Real, Real, Real, Vector, Vector))
def _slope_of_sure_trial(
    cumulative: int, succeeds: float, k: float, total: float, value: float, logits: np.ndarray, sizes: np.ndarray
) -> float:
    """d `value` / dp for one more trial at p = `succeeds`, 0 or 1, where `value` is for k successes among the others.

    P(k) = (1 − p)·Q(k) + p·Q(k − 1) is linear in p, with Q the law of the other trials.
    """
    neighbour = k + succeeds if cumulative else k + 2.0 * succeeds - 1.0
    d_logits, d_sizes = np.empty(logits.size), np.empty(logits.size)
    log_neighbour = log_pmf(neighbour, total, _SERIES_VARIANCE, logits, sizes, d_logits, d_sizes)
    ratio = math.exp(min(log_neighbour - value, 600.0))
    return -ratio if cumulative else (1.0 - 2.0 * succeeds) * (ratio - 1.0)


@kernel(types.Tuple((Real, Vector, Vector))(Whole, Real, Vector, Vector))
def log_probability(
    cumulative: int, k: float, all_logits: np.ndarray, all_sizes: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """`log_pmf` or `log_cdf` at full precision, with both gradients.

    Infinite logits are sure outcomes. Their gradient is for the probability, since that for the logit is zero.
    """
    groups = all_logits.size
    logits, sizes, d_logits, d_sizes = np.empty(groups), np.empty(groups), np.empty(groups), np.empty(groups)
    total = sure = never = faults = 0.0
    for j in range(groups):
        logit, size = all_logits[j], all_sizes[j]
        faults += select((logit == logit) & (size >= 0.0) & (size < math.inf), 0.0, 1.0)
        sure += select(logit == math.inf, size, 0.0)
        never += select(logit == -math.inf, size, 0.0)
        finite = abs(logit) < math.inf
        logits[j], sizes[j] = select(finite, logit, 0.0), select(finite, size, 0.0)
        total += sizes[j]
    if faults or math.isnan(k):
        d_logits.fill(math.nan)
        d_sizes.fill(math.nan)
        return math.nan, d_logits, d_sizes
    if cumulative:
        value = log_cdf(k - sure, total, logits, sizes, d_logits, d_sizes)
    else:
        value = log_pmf(k - sure, total, _SERIES_VARIANCE, logits, sizes, d_logits, d_sizes)
    for succeeds in range(2):
        if (sure if succeeds else never) and value > -math.inf:
            slope = _slope_of_sure_trial(cumulative, succeeds, k - sure, total, value, logits, sizes)
            for j in range(groups):
                if all_logits[j] == (math.inf if succeeds else -math.inf):
                    d_logits[j], d_sizes[j] = all_sizes[j] * slope, 0.0
    return value, d_logits, d_sizes
