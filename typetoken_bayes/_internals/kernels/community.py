"""A community of N types, as a fixed number of groups of like types.

The first and last few ranks are kept as they are. Gauss–Legendre nodes stand for the rest: in
log rank for most of the way, then in log distance from the end, where a family may fall
steeply. A node's weight is the number of types it stands for, so cost does not depend on N.

    Σ_{r=a}^{b} f(r) = ∫_{a−½}^{b+½} f(r) dr − [f′/24 − 7f‴/5760] taken between the limits,

which is the Euler–Maclaurin formula about midpoints (Abramowitz and Stegun 1964, section 23.1).
"""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.elementary import exp, inline, log, log1p, select
from typetoken_bayes._internals.kernels.linking import Address, Matrix, Real, Vector, Whole, caller, kernel

# A family writes each rank's log weight into row 0, and its gradient into one row a parameter.
FAMILY_SIGNATURE = types.void(Vector, Real, Vector, Matrix)
_call_family = caller(FAMILY_SIGNATURE)

# The rows of a community. A type's hazard h makes exp(−h) its chance to miss one token or unit.
# D_HAZARD is dh / d log share, and rows from D_LOG_SHARE on are gradients, one a parameter.
SIZE, SHARE, HAZARD, D_HAZARD, D_LOG_SHARE = range(5)

# Resolutions. The last lists every type up to a larger N, for the exact law.
COARSE, FINE, LISTED = range(3)
# (first ranks, nodes in log rank, nodes near the end, last ranks)
_LAYOUTS = ((16, 48, 12, 8), (32, 80, 24, 16), (32, 80, 24, 16))
_LISTED_UP_TO = (84.0, 152.0, 1024.0)
COARSE_GROUPS = sum(_LAYOUTS[COARSE])

# Past this, neighbouring values of N are no longer distinct floats.
MOST_TYPES = 1e15
_MOST_HAZARD = 36.0


def _gauss_legendre_rules() -> np.ndarray:
    """[layout, nodes or weights, group], on the unit interval."""
    rules = np.zeros((len(_LAYOUTS), 2, sum(_LAYOUTS[FINE])))
    for rule, (first, middle, late, _) in zip(rules, _LAYOUTS, strict=True):
        for start, count in ((first, middle), (first + middle, late)):
            nodes, weights = np.polynomial.legendre.leggauss(count)
            rule[:, start : start + count] = (nodes + 1) / 2, weights / 2
    return rules


_RULES = _gauss_legendre_rules()
# Euler–Maclaurin: a sum exceeds its integral by f′/24 − 7f‴/5760 at the joint. These weights
# take both derivatives from the five listed ranks next to it.
_JOINT = np.linalg.solve(np.vander(-0.5 - np.arange(5), increasing=True).T, [0, 1 / 24, 0, -7 / 960, 0])


@kernel(types.boolean(Real, Whole))
def is_listed(n_types: float, resolution: int) -> bool:
    """Whether each type is its own group, in which case N must be whole."""
    return n_types <= _LISTED_UP_TO[resolution]


@kernel(types.void(Real, Whole, Real, Vector, Vector))
def _place_nodes(n_types: float, resolution: int, focus: float, ranks: np.ndarray, sizes: np.ndarray) -> None:
    first, middle, late, last = _LAYOUTS[resolution]
    nodes, weights = _RULES[resolution, 0], _RULES[resolution, 1]
    turn = 0.7 * n_types
    start = first + 0.5
    if focus:
        # Log rank = log focus + 2·sinh(t) crowds the nodes where types are seen only a few times.
        low = math.asinh(math.log(start / focus) / 2.0)
        width = math.asinh(math.log(turn / focus) / 2.0) - low
        for j in range(np.uint64(first), np.uint64(first + middle)):
            rise = exp(low + width * nodes[j])
            ranks[j] = focus * exp(rise - 1.0 / rise)
            sizes[j] = width * weights[j] * (rise + 1.0 / rise) * ranks[j]
    else:
        width = math.log(turn / start)
        for j in range(np.uint64(first), np.uint64(first + middle)):
            ranks[j] = start * exp(width * nodes[j])
            sizes[j] = width * weights[j] * ranks[j]
    start = last + 0.5
    width = math.log((n_types + 1.0 - turn) / start)
    for j in range(np.uint64(first + middle), np.uint64(first + middle + late)):
        distance = start * exp(width * nodes[j])
        ranks[j] = n_types + 1.0 - distance
        sizes[j] = width * weights[j] * distance
    # Near saturation N − K is a handful, so the sizes must sum to N to the last digit.
    between = sizes[first : first + middle + late]
    correction = (n_types - first - last) / between.sum()
    for j in range(between.size):
        between[j] *= correction
    for j in range(first):
        ranks[j], sizes[j] = j + 1.0, 1.0
    for j in range(last):
        ranks[-1 - j], sizes[-1 - j] = n_types - j, 1.0
    for j in range(_JOINT.size):
        sizes[first - 1 - j] += _JOINT[j]
        sizes[j - last] += _JOINT[j]


@kernel(Matrix(Address, Real, Vector, Whole, Real, Whole))
def build(
    family: int, n_types: float, parameters: np.ndarray, resolution: int, focus: float, scaled: int
) -> np.ndarray:
    """The community's table, one column a group.

    `focus` is a rank near which accuracy matters most, or 0. If `scaled`, the last parameter is not
    the family's: it is the hazard at that rank, and the weights need not sum to anything.
    """
    first, middle, late, last = _LAYOUTS[resolution]
    listed = is_listed(n_types, resolution)
    groups = int(n_types) if listed else first + middle + late + last
    table = np.empty((D_LOG_SHARE + parameters.size, groups))
    sizes, shares, hazards, d_hazards = table[SIZE], table[SHARE], table[HAZARD], table[D_HAZARD]
    ranks, log_weights = hazards, d_hazards  # borrowed until the shares are known
    if listed:
        for j in range(groups):
            ranks[j], sizes[j] = j + 1.0, 1.0
    else:
        _place_nodes(n_types, resolution, focus, ranks, sizes)
    _call_family(family, ranks, n_types, parameters, table[D_HAZARD:])
    if scaled:
        anchor = np.empty((parameters.size, 1))
        _call_family(family, np.full(1, min(focus, n_types)), n_types, parameters, anchor)
        offset = math.log(parameters[-1]) - anchor[0, 0]
        for j in range(groups):
            shares[j] = exp(log_weights[j] + offset) + 1e-250
        for j in range(groups):
            hazards[j] = select(shares[j] > _MOST_HAZARD, _MOST_HAZARD, shares[j])
            d_hazards[j] = select(shares[j] > _MOST_HAZARD, 0.0, shares[j])
        for parameter in range(parameters.size - 1):
            slopes, slope = table[D_LOG_SHARE + parameter], anchor[1 + parameter, 0]
            for j in range(groups):
                slopes[j] -= slope
        table[-1].fill(1.0 / parameters[-1])
        return table
    largest = -math.inf
    for j in range(groups):
        largest = select(log_weights[j] > largest, log_weights[j], largest)
    total = 0.0
    for j in range(groups):
        shares[j] = exp(log_weights[j] - largest) + 1e-250  # a share of zero has no logit
        total += sizes[j] * shares[j]
    for j in range(groups):
        shares[j] /= total
    for row in range(D_LOG_SHARE, table.shape[0]):
        slopes, mean = table[row], 0.0
        for j in range(groups):
            mean += sizes[j] * shares[j] * slopes[j]
        for j in range(groups):
            slopes[j] -= mean
    for j in range(groups):
        sure = shares[j] > 1.0 - 2e-16
        hazards[j] = select(sure, _MOST_HAZARD, -log1p(-shares[j]))
        d_hazards[j] = select(sure, 0.0, shares[j] / (1.0 - shares[j]))
    return table


@kernel(types.void(Matrix, Vector, Real, Vector))
def add_gradient(table: np.ndarray, d_log_shares: np.ndarray, weight: float, gradient: np.ndarray) -> None:
    """Carry a gradient for the groups' log shares over to the parameters, and add `weight` times it."""
    for parameter in range(gradient.size):
        slopes, total = table[D_LOG_SHARE + parameter], 0.0
        for j in range(slopes.size):
            total += slopes[j] * d_log_shares[j]
        gradient[parameter] += weight * total


@kernel(Matrix(Address, Real, Vector, Whole))
def slopes_in_n(family: int, n_types: float, parameters: np.ndarray, resolution: int) -> np.ndarray:
    """How the groups' sizes (row SIZE) and log shares (row SHARE) move with a real N that is not listed."""
    step = 1e-5 * n_types
    if step > 1.0:
        step = np.floor(step)  # keeps the last ranks' distance from the end exact
    low = n_types if is_listed(n_types - step, resolution) else n_types - step
    high = n_types + step
    below, above = (
        build(family, low, parameters, resolution, 0.0, 0),
        build(family, high, parameters, resolution, 0.0, 0),
    )
    for j in range(above.shape[1]):
        above[SIZE, j] = (above[SIZE, j] - below[SIZE, j]) / (high - low)
        above[SHARE, j] = math.log(above[SHARE, j] / below[SHARE, j]) / (high - low)
    return above[:HAZARD]


@inline
def logit_seen(exposure: float, chance: float) -> float:
    """The logit of `chance` = 1 − exp(−exposure); 1 − chance would underflow for common types."""
    return exposure + log(chance)


@kernel(Real(Real, Matrix))
def expected_types(trials: float, table: np.ndarray) -> float:
    """The mean number of types in so many tokens."""
    total = 0.0
    for j in range(table.shape[1]):
        total -= table[SIZE, j] * math.expm1(-trials * table[HAZARD, j])
    return total
