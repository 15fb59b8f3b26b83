"""Closed-form estimators of the number of types, for comparison with the models."""

from dataclasses import dataclass
from math import exp, log1p, sqrt
from statistics import NormalDist

import numpy as np

from typetoken_bayes.data.denoising import refuse_filtered
from typetoken_bayes.data.sample import Sample, data_of, require_tokens
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import issue
from typetoken_bayes.options import FitOptions, checked_probability

#: To be shown beside an estimator's name, which programs use as a key. Others mean K / coverage by "Good–Turing".
VARIANTS = {"Good–Turing": "K + f₁, as in Hidaka 2014"}


@dataclass(frozen=True)
class ClassicalEstimate:
    """A classical estimate of the total number of types.

    Attributes
    ----------
    n_types : float
        The estimate, which includes the types that were seen.
    lower, upper : float or None
        The limits of its confidence interval. They are None for an estimator that has no interval.
    """

    n_types: float
    lower: float | None = None
    upper: float | None = None


def classical_estimates(sample: Sample, ci_prob: float) -> dict[str, ClassicalEstimate]:
    """Whichever of them these data allow, by name."""
    if (tally := data_of(sample).tally) is None or sample.denoised:
        return {}
    frequencies, types = tally.frequencies.astype(float), tally.types.astype(float)
    if not tally.of_tokens:
        return {"Chao2": _chao(tally, 1 - 1 / tally.trials, ci_prob)}
    with np.errstate(divide="ignore"):  # A sample of one type is certain to see it.
        seen = -np.expm1(sample.n_tokens * np.log1p(-frequencies / sample.n_tokens))
    return {
        "Good–Turing": ClassicalEstimate(sample.n_observed + tally.types_seen(1)),
        "Horvitz–Thompson": ClassicalEstimate(float((types / seen).sum())),
        "Chao1": _chao(tally, 1.0, ci_prob),
    }


def _estimate(sample: Sample, function: str, name: str, ci_prob: float = FitOptions.ci_prob) -> ClassicalEstimate:
    refuse_filtered([data_of(sample)], function, "Use fit, which does.")
    found = classical_estimates(require_tokens(sample), checked_probability(ci_prob))
    if not found:
        raise InputError(f"{function} needs counts per type, which (tokens, types) pairs do not have.")
    if name not in found:
        needs = "counts of tokens. For incidence data, use chao2"
        if name == "Chao2":
            needs = "incidence data. For counts of tokens, use chao1"
        raise InputError(f"{function} needs {needs}.")
    if sample.n_units == 1:
        raise InputError("chao2 needs at least two sampling units.")
    issue(data_of(sample).cautions_beyond(), sample.terms)
    return found[name]


def good_turing(sample: Sample) -> ClassicalEstimate:
    """Estimate the number of types as those seen plus the singletons, K + f₁.

    Hidaka (2014) calls this the Good–Turing estimate. Other authors use that name for K divided by Good's coverage,
    which is a different number.

    Parameters
    ----------
    sample : Sample
        A text, counts or a spectrum.

    Returns
    -------
    ClassicalEstimate
        The estimate is its ``n_types``. It has no interval.

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.
    https://doi.org/10.1093/biomet/asu035

    Good, I. J. (1953). The population frequencies of species and the estimation of population parameters. *Biometrika*
    40, 237–264.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.good_turing(tt.Sample.from_counts([9, 4, 2, 1, 1])).n_types
    7
    """
    return _estimate(sample, "good_turing", "Good–Turing")


def horvitz_thompson(sample: Sample) -> ClassicalEstimate:
    """Estimate the number of types by weighting each observed type by the inverse of its chance of being seen.

    A type that was seen k times in M tokens has the weight ``1 / (1 - (1 - k/M)**M)``. This is the form of the
    Horvitz–Thompson estimator that Hidaka (2014) uses.

    Parameters
    ----------
    sample : Sample
        A text, counts or a spectrum.

    Returns
    -------
    ClassicalEstimate
        The estimate is its ``n_types``. It has no interval.

    References
    ----------
    Horvitz, D. G. and Thompson, D. J. (1952). A generalization of sampling without replacement from a finite universe.
    *Journal of the American Statistical Association* 47, 663–685.

    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.
    https://doi.org/10.1093/biomet/asu035

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> round(tt.horvitz_thompson(tt.Sample.from_counts([9, 4, 2, 1, 1])).n_types, 2)
    6.26
    """
    return _estimate(sample, "horvitz_thompson", "Horvitz–Thompson")


def chao1(sample: Sample, ci_prob: float = FitOptions.ci_prob) -> ClassicalEstimate:
    """Compute Chao1, a lower bound for the number of types, with its log-normal confidence interval.

    With K types seen, f1 of them once and f2 twice, it is ``K + f1**2 / (2 * f2)``. Without doubletons the
    bias-corrected form ``K + f1 * (f1 - 1) / 2`` is used.

    Parameters
    ----------
    sample : Sample
        A text, counts or a spectrum.
    ci_prob : float
        The confidence level of the interval.

    Returns
    -------
    ClassicalEstimate
        The estimate ``n_types``, with ``lower`` and ``upper``.

    References
    ----------
    Chao, A. (1984). Nonparametric estimation of the number of classes in a population. *Scandinavian Journal of
    Statistics* 11, 265–270.

    Chao, A. (1987). Estimating the population size for capture-recapture data with unequal catchability. *Biometrics*
    43, 783–791. https://doi.org/10.2307/2531532

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.chao1(tt.Sample.from_spectrum({1: 20, 2: 10, 5: 7})).n_types
    57.0
    """
    return _estimate(sample, "chao1", "Chao1", ci_prob)


def chao2(sample: Sample, ci_prob: float = FitOptions.ci_prob) -> ClassicalEstimate:
    """Compute Chao2, a lower bound for the number of types in a survey, with its log-normal confidence interval.

    With K types found in T sampling units, q1 of them in one unit and q2 in two, it is
    ``K + (T - 1) / T * q1**2 / (2 * q2)``. If q2 is zero, the bias-corrected form
    ``K + (T - 1) / T * q1 * (q1 - 1) / 2`` is used.

    Parameters
    ----------
    sample : Sample
        Incidence data from at least two sampling units.
    ci_prob : float
        The confidence level of the interval.

    Returns
    -------
    ClassicalEstimate
        The estimate ``n_types``, with ``lower`` and ``upper``.

    References
    ----------
    Chao, A. (1987). Estimating the population size for capture-recapture data with unequal catchability. *Biometrics*
    43, 783–791. https://doi.org/10.2307/2531532

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.chao2(tt.Sample.from_incidence([10, 9, 6, 2, 1, 1], n_units=10)).n_types
    7.8
    """
    return _estimate(sample, "chao2", "Chao2", ci_prob)


def chao_unseen(tally: Tally, factor: float) -> tuple[float, float]:
    """The unseen types by Chao1 or Chao2, and the variance of the estimate."""
    seen, f1, f2 = int(tally.types.sum()), tally.types_seen(1), tally.types_seen(2)
    if f2:
        ratio = f1 / f2
        unseen = factor * f1 * ratio / 2
        variance = f2 * (factor * ratio**2 / 2 + factor**2 * (ratio**3 + ratio**4 / 4))
    else:
        unseen = factor * f1 * (f1 - 1) / 2
        variance = unseen + factor**2 * (f1 * (2 * f1 - 1) ** 2 - f1**4 / (seen + unseen)) / 4
    if unseen == 0:
        # The spread of the observed number, with each type missed with probability exp(-frequency).
        frequencies, types = tally.frequencies.astype(float), tally.types
        missed = np.exp(-frequencies)
        variance = types @ (missed - missed**2) - (types @ (frequencies * missed)) ** 2 / (types @ frequencies)
    return unseen, max(float(variance), 0)


def _chao(tally: Tally, factor: float, ci_prob: float) -> ClassicalEstimate:
    z = -NormalDist().inv_cdf((1 - ci_prob) / 2)
    seen, (unseen, variance) = int(tally.types.sum()), chao_unseen(tally, factor)
    if unseen > 0:
        spread = exp(z * sqrt(log1p(variance / unseen**2)))
        return ClassicalEstimate(seen + unseen, seen + unseen / spread, seen + unseen * spread)
    # A log-normal cannot surround zero unseen types.
    upper = (seen + z * sqrt(variance)) / (1 - tally.types @ np.exp(-tally.frequencies.astype(float)) / seen)
    return ClassicalEstimate(float(seen), float(seen), float(upper))
