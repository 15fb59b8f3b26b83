"""The prior: how many types there are at each rate.

With x the log of a type's expected count, the types are a Poisson process of intensity exp(g(x)), and

    −g′(x) = slope + bend · x + rare_bend · min(x, 0) + roughness · f(x),

where f is a Gaussian process with the Matérn-3/2 covariance (Rasmussen and Williams 2006, Gaussian
Processes for Machine Learning, section 4.2). A constant slope α is Zipf's law with exponent 1/α,
and a constant bend is a lognormal. A second population, such as sequencing errors, is too rare to
repeat: it yields about exp(`hidden`) singletons for each one from the rest.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import integrate, special

from typetoken_bayes.errors import InputError
from typetoken_bayes.flexible.classes import Classes

# Positions among the parameters. The coefficients of roughness · f follow from `ROUGH` on.
LEVEL, ROUGHNESS, SLOPE, BEND, RARE_BEND, HIDDEN, ROUGH = range(7)
MOST_ROUGHNESS = 5.0
# The prior s.d. of the log of the expected K, as broad as the rank laws' prior for the unseen types.
LEVEL_SD = 2.5
# The nodes at the common end, whose types all fall in the last class.
COMMON_NODES = 3
_CORRELATION_LENGTH = 2.0
_ROUGH_TERMS = 14
_CUT_OFF = -7.0
_HIDDEN_ABOVE_CUT_OFF = 1.0
_RARE_STEP, _SEEN_STEP, _COMMON_STEP = 0.4, 0.25, 1.0


class Normal(NamedTuple):
    mean: float
    sd: float


class Hyperparameters(NamedTuple):
    """The priors of the parameters from `ROUGHNESS` on; that of the roughness is for logit(roughness / 5)."""

    roughness: Normal
    slope: Normal
    bend: Normal
    rare_bend: Normal
    hidden: Normal

    def texts(self) -> dict[str, str]:
        texts = {name: f"Normal({mean:g}, {sd:g})" for name, (mean, sd) in self._asdict().items()}
        return texts | {"roughness": f"{MOST_ROUGHNESS:g} · Logit{texts['roughness']}"}

    def roughness_at(self, standardised: np.ndarray) -> np.ndarray:
        return MOST_ROUGHNESS * special.expit(self.roughness.mean + self.roughness.sd * standardised)


@dataclass(frozen=True, eq=False)
class LamPrior:
    """A prior for λ: the normalised log density of log λ at ascending points, linear between them.

    Past the ends it falls as a normal whose s.d. is a hundredth of the prior's. One point fixes λ.
    """

    log_lam: np.ndarray
    log_density: np.ndarray

    def __post_init__(self) -> None:
        shaped = self.log_lam.ndim == 1 and self.log_lam.size and self.log_lam.shape == self.log_density.shape
        if not shaped or not np.isfinite([self.log_lam, self.log_density]).all() or (np.diff(self.log_lam) <= 0).any():
            raise InputError("A prior for lam needs a finite log density at ascending, positive values of lam.")

    @classmethod
    def fixed(cls, lam: float) -> Self:
        if not 0 < lam < np.inf:
            raise InputError(f"lam cannot be fixed at {lam!r}.")
        return cls(np.log([float(lam)]), np.zeros(1))

    @property
    def is_fixed(self) -> bool:
        return self.log_lam.size == 1

    @property
    def moments(self) -> Normal:
        """The mean and s.d. of log λ."""
        if self.is_fixed:
            return Normal(float(self.log_lam[0]), 0.0)
        masses = np.exp(self.log_density - self.log_density.max()) * np.gradient(self.log_lam)
        mean = np.average(self.log_lam, weights=masses)
        return Normal(float(mean), float(np.sqrt(np.average((self.log_lam - mean) ** 2, weights=masses))))


@dataclass(frozen=True, eq=False)
class Intensity:
    """Up to a constant, exp(`offset` + `basis` @ parameters) types are expected at each of `log_rates`.

    The first node is the hidden population, and the others ascend. Parameters before `ROUGH` are
    standard normal a priori, and the rest are normal with the roughness as their s.d.
    """

    log_rates: np.ndarray
    offset: np.ndarray
    basis: np.ndarray

    def shares(self, parameters: np.ndarray) -> np.ndarray:
        """Each node's share of all types, a row for each row of parameters."""
        return special.softmax(self.offset + parameters @ self.basis.T, axis=-1)


def nodes_for(classes: Classes) -> np.ndarray:
    """Log rates from the cut-off to beyond the last class, closest where the classes can tell them apart."""
    counts, top = classes.counts, int(classes.labels[-1])
    # Good's (1953) estimate of the rarest class's rate; where nearly nothing repeats, the nodes must reach lower.
    rarest_rate = (classes.min_count + 1) * (counts[1:2].sum() + 0.5) / (counts[0] + 0.5)
    cut_off = min(_CUT_OFF, np.log(rarest_rate) - 3)
    sure = special.betaincinv(top, float(classes.trials) - top + 1, 0.999)
    last = np.log(-classes.trials * np.log1p(-sure))
    rare = np.linspace(cut_off, 0, min(round(-cut_off / _RARE_STEP), 32), endpoint=False)
    seen = np.linspace(0, last, round(last / _SEEN_STEP) + 1)
    return np.concatenate([rare, seen, last + _COMMON_STEP * (np.arange(COMMON_NODES) + 0.5)])


def intensity_for(classes: Classes, hyperparameters: Hyperparameters) -> Intensity:
    nodes = nodes_for(classes)
    widths = np.gradient(nodes)
    distances = np.sqrt(3) * np.abs(nodes[:, None] - nodes) / _CORRELATION_LENGTH
    # The leading terms of f's Karhunen–Loève expansion, with signs that do not depend on LAPACK.
    roots = np.sqrt(widths)[:, None]
    variances, vectors = np.linalg.eigh(roots * (1 + distances) * np.exp(-distances) * roots.T)
    waves = (vectors * np.sign(vectors[0]) / roots)[:, : -_ROUGH_TERMS - 1 : -1]
    waves *= np.sqrt(variances[: -_ROUGH_TERMS - 1 : -1])

    slopes = np.zeros((len(nodes), ROUGH))
    slopes[:, SLOPE], slopes[:, BEND], slopes[:, RARE_BEND] = 1, nodes, np.minimum(nodes, 0)
    curves = -integrate.cumulative_trapezoid(np.hstack([slopes, waves]), nodes, axis=0, initial=0)
    # The intensity around a rate of one is about the number of singletons.
    hidden_curve = np.average(curves, axis=0, weights=widths * np.exp(nodes - np.exp(nodes)))
    hidden_curve[HIDDEN] = 1
    hidden_rate = nodes[0] + _HIDDEN_ABOVE_CUT_OFF
    basis = np.vstack([hidden_curve, curves])
    means, sds = np.transpose(hyperparameters[1:])
    offset = np.concatenate([[-hidden_rate], np.log(widths)]) + basis[:, SLOPE:ROUGH] @ means
    basis[:, SLOPE:ROUGH] *= sds
    return Intensity(np.concatenate([[hidden_rate], nodes]), offset, basis)
