"""Samples that share arrays of one shape: classes past a sample's last have the label 0, and a scale may go unused."""

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.classes import SCALED
from typetoken_bayes._internals.kernels.linking import Address, Real, Vector, Whole, kernel
from typetoken_bayes._internals.kernels.marginal import log_marginal
from typetoken_bayes._internals.kernels.random import draw_total


@kernel(Whole(Vector))
def _classes(labels: np.ndarray) -> int:
    count = 0
    while count < labels.size and labels[count] > 0.0:
        count += 1
    return count


@kernel(types.Tuple((Real, Real, Vector))(Address, Whole, Vector, Vector, Vector, Vector, Real, Vector))
def padded_log_marginal(
    family: int,
    own_parameters: int,
    settings: np.ndarray,
    tokens: np.ndarray,
    labels: np.ndarray,
    counts: np.ndarray,
    lam: float,
    parameters: np.ndarray,
) -> tuple[float, float, np.ndarray]:
    classes, used, gradient = _classes(labels), own_parameters + int(settings[SCALED]), np.zeros(parameters.size)
    for index in range(classes, counts.size):
        if counts[index] != 0.0:
            return -np.inf, 0.0, gradient
    value, d_lam, d_used = log_marginal(family, settings, tokens, counts[:classes], lam, parameters[:used])
    for index in range(used):
        gradient[index] = d_used[index]
    return value, d_lam, gradient


@kernel(types.Tuple((Real, Vector))(Address, Address, Whole, Real, Vector, Vector, Vector, Real, Vector))
def padded_draw_total(
    family: int,
    law: int,
    own_parameters: int,
    seed: float,
    settings: np.ndarray,
    tokens: np.ndarray,
    labels: np.ndarray,
    n_types: float,
    parameters: np.ndarray,
) -> tuple[float, np.ndarray]:
    classes, used, shares = _classes(labels), own_parameters + int(settings[SCALED]), np.zeros(labels.size)
    total, own = draw_total(family, law, seed, settings, tokens, labels[:classes], n_types, parameters[:used])
    for index in range(classes):
        shares[index] = own[index]
    return total, shares
