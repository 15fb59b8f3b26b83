"""Random numbers of types, generated with the same code that gives their probabilities.

A log-concave law with mode m has P(m + k) ≤ P(m)·min(1, exp(1 − P(m)·|k|)), which is the envelope for rejection
(Devroye 1987, Computing 39, 87–91).
"""

import math

import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.classes import community_for, expectations
from typetoken_bayes._internals.kernels.community import SIZE, build, expected_types, is_listed
from typetoken_bayes._internals.kernels.elementary import exp, inline
from typetoken_bayes._internals.kernels.laws import LAW_SIGNATURE, call_law
from typetoken_bayes._internals.kernels.linking import Address, Matrix, Real, Vector, Whole, kernel
from typetoken_bayes._internals.kernels.poisson_binomial import log_pmf
from typetoken_bayes._internals.kernels.type_token import is_valid

# In the table that `law_of_logits` reads, the logits follow the sizes.
_LOGIT = SIZE + 1


@inline
def _next_uniform(state: np.ndarray) -> float:
    """SplitMix64 on the open unit interval; Numba's own generator is shared with the user's code."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def _start(seed: float) -> np.ndarray:
    return np.full(1, np.uint64(seed * 2.0**53))


@kernel(Real(Address, Real, Real, Real, Matrix, types.uint64[::1]))
def _draw(law: int, mean: float, tokens: float, n_types: float, table: np.ndarray, state: np.ndarray) -> float:
    """Devroye's rejection sampler for log-concave laws: about six evaluations for each number, at any size."""
    by_share, by_size = np.empty(table.shape[1]), np.empty(table.shape[1])
    # These laws are sums of independent trials, whose mode is next to their mean.
    mode = np.floor(mean)
    peak = call_law(law, mode, tokens, n_types, table, by_share, by_size)
    above = call_law(law, mode + 1.0, tokens, n_types, table, by_share, by_size)
    if above > peak:
        mode, peak = mode + 1.0, above
    if not math.isfinite(peak):
        raise ValueError("The family's weights are not finite at these parameters.")
    height = math.exp(peak)
    flat = 1.0 + height / 2.0
    while True:
        distance = flat * _next_uniform(state)
        if _next_uniform(state) * (1.0 + flat) > flat:
            distance = flat - math.log(_next_uniform(state))
        k = mode + math.copysign(np.rint(distance / height), _next_uniform(state) - 0.5)
        log_ratio = call_law(law, k, tokens, n_types, table, by_share, by_size) - peak
        if math.log(_next_uniform(state)) + min(0.0, flat - distance) <= log_ratio:
            return k


@kernel(Vector(Address, Address, Whole, Vector, Vector, Vector, Matrix))
def draw_types(
    family: int,
    law: int,
    resolution: int,
    seeds: np.ndarray,
    tokens: np.ndarray,
    n_types: np.ndarray,
    parameters: np.ndarray,
) -> np.ndarray:
    """A random number of types for each row, from that row's own seed in [0, 1)."""
    result = np.empty(tokens.size)
    for row in range(tokens.size):
        n = n_types[row]
        if not is_valid(tokens[row], n, parameters[row]):
            raise ValueError("tokens and n_types must be finite and at least 0, and n_types at most 1e15.")
        state = _start(seeds[row])
        if is_listed(n, resolution):
            n = np.floor(n + _next_uniform(state))
        table = build(family, n, parameters[row], resolution, 0.0, 0)
        result[row] = _draw(law, expected_types(tokens[row], table), tokens[row], n, table, state)
    return result


@kernel(LAW_SIGNATURE)
def law_of_logits(
    k: float, _: float, n_types: float, table: np.ndarray, d_logits: np.ndarray, d_sizes: np.ndarray
) -> float:
    return log_pmf(k, n_types, 8.0, table[_LOGIT], table[SIZE], d_logits, d_sizes)


@kernel(types.Tuple((Real, Vector))(Address, Address, Real, Vector, Vector, Vector, Real, Vector))
def draw_total(
    family: int,
    law: int,
    seed: float,
    settings: np.ndarray,
    tokens: np.ndarray,
    labels: np.ndarray,
    n_types: float,
    parameters: np.ndarray,
) -> tuple[float, np.ndarray]:
    """A random K under a class likelihood, and each class's share of it. `law` is `law_of_logits`."""
    if not is_valid(tokens[-1], n_types, parameters):
        raise ValueError("The parameters must be finite, and N at most 1e15.")
    table = community_for(family, settings, n_types, parameters)
    expected, _, logits = expectations(settings, tokens, labels.size, table)
    for j in range(logits.size):
        table[_LOGIT, j] = logits[j]
    total = _draw(law, expected[-1], 0.0, n_types, table, _start(seed))
    shares = expected[:-1]
    return total, shares / shares.sum()


@kernel(Vector(Address, Vector, Vector, Matrix, Matrix))
def draw_totals(law: int, seeds: np.ndarray, n_types: np.ndarray, sizes: np.ndarray, logits: np.ndarray) -> np.ndarray:
    """A random number of successes for each row of groups. `law` is `law_of_logits`."""
    result, table = np.empty(seeds.size), np.empty((_LOGIT + 1, sizes.shape[1]))
    for row in range(seeds.size):
        mean = 0.0
        for j in range(sizes.shape[1]):
            table[SIZE, j], table[_LOGIT, j] = sizes[row, j], logits[row, j]
            mean += sizes[row, j] / (1.0 + exp(-logits[row, j]))
        result[row] = _draw(law, mean, 0.0, n_types[row], table, _start(seeds[row]))
    return result
