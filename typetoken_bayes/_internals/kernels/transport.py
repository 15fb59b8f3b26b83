"""A triangular map that bends a standard normal into the shape of a posterior.

Coordinate i is its normal, passed through a rising curve, then stretched and shifted by amounts
that are linear in features of the coordinates before it. The features level off, so far from
the data the map is affine:

    x_i = a_i·φ(x_<i) + exp(b_i·φ(x_<i))·curve_i(z_i),    log Jacobian = Σ_i b_i·φ(x_<i) + log curve_i′(z_i).

Sampling through such a map follows Parno and Marzouk (2018), SIAM/ASA J. Uncertain. Quantif. 6, 645–682.

A map is one matrix with three blocks of rows, a row a coordinate: weights for the centre,
weights for the log width, and a row of the constants that `PLACE` … `CURVE` name.
"""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.elementary import inline
from typetoken_bayes._internals.kernels.linking import Matrix, Real, Vector, kernel

# Where the coordinate goes in the model's order, its offset and unit there, and its curve: an
# intercept, a slope, and the slope's change at each knot.
PLACE, OFFSET, UNIT, CURVE = range(4)
KNOTS = (-1.0, 0.0, 1.0)
KNOT_WIDTH = 0.7
LEVEL = 3.5


@inline
def _first_feature(coordinate: int) -> int:
    return 1 + 4 * coordinate + coordinate * (coordinate - 1) // 2


def feature_count(coordinates: int) -> int:
    """A constant, then for each coordinate its value, s, s², s³ and s times each earlier s.

    s is the coordinate's normal, levelled off at ±`LEVEL`.
    """
    return _first_feature.py_func(coordinates)


@inline
def _curve(weights: np.ndarray, row: int, normal: float) -> tuple[float, float, float]:
    """The curve's value and first two derivatives."""
    value, slope, bend = weights[row, CURVE] + weights[row, CURVE + 1] * normal, weights[row, CURVE + 1], 0.0
    for index in range(len(KNOTS)):
        change, past = 0.5 * weights[row, CURVE + 2 + index], normal - KNOTS[index]
        root = math.sqrt(KNOT_WIDTH**2 + past**2)
        value += change * (past + root)
        slope += change * (1.0 + past / root)
        bend += change * KNOT_WIDTH**2 / root**3
    return value, slope, bend


@inline
def _normal_for(weights: np.ndarray, row: int, target: float) -> float:
    """Where the curve reaches `target`, by Newton's steps that are kept within a shrinking bracket."""
    normal, low, high = 0.0, -math.inf, math.inf
    for _ in range(60):
        value, slope, _ = _curve(weights, row, normal)
        step = (target - value) / slope
        if not abs(step) > 1e-6 * (1.0 + abs(normal)):
            return normal + step
        low, high = (normal, high) if step > 0.0 else (low, normal)
        normal = normal + step if abs(step) < 0.5 * (high - low) else 0.5 * (low + high)
    return normal


@kernel(Real(Matrix, Vector, Vector, Vector, Vector, types.boolean))
def _map_one(
    weights: np.ndarray, normal: np.ndarray, point: np.ndarray, features: np.ndarray, widths: np.ndarray, back: bool
) -> float:
    """Fills `point` from `normal`, or the other way if `back`. Returns the log Jacobian of the way forward."""
    size, log_jacobian = normal.size, 0.0
    features[0] = 1.0
    for i in range(size):
        first, row = _first_feature(i), 2 * size + i
        centre = log_width = 0.0
        for feature in range(first):
            centre += weights[i, feature] * features[feature]
            log_width += weights[size + i, feature] * features[feature]
        widths[i], place = math.exp(log_width), int(weights[row, PLACE])
        if back:
            value = (point[place] - weights[row, OFFSET]) / weights[row, UNIT]
            normal[i] = _normal_for(weights, row, (value - centre) / widths[i])
        curve, slope, _ = _curve(weights, row, normal[i])
        value = centre + widths[i] * curve
        if not back:
            point[place] = weights[row, OFFSET] + weights[row, UNIT] * value
        log_jacobian += log_width + math.log(weights[row, UNIT] * slope)
        level = normal[i] / math.sqrt(1.0 + (normal[i] / LEVEL) ** 2)
        features[first], features[first + 1] = value, level
        features[first + 2], features[first + 3] = level**2, level**3
        for earlier in range(i):
            features[first + 4 + earlier] = level * features[_first_feature(earlier) + 1]
    return log_jacobian


@kernel(types.Tuple((Matrix, Vector))(Matrix, Matrix, types.boolean))
def map_rows(weights: np.ndarray, given: np.ndarray, back: bool) -> tuple[np.ndarray, np.ndarray]:
    found, log_jacobians = np.empty(given.shape), np.empty(given.shape[0])
    normals, points = (found, given) if back else (given, found)
    features, widths = np.empty(weights.shape[1]), np.empty(given.shape[1])
    for row in range(given.shape[0]):
        log_jacobians[row] = _map_one(weights, normals[row], points[row], features, widths, back)
    return found, log_jacobians


def push(weights: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that these normals map to, and the log Jacobian at each."""
    return map_rows(weights, normals, False)


def pull(weights: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The normals that map to these points, and the same log Jacobians."""
    return map_rows(weights, points, True)


@kernel(Vector(Matrix, Vector, Vector))
def pull_gradient(weights: np.ndarray, normal: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The gradient of (log density + log Jacobian) for the normal, from the density's for the point."""
    size = normal.size
    features, widths, result = np.empty(weights.shape[1]), np.empty(size), np.empty(size)
    _map_one(weights, normal, result, features, widths, False)
    d_features = np.zeros(features.size)
    for i in range(size - 1, -1, -1):
        first, row = _first_feature(i), 2 * size + i
        level = features[first + 1]
        d_level = d_features[first + 1] + level * (2.0 * d_features[first + 2] + 3.0 * level * d_features[first + 3])
        for earlier in range(i):
            d_level += d_features[first + 4 + earlier] * features[_first_feature(earlier) + 1]
            d_features[_first_feature(earlier) + 1] += d_features[first + 4 + earlier] * level
        d_value = gradient[int(weights[row, PLACE])] * weights[row, UNIT] + d_features[first]
        curve, slope, bend = _curve(weights, row, normal[i])
        result[i] = d_value * widths[i] * slope + bend / slope + d_level * (1.0 + (normal[i] / LEVEL) ** 2) ** -1.5
        d_log_width = 1.0 + d_value * widths[i] * curve
        for feature in range(first):
            d_features[feature] += d_value * weights[i, feature] + d_log_width * weights[size + i, feature]
    return result
