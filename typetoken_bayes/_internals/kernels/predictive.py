"""The loops that predictions and checks run over the posterior draws. Each draw is a row."""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.classes import expectations
from typetoken_bayes._internals.kernels.community import HAZARD, SIZE
from typetoken_bayes._internals.kernels.elementary import exp, expm1
from typetoken_bayes._internals.kernels.linking import Matrix, Vector, Whole, kernel
from typetoken_bayes._internals.kernels.poisson_binomial import find_tilt, log_pmf


@kernel(types.UniTuple(Matrix, 2)(Vector, Vector, Whole, Matrix, Matrix))
def class_expectations(
    settings: np.ndarray, tokens: np.ndarray, classes: int, sizes: np.ndarray, hazards: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The expected types in each class, and each group's logit of being in any of them."""
    expected, logits = np.empty((sizes.shape[0], classes)), np.empty(sizes.shape)
    table = np.empty((HAZARD + 1, sizes.shape[1]))
    for row in range(sizes.shape[0]):
        for j in range(sizes.shape[1]):
            table[SIZE, j], table[HAZARD, j] = sizes[row, j], hazards[row, j]
        row_expected, _, row_logits = expectations(settings, tokens, classes, table)
        for index in range(classes):
            expected[row, index] = row_expected[index]
        for j in range(sizes.shape[1]):
            logits[row, j] = row_logits[j]
    return expected, logits


@kernel(Vector(Vector, Vector, Matrix, Matrix))
def log_pmfs(k: np.ndarray, n_types: np.ndarray, sizes: np.ndarray, logits: np.ndarray) -> np.ndarray:
    result, d_logits, d_sizes = np.empty(k.size), np.empty(sizes.shape[1]), np.empty(sizes.shape[1])
    for row in range(k.size):
        result[row] = log_pmf(k[row], n_types[row], 8.0, logits[row], sizes[row], d_logits, d_sizes)
    return result


@kernel(Matrix(Vector, Matrix, Matrix))
def shares_of_successes(successes: np.ndarray, sizes: np.ndarray, logits: np.ndarray) -> np.ndarray:
    """How a known number of successes is likely to be spread over the groups; each row sums to one."""
    shares = np.empty(sizes.shape)
    for row in range(successes.size):
        target = min(max(successes[row], 0.5), sizes[row].sum() - 0.5)
        tilt, total = find_tilt(target, logits[row], sizes[row]), 0.0
        for j in range(sizes.shape[1]):
            shares[row, j] = sizes[row, j] / (1.0 + exp(-logits[row, j] - tilt))
            total += shares[row, j]
        for j in range(sizes.shape[1]):
            shares[row, j] /= total
    return shares


@kernel(Vector(Vector, Matrix, Matrix))
def chance_found(trials: np.ndarray, weights: np.ndarray, hazards: np.ndarray) -> np.ndarray:
    """The weighted sum of the groups' chances of turning up in so many trials."""
    result = np.empty(trials.size)
    for row in range(trials.size):
        total, exposure, weight, hazard = 0.0, -trials[row], weights[row], hazards[row]
        for j in range(weight.size):
            total -= weight[j] * expm1(exposure * hazard[j])
        result[row] = total
    return result


@kernel(Vector(Vector, Vector, Vector))
def binomial_quantiles(normals: np.ndarray, n: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Binomial(n, p) at the quantile of a standard normal. With the normal fixed, it rises with p."""
    result = np.empty(n.size)
    for row in range(n.size):
        flipped = p[row] > 0.5
        rare = max(1.0 - p[row] if flipped else p[row], 0.0)
        normal = -normals[row] if flipped else normals[row]
        mean = n[row] * rare
        if mean < 100.0:
            count, term = 0.0, math.exp(n[row] * math.log1p(-rare))
            left = 0.5 * math.erfc(-normal / math.sqrt(2.0)) - term
            while left > 0.0 and count < min(n[row], 250.0):
                term *= (n[row] - count) / (count + 1.0) * rare / (1.0 - rare)
                left -= term
                count += 1.0
        else:
            # Cornish–Fisher
            count = np.rint(
                mean + normal * math.sqrt(mean * (1.0 - rare)) + (1.0 - 2.0 * rare) * (normal**2 - 1.0) / 6.0
            )
        result[row] = n[row] - count if flipped else count
    return result
