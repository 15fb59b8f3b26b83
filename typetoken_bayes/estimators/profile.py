"""The paper's likelihood for a Zipf law, maximised over the exponent at each size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from typetoken_bayes._internals.kernels import community, laws, marginal, type_token
from typetoken_bayes.families import Zipf, kernel_of
from typetoken_bayes.likelihoods.pairs import Independent

# The likelihood is flat in the exponent at 0, so the search starts just above.
LEAST_EXPONENT, MOST_EXPONENT = 1e-4, 20.0

# (exponent, size) → the log-likelihood and its slope in the exponent
Objective = Callable[[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Point:
    """`size` is N or λ."""

    exponent: float
    size: float
    loglik: float


def given_n(pairs: Independent) -> Objective:
    """L(a, N), the paper's equation (5), for whole N."""
    family, ones = kernel_of(Zipf).address, np.ones(len(pairs.counts))
    data = pairs.counts.astype(float), pairs.sizes.astype(float)

    def evaluate(exponent: float, n_types: float) -> tuple[float, float]:
        values, _, slopes = type_token.log_probabilities(
            family,
            laws.approximate_pmf.address,
            community.FINE,
            0,
            *data,
            n_types * ones,
            exponent * ones[:, None],
        )
        return float(values.sum()), float(slopes.sum())

    return evaluate


class GivenLambda:
    """L(a, λ), with N ~ Poisson(λ) summed out."""

    def __init__(self, pairs: Independent) -> None:
        data = pairs.sizes.astype(float), pairs.counts.astype(float)
        self._problem = kernel_of(Zipf).address, pairs.settings, *data

    def __call__(self, exponent: float, lam: float) -> tuple[float, float]:
        value, _, slope = marginal.log_marginal(*self._problem, lam, np.array([exponent]))
        return value, float(slope[0])

    def mean_n(self, exponent: float, lam: float) -> float:
        """E[N | data]: the E-step."""
        return lam * (1 + marginal.log_marginal(*self._problem, lam, np.array([exponent]))[1])


def best_exponent(likelihood: Objective, size: float, guess: float = 1.0) -> Point:
    """Widen a bracket around `guess` until the slope changes sign, then find its root."""

    def slope(exponent: float) -> float:
        return likelihood(exponent, size)[1]

    near = min(max(guess, 0.05), MOST_EXPONENT)
    direction, step = np.sign(slope(near)), 0.05
    while direction:
        far = float(np.clip(near + direction * step, LEAST_EXPONENT, MOST_EXPONENT))
        if direction * slope(far) <= 0:
            near = optimize.brentq(slope, min(near, far), max(near, far), xtol=1e-11)
            break
        near, step = far, 3 * step
        if far in (LEAST_EXPONENT, MOST_EXPONENT):
            break
    exponent = 0.0 if near == LEAST_EXPONENT else near
    return Point(exponent, size, likelihood(exponent, size)[0])


def standard_errors(likelihood: Objective, best: Point, least: float) -> tuple[float | None, float | None]:
    """Of the exponent and the size, from the profile's curvature; None where there is none."""
    step = max(round(0.002 * best.size), 1)
    if best.size - step < least:
        return None, None
    below, above = (best_exponent(likelihood, best.size + shift, best.exponent) for shift in (-step, step))
    curvature = (2 * best.loglik - below.loglik - above.loglik) / step**2
    if not curvature > 0:
        return None, None
    if not 0 < best.exponent < MOST_EXPONENT:
        return None, curvature**-0.5
    own = (likelihood(best.exponent - 1e-5, best.size)[1] - likelihood(best.exponent + 1e-5, best.size)[1]) / 2e-5
    drift = (above.exponent - below.exponent) / (2 * step)
    return (1 / own + drift**2 / curvature) ** 0.5 if own > 0 else None, curvature**-0.5
