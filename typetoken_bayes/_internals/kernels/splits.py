"""The posterior density of the law by which types split between two samples; `workflows/overlap/law.py` has the law."""

import math

import numpy as np

from typetoken_bayes._internals.kernels.callbacks import DENSITY_SIGNATURE
from typetoken_bayes._internals.kernels.elementary import exp, log
from typetoken_bayes._internals.kernels.linking import kernel

# What the law has at each knot. The second of each pair follows the first.
ONLY, WIDE, MEAN, LOG_SPREAD, TERMS = 0, 2, 3, 5, 7
# Added to a normal's variance, as it is and times its mean squared, so that it never falls between two nodes.
LEAST_VARIANCE, VARIANCE_PER_SQUARE = 0.02, 0.015
LEAST_CHANCE = 1e-12
_HEADER = 5


def pack(
    power: float,
    whitening: np.ndarray,
    design: np.ndarray,
    nodes: np.ndarray,
    mixing: np.ndarray,
    chances: np.ndarray,
    classes: np.ndarray,
) -> np.ndarray:
    """`whitening` takes (1, point) to the parameters, and `design` takes (1, parameters) to the terms, by rows.

    `nodes` has the log ratios and their log weights, and `classes` the row, count, row's total and weight of each.
    """
    header = [power, *mixing.shape, *chances.shape]
    return np.concatenate([header, *(each.ravel() for each in (whitening, design, nodes, mixing, chances, classes))])


@kernel(DENSITY_SIGNATURE)
def split_density(points: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Each point's row holds the log density, the log prior, the gradient and the log-likelihood."""
    size, power = points.shape[1], data[0]
    rows, knots, count, width = int(data[1]), int(data[2]), int(data[3]), int(data[4])
    inner, length = width - 2, knots * TERMS
    ends = np.cumsum(
        np.array(
            [_HEADER, (size + 1) * size, (size + 1) * length, inner, inner, rows * knots, count * width, 4 * count]
        )
    )
    whitening, design = (
        data[ends[0] : ends[1]].reshape(size + 1, size),
        data[ends[1] : ends[2]].reshape(size + 1, length),
    )
    ratios, log_weights = data[ends[2] : ends[3]], data[ends[3] : ends[4]]
    mixing, chances = data[ends[4] : ends[5]].reshape(rows, knots), data[ends[5] : ends[6]].reshape(count, width)
    classes = data[ends[6] : ends[7]].reshape(4, count)

    result = np.zeros((len(points), size + 3))
    parameters, terms, d_terms, expected = np.empty(size), np.empty(length), np.empty(length), np.empty(count)
    normals, shares, variances = np.empty((knots, 2, inner)), np.empty((knots, 4)), np.empty((knots, 2))
    law, d_law = np.empty((knots, width)), np.empty(width)
    by_row, d_by_row = np.empty((rows, width)), np.empty((rows, width))
    for point in range(len(points)):
        for j in range(size):
            parameters[j] = whitening[0, j]
        for i in range(size):
            for j in range(size):
                parameters[j] += points[point, i] * whitening[i + 1, j]
        for j in range(length):
            terms[j] = design[0, j]
        for i in range(size):
            result[point, 1] -= 0.5 * parameters[i] ** 2
            for j in range(length):
                terms[j] += parameters[i] * design[i + 1, j]

        for k in range(knots):
            at = k * TERMS
            first, second = exp(terms[at + ONLY]), exp(terms[at + ONLY + 1])
            wide = exp(terms[at + WIDE])
            both = 1 / (1 + first + second)
            shares[k, 0], shares[k, 1] = both / (1 + wide), both * wide / (1 + wide)
            shares[k, 2], shares[k, 3] = both * first, both * second
            for part in range(2):
                mean, total = terms[at + MEAN + part], 1e-300
                variance = exp(2 * terms[at + LOG_SPREAD + part]) + LEAST_VARIANCE + VARIANCE_PER_SQUARE * mean**2
                variances[k, part] = variance
                for j in range(inner):
                    normals[k, part, j] = exp(max(log_weights[j] - 0.5 * (ratios[j] - mean) ** 2 / variance, -200.0))
                    total += normals[k, part, j]
                for j in range(inner):
                    normals[k, part, j] /= total
            for j in range(inner):
                law[k, j] = shares[k, 0] * normals[k, 0, j] + shares[k, 1] * normals[k, 1, j]
            law[k, inner], law[k, inner + 1] = shares[k, 2], shares[k, 3]

        by_row.fill(0.0)
        d_by_row.fill(0.0)
        for row in range(rows):
            for k in range(knots):
                share = mixing[row, k]
                if share > 0:
                    for j in range(width):
                        by_row[row, j] += share * law[k, j]
        for index in range(count):
            row, chance = int(classes[0, index]), LEAST_CHANCE
            for j in range(width):
                chance += by_row[row, j] * chances[index, j]
            expected[index] = chance * classes[2, index]
            slope = classes[3, index] * (classes[1, index] / chance - classes[2, index])
            for j in range(width):
                d_by_row[row, j] += slope * chances[index, j]
        log_likelihood = 0.0
        for index in range(count):
            seen = classes[1, index]
            log_likelihood += classes[3, index] * (
                seen * log(expected[index] / max(seen, 1.0)) + seen - expected[index]
            )

        for k in range(knots):
            at = k * TERMS
            d_law.fill(0.0)
            for row in range(rows):
                share = mixing[row, k]
                if share > 0:
                    for j in range(width):
                        d_law[j] += share * d_by_row[row, j]
            overall, gap = shares[k, 2] * d_law[inner] + shares[k, 3] * d_law[inner + 1], 0.0
            for part in range(2):
                mean, variance, average, along, across = terms[at + MEAN + part], variances[k, part], 0.0, 0.0, 0.0
                for j in range(inner):
                    average += normals[k, part, j] * d_law[j]
                for j in range(inner):
                    pull = normals[k, part, j] * (d_law[j] - average) * (ratios[j] - mean)
                    along += pull
                    across += pull * (ratios[j] - mean)
                d_variance = shares[k, part] * across / variance**2
                d_terms[at + MEAN + part] = shares[k, part] * along / variance + d_variance * VARIANCE_PER_SQUARE * mean
                d_terms[at + LOG_SPREAD + part] = d_variance * exp(2 * terms[at + LOG_SPREAD + part])
                overall += shares[k, part] * average
                gap = average - gap
            d_terms[at + WIDE] = gap * shares[k, 0] * shares[k, 1] / (shares[k, 0] + shares[k, 1])
            for side in range(2):
                d_terms[at + ONLY + side] = shares[k, 2 + side] * (d_law[inner + side] - overall)

        for i in range(size):
            slope = 0.0
            for j in range(length):
                slope += design[i + 1, j] * d_terms[j]
            parameters[i] = power * slope - parameters[i]
        for i in range(size):
            slope = 0.0
            for j in range(size):
                slope += whitening[i + 1, j] * parameters[j]
            result[point, 2 + i] = slope
        result[point, 0] = result[point, 1] + power * log_likelihood
        result[point, size + 2] = log_likelihood if math.isfinite(log_likelihood) else -1e300
    return result
