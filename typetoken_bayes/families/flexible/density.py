"""The log posterior density and its gradient, with N summed out.

A Poisson process has independent Poisson counts in the classes. With μ their expected total, K the
observed one and pᵢ the expected share of class i, the log-likelihood is, up to `Classes.log_constant`,

    −w₁ · D(K, μ) − Σ wᵢ · D(countᵢ, K·pᵢ),    D(n, m) = n·log(n / m) − n + m.

With all weights w at one, that is exactly the Poisson probability of the counts.
"""

import math
from dataclasses import dataclass

import numpy as np

from typetoken_bayes._internals.kernels.callbacks import DENSITY_SIGNATURE
from typetoken_bayes._internals.kernels.elementary import exp, log
from typetoken_bayes._internals.kernels.linking import Kernel, Matrix, Real, Vector, Whole, kernel
from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.prior import (
    HIDDEN,
    HIDDEN_ROUNDING,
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
from typetoken_bayes.families.flexible.whitening import Whitening

# The packed data start with these numbers; `FlexibleDensity.pack` lists the arrays that follow.
_NODES, _CLASSES, _SETTINGS, _POWER, _CONSTANT, _LOG_JACOBIAN = range(6)
# Then logit(roughness / 5) and hidden / HIDDEN_ROUNDING, each as an intercept and a slope in its own coordinate.
_ROUGHNESS_AT, _HIDDEN_AT, _HEADER = 6, 8, 10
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


@kernel(Matrix(Matrix, Vector, Whole, Whole))
def _times(left: np.ndarray, data: np.ndarray, start: int, columns: int) -> np.ndarray:
    """The product with the matrix that is packed from `start` on."""
    return np.dot(left, data[start : start + left.shape[1] * columns].reshape(left.shape[1], columns))


@kernel(DENSITY_SIGNATURE)
def log_density(points: np.ndarray, data: np.ndarray) -> np.ndarray:
    """A row for each whitened point: logp, the log prior, the gradient, `LOG_RATIO` and `LOG_LAM`."""
    rows, size = points.shape
    nodes, classes, power = int(data[_NODES]), int(data[_CLASSES]), data[_POWER]
    start = _HEADER + int(data[_SETTINGS])
    settings, counts, weights = data[_HEADER:start], data[start:], data[start + classes :]
    start += 2 * classes
    information, score, score_shear = data[start:], data[start + size :], data[start + 2 * size :]
    start += 3 * size
    # The linear map's outputs are the nodes' log intensities, and then the parameters before ROUGH.
    singletons, offset, outputs = data[start:], data[start + nodes :], nodes + ROUGH
    linear = start + nodes + outputs
    sums = linear + 2 * outputs * (size + 1)

    results, mixed, variances = np.empty((rows, size + 4)), np.empty((rows, size + 1)), np.empty((rows, size))
    roughnesses, odds, d_odds = np.empty(rows), np.empty(rows), np.empty(rows)
    level_out, as_hidden = np.empty(4), np.empty(rows)
    for row in range(rows):
        logit = data[_ROUGHNESS_AT] + data[_ROUGHNESS_AT + 1] * points[row, ROUGHNESS]
        roughnesses[row] = MOST_ROUGHNESS / (1.0 + math.exp(-logit))
        hidden = data[_HIDDEN_AT] + data[_HIDDEN_AT + 1] * points[row, HIDDEN]
        rounded = max(hidden, 0.0) + math.log1p(math.exp(-abs(hidden)))
        odds[row], d_odds[row] = HIDDEN_ROUNDING * rounded, HIDDEN_ROUNDING * math.exp(hidden - rounded)
        mixed[row, size] = gain = math.log1p(odds[row])
        precision = 1.0 / (roughnesses[row] * roughnesses[row])
        for i in range(size):
            variances[row, i] = variance = 1.0 / (precision + information[i]) if i >= ROUGH else 1.0
            mixed[row, i] = (score[i] + gain * score_shear[i]) * variance + math.sqrt(variance) * points[row, i]
    values = _times(mixed, data, linear, outputs)
    for row in range(rows):
        highest, total = -math.inf, 0.0
        for j in range(nodes):
            highest = max(highest, values[row, j] + offset[j])
        for j in range(nodes):
            values[row, j] = exp(values[row, j] + offset[j] - highest)
            total += values[row, j] * singletons[j]
        values[row, 0], as_hidden[row] = odds[row] * total, total
    # A column for each class, one for all the classes, and one for all types. Derivatives then replace them.
    expected = _times(values, data, sums, classes + 2)
    for row in range(rows):
        total, everything = expected[row, classes], expected[row, classes + 1]
        level, scale = offset[nodes + LEVEL] + values[row, nodes + LEVEL], settings[_COUNTED] / total
        log_ratio = data[_CONSTANT] + _level_term(settings, level, math.log(total / everything), level_out)
        d_log_total = level_out[1]
        for i in range(classes):
            in_class = expected[row, i] + 1e-280
            residual = weights[i] * (counts[i] - scale * in_class)
            log_ratio += residual + weights[i] * counts[i] * log(scale * in_class / max(counts[i], 1.0))
            expected[row, i] = power * residual / in_class
            d_log_total -= residual
        expected[row, classes] = power * d_log_total / total
        expected[row, classes + 1] = -power * level_out[1] / everything
        results[row, 1] = level_out[3] + 0.5 * level * level + _HALF_LOG_TAU
        results[row, 2], results[row, size + 2], results[row, size + 3] = level_out[0], log_ratio, level_out[2]
    d_values = _times(expected, data, sums + outputs * (classes + 2), outputs)
    for row in range(rows):
        d_hidden_node, log_prior = d_values[row, 0], -size * _HALF_LOG_TAU
        for j in range(nodes):
            d_values[row, j] = (d_values[row, j] + d_hidden_node * odds[row] * singletons[j]) * values[row, j]
        results[row, 2 + HIDDEN], d_values[row, 0] = d_hidden_node * as_hidden[row], 0.0
        for j in range(nodes, outputs):
            d_values[row, j] = -offset[j] - values[row, j]
            log_prior -= 0.5 * d_values[row, j] * d_values[row, j]
        d_values[row, nodes + LEVEL] += power * results[row, 2]
        results[row, 0] = log_prior
    d_mixed = _times(d_values, data, linear + outputs * (size + 1), size + 1)
    for row in range(rows):
        log_prior, d_hidden, d_gain = results[row, 0], results[row, 2 + HIDDEN], d_mixed[row, size]
        precision, shrinkage, d_log_roughness = 1.0 / (roughnesses[row] * roughnesses[row]), 1.0, 0.0
        for i in range(ROUGH):
            results[row, 2 + i] = d_mixed[row, i]
        # The rotation keeps lengths, so the rough coefficients' prior can be taken before it.
        for i in range(ROUGH, size):
            variance, coefficient = variances[row, i], mixed[row, i]
            mean, square = (score[i] + mixed[row, size] * score_shear[i]) * variance, coefficient * coefficient
            slope, kept = d_mixed[row, i] - coefficient * precision, variance * precision
            results[row, 2 + i] = slope * math.sqrt(variance)
            log_prior -= 0.5 * square * precision
            shrinkage *= kept
            d_gain += slope * variance * score_shear[i]
            d_log_roughness += slope * kept * (coefficient + mean) + square * precision + kept - 1.0
        d_logit = d_log_roughness * (1.0 - roughnesses[row] / MOST_ROUGHNESS)
        results[row, 2 + ROUGHNESS] += d_logit * data[_ROUGHNESS_AT + 1]
        results[row, 2 + HIDDEN] += (d_hidden + d_gain / (1.0 + odds[row])) * d_odds[row] * data[_HIDDEN_AT + 1]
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


class FlexibleDensity:
    """One sample's posterior. `LEVEL` is log(μ / K) in units of `level_unit`, about its posterior s.d."""

    def __init__(self, classes: Classes, hyperparameters: Hyperparameters, lam_prior: LamPrior | None = None) -> None:
        self.classes, self.lam_prior = classes, lam_prior
        self.hyperparameters = hyperparameters.for_sample(classes)
        self.intensity = intensity_for(classes, self.hyperparameters)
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
        centre, factor = whitening.centre, whitening.factor
        numbers = [len(intensity.offset), len(classes.counts), len(self._settings)]
        header = [*numbers, power, classes.log_constant, np.linalg.slogdet(factor)[1]]
        mean, sd = self.hyperparameters.roughness
        header += [mean + sd * centre[ROUGHNESS], sd * factor[ROUGHNESS, ROUGHNESS]]
        mean, sd = np.divide(self.hyperparameters.hidden, HIDDEN_ROUNDING)
        header += [mean + sd * centre[HIDDEN], sd * factor[HIDDEN, HIDDEN]]
        outputs = np.vstack([intensity.basis, np.eye(ROUGH, self.size)])
        linear = outputs @ np.column_stack([factor, whitening.shear])
        sums = np.hstack([self._sums, np.zeros((len(self._sums), ROUGH))])
        arrays = [self._settings, classes.counts, classes.weights]
        arrays += [padding, whitening.information, padding, whitening.score, padding, whitening.score_shear]
        arrays += [intensity.singletons, np.append(intensity.offset, padding) + outputs @ centre]
        arrays += [linear.T, linear, sums.T, sums]
        return WhitenedDensity(self.size, np.concatenate([header, *(array.ravel() for array in arrays)]))

    def quadratic(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The information and score of `LOG_RATIO`'s Gauss–Newton approximation, averaged over these rows.

        The gain in singletons takes the place of the hidden parameter, as `Whitening` asks.
        """
        classes, intensity, shares = self.classes, self.intensity, self.intensity.shares(parameters)
        expected = shares @ self._sums.T + 1e-280
        odds = self.hyperparameters.hidden_odds_at(parameters[:, HIDDEN])[:, None, None]
        # A node adds to each sum itself, and through the hidden types that go with it.
        hidden = self._sums[:, :1] * intensity.singletons * shares[:, None, :] / expected[..., None]
        gradients = (shares[:, None, :] * self._sums / expected[..., None] + odds * hidden)[..., 1:] @ intensity.basis[
            1:
        ]
        gradients[..., HIDDEN] = ((1 + odds) * hidden).sum(axis=-1)
        parameters = parameters.copy()
        parameters[:, HIDDEN] = np.log1p(odds.ravel())
        jacobians = gradients[:, :-2] - gradients[:, -2:-1]
        means = classes.n_counted * expected[:, :-2] / expected[:, -2:-1]
        curvatures, residuals = classes.weights * means, classes.weights * (classes.counts - means)
        if self.lam_prior:
            # One more datum: the λ that K implies, against the prior's.
            implied, jacobian = np.log(classes.n_counted * expected[:, -1] / expected[:, -2]), gradients[:, -1:].copy()
            jacobian -= gradients[:, -2:-1]
            jacobian[..., HIDDEN], precision = 0, self.level_unit**-2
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
