"""Wider intervals where types do not turn up independently, or where no family fits.

Each cause gives a variance, and the variances add. A draw's unseen types are multiplied by one
lognormal factor of that variance, so its curve still rises from the observed point to its own N.
"""

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.classes import misfit_weight
from typetoken_bayes.calibration.learned import MISFIT_FACTOR, SURVEY_SPREAD, UNIT_DISPERSION_FACTOR
from typetoken_bayes.posterior.diagnostics import SURPRISING

# Chosen: beyond this the interval says nothing, whatever its width.
_MOST_SPREAD = 2.0
# N stays a 64-bit integer.
_MOST_UNSEEN = 4e18


def widening_factors(variance: float, normals: np.ndarray) -> np.ndarray:
    return np.exp(np.sqrt(variance) * normals)


def widened(n_types: np.ndarray, seen: np.ndarray | float, variance: float, normals: np.ndarray) -> np.ndarray:
    """With the unseen types multiplied by their factors, in whole types."""
    return seen + np.rint(np.minimum((n_types - seen) * widening_factors(variance, normals), _MOST_UNSEEN))


def multiples_worth(multiple: np.ndarray | float, spread: float, normals: np.ndarray) -> np.ndarray:
    """Real communities stray from any family the further it is taken, so t times the sample counts as t^γ times.

    log γ is normal, with a standard deviation that rises from nothing towards `spread`, and has three quarters of it at
    ten times the sample. A draw only moves along its own curve, so N stays as it is.
    """
    logs = np.log(multiple)
    return np.exp(logs * np.exp(spread * np.tanh(logs / np.log(10)) * normals))


def survey_variance(
    n_units: int,
    uniques_per_unit: np.ndarray | None,
    factor: float = UNIT_DISPERSION_FACTOR,
    spread: float = SURVEY_SPREAD,
) -> float:
    """factor · (φ − 1) / Q₁, or spread² if it is not known what each unit held.

    A rich unit brings many new types at once. Q₁ types were found in one unit only, and φ is the variance
    over the mean of their number a unit, which is one for independent types. So φ / Q₁ is Q₁'s squared
    relative error, of which the likelihood allows for 1 / Q₁. Units without uniques may be left out.
    """
    if uniques_per_unit is None:
        return spread**2
    uniques = np.asarray(uniques_per_unit, dtype=float)
    total = uniques.sum()
    if total == 0 or n_units < 2:
        return 0.0
    dispersion = (n_units * (uniques @ uniques) / total - total) / (n_units - 1)
    return float(factor * max(dispersion - 1, 0) / total)


def misfit_variance(counts: np.ndarray, expected: np.ndarray, misfit: float, factor: float = MISFIT_FACTOR) -> float:
    """factor² · (D / K) · (1 − limit / weighted D), at most 4, for classes that the fit does not reproduce.

    D is the classes' Poisson deviance, so D / K is the mean squared relative error of a type's class. The
    last term is the share of it that neither chance nor `misfit` explains, the limit being the 99% point of χ².
    """
    # Half a type keeps the deviance finite where none was expected.
    deviances = 2 * special.kl_div(counts, np.maximum(expected, 0.5 * (counts > 0)))
    weighted = deviances @ misfit_weight(misfit, counts)
    limit = special.chdtri(max(len(counts) - 1, 1), SURPRISING)
    if weighted <= limit:
        return 0.0
    return float(min(factor**2 * deviances.sum() / counts.sum() * (1 - limit / weighted), _MOST_SPREAD**2))
