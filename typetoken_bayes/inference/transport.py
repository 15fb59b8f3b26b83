"""Fitting the map that straightens a posterior.

The number of types seen pins one mix of the parameters to a percent or so, while others are
barely constrained. The posterior is therefore a thin curved ridge, which defeats a Gaussian
proposal and makes NUTS crawl. Both samplers work in this map's coordinates instead.
"""

import numpy as np

from ..kernels.transport import feature_count, features_of

_MOST_SKEW = 0.6


def _empty_map(order: np.ndarray, offsets: np.ndarray, units: np.ndarray) -> np.ndarray:
    size = len(order)
    weights = np.zeros((3 * size, feature_count(size)))
    weights[2 * size :, 1:4] = np.column_stack([order, offsets[order], units[order]])
    return weights


def _loosest_first(covariance: np.ndarray, prior_spread: np.ndarray) -> np.ndarray:
    """Put last the parameter that the others pin most tightly, and so on backwards."""
    scaled = covariance / np.outer(prior_spread, prior_spread)
    left, order = list(range(len(scaled))), []
    while left:
        precision = np.linalg.pinv(scaled[np.ix_(left, left)], hermitian=True)
        order.append(left.pop(int(np.argmax(np.diag(precision)))))
    return np.array(order[::-1])


def gaussian_map(mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    size, units = len(mean), np.sqrt(np.diag(covariance))
    weights = _empty_map(np.arange(size), mean, units)
    factor = np.linalg.cholesky(covariance / np.outer(units, units) + 1e-12 * np.eye(size))
    regression = np.eye(size) - np.diag(factor)[:, None] * np.linalg.inv(factor)
    weights[:size, [feature_count(i) for i in range(size)]] = np.tril(regression, -1)
    weights[size : 2 * size, 0] = np.log(np.diag(factor))
    return weights


def _ridge(
    features: np.ndarray, targets: np.ndarray, weights: np.ndarray, penalties: np.ndarray
) -> np.ndarray:
    weighted = features.T * weights
    return np.linalg.solve(weighted @ features + np.diag(penalties), weighted @ targets)


def fit_map(points: np.ndarray, weights: np.ndarray, prior_spread: np.ndarray) -> np.ndarray:
    """Regress each coordinate's centre, width and skew on the earlier ones. `weights` sum to one."""
    size, effective = points.shape[1], 1 / (weights @ weights)
    mean = weights @ points
    covariance = ((points - mean).T * weights) @ (points - mean)
    order, units = _loosest_first(covariance, prior_spread), np.sqrt(np.diag(covariance)) + 1e-12
    result = _empty_map(order, mean, units)
    standard = np.ascontiguousarray(((points - mean) / units)[:, order])
    features = features_of(standard)
    linear = [0, *(feature_count(i) for i in range(size))]
    for i in range(size):
        own, values = features[:, : feature_count(i)], standard[:, i]
        penalties = np.full(own.shape[1], 1 / effective)
        penalties[linear[: i + 1]] = 1e-9
        widening = [0, *(first + power for first in linear[1 : i + 1] for power in (1, 2))]
        width_penalties = np.array([1e-9, *[10 / effective, 40 / effective] * i])
        log_widths, width_weights = np.zeros(len(values)), np.zeros(len(widening))
        for _ in range(3):
            precision = weights * np.exp(-2 * log_widths)
            centre_weights = _ridge(own, values, precision / precision.sum(), penalties * 0.1)
            errors = np.abs(values - own @ centre_weights) * np.exp(-log_widths) * np.sqrt(np.pi / 2)
            typical = weights @ errors + 1e-9
            # A scoring step for the mean absolute error, which one stray point cannot sway.
            width_weights += _ridge(
                own[:, widening], np.minimum(errors / typical, 5) - 1, weights, width_penalties
            )
            width_weights[0] += np.log(typical)
            log_widths = own[:, widening] @ width_weights
        centre_weights = _ridge(own, values, precision / precision.sum(), penalties * 0.1)
        residuals = np.clip((values - own @ centre_weights) * np.exp(-log_widths), -4, 4)
        skew = np.clip(0.45 * weights @ residuals**3 * effective / (effective + 100), -_MOST_SKEW, _MOST_SKEW)
        # Skewing moves the mean by 0.355 widths.
        centre_weights[0] -= 0.355 * skew * np.exp(weights @ log_widths)
        result[i, : own.shape[1]] = centre_weights
        result[size + i, widening] = width_weights
        result[2 * size + i, 0] = skew
    return result
