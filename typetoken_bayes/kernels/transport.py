"""A triangular map that bends a standard normal into the shape of a posterior.

Coordinate i is a skewed copy of its normal, whose centre and log width are linear in features
of the coordinates before it. The features level off, so far from the data the map is affine.
"""

import math

import numpy as np
from numba import types

from .elementary import inline
from .linking import Matrix, Real, Vector, kernel

_LEVEL = 4.0


@inline
def _first_feature(coordinate: int) -> int:
    return 1 + 4 * coordinate + coordinate * (coordinate - 1) // 2


def feature_count(coordinates: int) -> int:
    """Features of the first so many coordinates. Each adds y, s, s², s³ and s times each earlier s."""
    return _first_feature.py_func(coordinates)


@inline
def _add_features(coordinate: int, value: float, features: np.ndarray) -> None:
    first = _first_feature(coordinate)
    level = value / math.sqrt(1.0 + (value / _LEVEL) ** 2)
    features[first], features[first + 1] = value, level
    features[first + 2], features[first + 3] = level**2, level**3
    for earlier in range(coordinate):
        features[first + 4 + earlier] = level * features[_first_feature(earlier) + 1]


@kernel(Matrix(Matrix))
def features_of(points: np.ndarray) -> np.ndarray:
    features = np.ones((points.shape[0], _first_feature(points.shape[1])))
    for row in range(points.shape[0]):
        for coordinate in range(points.shape[1]):
            _add_features(coordinate, points[row, coordinate], features[row])
    return features


# A map has three blocks of rows, a row a coordinate: weights for the centre, weights for the
# log width, and (skew, place in the model's order, offset there, unit there).
@kernel(Real(Matrix, Vector, Vector, Vector, Vector))
def _push_one(
    weights: np.ndarray, normal: np.ndarray, point: np.ndarray, features: np.ndarray, widths: np.ndarray
) -> float:
    size, log_jacobian = normal.size, 0.0
    features[0] = 1.0
    for i in range(size):
        centre = log_width = 0.0
        for feature in range(_first_feature(i)):
            centre += weights[i, feature] * features[feature]
            log_width += weights[size + i, feature] * features[feature]
        skew, place, offset, unit = weights[2 * size + i, :4]
        root = math.sqrt(1.0 + normal[i] ** 2)
        widths[i] = math.exp(log_width)
        value = centre + widths[i] * (normal[i] + skew * (root - 1.0))
        _add_features(i, value, features)
        point[int(place)] = offset + unit * value
        log_jacobian += log_width + math.log(unit * (1.0 + skew * normal[i] / root))
    return log_jacobian


@kernel(types.Tuple((Matrix, Vector))(Matrix, Matrix))
def push(weights: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that these normals map to, and the log Jacobian at each."""
    points, log_jacobians = np.empty(normals.shape), np.empty(normals.shape[0])
    features, widths = np.empty(weights.shape[1]), np.empty(normals.shape[1])
    for row in range(normals.shape[0]):
        log_jacobians[row] = _push_one(weights, normals[row], points[row], features, widths)
    return points, log_jacobians


@kernel(Vector(Matrix, Vector, Vector))
def pull_gradient(weights: np.ndarray, normal: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The gradient of (log density + log Jacobian) for the normal, from the density's for the point."""
    size = normal.size
    features, widths, result = np.empty(weights.shape[1]), np.empty(size), np.empty(size)
    _push_one(weights, normal, result, features, widths)
    d_features = np.zeros(features.size)
    for i in range(size - 1, -1, -1):
        first = _first_feature(i)
        value, level = features[first], features[first + 1]
        d_level = d_features[first + 1] + level * (
            2.0 * d_features[first + 2] + 3.0 * level * d_features[first + 3]
        )
        for earlier in range(i):
            d_level += d_features[first + 4 + earlier] * features[_first_feature(earlier) + 1]
            d_features[_first_feature(earlier) + 1] += d_features[first + 4 + earlier] * level
        skew, place, _, unit = weights[2 * size + i, :4]
        d_value = (
            gradient[int(place)] * unit + d_features[first] + d_level * (1.0 + (value / _LEVEL) ** 2) ** -1.5
        )
        root = math.sqrt(1.0 + normal[i] ** 2)
        slope = 1.0 + skew * normal[i] / root
        result[i] = d_value * widths[i] * slope + skew / (root**3 * slope)
        d_log_width = 1.0 + d_value * widths[i] * (normal[i] + skew * (root - 1.0))
        for feature in range(first):
            d_features[feature] += d_value * weights[i, feature] + d_log_width * weights[size + i, feature]
    return result
