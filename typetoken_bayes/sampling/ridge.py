"""Gaussians strung along the posterior's ridge in λ.

Often the likelihood has a peak in λ and then a long plateau, which holds much of the mass and
which nothing near the peak reveals. So we walk out along λ, the last coordinate, until the
posterior has faded.
"""

from dataclasses import dataclass

import numpy as np

from typetoken_bayes.sampling.density import Density
from typetoken_bayes.sampling.mode import Mode, curvature_at, floored_inverse

_FADED = 6.0
_MOST_STEPS = 9


@dataclass(frozen=True)
class Section:
    """A Gaussian for one short stretch of the ridge, and the posterior mass there."""

    mean: np.ndarray
    covariance: np.ndarray
    log_mass: float


def _settle(density: Density, start: np.ndarray, width: float) -> tuple[Section, np.ndarray] | None:
    """Newton's method at a fixed λ. Returns the section there, `width` long, and the ridge's direction."""
    point, spread = start.copy(), density.prior_spread
    for _ in range(6):
        logp, gradient, hessian = curvature_at(density, point)
        if not np.isfinite(logp):
            return None
        inverse = floored_inverse(hessian[:-1, :-1], spread[:-1])
        step = inverse @ gradient[:-1]
        gain = step @ gradient[:-1] / 2
        trials = point + np.outer([1, 0.5, 0.15], [*step, 0])
        if gain < 0.3:
            break
        point = trials[np.argmax(density(trials).logp)]
    else:
        gain, trials = 0.0, point[None]
    direction = np.append(-inverse @ hessian[:-1, -1], 1)
    covariance = np.outer(direction, direction) * (0.6 * width) ** 2
    covariance[:-1, :-1] += inverse
    log_mass = logp + gain + np.linalg.slogdet(2 * np.pi * inverse)[1] / 2 + np.log(width)
    return Section(trials[0], covariance, log_mass), direction


def follow_ridge(density: Density, mode: Mode) -> list[Section]:
    spread = density.prior_spread[-1]
    first_step = min(1.2 * np.sqrt(mode.covariance[-1, -1]), 0.5 * spread)
    centre = _settle(density, mode.point, first_step)
    if centre is None:
        return [Section(mode.point, mode.covariance, mode.log_evidence)]
    sections = [centre[0]]
    for sign in (1, -1):
        (section, direction), step = centre, first_step
        for _ in range(_MOST_STEPS):
            found = _settle(density, section.mean + sign * step * direction, step)
            if found is None or found[0].log_mass < max(each.log_mass for each in sections) - _FADED:
                break
            if found[0].log_mass > section.log_mass - 1:
                step = min(1.7 * step, 0.8 * spread)
            section, direction = found
            sections.append(section)
    return sections
