"""The type-token law as numbers: probabilities, moments and Le Cam's approximation."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from typetoken_bayes._internals.kernels import community, type_token
from typetoken_bayes._internals.ops.family_code import formula_of
from typetoken_bayes._internals.ops.type_token import law_and_resolution
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family, values_of
from typetoken_bayes.phrasing import readable


@dataclass(frozen=True)
class LeCam:
    """A Poisson law of this `rate`, whose probabilities differ from equation (4)'s by at most `bound` in sum."""

    rate: float
    bound: float

    def logpmf(self, k: ArrayLike) -> Any:
        return special.xlogy(k, self.rate) - self.rate - special.gammaln(np.add(k, 1))


class TypeTokenLaw:
    """The law of the number of types at fixed parameters, outside any model.

    Parameters
    ----------
    tokens, family, n_types, exact
        As for `TypeToken`, but single numbers; `tokens` and `n_types` are whole.

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> law = tt.TypeTokenLaw(600, tt.Zipf(exponent=0.0), 300, exact=True)
    >>> round(law.mean(), 1), round(law.variance() ** 0.5, 1)
    (259.5, 4.9)
    """

    def __init__(self, tokens: int, family: Family, n_types: int, *, exact: bool = False) -> None:
        values = values_of(family)
        try:
            self._parameters = np.array([float(value) for value in values])
        except (TypeError, ValueError) as error:
            raise InputError("TypeTokenLaw needs a family whose parameters are single numbers.") from error
        if not np.isfinite(self._parameters).all() or any(family.values[name] < 0 for name in family.non_negative):
            raise InputError(f"{family!r} has a parameter that is negative or not finite.")
        if not (tokens >= 0 and tokens % 1 == 0 and 1 <= n_types <= community.MOST_TYPES and n_types % 1 == 0):
            raise InputError("tokens must be a whole number from 0, and n_types one from 1 to 1e15.")
        self.tokens, self.n_types, self.exact = int(tokens), int(n_types), exact
        self._family = family
        self._formula = formula_of(family.log_weight)
        table = community.build(self._formula.kernel.address, n_types, self._parameters, community.LISTED, 0.0, 0)
        self._sizes, self._shares = table[community.SIZE], table[community.SHARE]
        self._exposures = tokens * table[community.HAZARD]
        self._seen = -np.expm1(-self._exposures)

    def __repr__(self) -> str:
        law = "exact law" if self.exact else "Poisson-binomial law"
        return (
            f"The {law} of the types in {self.tokens:,} tokens, from {self.n_types:,} types that follow "
            f"{self._family!r}: mean {readable(self.mean())}, "
            f"standard deviation {readable(max(self.variance(), 0) ** 0.5)}."
        )

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>"

    def logpmf(self, k: ArrayLike) -> Any:
        """log P(K = k)."""
        values = np.asarray(k, dtype=float)
        law, resolution = law_and_resolution(self.exact)
        ones = np.ones(values.size)
        rows = (values.flatten(), self.tokens * ones, self.n_types * ones, np.outer(ones, self._parameters))
        logp = type_token.log_probabilities(self._formula.kernel.address, law.address, resolution, 0, *rows)[0]
        return np.where(values % 1 == 0, logp.reshape(values.shape), -np.inf)[()]

    def mean(self) -> float:
        """E[K], which is the same for the exact law and the approximation."""
        return float(self._sizes @ self._seen)

    def variance(self) -> float:
        """Var K. The exact law's is the smaller, because types compete for the same tokens."""
        missed = np.exp(-self._exposures)
        independent = self._sizes @ (self._seen * missed)
        if not self.exact or self.tokens == 0 or self.n_types == 1:
            return float(independent)
        # (1 − p − p′)^M over (1 − p)^M (1 − p′)^M, without subtracting nearly equal numbers.
        odds = self._shares / (1 - self._shares)
        with np.errstate(divide="ignore"):
            excess = np.expm1(self.tokens * np.log1p(-np.minimum(np.outer(odds, odds), 1)))
        pairs = np.outer(self._sizes, self._sizes) - np.diag(self._sizes)
        return max(float(independent + (pairs * np.outer(missed, missed) * excess).sum()), 0.0)

    def log_mgf(self, t: float) -> float:
        """log E[exp(t·K)]."""
        if not self.exact:
            with np.errstate(divide="ignore"):
                return float(self._sizes @ np.logaddexp(-self._exposures, t + np.log(self._seen)))
        # The terms are log-concave in k: find the largest and sum around it.
        most = min(self.tokens, self.n_types)
        search = optimize.minimize_scalar(
            lambda k: -np.interp(k, [int(k), int(k) + 1], self._log_terms(t, int(k), int(k) + 2)),
            bounds=(min(1, most), most),
            method="bounded",
            options={"xatol": 0.5},
        )
        centre, reach = round(search.x), 16
        while True:
            terms = self._log_terms(t, centre - reach, centre + reach + 1)
            if max(terms[0], terms[-1]) < terms.max() - 36:
                return float(special.logsumexp(terms))
            reach *= 2

    def _log_terms(self, t: float, start: int, stop: int) -> np.ndarray:
        k = np.arange(start, stop)
        return np.maximum(t * k + self.logpmf(k), -1e300)

    def mgf(self, t: float) -> float:
        """E[exp(t·K)]: for the exact law, the paper's Lemma 1."""
        return float(np.exp(self.log_mgf(t)))

    def le_cam(self) -> LeCam:
        """Le Cam's Poisson approximation, with its bound 2·Σq². It is only good when every type is rare."""
        return LeCam(self.mean(), float(2 * self._sizes @ self._seen**2))
