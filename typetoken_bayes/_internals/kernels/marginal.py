"""Summing N out: Σ Poisson(N | λ) · L(N) over N = K + u, where u counts the unseen types.

Each L(N) is costly, but its logarithm is smooth once the factor 1/u! is taken out. So the peak
is located, the smooth part is interpolated through a few whole numbers, and the sum runs over
the interpolant. Each further point goes where the interpolant could do most harm (a weighted
Leja point), until the last one changes nothing. That is three or four points when many types
are unseen, and every integer that matters when few are.

    log Σ_u exp(h(u) + s(u)),   h(u) = the Poisson prior and −log u!,   s(u) ≈ Σ_i s(u_i)·ℓ_i(u),

with ℓ_i the Lagrange polynomials of the points u_i. Its gradient is Σ_i E[ℓ_i(u) | data]·∇s(u_i).
Reference for the points: Narayan and Jakeman (2014), SIAM J. Sci. Comput. 36, A2952–A2983.
"""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.classes import (
    KIND,
    PAIRS,
    community_for,
    log_likelihood,
    log_saturated,
    weight_of_total,
)
from typetoken_bayes._internals.kernels.community import FINE, MOST_TYPES, add_gradient, build
from typetoken_bayes._internals.kernels.elementary import log_poisson
from typetoken_bayes._internals.kernels.laws import approximate_pmf
from typetoken_bayes._internals.kernels.linking import Address, Matrix, Real, Vector, kernel

# Columns of a table of points: u, log(Poisson · L), then the gradient of log L.
_UNSEEN, _TERM, _GRADIENT = range(3)
_MOST_POINTS = 24
_MOST_CELLS = 512
# Pairs serve the optimisers and the public distribution. Classes serve samplers alone, and the
# estimate of the error runs well above the error.
_PAIR_TOLERANCE, _CLASS_TOLERANCE = 1e-7, 3e-3

# (family, settings, tokens, observed counts, λ, parameters)
_PROBLEM = (Address, Vector, Vector, Vector, Real, Vector)


@kernel(Real(Vector, Vector))
def _fewest_types(settings: np.ndarray, counts: np.ndarray) -> float:
    return max(counts.max() if settings[KIND] == PAIRS else counts.sum(), 1.0)


@kernel(types.void(*_PROBLEM, Real, Vector))
def _evaluate(
    family: int,
    settings: np.ndarray,
    tokens: np.ndarray,
    counts: np.ndarray,
    lam: float,
    parameters: np.ndarray,
    unseen: float,
    point: np.ndarray,
) -> None:
    n_types = _fewest_types(settings, counts) + unseen
    pairs = settings[KIND] == PAIRS
    table = (
        build(family, n_types, parameters, FINE, 0.0, 0)
        if pairs
        else community_for(family, settings, n_types, parameters)
    )
    d_log_shares, gradient = np.empty(table.shape[1]), point[_GRADIENT:]
    gradient.fill(0.0)
    value = 0.0
    if pairs:
        d_sizes = np.empty(table.shape[1])
        for pair in range(counts.size):
            term = approximate_pmf(counts[pair], tokens[pair], n_types, table, d_log_shares, d_sizes)
            value += -1e3 if term == -math.inf and n_types == 1.0 else term  # keeps N = 1 interpolable
            add_gradient(table, d_log_shares, 1.0, gradient)
    else:
        value = log_likelihood(settings, tokens, counts, n_types, table, d_log_shares)
        add_gradient(table, d_log_shares, 1.0, gradient)
    point[_UNSEEN], point[_TERM] = unseen, value + log_poisson(n_types, lam)


@kernel(types.UniTuple(Real, 2)(*_PROBLEM, Matrix))
def _locate(
    family: int,
    settings: np.ndarray,
    tokens: np.ndarray,
    counts: np.ndarray,
    lam: float,
    parameters: np.ndarray,
    points: np.ndarray,
) -> tuple[float, float]:
    """The peak's place and standard deviation. Leaves three points around it in `points`."""
    fewest = _fewest_types(settings, counts)
    peak = max(lam - fewest, 1.0)
    spread = math.sqrt(peak)
    low, high = 0.0, 2.0 * MOST_TYPES
    for _ in range(60):
        step = max(np.rint(1.6 * spread), 1.0)
        middle = max(np.rint(peak), step)
        for index in range(3):
            unseen = middle + (index - 1) * step
            _evaluate(family, settings, tokens, counts, lam, parameters, unseen, points[index])
        left = (points[1, _TERM] - points[0, _TERM]) / step
        right = (points[2, _TERM] - points[1, _TERM]) / step
        if not math.isfinite(left + right):
            return math.nan, math.nan
        # For a Poisson-like peak the slope is linear in log u.
        left_place = middle - step / 2 + 0.5
        bend = max((left - right) / math.log1p(step / left_place), 0.5 * middle / (fewest + middle))
        target = left_place * math.exp(min(max(left / bend, -4.0), 4.0))
        peak, spread = max(target - 0.5, 0.0), math.sqrt(target / bend)
        if peak == 0.0:
            spread = min(spread, 0.5 + 2.0 / abs(left))  # a peak at the edge may fall much faster
        if abs(peak - middle) <= 1.5 * max(spread, 1.0) and 0.4 * spread <= step <= max(4.0 * spread, 1.0):
            break
        if right > 0.0:
            low = middle
        elif left < 0.0:
            high = middle
        if not low <= peak <= high:
            peak = math.sqrt((low + 0.5) * (high + 0.5)) - 0.5
            spread = min(spread, math.sqrt(peak + 1.0))
    return peak, spread


@kernel(Real(Real, Real, Real, Real, Real))
def _known_part(unseen: float, fewest: float, lam: float, peak: float, edge_weight: float) -> float:
    """The Poisson prior and the likelihood's 1/u!, up to a straight line."""
    value = edge_weight * log_poisson(unseen, peak + 1.0)
    return value + (1.0 - edge_weight) * log_poisson(fewest + unseen, lam) if edge_weight < 1.0 else value


@kernel(types.boolean(Vector))
def _are_counts(values: np.ndarray) -> bool:
    for value in values:  # noqa: SIM110 (Numba has no generator expressions)
        if not (0.0 <= value < math.inf and value == np.floor(value)):
            return False
    return True


@kernel(Real(Real, Real, Vector, Vector))
def _divided_difference(value: float, unit: float, places: np.ndarray, differences: np.ndarray) -> float:
    """Newton's coefficient for the last of `places`, given the value there and the earlier coefficients."""
    for earlier in range(places.size - 1):
        value = (value - differences[earlier]) * unit / (places[-1] - places[earlier])
    return value


@kernel(types.UniTuple(Real, 3)(Real, Real, Real, Real, Real))
def _grid(peak: float, spread: float, below: float, above: float, cells_per_sd: float) -> tuple[float, float, float]:
    """The first of evenly spaced u that reach so far on either side of the peak, their stride and their number."""
    start = max(np.floor(peak - below), 0.0)
    stride = 1.0 if peak < 6.0 * spread else max(np.floor(spread / cells_per_sd), 1.0)
    stride = max(stride, np.ceil((peak + above - start) / _MOST_CELLS))
    return start, stride, np.floor((peak + above - start) / stride) + 2.0


@kernel(types.UniTuple(Real, 5)(Real, Vector, Vector, Vector, Vector, Vector))
def _interpolate(
    unit: float, places: np.ndarray, differences: np.ndarray, cells: np.ndarray, known: np.ndarray, chances: np.ndarray
) -> tuple[float, float, float, float, float]:
    """Fills `chances` with P(u | data) at the cells.

    Returns the largest log term; relative to that term the sum, the change that the last point made and
    the most harm that the next could do; and the u where it would.
    """
    used, basis, largest = places.size, np.empty(cells.size), -math.inf
    for cell in range(cells.size):
        value, product = known[cell] + differences[0], 1.0
        for index in range(1, used):
            product *= (cells[cell] - places[index - 1]) / unit
            value += differences[index] * product
        chances[cell], basis[cell] = value, product
        largest = max(largest, value)
    total = change = harm = 0.0
    worst = 0
    for cell in range(cells.size):
        chances[cell] = math.exp(chances[cell] - largest)
        total += chances[cell]
        change += chances[cell] * abs(differences[used - 1] * basis[cell])
        exposure = chances[cell] * abs(basis[cell] * (cells[cell] - places[used - 1]))
        if exposure > harm:
            worst, harm = cell, exposure
    for cell in range(cells.size):
        chances[cell] /= total
    return largest, total, change, harm, cells[worst]


@kernel(types.void(Real, Vector, Matrix, Vector, Vector, Vector))
def _add_gradient_of_sum(
    unit: float, places: np.ndarray, points: np.ndarray, cells: np.ndarray, chances: np.ndarray, gradient: np.ndarray
) -> None:
    basis = np.empty(cells.size)
    for index in range(places.size):
        scale = 1.0
        for cell in range(cells.size):
            basis[cell] = chances[cell]
        for other in range(places.size):
            if other != index:
                scale *= (places[index] - places[other]) / unit
                for cell in range(cells.size):
                    basis[cell] *= (cells[cell] - places[other]) / unit
        weight = basis.sum() / scale
        for parameter in range(gradient.size):
            gradient[parameter] += weight * points[index, _GRADIENT + parameter]


@kernel(types.Tuple((Real, Vector, Vector, Vector))(*_PROBLEM, Real))
def conditional_of_n(
    family: int,
    settings: np.ndarray,
    tokens: np.ndarray,
    counts: np.ndarray,
    lam: float,
    parameters: np.ndarray,
    cells_per_sd: float,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The log of the sum, its gradient for the parameters, and evenly spaced N with P(N | data)."""
    if settings[KIND] == PAIRS and counts.size != tokens.size:
        raise ValueError("There must be one number of types for each number of tokens.")
    gradient = np.zeros(parameters.size)
    fewest = _fewest_types(settings, counts)
    points = np.empty((_MOST_POINTS, _GRADIENT + parameters.size))
    peak = spread = math.nan
    if 0.0 < lam <= MOST_TYPES and _are_counts(counts) and math.isfinite(parameters.sum() + tokens.sum()):
        peak, spread = _locate(family, settings, tokens, counts, lam, parameters, points)
    if not peak + spread < 2.0 * MOST_TYPES:
        return -math.inf, gradient, np.full(1, fewest), np.ones(1)
    pairs = settings[KIND] == PAIRS
    tolerance = _PAIR_TOLERANCE if pairs else _CLASS_TOLERANCE
    constant = 0.0 if pairs else log_saturated(counts)
    edge_weight = 1.0 if pairs else weight_of_total(settings, tokens, counts)

    places, differences = np.empty(_MOST_POINTS), np.empty(_MOST_POINTS)
    used, evaluated, unit = 0, 3, max(spread, 1.0)
    below, above = 7.5 * spread + 1.0, 7.5 * spread + 8.0
    cells = known = chances = np.empty(0)
    stride = log_sum = largest = 0.0
    for _ in range(2 * _MOST_POINTS):
        while used < evaluated:
            places[used] = points[used, _UNSEEN]
            smooth = points[used, _TERM] - _known_part(places[used], fewest, lam, peak, edge_weight)
            differences[used] = _divided_difference(smooth, unit, places[: used + 1], differences)
            used += 1
        if cells.size == 0:
            start, stride, count = _grid(peak, spread, below, above, cells_per_sd)
            cells, known, chances = np.empty(int(count)), np.empty(int(count)), np.empty(int(count))
            for cell in range(cells.size):
                cells[cell] = start + cell * stride
                known[cell] = _known_part(cells[cell], fewest, lam, peak, edge_weight)
        largest, total, change, harm, worst = _interpolate(unit, places[:used], differences, cells, known, chances)
        log_sum = largest + math.log(total * stride)
        # Each further term is smaller by about the peak's width over its distance from the edge.
        error = min(change * min(1.0, 3.0 * unit / (peak + 1.0)), 1e3 * harm) / total
        if error > tolerance and used < _MOST_POINTS:
            _evaluate(family, settings, tokens, counts, lam, parameters, worst, points[used])
            evaluated += 1
        elif chances[-1] > 1e-2 * tolerance:
            above, cells = 2.0 * above, np.empty(0)
        elif chances[0] > 1e-2 * tolerance and cells[0] > 0.0:
            below, cells = 2.0 * below, np.empty(0)
        else:
            break
    best = 0
    for index in range(used):
        best = index if points[index, _TERM] > points[best, _TERM] else best
    if cells.size == 0 or not largest < points[best, _TERM] + 4.0:
        # At absurdly steep parameters L(N) is too rough to interpolate; its best point stands for the sum.
        value = points[best, _TERM] + constant
        return value, points[best, _GRADIENT:].copy(), np.full(1, fewest + places[best]), np.ones(1)
    _add_gradient_of_sum(unit, places[:used], points, cells, chances, gradient)
    for cell in range(cells.size):
        cells[cell] += fewest
    return log_sum + constant, gradient, cells, chances


@kernel(types.Tuple((Real, Real, Vector))(*_PROBLEM))
def log_marginal(
    family: int,
    settings: np.ndarray,
    tokens: np.ndarray,
    counts: np.ndarray,
    lam: float,
    parameters: np.ndarray,
) -> tuple[float, float, np.ndarray]:
    """log P(counts | λ, parameters), and its gradients for λ and for the parameters."""
    value, gradient, n_types, chances = conditional_of_n(family, settings, tokens, counts, lam, parameters, 1.3)
    excess = 0.0
    for cell in range(chances.size):
        excess += chances[cell] * (n_types[cell] - lam)
    if counts.max() == 0.0 and counts.min() == 0.0 and lam > 0.0:
        # Only an empty sample leaves room for N = 0.
        with_none = np.logaddexp(value, -lam)
        share = math.exp(value - with_none)
        value, excess = with_none, share * excess - (1.0 - share) * lam
        for parameter in range(gradient.size):
            gradient[parameter] *= share
    return value, excess / lam if value > -math.inf else 0.0, gradient
