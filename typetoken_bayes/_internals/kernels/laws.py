"""The Poisson-binomial approximation to the number of types in M tokens: the paper's equation (4).

A "law" is any kernel with `LAW_SIGNATURE`. It takes (k, tokens, N, community) and returns a
log-probability, writing its gradients for the groups' log shares and sizes into two vectors.
"""

import math

import numpy as np

from typetoken_bayes._internals.kernels.community import D_HAZARD, HAZARD, SIZE, logit_seen
from typetoken_bayes._internals.kernels.elementary import expm1
from typetoken_bayes._internals.kernels.linking import Matrix, Real, Vector, Whole, caller, kernel
from typetoken_bayes._internals.kernels.poisson_binomial import log_cdf, log_pmf

LAW_SIGNATURE = Real(Real, Real, Real, Matrix, Vector, Vector)
call_law = caller(LAW_SIGNATURE)

# From here the saddlepoint series is good to 1e-7, which is what the groups allow.
_SERIES_VARIANCE = 40.0


@kernel(Real(Whole, Real, Real, Real, Matrix, Vector, Vector))
def _approximate(
    cumulative: int,
    k: float,
    tokens: float,
    n_types: float,
    table: np.ndarray,
    d_log_shares: np.ndarray,
    d_sizes: np.ndarray,
) -> float:
    if tokens == 0.0 or n_types <= 1.0:
        d_log_shares.fill(0.0)
        d_sizes.fill(0.0)
        certain = min(tokens, n_types)
        return 0.0 if k == certain or (cumulative and k > certain) else -math.inf
    hazards, d_hazards = table[HAZARD], table[D_HAZARD]
    logits, d_logits = np.empty(hazards.size), np.empty(hazards.size)
    for j in range(hazards.size):
        chance = -expm1(-tokens * hazards[j])
        logits[j] = logit_seen(tokens * hazards[j], chance)
        d_logits[j] = tokens * d_hazards[j] / chance
    if cumulative:
        value = log_cdf(k, n_types, logits, table[SIZE], d_log_shares, d_sizes)
    else:
        value = log_pmf(k, n_types, _SERIES_VARIANCE, logits, table[SIZE], d_log_shares, d_sizes)
    for j in range(hazards.size):
        d_log_shares[j] *= d_logits[j]
    return value


@kernel(LAW_SIGNATURE)
def approximate_pmf(
    k: float, tokens: float, n_types: float, table: np.ndarray, d_log_shares: np.ndarray, d_sizes: np.ndarray
) -> float:
    return _approximate(0, k, tokens, n_types, table, d_log_shares, d_sizes)


@kernel(LAW_SIGNATURE)
def approximate_cdf(
    k: float, tokens: float, n_types: float, table: np.ndarray, d_log_shares: np.ndarray, d_sizes: np.ndarray
) -> float:
    return _approximate(1, k, tokens, n_types, table, d_log_shares, d_sizes)
