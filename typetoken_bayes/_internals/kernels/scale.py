"""The scale at which a family is expected to show a given number of types."""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.classes import community_for
from typetoken_bayes._internals.kernels.community import D_LOG_SHARE, MOST_TYPES, SHARE, SIZE
from typetoken_bayes._internals.kernels.linking import Address, Matrix, Real, Vector, kernel

_LOG_SCALES = (-80.0, 40.0)
_MOST_STEPS = 100


@kernel(types.UniTuple(Real, 2)(Matrix, Real, Vector))
def _types_seen(table: np.ndarray, exposure: float, slopes: np.ndarray) -> tuple[float, float]:
    """Their expected number, and its slope in log exposure. `slopes` gets each group's part of that."""
    seen = 0.0
    for j in range(table.shape[1]):
        rate = min(exposure * table[SHARE, j], 700.0)
        missed = math.expm1(-rate)
        seen -= table[SIZE, j] * missed
        slopes[j] = table[SIZE, j] * rate * (1.0 + missed)
    return seen, slopes.sum()


@kernel(types.Tuple((Real, Real, Vector))(Address, Vector, Vector, Real, Vector))
def scale_for_types(
    family: int, settings: np.ndarray, trials: np.ndarray, lam: float, parameters: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """The last of `parameters` is the number of types to expect in `trials[0]`, and must be below `lam`.

    The community is interpolated between whole numbers of types on either side of `lam`. Returns the gradients too.
    """
    wanted, gradient = parameters[-1], np.zeros(parameters.size)
    if not 0.0 < wanted < lam < MOST_TYPES:
        return math.nan, 0.0, gradient
    at_unit_scale = parameters.copy()
    at_unit_scale[-1] = 1.0
    width = max(1.0, np.floor(1e-4 * lam))
    fewer = max(np.floor(lam / width) * width, 1.0)
    above = (lam - fewer) / width
    smaller = community_for(family, settings, fewer, at_unit_scale)
    larger = community_for(family, settings, fewer + width, at_unit_scale)
    of_smaller, of_larger = np.empty(smaller.shape[1]), np.empty(larger.shape[1])

    # Newton's method on the log odds of being seen, inside a bracket that only shrinks.
    low, high = _LOG_SCALES
    log_scale, slope, gain = -math.log(trials[0]), 1.0, 0.0
    for _ in range(_MOST_STEPS):
        exposure = trials[0] * math.exp(log_scale)
        seen_in_smaller, slope_in_smaller = _types_seen(smaller, exposure, of_smaller)
        seen_in_larger, slope_in_larger = _types_seen(larger, exposure, of_larger)
        gain = seen_in_larger - seen_in_smaller
        seen = seen_in_smaller + above * gain
        slope = slope_in_smaller + above * (slope_in_larger - slope_in_smaller) + 1e-300
        unseen = max(lam - seen, 1e-300)
        step = math.log(wanted * unseen / (seen * (lam - wanted))) * seen * unseen / (lam * slope)
        if abs(step) < 1e-9:
            break
        if seen < wanted:
            low = log_scale
        else:
            high = log_scale
        log_scale = log_scale + step if low < log_scale + step < high else (low + high) / 2

    scale = math.exp(log_scale)
    for parameter in range(parameters.size - 1):
        in_smaller = (of_smaller * smaller[D_LOG_SHARE + parameter]).sum()
        in_larger = (of_larger * larger[D_LOG_SHARE + parameter]).sum()
        gradient[parameter] = -scale * (in_smaller + above * (in_larger - in_smaller)) / slope
    gradient[-1] = scale / slope
    return scale, -scale * gain / (width * slope), gradient
