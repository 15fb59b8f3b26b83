"""Closed-form estimators of the number of types, for comparison with the models."""

from dataclasses import dataclass
from math import exp, log1p, sqrt
from numbers import Real
from statistics import NormalDist

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.samples.sample import Sample, require_tokens
from typetoken_bayes.samples.validation import shown


@dataclass(frozen=True)
class ClassicalEstimate:
    """An estimate of the number of types; `lower` and `upper` are None where it has no interval."""

    n_types: float
    lower: float | None = None
    upper: float | None = None


def _spectrum(sample: Sample, estimator: str, incidence: bool = False) -> tuple[np.ndarray, np.ndarray]:
    require_tokens(sample)
    if sample.frequencies is None or sample.type_counts is None:
        raise InputError(f"{estimator} needs counts per type, which (tokens, types) pairs do not have.")
    if incidence and sample.n_units is None:
        raise InputError(f"{estimator} needs incidence data. For counts of tokens, use chao1.")
    if not incidence and sample.n_units is not None:
        raise InputError(f"{estimator} needs counts of tokens. For incidence data, use chao2.")
    return sample.frequencies.astype(float), sample.type_counts.astype(float)


def good_turing(sample: Sample) -> ClassicalEstimate:
    """The types seen plus those seen once, as Hidaka (2014) defines the Good-Turing estimate.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.good_turing(tt.Sample.from_counts([9, 4, 1, 1])).n_types
    6
    """
    _spectrum(sample, "good_turing")
    return ClassicalEstimate(sample.n_observed + (sample.singletons or 0))


def horvitz_thompson(sample: Sample) -> ClassicalEstimate:
    """Each type seen k times in M tokens, weighted by ``1 / (1 - (1 - k/M)**M)``.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> round(tt.horvitz_thompson(tt.Sample.from_counts([9, 4, 1, 1])).n_types, 2)
    5.11
    """
    frequencies, types = _spectrum(sample, "horvitz_thompson")
    with np.errstate(divide="ignore"):  # A sample of one type is certain to see it.
        seen = -np.expm1(sample.n_tokens * np.log1p(-frequencies / sample.n_tokens))
    return ClassicalEstimate(float((types / seen).sum()))


def chao1(sample: Sample, ci_prob: float = 0.9) -> ClassicalEstimate:
    """Chao's (1984) lower bound ``K + f1**2 / (2 f2)``, with its log-normal interval.

    Without doubletons it is the bias-corrected ``K + f1 (f1 - 1) / 2``.

    Parameters
    ----------
    sample : Sample
        A text, counts or a spectrum.
    ci_prob : float
        The probability of the interval.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.chao1(tt.Sample.from_spectrum({1: 20, 2: 10, 5: 7})).n_types
    57.0
    """
    return _chao(sample, *_spectrum(sample, "chao1"), 1.0, ci_prob)


def chao2(sample: Sample, ci_prob: float = 0.9) -> ClassicalEstimate:
    """Chao's (1987) lower bound for T units, ``K + (T - 1)/T * q1**2 / (2 q2)``, with its interval.

    Without types in exactly two units it is the bias-corrected ``K + (T - 1)/T * q1 (q1 - 1) / 2``.

    Parameters
    ----------
    sample : Sample
        Incidence data.
    ci_prob : float
        The probability of the log-normal interval.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.chao2(tt.Sample.from_incidence([5, 2, 1, 1], n_units=10)).n_types
    5.8
    """
    spectrum = _spectrum(sample, "chao2", incidence=True)
    if sample.n_units is None or sample.n_units < 2:
        raise InputError("chao2 needs at least two sampling units.")
    return _chao(sample, *spectrum, 1 - 1 / sample.n_units, ci_prob)


def _chao(
    sample: Sample, frequencies: np.ndarray, types: np.ndarray, factor: float, ci_prob: float
) -> ClassicalEstimate:
    if not isinstance(ci_prob, Real) or not 0 < ci_prob < 1:
        raise InputError(f"ci_prob must lie between 0 and 1; got {shown(ci_prob)}.")
    z = -NormalDist().inv_cdf((1 - ci_prob) / 2)
    seen, f1, f2 = sample.n_observed, sample.singletons or 0, sample.doubletons or 0
    if f2:
        ratio = f1 / f2
        unseen = factor * f1 * ratio / 2
        variance = f2 * (factor * ratio**2 / 2 + factor**2 * (ratio**3 + ratio**4 / 4))
    else:
        unseen = factor * f1 * (f1 - 1) / 2
        variance = unseen + factor**2 * (f1 * (2 * f1 - 1) ** 2 - f1**4 / (seen + unseen)) / 4
    if unseen > 0:
        spread = exp(z * sqrt(log1p(max(variance, 0) / unseen**2)))
        return ClassicalEstimate(seen + unseen, seen + unseen / spread, seen + unseen * spread)

    # A log-normal cannot surround zero unseen types. Use the spread of the observed number instead,
    # with each type missed with probability exp(-frequency).
    missed = np.exp(-frequencies)
    variance = types @ (missed - missed**2) - (types @ (frequencies * missed)) ** 2 / (types @ frequencies)
    upper = (seen + z * sqrt(max(variance, 0))) / (1 - types @ missed / seen)
    return ClassicalEstimate(float(seen), float(seen), float(upper))
