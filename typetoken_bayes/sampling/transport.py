"""Fitting the map that straightens a posterior.

The number of types seen pins one mix of the parameters to a percent or so, while others are
barely constrained. The posterior is therefore a thin curved ridge, which defeats a Gaussian
proposal and makes NUTS crawl. Both samplers work in this map's coordinates instead.
"""

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.transport import CURVE, KNOT_WIDTH, KNOTS, LEVEL, PLACE, UNIT, feature_count

_CURVE_LENGTH = 2 + len(KNOTS)
_MATCHED = np.linspace(-2.2, 2.2, 12)
_GRID = np.linspace(-8, 8, 81)


def _empty_map(order: np.ndarray, offsets: np.ndarray, units: np.ndarray) -> np.ndarray:
    size = len(order)
    weights = np.zeros((3 * size, max(feature_count(size), CURVE + _CURVE_LENGTH)))
    weights[2 * size :, PLACE : UNIT + 1] = np.column_stack([order, offsets[order], units[order]])
    weights[2 * size :, CURVE + 1] = 1
    return weights


def _loosest_first(covariance: np.ndarray, prior_spread: np.ndarray) -> np.ndarray:
    """Put last the parameter that the others pin most tightly, and so on backwards."""
    scaled = covariance / np.outer(prior_spread, prior_spread) + 1e-14 * np.eye(len(covariance))
    left, order = list(range(len(scaled))), []
    while left:
        precision = np.linalg.inv(scaled[np.ix_(left, left)])
        order.append(left.pop(int(np.argmax(np.diag(precision)))))
    return np.array(order[::-1])


def _regress(features: np.ndarray, targets: np.ndarray, weights: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    weighted = features.T * weights
    return np.linalg.solve(weighted @ features + np.diag(penalties), weighted @ targets)


def _curve_basis(normals: np.ndarray) -> np.ndarray:
    past = normals[:, None] - np.array(KNOTS)
    return np.column_stack([np.ones(len(normals)), normals, (past + np.hypot(past, KNOT_WIDTH)) / 2])


_MATCHED_BASIS, _GRID_BASIS = _curve_basis(_MATCHED), _curve_basis(_GRID)


def _fit_curve(residuals: np.ndarray, weights: np.ndarray, effective: float) -> np.ndarray:
    """The rising curve that takes a normal's quantiles closest to the residuals'."""
    order = np.argsort(residuals)
    quantiles = np.interp(special.ndtr(_MATCHED), np.cumsum(weights[order]) - weights[order] / 2, residuals[order])
    penalties = np.array([0, 0, *[10 / effective] * len(KNOTS)])
    slopes = np.cumsum(_regress(_MATCHED_BASIS, quantiles, np.ones(len(_MATCHED)), penalties)[1:])
    changes = np.diff(np.maximum(slopes, 0.2 * max(slopes.mean(), 0.3)), prepend=0)
    return np.array([np.mean(quantiles - _MATCHED_BASIS[:, 1:] @ changes), *changes])


def fit_map(points: np.ndarray, weights: np.ndarray, prior_spread: np.ndarray, thorough: bool = True) -> np.ndarray:
    """The map for points whose `weights` sum to one. If `thorough`, the better of two orders of the coordinates.

    A funnel is only straightened if the coordinate that sets its width comes first, and the
    covariance cannot show which that is. In the model's own order, shapes precede sizes.
    """
    mean = weights @ points
    covariance = ((points - mean).T * weights) @ (points - mean)
    units = np.sqrt(np.diag(covariance)) + 1e-12
    orders = {
        tuple(_loosest_first(covariance, prior_spread)),
        *([tuple(range(len(mean)))] if thorough else []),
    }
    fitted = [_fit_in_order(points, weights, np.array(order), mean, units) for order in sorted(orders)]
    return min(fitted, key=lambda pair: pair[1])[0]


def _fit_in_order(
    points: np.ndarray, weights: np.ndarray, order: np.ndarray, mean: np.ndarray, units: np.ndarray
) -> tuple[np.ndarray, float]:
    """Regress each coordinate's centre and width on the earlier ones, then fit its curve. Also returns the loss."""
    size, effective, loss = len(order), 1 / (weights @ weights), 0.0
    result = _empty_map(order, mean, units)
    standard = ((points - mean) / units)[:, order]
    features = np.ones((feature_count(size), len(points)))
    firsts = np.array([feature_count(i) for i in range(size)])
    for i, first in enumerate(firsts):
        own, values = features[:first].T, standard[:, i]
        penalties = np.full(first, 0.1 / effective)
        penalties[[0, *firsts[:i]]] = 1e-9
        widening = [0, *(firsts[:i] + 1), *(firsts[:i] + 2)]
        width_penalties = np.array([1e-9, *[10 / effective] * i, *[40 / effective] * i])
        log_widths, width_weights = np.zeros(len(values)), np.zeros(len(widening))
        for _ in range(2 if i else 1):
            precision = weights * np.exp(-2 * log_widths)
            centre_weights = _regress(own, values, precision / precision.sum(), penalties)
            residuals = values - own @ centre_weights
            errors = np.abs(residuals) * np.exp(-log_widths) * np.sqrt(np.pi / 2)
            typical = weights @ errors + 1e-9
            # A scoring step for the mean absolute error, which one stray point cannot sway.
            width_weights += _regress(own[:, widening], np.minimum(errors / typical, 5) - 1, weights, width_penalties)
            width_weights[0] += np.log(typical)
            log_widths = own[:, widening] @ width_weights
        residuals *= np.exp(-log_widths)
        curve = _fit_curve(residuals, weights, effective)
        result[i, :first], result[size + i, widening] = centre_weights, width_weights
        result[2 * size + i, CURVE : CURVE + _CURVE_LENGTH] = curve
        normals = np.interp(residuals, _GRID_BASIS @ curve, _GRID)
        slopes = np.interp(normals, _GRID, np.gradient(_GRID_BASIS @ curve, _GRID))
        loss += weights @ (normals**2 / 2 + log_widths + np.log(slopes))
        level = normals / np.sqrt(1 + (normals / LEVEL) ** 2)
        features[first : first + 4] = values, level, level**2, level**2 * level
        features[first + 4 : first + 4 + i] = level * features[firsts[:i] + 1]
    return result, loss
