"""N and the community, given a posterior draw of λ and of the family's parameters."""

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.classes import community_for
from typetoken_bayes._internals.kernels.community import COARSE_GROUPS, HAZARD, SIZE
from typetoken_bayes._internals.kernels.linking import Address, Matrix, Vector, kernel
from typetoken_bayes._internals.kernels.marginal import conditional_of_n


@kernel(Vector(Address, Vector, Vector, Vector, Vector, Matrix, Vector))
def draw_n_types(
    family: int,
    settings: np.ndarray,
    tokens: np.ndarray,
    counts: np.ndarray,
    lam: np.ndarray,
    parameters: np.ndarray,
    uniforms: np.ndarray,
) -> np.ndarray:
    """For each row, the quantile of N given the data at that row's uniform number."""
    result = np.empty(lam.size)
    cells = chances = np.empty(0)
    for row in range(lam.size):
        # Resampled draws repeat, and no two others share a λ and a sum of parameters.
        if row == 0 or lam[row] != lam[row - 1] or parameters[row].sum() != parameters[row - 1].sum():
            _, _, cells, chances = conditional_of_n(family, settings, tokens, counts, lam[row], parameters[row], 4.0)
        cell, left = 0, uniforms[row]
        while cell < cells.size - 1 and left >= chances[cell]:
            left -= chances[cell]
            cell += 1
        stride = cells[1] - cells[0] if cells.size > 1 else 1.0
        within = min(left / (chances[cell] + 1e-300), 0.999999)
        result[row] = max(cells[cell] + np.floor(within * stride) - stride // 2, cells[0])
    return result


@kernel(types.UniTuple(Matrix, 2)(Address, Vector, Vector, Matrix))
def communities(
    family: int, settings: np.ndarray, n_types: np.ndarray, parameters: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's group sizes and hazards. Groups that a small community does not need have size zero."""
    sizes, hazards = np.zeros((n_types.size, COARSE_GROUPS)), np.ones((n_types.size, COARSE_GROUPS))
    for row in range(n_types.size):
        table = community_for(family, settings, n_types[row], parameters[row])
        for j in range(table.shape[1]):
            sizes[row, j], hazards[row, j] = table[SIZE, j], table[HAZARD, j]
    return sizes, hazards
