"""The posterior's peak and its width there."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from typetoken_bayes.errors import InputError
from typetoken_bayes.sampling.density import Density

_SCOUTS = 48


@dataclass(frozen=True)
class Mode:
    point: np.ndarray
    logp: float
    covariance: np.ndarray

    @property
    def log_evidence(self) -> float:
        """Laplace's approximation."""
        return self.logp + 0.5 * np.linalg.slogdet(2 * np.pi * self.covariance)[1]


def find_mode(density: Density, rng: np.random.Generator, starts: int = 2, tolerance: float = 1e-2) -> Mode:
    """Climb from the prior's centre and from the best of some random points around it; keep the highest peak."""
    centre, spread = density.prior_centre, density.prior_spread
    scouts = np.vstack([np.zeros(density.size), rng.standard_normal((_SCOUTS, density.size))])
    heights = density(centre + spread * scouts).logp
    if not np.isfinite(heights).any():
        raise InputError(
            "The model cannot be fitted: either these data are impossible under the priors, "
            "or the family's weights are not finite."
        )

    def objective(standard: np.ndarray) -> tuple[float, np.ndarray]:
        logp, _, *rest = density.raw((centre + spread * standard)[None])[0]
        gradient = -spread * rest[: density.size]
        if np.isfinite(logp) and np.isfinite(gradient).all():
            return -logp, gradient
        # A wall that the line search can back away from.
        return 10 * abs(heights.max()) + 1e3 * (1 + standard @ standard), 2e3 * standard

    chosen = dict.fromkeys([0, *np.argsort(-heights)])
    peaks = [
        optimize.minimize(
            objective,
            scouts[index],
            jac=True,
            method="L-BFGS-B",
            options={"maxfun": 300, "ftol": 1e-6 * tolerance, "gtol": tolerance},
        )
        for index in [index for index in chosen if np.isfinite(heights[index])][:starts]
    ]
    best = min(peaks, key=lambda peak: peak.fun)
    point = centre + spread * best.x
    return Mode(point, -best.fun, floored_inverse(curvature_at(density, point)[2], spread))


def curvature_at(density: Density, point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The log density, its gradient, and its negative Hessian by differences of the gradient."""
    # Long enough to outweigh the small jumps where the sum over N changes its points.
    steps = 1e-3 * density.prior_spread
    found = density(point + np.vstack([np.zeros(density.size), np.diag(steps), -np.diag(steps)]))
    if not np.isfinite(found.logp).all():
        return -np.inf, np.zeros(density.size), np.zeros((density.size, density.size))
    above, below = np.split(found.gradient[1:], 2)
    hessian = (below - above) / (2 * steps[:, None])
    return found.logp[0], found.gradient[0], (hessian + hessian.T) / 2


def floored_inverse(hessian: np.ndarray, prior_spread: np.ndarray) -> np.ndarray:
    """A covariance in which no direction is much wider than the prior."""
    units = np.outer(prior_spread, prior_spread)
    curvatures, axes = np.linalg.eigh(hessian * units)
    return (axes / np.maximum(np.abs(curvatures), 0.7)) @ axes.T * units
