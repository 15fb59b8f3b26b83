"""`partition`: alpha, beta and gamma diversity at equal coverage, as in Chao and others (2023), Ecol. Monogr. 93.

Gamma is the Hill number of the samples pooled. Alpha is that of all the sample-by-type cells, taken as one community,
over the number of samples. Both are taken at one coverage, and beta is their ratio.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.calibration.learned import BETA_WORTH_WARNING, FEWEST_UNCOVERED
from typetoken_bayes.data.counts import Counts, Tallied
from typetoken_bayes.data.names import aligned, near_matches
from typetoken_bayes.data.pooling import listed_samples, named_counts_of
from typetoken_bayes.data.rarefied import log_hill_of_counts, rarefied_between
from typetoken_bayes.data.sample import Sample, data_of, require_tokens
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.tally import OfCount
from typetoken_bayes.errors import InputError, issue
from typetoken_bayes.options import FitOptions, checked_order, checked_probability
from typetoken_bayes.phrasing import percent, ratio
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.quantities import hill_at_coverage
from typetoken_bayes.workflows.fitting import fit_quietly
from typetoken_bayes.workflows.pooled_samples import require_matching, require_plain_options


@dataclass(frozen=True, eq=False)
class _Estimate:
    """Draws of a log Hill number in ascending order, and what a type seen so often adds to it."""

    draws: np.ndarray
    influence: OfCount
    warnings: list[str]

    def steps(self, counts: np.ndarray) -> np.ndarray:
        """What one token adds, of a type that has each of these counts."""
        distinct, position = np.unique(counts.astype(float), return_inverse=True)
        return (self.influence(distinct) - self.influence(distinct - 1))[position]


def partition(samples: Any, order: float = 1, coverage: float | None = None, **options: Any) -> pd.DataFrame:
    """Partition the diversity of several samples into alpha, beta and gamma, at equal coverage.

    Gamma is the effective number of types in all the samples together, and alpha is that in one sample. Beta, their
    ratio, is the effective number of distinct communities. It is 1 if all samples are alike, and equals the number of
    samples if they share nothing. Each sample counts in proportion to its size, so unequal sizes raise beta.

    Parameters
    ----------
    samples : dict of name to Sample, or list of Sample
        Counts or texts, or else surveys with equally many units. Their types must have names. The order of sampling is
        not used.
    order : float
        The order of the Hill numbers. Order 0 counts the types, and higher orders give common types more weight.
    coverage : float, optional
        By default it is about the highest coverage that the samples reach. For a higher one, models are fitted and the
        diversities are predicted.
    **options
        As for `overlap`, but the default ``method`` is "importance".

    Returns
    -------
    pandas.DataFrame
        The rows ``alpha``, ``beta`` and ``gamma``, with the columns ``estimate``, ``lower`` and ``upper``. Its
        ``attrs`` have the ``coverage``, the ``order`` and the ``warnings``.

    References
    ----------
    Chao, A., Thorn, S., Chiu, C.-H., Moyes, F., Hu, K.-H., Chazdon, R. L., Wu, J., Magnago, L. F. S., Dornelas, M.,
    Zelený, D., Colwell, R. K. and Magurran, A. E. (2023). Rarefaction and extrapolation with beta diversity under a
    framework of Hill numbers: the iNEXT.beta3D standardization. *Ecological Monographs* 93, e1588.
    https://doi.org/10.1002/ecm.1588

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> table = tt.partition([tt.example("alice"), tt.example("looking-glass")], order=1, coverage=0.9)
    >>> bool(1 < table.loc["beta", "lower"] < table.loc["beta", "upper"] < 1.2)
    True
    """
    order, settings = checked_order(order), FitOptions.of(**{"method": "importance"} | options)
    members = [require_tokens(each) for each in listed_samples(samples)[1]]
    require_plain_options(settings, "partition")
    require_matching(members)
    named = [named_counts_of(each) for each in members]
    types, cells = np.concatenate(aligned(named)[1]), np.concatenate([own.counts.astype(np.int64) for own in named])
    pooled = np.bincount(types, cells).astype(np.int64)
    of_cells, of_pooled = _as_data(members, cells, pooled)
    coverage = _reached(of_cells, of_pooled) if coverage is None else checked_probability(coverage, "coverage")

    rng = np.random.default_rng(settings.seed)
    joint, whole = (_estimate(data, members, order, coverage, settings, rng) for data in (of_cells, of_pooled))
    # Both rest on the same tokens, so their errors go together, and cancel in beta as far as they do.
    covariance = np.cov(joint.steps(cells), whole.steps(pooled[types]), aweights=cells, ddof=0)
    correlation = np.clip(covariance[0, 1] / (np.sqrt(covariance.diagonal().prod()) + 1e-300), -1, 1)
    first, other = rng.standard_normal((2, len(whole.draws)))
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    gamma = np.exp(np.maximum(whole.draws[first.argsort().argsort()], 0))
    alpha = np.exp(joint.draws[second.argsort().argsort()]) / len(members)
    beta = np.clip(gamma / alpha, 1, len(members))

    doubts = [*near_matches(named), *of_pooled.cautions(), *_unequal_sizes(members, order)]
    doubts += dict.fromkeys([*joint.warnings, *whole.warnings])
    issue(doubts)
    draws = {"alpha": gamma / beta, "beta": beta, "gamma": gamma}
    rows = [vars(interval(each, settings.ci_prob)) for each in draws.values()]
    table = pd.DataFrame(rows, index=list(draws)).rename(columns={"median": "estimate"})
    table.attrs = {"coverage": coverage, "order": order, "warnings": doubts}
    return table


def _as_data(members: list[Sample], cells: np.ndarray, pooled: np.ndarray) -> tuple[Tallied, Tallied]:
    units = sorted({each.n_units or 0 for each in members})
    if len(units) > 1:
        raise InputError(
            f"The surveys have from {units[0]:,} to {units[-1]:,} units, and partition needs equally many in each. "
            "Cut the larger ones down with Sample.thinned."
        )
    if units[0] == 1 or cells.sum() < 2:
        raise InputError("Coverage cannot be estimated from one token, or from surveys of one unit.")
    if units[0]:
        return Survey.of(cells, units[0]), Survey.of(pooled, units[0] * len(members))
    return Counts.of(cells), Counts.of(pooled)


def _reached(*each: Tallied) -> float:
    """The highest coverage that all of these reach, with the share that is missing rounded up to two digits."""
    missing = max(max(data.types_seen(1), min(FEWEST_UNCOVERED, data.n_tokens / 10)) / data.n_tokens for data in each)
    digits = 1 - int(np.floor(np.log10(missing)))
    if (coverage := round(1 - (np.floor(missing * 10**digits) + 1) / 10**digits, digits)) <= 0:
        raise InputError("Almost no type was seen twice in one sample, so the coverage is next to nothing.")
    return float(coverage)


def _estimate(
    data: Tallied, members: list[Sample], order: float, coverage: float, options: FitOptions, rng: np.random.Generator
) -> _Estimate:
    tally, normals = data.tally, rng.standard_normal(options.chains * options.draws)

    def error(influence: OfCount) -> float:
        # Types come and go together in a survey's units.
        return tally.error_of_sum(influence) * np.sqrt(
            np.mean([data_of(each).dispersion_of(influence) for each in members])
        )

    if (trials := tally.trials_for_coverage(coverage)) is not None:
        value, influence = rarefied_between(tally, order, trials, at_coverage=True)
        return _Estimate(np.sort(value + error(influence) * normals), influence, [])
    state = fit_quietly(Sample(data), options)
    draws = np.log(np.maximum(hill_at_coverage(order, coverage).draws(state), 1))
    # The draws take the sample as given, and another sample of the same communities would differ.
    influence = rarefied_between(tally, order, tally.trials, at_coverage=False)[1]
    doubts = [f"A coverage of {percent(coverage)} had to be predicted from a fit. {each}" for each in state.warnings]
    return _Estimate(np.sort(draws + error(influence) * normals), influence, doubts)


def _unequal_sizes(members: list[Sample], order: float) -> list[str]:
    sizes = np.array([each.n_tokens for each in members])
    # At a coverage below 100%, even order 0 feels the sizes.
    beta = len(sizes) / np.exp(log_hill_of_counts(sizes, max(order, 0.5)))
    if members[0].n_units or beta < BETA_WORTH_WARNING:
        return []
    return [
        f"The samples have from {sizes.min():,} to {sizes.max():,} tokens, and each counts in proportion to its size. "
        f"So even identical communities would have a beta of about {ratio(beta)}. If the sizes reflect effort and not "
        "abundance, first subsample them to a common size with Sample.thinned."
    ]
