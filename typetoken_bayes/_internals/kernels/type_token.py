"""A law applied to many rows of (tokens, N, family parameters): probabilities and means.

Neighbouring rows with the same N and parameters share one community. Where types are listed one
by one, a fractional N is the mixture of the two whole numbers beside it.
"""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.community import (
    FINE,
    MOST_TYPES,
    SHARE,
    SIZE,
    add_gradient,
    build,
    expected_types,
    is_listed,
    slopes_in_n,
)
from typetoken_bayes._internals.kernels.laws import call_law
from typetoken_bayes._internals.kernels.linking import Address, Matrix, Real, Vector, Whole, kernel


@kernel(types.boolean(Real, Real, Vector))
def is_valid(tokens: float, n_types: float, parameters: np.ndarray) -> bool:
    return 0.0 <= tokens < math.inf and 0.0 <= n_types <= MOST_TYPES and math.isfinite(parameters.sum())


@kernel(types.boolean(Whole, Whole, Vector, Matrix))
def _same_community(row: int, other: int, n_types: np.ndarray, parameters: np.ndarray) -> bool:
    if other < 0 or n_types[row] != n_types[other]:
        return False
    for column in range(parameters.shape[1]):  # noqa: SIM110 (Numba has no generator expressions)
        if parameters[row, column] != parameters[other, column]:
            return False
    return True


@kernel(types.Tuple((Vector, Vector, Matrix))(Address, Address, Whole, Whole, Vector, Vector, Vector, Matrix))
def log_probabilities(
    family: int,
    law: int,
    resolution: int,
    real_n: int,
    k: np.ndarray,
    tokens: np.ndarray,
    n_types: np.ndarray,
    parameters: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's log-probability, with its gradients for N (if `real_n`) and for the parameters."""
    values, d_n, d_parameters = np.empty(k.size), np.zeros(k.size), np.zeros(parameters.shape)
    table = neighbour = np.empty((0, 0))
    d_log_shares = d_sizes = np.empty(0)
    built = -1
    for row in range(k.size):
        n, gradient = n_types[row], d_parameters[row]
        if not is_valid(tokens[row], n, parameters[row]):
            values[row] = -math.inf
            continue
        whole = np.floor(n) if is_listed(n, resolution) else n
        if not _same_community(row, built, n_types, parameters):
            built = row
            table = build(family, whole, parameters[row], resolution, 0.0, 0)
            d_log_shares, d_sizes = np.empty(table.shape[1]), np.empty(table.shape[1])
            if real_n and is_listed(n, resolution):
                neighbour = build(family, whole + 1.0, parameters[row], resolution, 0.0, 0)
            elif real_n:
                neighbour = slopes_in_n(family, n, parameters[row], resolution)
        value = call_law(law, k[row], tokens[row], whole, table, d_log_shares, d_sizes)
        weight = 1.0
        if real_n and is_listed(n, resolution):
            by_share, by_size = np.empty(neighbour.shape[1]), np.empty(neighbour.shape[1])
            above = call_law(law, k[row], tokens[row], whole + 1.0, neighbour, by_share, by_size)
            mixed = np.logaddexp(value + math.log1p(whole - n), above + math.log(n - whole))
            if mixed > -math.inf:
                weight = math.exp(value + math.log1p(whole - n) - mixed)
                add_gradient(neighbour, by_share, 1.0 - weight, gradient)
                d_n[row] = math.exp(min(above - mixed, 700.0)) - math.exp(value - mixed)
            value = mixed
        elif real_n:
            for j in range(d_sizes.size):
                d_n[row] += d_sizes[j] * neighbour[SIZE, j] + d_log_shares[j] * neighbour[SHARE, j]
        add_gradient(table, d_log_shares, weight, gradient)
        values[row] = value
    return values, d_n, d_parameters


@kernel(Vector(Address, Vector, Vector, Matrix))
def means(family: int, tokens: np.ndarray, n_types: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """The mean number of types, which the exact law and the approximation share."""
    result = np.zeros(tokens.size)
    for row in range(tokens.size):
        if is_valid(tokens[row], n_types[row], parameters[row]):
            table = build(family, np.floor(n_types[row]), parameters[row], FINE, 0.0, 0)
            result[row] = expected_types(tokens[row], table)
    return result
