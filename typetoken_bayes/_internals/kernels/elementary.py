"""Elementary functions without branches or calls, so that loops over them vectorise.

The C library's versions are called one element at a time, which costs five times as much.
Each reduces its argument to a short interval and sums the Taylor series there.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import chebyshev
from scipy import special

# No reordering here: the range reductions depend on the order of their roundings.
inline = numba.njit(
    forceinline=True,
    error_model="numpy",
    fastmath={"contract"},
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)

# Adding this leaves a number's nearest integer in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52
# Each constant in two parts; the first is short enough for its multiples to be exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_HALF_PI_HIGH, _HALF_PI_LOW = 1.5707963267341256, 6.077100506506192e-11


@intrinsic
def _bits(typing_context: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda _, builder, __, args: builder.bitcast(args[0], ir.IntType(64))


@intrinsic
def _from_bits(typing_context: Any, value: Any) -> Any:
    return types.float64(types.int64), lambda _, builder, __, args: builder.bitcast(args[0], ir.DoubleType())


def _polynomial(coefficients: list[float]) -> Any:
    """Estrin's scheme, whose short chains of operations overlap better than Horner's one."""

    @intrinsic
    def evaluate(typing_context: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            terms, power = [ir.DoubleType()(coefficient) for coefficient in coefficients], args[0]
            while len(terms) > 1:
                paired = [
                    builder.fadd(low, builder.fmul(high, power, flags=["contract"]), flags=["contract"])
                    for low, high in zip(terms[::2], terms[1::2], strict=False)
                ]
                terms, power = paired + terms[2 * len(paired) :], builder.fmul(power, power)
            return terms[0]

        return types.float64(types.float64), generate

    return evaluate


_exp_series = _polynomial([1 / math.factorial(i + 1) for i in range(13)])
_atanh_series = _polynomial([1 / (2 * i + 1) for i in range(11)])
_atan_series = _polynomial([(-1) ** i / (2 * i + 1) for i in range(19)])
_sin_series = _polynomial([(-1) ** i / math.factorial(2 * i + 1) for i in range(9)])
_cos_series = _polynomial([(-1) ** i / math.factorial(2 * i) for i in range(9)])


@inline
def select(condition: bool, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false


@inline
def _split_exp(x: float) -> tuple[float, float]:
    """Return (s, r) with exp(x) = s + s·r."""
    bounded = select(x < -708.0, -708.0, select(x > 709.0, 709.0, x))
    shifted = bounded * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = (bounded - twos * _LN2_HIGH) - twos * _LN2_LOW
    power = _from_bits((_bits(shifted) + 1023) << 52)
    return select(x < -708.0, 0.0, power), rest * _exp_series(rest)


@inline
def exp(x: float) -> float:
    """Like `math.exp`, but it stays at 8e307 instead of overflowing."""
    power, rest = _split_exp(x)
    return power + power * rest


@inline
def expm1(x: float) -> float:
    power, rest = _split_exp(x)
    return (power - 1.0) + power * rest


@inline
def log(x: float) -> float:
    # The offset puts the mantissa between √½ and √2.
    offset = _bits(x) + (0x3FF0000000000000 - 0x3FE6A09E667F3BCD)
    twos = _from_bits(((offset >> 52) & 0x7FF) | 0x4330000000000000) - (2.0**52 + 1023)
    mantissa = _from_bits((offset & 0x000FFFFFFFFFFFFF) + 0x3FE6A09E667F3BCD)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    value = twos * _LN2_HIGH + (2.0 * ratio * _atanh_series(ratio * ratio) + twos * _LN2_LOW)
    return select(x > 0.0, value, select(x == 0.0, -math.inf, math.nan))


@inline
def log1p(x: float) -> float:
    rounded = 1.0 + x
    return log(rounded) + (x - (rounded - 1.0)) / select(rounded > 0.0, rounded, 1.0)


@inline
def atan2(y: float, x: float) -> float:
    steep = abs(y) > abs(x)
    small, large = select(steep, abs(x), abs(y)), select(steep, abs(y), abs(x))
    turned = small > (math.sqrt(2) - 1) * large
    ratio = select(turned, small - large, small) / (select(turned, small + large, large) + 1e-300)
    angle = ratio * _atan_series(ratio * ratio) + select(turned, math.pi / 4, 0.0)
    angle = select(steep, math.pi / 2 - angle, angle)
    angle = select(x < 0.0, math.pi - angle, angle)
    return select(y < 0.0, -angle, angle)


@inline
def sincos(x: float) -> tuple[float, float]:
    shifted = x * (2 / math.pi) + _ROUNDER
    quarters = shifted - _ROUNDER
    rest = (x - quarters * _HALF_PI_HIGH) - quarters * _HALF_PI_LOW
    sine, cosine = rest * _sin_series(rest * rest), _cos_series(rest * rest)
    quadrant = _bits(shifted)
    odd = (quadrant & 1) != 0
    sine, cosine = select(odd, cosine, sine), select(odd, -sine, cosine)
    sign = select((quadrant & 2) != 0, -1.0, 1.0)
    return sign * sine, sign * cosine


_ERFCINV_LOW, _ERFCINV_HIGH = math.log(3.0), math.log(43.0)


def _erfcinv_ratio(place: Any) -> Any:
    """erfcinv(y) / (1 − y), which is very smooth in log(3 − log(y·(2 − y))); `place` is that, scaled to ±1."""
    product = np.exp(3.0 - np.exp(_ERFCINV_LOW + (_ERFCINV_HIGH - _ERFCINV_LOW) * (place + 1) / 2))
    gap = np.sqrt(1 - product)
    return special.erfcinv(product / (1 + gap)) / gap


_erfcinv_series = _polynomial(list(chebyshev.cheb2poly(chebyshev.chebinterpolate(_erfcinv_ratio, 30))))


@inline
def erfcinv(y: float) -> float:
    """Good to 1e-10, and NaN within 3e-18 of either end."""
    place = (log(3.0 - log(y * (2.0 - y))) - _ERFCINV_LOW) * (2 / (_ERFCINV_HIGH - _ERFCINV_LOW)) - 1.0
    return select(place <= 1.0, (1.0 - y) * _erfcinv_series(place), math.nan)


@inline
def nearest(x: float) -> float:
    return (x + _ROUNDER) - _ROUNDER


@inline
def poisson_deviance(count: float, mean: float) -> float:
    """count·log(count / mean) − count + mean, without cancellation when the two are close."""
    excess = count - mean
    ratio = count / mean
    # Near one, what rounding took from the ratio is put back.
    log_ratio = log(ratio) + select(abs(excess) < 0.5 * mean, (excess / mean - (ratio - 1.0)) / ratio, 0.0)
    return select(count > 0.0, count * log_ratio - excess, mean)


@inline
def log_poisson(count: float, mean: float) -> float:
    """The Poisson log-probability, accurate for counts far beyond what lgamma can resolve."""
    if count < 30.0:
        return count * math.log(mean) - mean - math.lgamma(count + 1.0)
    square = 1.0 / (count * count)
    stirling = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / count
    return -poisson_deviance(count, mean) - 0.5 * math.log(2 * math.pi * count) - stirling
