"""The prior: how many types there are at each rate.

With x the log of a type's expected count, the types are a Poisson process of intensity exp(g(x)), and

    −g′(x) = slope + bend · x + rare_bend · min(x, 0) + roughness · f(x),

where f is a Gaussian process with the Matérn-3/2 covariance (Rasmussen and Williams 2006, Gaussian
Processes for Machine Learning, section 4.2). A constant slope α is Zipf's law with exponent 1/α,
and a constant bend is a lognormal. f fades out below the rates that the sample reaches, where
it could only make up populations at random. One such population, like the errors of sequencing, is
modelled outright: too rare to repeat, it yields max(hidden, 0) singletons for each one from the rest.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import integrate, special

from typetoken_bayes.calibration.learned import DENOISED_TREND, FLEXIBLE_MEANS, FLEXIBLE_SPREADS, HIDDEN_RISE
from typetoken_bayes.errors import InputError
from typetoken_bayes.families.flexible.classes import Classes

# Positions among the parameters. The coefficients of roughness · f follow from `ROUGH` on.
LEVEL, ROUGHNESS, HIDDEN, SLOPE, BEND, RARE_BEND, ROUGH = range(7)
MOST_ROUGHNESS = 5.0
# The prior s.d. of the log of the expected K, as broad as the rank laws' prior for the unseen types.
LEVEL_SD = 2.5
# max(hidden, 0) is rounded over this width, so that the density is smooth.
HIDDEN_ROUNDING = 0.015
# A mean of `hidden` so far below zero that its prior never reaches it.
NONE_HIDDEN = -2.0
_CORRELATION_LENGTH = 1.5
_ROUGH_TERMS = 14
# No type is rarer: the log of its expected count, about one in a thousand.
_CUT_OFF = -7.0
# The hidden population's log rate in the smallest and in the largest samples.
_HIDDEN_RATES = (-5.0, -7.0)
_MOST_RARE_NODES = 32
_RARE_STEP, _SEEN_STEP, _COMMON_STEP = 0.4, 0.25, 1.5
# f is at half strength this far below the rarest class's log rate.
_FADE = 2.0


class Normal(NamedTuple):
    mean: float
    sd: float


def largeness(n_counted: float | np.ndarray) -> np.ndarray:
    """Zero up to a thousand types, one from a hundred million, and linear in the logarithm between."""
    return np.clip((np.log10(n_counted) - 3) / 5, 0, 1)


@dataclass(frozen=True)
class Hyperparameters:
    """The parameters' priors; that of the roughness is for logit(roughness / 5).

    Hidden populations are mostly the errors of machines, which also collect the largest samples. So
    the mean of `hidden` rises by `hidden_rise` between a thousand and a hundred million counted types.
    """

    roughness: Normal
    hidden: Normal
    slope: Normal
    bend: Normal
    rare_bend: Normal
    hidden_rise: float

    @property
    def normals(self) -> dict[str, Normal]:
        """In the order of the parameters, from `ROUGHNESS` on."""
        return {name: getattr(self, name) for name in ("roughness", "hidden", "slope", "bend", "rare_bend")}

    def for_sample(self, classes: Classes) -> Self:
        """With the rise already added. `min_count` says that errors are not types, so it leaves no hidden ones."""
        mean = self.hidden.mean + self.hidden_rise * float(largeness(classes.n_counted))
        if classes.min_count > 1:
            mean = NONE_HIDDEN
        trend = {name: Normal(*prior) for name, prior in DENOISED_TREND.items() if classes.softness}
        return replace(self, hidden=Normal(mean, self.hidden.sd), hidden_rise=0.0, **trend)

    def texts(self) -> dict[str, str]:
        texts = {name: f"Normal({mean:.3g}, {sd:g})" for name, (mean, sd) in self.normals.items()}
        return texts | {"roughness": f"{MOST_ROUGHNESS:g} · Logit{texts['roughness']}"}

    def roughness_at(self, standardised: np.ndarray) -> np.ndarray:
        return MOST_ROUGHNESS * special.expit(self.roughness.mean + self.roughness.sd * standardised)

    def hidden_odds_at(self, standardised: np.ndarray) -> np.ndarray:
        """The hidden population's singletons over the others'."""
        return HIDDEN_ROUNDING * np.logaddexp(0, (self.hidden.mean + self.hidden.sd * standardised) / HIDDEN_ROUNDING)


HYPERPARAMETERS = Hyperparameters(
    **{name: Normal(mean, FLEXIBLE_SPREADS[name]) for name, mean in FLEXIBLE_MEANS.items()}, hidden_rise=HIDDEN_RISE
)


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

    The nodes ascend, but for the first: that is the hidden population, which has its odds times
    `singletons` @ the others. The last stands for all the types that are sure to be in the last
    class. Parameters before `ROUGH` are standard normal a priori, and the rest have the roughness as their s.d.
    """

    hyperparameters: Hyperparameters
    log_rates: np.ndarray
    offset: np.ndarray
    basis: np.ndarray

    @cached_property
    def singletons(self) -> np.ndarray:
        """The hidden types that yield as many singletons as one type at each node."""
        log_chances = self.log_rates - np.exp(self.log_rates)
        return np.append(0, np.exp(log_chances[1:] - log_chances[0]))

    def shares(self, parameters: np.ndarray) -> np.ndarray:
        """Each node's share of all types, a row for each row of parameters."""
        logs = self.offset + parameters @ self.basis.T
        types = np.exp(logs - logs.max(axis=1, keepdims=True))
        types[:, 0] = self.hyperparameters.hidden_odds_at(parameters[:, HIDDEN]) * (types @ self.singletons)
        return types / types.sum(axis=1, keepdims=True)


def _log_rarest_rate(classes: Classes) -> float:
    """Good's (1953, Biometrika 40, 237–264) estimate for a type of the rarest class, but at most log 1."""
    counts = classes.counts
    return min(float(np.log((classes.min_count + 1) * (counts[1:2].sum() + 0.5) / (counts[0] + 0.5))), 0.0)


def _nodes(classes: Classes) -> np.ndarray:
    """Log rates from the cut-off to beyond the last class, closest where the classes can tell them apart."""
    # Where nearly nothing repeats, the nodes must reach lower.
    cut_off, top = min(_CUT_OFF, _log_rarest_rate(classes) - 3), int(classes.labels[-1])
    sure = special.betaincinv(top, float(classes.trials) - top + 1, 0.999)
    last = np.log(-classes.trials * np.log1p(-sure))
    rare = np.linspace(cut_off, 0, min(round(-cut_off / _RARE_STEP), _MOST_RARE_NODES), endpoint=False)
    return np.concatenate([rare, np.linspace(0, last, round(last / _SEEN_STEP) + 1), [last + _COMMON_STEP]])


def _waves(nodes: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """The leading terms of f's Karhunen–Loève expansion, a column each."""
    distances = np.sqrt(3) * np.abs(nodes[:, None] - nodes) / _CORRELATION_LENGTH
    covariance = (1 + distances) * np.exp(-distances) * np.outer(envelope, envelope)
    roots = np.sqrt(np.gradient(nodes))[:, None]
    variances, vectors = np.linalg.eigh(roots * covariance * roots.T)
    # The signs are LAPACK's choice, so they are fixed here.
    return (vectors * np.sign(vectors[-1]) / roots * np.sqrt(np.abs(variances)))[:, : -_ROUGH_TERMS - 1 : -1]


def intensity_for(classes: Classes, hyperparameters: Hyperparameters) -> Intensity:
    nodes = _nodes(classes)
    slopes = np.zeros((len(nodes), ROUGH))
    slopes[:, SLOPE], slopes[:, BEND], slopes[:, RARE_BEND] = 1, nodes, np.minimum(nodes, 0)
    waves = _waves(nodes, special.expit(2 * (nodes - _log_rarest_rate(classes) + _FADE)))
    basis = -integrate.cumulative_trapezoid(np.hstack([slopes, waves]), nodes, axis=0, initial=0)
    means, sds = np.transpose([hyperparameters.slope, hyperparameters.bend, hyperparameters.rare_bend])
    offset = np.log(np.gradient(nodes)) + basis[:, SLOPE:ROUGH] @ means
    basis[:, SLOPE:ROUGH] *= sds
    hidden_rate = min(np.interp(largeness(classes.n_counted), (0, 1), _HIDDEN_RATES), _log_rarest_rate(classes) - 2)
    # The hidden node's row is a placeholder.
    log_rates = np.append(hidden_rate, nodes)
    return Intensity(hyperparameters, log_rates, np.append(offset[0], offset), np.vstack([basis[0], basis]))
