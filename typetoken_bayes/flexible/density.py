"""The log posterior density and its gradient, with N summed out.

A Poisson process has independent Poisson counts in the classes. With μ their expected total, K the
observed one and pᵢ the expected share of class i, the log-likelihood is, up to `Classes.log_constant`,

    −w₁ · D(K, μ) − Σ wᵢ · D(countᵢ, K·pᵢ),    D(n, m) = n·log(n / m) − n + m.

With all weights w at one, that is exactly the Poisson probability of the counts.
"""

import math
from dataclasses import dataclass

import numpy as np

from typetoken_bayes.flexible.classes import Classes
from typetoken_bayes.flexible.prior import (
    LEVEL,
    LEVEL_SD,
    MOST_ROUGHNESS,
    ROUGH,
    ROUGHNESS,
    Hyperparameters,
    LamPrior,
    Normal,
    intensity_for,
)
from typetoken_bayes.flexible.whitening import Whitening
from typetoken_bayes.kernels.callbacks import DENSITY_SIGNATURE
from typetoken_bayes.kernels.elementary import exp, log
from typetoken_bayes.kernels.linking import Kernel, Real, Vector, kernel

# The packed data start with these numbers; `Density.pack` lists the arrays that follow.
_NODES, _CLASSES, _TABLE, _POWER, _CONSTANT, _LOG_JACOBIAN, _ROUGH_MEAN, _ROUGH_SD, _HEADER = range(9)
# Positions in the vector that describes the term for K. A table of λ's prior may follow.
_COUNTED, _WEIGHT, _LEVEL_UNIT, _WALL, _LAM_TABLE = range(5)
# The columns after the gradient: what tempering raises to a power, and log λ.
LOG_RATIO, LOG_LAM = -2, -1
_HALF_LOG_TAU = 0.5 * math.log(2 * math.pi)


@kernel(Real(Vector, Real, Real, Vector))
def _level_term(settings: np.ndarray, level: float, log_share: float, out: np.ndarray) -> float:
    """K's log-likelihood, plus the log of the level's prior over a standard normal.

    `log_share` is the log chance that a type is counted. `out` gets the derivatives in the level
    and in `log_share`, then log λ and the level's log prior.
    """
    counted, unit, entries = settings[_COUNTED], settings[_LEVEL_UNIT], (settings.size - _LAM_TABLE) // 2
    excess, log_normal = unit * level, -0.5 * level * level - _HALF_LOG_TAU
    log_lam = math.log(counted) + excess - log_share
    if entries == 1:
        excess, log_lam = excess + settings[_LAM_TABLE] - log_lam, settings[_LAM_TABLE]
    d_excess = -settings[_WEIGHT] * counted * math.expm1(excess)
    if entries == 0:
        log_prior = math.log(unit / LEVEL_SD) - 0.5 * (excess / LEVEL_SD) ** 2 - _HALF_LOG_TAU
        out[0], out[1] = unit * (d_excess - excess / LEVEL_SD**2) + level, 0.0
    elif entries == 1:
        log_prior, out[0], out[1] = log_normal, 0.0, d_excess
    else:
        low, high = _LAM_TABLE, _LAM_TABLE + entries - 1
        inside = min(max(log_lam, settings[low]), settings[high])
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if settings[middle] <= inside else (low, middle)
        slope = (settings[high + entries] - settings[low + entries]) / (settings[high] - settings[low])
        beyond = (log_lam - inside) / settings[_WALL]
        log_prior = math.log(unit) + settings[low + entries] + slope * (inside - settings[low]) - 0.5 * beyond**2
        slope = slope if beyond == 0.0 else -beyond / settings[_WALL]
        out[0], out[1] = unit * (d_excess + slope) + level, -slope
    out[2], out[3] = log_lam, log_prior
    return d_excess + settings[_WEIGHT] * counted * excess + log_prior - log_normal


@kernel(DENSITY_SIGNATURE)
def log_density(points: np.ndarray, data: np.ndarray) -> np.ndarray:
    """A row for each whitened point: logp, the log prior, the gradient, `LOG_RATIO` and `LOG_LAM`."""
    rows, size = points.shape
    nodes, classes, power = int(data[_NODES]), int(data[_CLASSES]), data[_POWER]
    start = _HEADER + int(data[_TABLE])
    settings = data[_HEADER:start]
    counts, weights = data[start : start + classes], data[start + classes : start + 2 * classes]
    start += 2 * classes
    centre, information, score = data[start:], data[start + size :], data[start + 2 * size :]
    start += 3 * size
    # `outputs` are the nodes' log intensities, less `offset`, and then the parameters before ROUGH.
    offset, outputs = data[start:], nodes + ROUGH
    start += nodes
    linear = data[start : start + outputs * size].reshape(outputs, size)
    chances = data[start + outputs * size :].reshape(classes + 2, outputs)

    results, mixed, variances = np.empty((rows, size + 4)), np.empty((rows, size)), np.empty((rows, size))
    roughnesses, level_out = np.empty(rows), np.empty(4)
    for row in range(rows):
        standardised = centre[ROUGHNESS] + linear[nodes + ROUGHNESS, ROUGHNESS] * points[row, ROUGHNESS]
        roughnesses[row] = MOST_ROUGHNESS / (1.0 + math.exp(-data[_ROUGH_MEAN] - data[_ROUGH_SD] * standardised))
        precision = 1.0 / roughnesses[row] ** 2
        for i in range(size):
            variances[row, i] = variance = 1.0 / (precision + information[i]) if i >= ROUGH else 1.0
            mixed[row, i] = score[i] * variance + math.sqrt(variance) * points[row, i]
    values = np.dot(mixed, linear.T)
    for row in range(rows):
        highest = -math.inf
        for j in range(nodes):
            values[row, j] += offset[j]
            highest = max(highest, values[row, j])
        for j in range(nodes):
            values[row, j] = exp(values[row, j] - highest)
    # A column for each class, one for all the classes, and one for all types.
    expected = np.dot(values, chances.T)
    counted = settings[_COUNTED]
    for row in range(rows):
        total, everything = expected[row, classes], expected[row, classes + 1]
        level = centre[LEVEL] + values[row, nodes + LEVEL]
        log_ratio = data[_CONSTANT] + _level_term(settings, level, math.log(total / everything), level_out)
        d_log_total = level_out[1]
        for i in range(classes):
            in_class = expected[row, i] + 1e-280
            mean = in_class * (counted / total)
            residual = weights[i] * (counts[i] - mean)
            log_ratio += residual + weights[i] * counts[i] * log(mean / max(counts[i], 1.0))
            expected[row, i] = power * residual / in_class
            d_log_total -= residual
        expected[row, classes] = power * d_log_total / total
        expected[row, classes + 1] = -power * level_out[1] / everything
        results[row, 1] = level_out[3] + 0.5 * level * level + _HALF_LOG_TAU
        results[row, 2], results[row, size + 2], results[row, size + 3] = level_out[0], log_ratio, level_out[2]
    d_values = np.dot(expected, chances)
    for row in range(rows):
        for j in range(nodes):
            d_values[row, j] *= values[row, j]
        results[row, 0] = -size * _HALF_LOG_TAU
        for i in range(ROUGH):
            parameter = centre[i] + values[row, nodes + i]
            results[row, 0] -= 0.5 * parameter * parameter
            d_values[row, nodes + i] = -parameter
        d_values[row, nodes + LEVEL] += power * results[row, 2]
    d_mixed = np.dot(d_values, linear)
    for row in range(rows):
        roughness, log_prior, shrinkage, d_log_roughness = roughnesses[row], results[row, 0], 1.0, 0.0
        precision = 1.0 / roughness**2
        for i in range(ROUGH):
            results[row, 2 + i] = d_mixed[row, i]
        # The rotation keeps lengths, so the rough coefficients' prior can be taken before it.
        for i in range(ROUGH, size):
            variance, coefficient = variances[row, i], mixed[row, i]
            slope, kept = d_mixed[row, i] - coefficient * precision, variance * precision
            log_prior -= 0.5 * coefficient * coefficient * precision
            shrinkage *= kept
            results[row, 2 + i] = slope * math.sqrt(variance)
            d_log_roughness += slope * kept * (coefficient + score[i] * variance) + coefficient**2 * precision + kept - 1
        unit = data[_ROUGH_SD] * linear[nodes + ROUGHNESS, ROUGHNESS]
        results[row, 2 + ROUGHNESS] += d_log_roughness * (1.0 - roughness / MOST_ROUGHNESS) * unit
        results[row, 0] = log_prior + 0.5 * math.log(shrinkage) + data[_LOG_JACOBIAN] + power * results[row, size + 2]
        results[row, 1] += log_prior
    return results


@dataclass(frozen=True, eq=False)
class WhitenedDensity:
    """What a sampler needs: `loop(points, data)`, for points of `size` coordinates."""

    size: int
    data: np.ndarray
    loop: Kernel = log_density

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.loop(np.ascontiguousarray(points, dtype=float), self.data)


class Density:
    """One sample's posterior. `LEVEL` is log(μ / K) in units of `level_unit`, about its posterior s.d."""

    def __init__(self, classes: Classes, hyperparameters: Hyperparameters, lam_prior: LamPrior | None = None) -> None:
        self.classes, self.hyperparameters, self.lam_prior = classes, hyperparameters, lam_prior
        self.intensity = intensity_for(classes, hyperparameters)
        self.size = self.intensity.basis.shape[1]
        self.chances = classes.chances(self.intensity.log_rates)
        self.level_unit = float(classes.weights[0] * classes.n_counted) ** -0.5
        self._lam_moments = lam_prior.moments if lam_prior else Normal(0.0, 0.0)
        table = [lam_prior.log_lam, lam_prior.log_density] if lam_prior else []
        settings = [classes.n_counted, classes.weights[0], self.level_unit, self._lam_moments.sd / 100]
        self._settings = np.concatenate([settings, *table])
        self._sums = np.vstack([self.chances, self.chances.sum(axis=0), np.ones(self.chances.shape[1])])

    def pack(self, whitening: Whitening, power: float = 1.0) -> WhitenedDensity:
        """The density in these coordinates. At power 0 it is the prior, but with a standard normal level."""
        classes, intensity, padding = self.classes, self.intensity, np.zeros(ROUGH)
        sizes = [len(intensity.offset), len(classes.counts), len(self._settings)]
        numbers = [power, classes.log_constant, np.linalg.slogdet(whitening.factor)[1], *self.hyperparameters.roughness]
        arrays = [self._settings, classes.counts, classes.weights]
        arrays += [whitening.centre, padding, whitening.information, padding, whitening.score]
        arrays += [intensity.offset + intensity.basis @ whitening.centre, intensity.basis @ whitening.factor]
        arrays += [whitening.factor[:ROUGH], np.hstack([self._sums, np.zeros((len(self._sums), ROUGH))])]
        return WhitenedDensity(self.size, np.concatenate([sizes, numbers, *(array.ravel() for array in arrays)]))

    def quadratic(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The information and score of the Gauss–Newton approximation to `LOG_RATIO`, averaged over these rows."""
        classes, shares = self.classes, self.intensity.shares(parameters)
        expected = shares @ self._sums.T + 1e-280
        gradients = (shares[:, None, :] * self._sums / expected[..., None]) @ self.intensity.basis
        jacobians = gradients[:, :-2] - gradients[:, -2:-1]
        means = classes.n_counted * expected[:, :-2] / expected[:, -2:-1]
        curvatures, residuals = classes.weights * means, classes.weights * (classes.counts - means)
        if self.lam_prior:
            # One more datum: the λ that K implies, against the prior's.
            implied, jacobian = np.log(classes.n_counted * expected[:, -1] / expected[:, -2]), gradients[:, -1:].copy()
            jacobian -= gradients[:, -2:-1]
            precision = self.level_unit**-2
            if not self.lam_prior.is_fixed:
                implied += self.level_unit * parameters[:, LEVEL]
                jacobian[..., LEVEL], precision = self.level_unit, self._lam_moments.sd**-2
            jacobians = np.hstack([jacobians, jacobian])
            curvatures = np.column_stack([curvatures, np.full(len(implied), precision)])
            residuals = np.column_stack([residuals, precision * (self._lam_moments.mean - implied)])
        responses = residuals + curvatures * (jacobians @ parameters[..., None])[..., 0]
        jacobians = jacobians.reshape(-1, self.size)
        information = (jacobians.T * curvatures.ravel()) @ jacobians
        return information / len(parameters), responses.ravel() @ jacobians / len(parameters)
