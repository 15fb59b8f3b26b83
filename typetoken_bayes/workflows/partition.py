"""`partition`: alpha, beta and gamma diversity at equal coverage, as in Chao and others (2023), Ecol. Monogr. 93.

Gamma is the Hill number of the samples pooled. Alpha is that of all the sample-by-type cells, taken as one community,
over the number of samples. Both are taken at one coverage, and beta is their ratio.
"""

from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.calibration.learned import FEWEST_UNCOVERED, LUMPING_SPREAD
from typetoken_bayes.data.counts import Counts, Tallied
from typetoken_bayes.data.denoising import common_count
from typetoken_bayes.data.names import near_matches
from typetoken_bayes.data.pooling import listed_samples, named_counts_of
from typetoken_bayes.data.sample import Sample, data_of, require_tokens, with_filters
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, issue, worded
from typetoken_bayes.options import FitOptions, checked_order, checked_probability
from typetoken_bayes.phrasing import shown
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.standard import Standard
from typetoken_bayes.terms import Terms
from typetoken_bayes.workflows.assemblages import Assemblage, Assemblages, Cells, of_independent, of_paired
from typetoken_bayes.workflows.fitting import fit_quietly
from typetoken_bayes.workflows.independence import too_alike
from typetoken_bayes.workflows.pooled_samples import require_matching, require_plain_options

# The most subsamples to average, and the most cells that they may hold in all.
_MOST_REPEATS, _MOST_CELLS = 32, 10**6
# A sample with less than this share of the typical size is taken for one that failed.
_FAR_BELOW = 0.05
# In standard errors of log beta.
_BEYOND_CHANCE = 4


def partition(
    samples: Any,
    order: float = 1,
    coverage: float | None = None,
    *,
    weights: str = "equal",
    paired: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Partition the diversity of several samples into alpha, beta and gamma, at equal coverage.

    Gamma is the effective number of types in all the samples together, and alpha is that in one sample. Beta, their
    ratio, is the effective number of distinct communities. It is 1 if all samples are alike, and equals the number of
    samples if they share nothing.

    Parameters
    ----------
    samples : dict of name to Sample, or list of Sample
        Counts or texts, or else surveys. Their types must have names. The order of sampling is not used. Samples that
        are more alike than independent ones can be are refused.
    order : float
        The order of the Hill numbers. Order 0 counts the types, and higher orders give common types more weight.
    coverage : float, optional
        By default it is about the highest coverage that the samples reach. For a higher one, models are fitted and the
        diversities are predicted.
    weights : {"equal", "size"}
        By default every sample counts equally, as if it had as many tokens or units as the smallest. With "size" it
        counts in proportion to its tokens, as in iNEXT.beta3D, so unequal sizes raise beta.
    paired : bool
        True for surveys of the same units, as when plots are visited again. The pooled survey then has a type in a unit
        if any survey found it there. Units are matched by name or, if they share no names, by their order.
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
    order = checked_order(order)
    settings = FitOptions.of(**{"method": "importance"} | options)
    require_plain_options(settings, "partition")
    if not isinstance(weights, str) or weights not in ("equal", "size"):
        raise InputError(f'weights must be "equal" or "size", not {shown(weights)}.')
    if not isinstance(paired, bool | np.bool_):
        raise InputError(f"paired must be True or False, not {shown(paired)}.")
    if coverage is not None:
        coverage = checked_probability(coverage, "coverage")
    keys, members = listed_samples(samples)
    require_matching([require_tokens(member) for member in members])
    members = list(with_filters(dict(enumerate(members))).values())
    filters = {str(key): data_of(member).filter for key, member in zip(keys, members, strict=True)}
    at_least = _count_for_pooling(common_count(filters))
    cells, names = Cells.of(members), list(map(str, keys))
    if cells.sizes.sum() < 2 or any(member.n_units == 1 for member in members):
        raise InputError("Coverage cannot be estimated from one token, or from a survey of one unit.")

    rng = np.random.default_rng(settings.seed)
    assemblages = of_paired(cells, names) if paired else _independent(cells, names, weights, coverage, rng)
    if at_least > 1:
        assemblages = assemblages.counted_from(at_least)
    coverage = coverage or _reached(assemblages, at_least)
    terms = Terms.shared_by(member.terms for member in members)
    standard = Standard(order, cells.samples[0].measure, coverage=coverage, terms=terms, at_least=at_least)
    is_soft = any(data.filter and not data.filter.is_sharp for data in cells.samples)
    lumping = LUMPING_SPREAD * (1 - _reached(assemblages, at_least)) if is_soft else 0.0
    draws, of_fits = _draws(assemblages, len(members), standard, lumping, settings, rng)

    everything = Counts.of(np.bincount(np.concatenate(cells.types), np.concatenate(cells.counts)).astype(np.int64))
    doubts = near_matches([named_counts_of(member) for member in members])
    doubts += [*everything.cautions(), *of_fits]
    issue(doubts, terms)
    rows = [vars(interval(values, settings.ci_prob)) for values in draws.values()]
    table = pd.DataFrame(rows, index=list(draws)).rename(columns={"median": "estimate"})
    table.attrs = {"coverage": coverage, "order": order, "at_least": at_least, "warnings": worded(doubts, terms)}
    if at_least > 1:
        table.columns.name = standard.briefly
    return table


def _count_for_pooling(sure_from: int) -> int:
    """A type's pooled count is right only if it passes the filter in nearly every sample, however its counts vary."""
    return sure_from if sure_from == 1 else round(sure_from + 3 * sure_from**0.5)


def _independent(
    cells: Cells, names: list[str], weights: str, coverage: float | None, rng: np.random.Generator
) -> Assemblages:
    if pair := too_alike(cells):
        raise _not_independent(" and ".join(shown(names[place]) for place in pair))
    sizes = cells.sizes
    if sizes.min() == sizes.max():
        return of_independent(cells, sizes, 1, rng)
    if weights == "size":
        if cells.samples[0].n_units:
            raise InputError(
                f'The surveys have from {sizes.min():,} to {sizes.max():,} units, and weights="size" needs equally '
                "many in each. The default weights allow for that."
            )
        return of_independent(cells, sizes, 1, rng)
    if coverage is None and sizes.min() < _FAR_BELOW * np.quantile(sizes, 0.5, method="lower"):
        raise InputError(
            f"The sample {shown(names[sizes.argmin()])} has only {sizes.min():,} {cells.samples[0].measure}, where a "
            f"typical one has {np.median(sizes):,.0f}, so it alone would set the coverage. Leave it out, or choose a "
            "coverage."
        )
    smallest = np.full(len(sizes), sizes.min())
    repeats = int(np.clip(_MOST_CELLS // sum(map(len, cells.counts)), 1, _MOST_REPEATS))
    averaged = of_independent(cells, smallest, repeats, rng)
    tallies = averaged.joint.tally, averaged.pooled.tally
    if coverage is None or all(tally.trials_for_coverage(coverage) for tally in tallies):
        return averaged
    # A fit takes whole numbers of types.
    return of_independent(cells, smallest, 1, rng)


def _not_independent(which: str) -> InputError:
    return InputError(
        f"The samples {which} are more alike than independent samples can be, even of one community. If they are "
        "surveys of the same units, as when plots are visited again, give paired=True. Otherwise see whether they "
        "hold some of the same records or individuals."
    )


def _reached(assemblages: Assemblages, at_least: int) -> float:
    """The highest coverage that both reach, with the share that is missing rounded up to two digits."""
    missing = 0.0
    for tally in (assemblages.joint.tally, assemblages.pooled.tally):
        fewest = min(FEWEST_UNCOVERED * at_least / tally.occurrences, 0.1)
        missing = max(missing, tally.missing_share(tally.trials - 1), fewest)
    digits = 1 - int(np.floor(np.log10(missing)))
    coverage = round(1 - (np.floor(missing * 10**digits) + 1) / 10**digits, digits)
    if coverage <= 0:
        raise InputError("Almost no type was seen often enough in one sample, so the coverage is next to nothing.")
    return float(coverage)


def _draws(
    assemblages: Assemblages,
    count: int,
    standard: Standard,
    lumping: float,
    options: FitOptions,
    rng: np.random.Generator,
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    """Those of alpha, beta and gamma for `count` samples, and the warnings of any fits.

    A denoiser lumps two variants in one sample and parts them in the next, so that samples seem to differ. That raises
    log gamma by a half-normal amount, whose scale is `lumping` for samples that share all their types.
    """
    joint, on_joint, of_joint = _estimate(assemblages.joint, standard, options, rng)
    pooled, on_pooled, of_pooled = _estimate(assemblages.pooled, standard, options, rng)
    # Their errors go together, and cancel in beta as far as they do.
    correlation = assemblages.correlation(on_joint, on_pooled)
    first, other, third = rng.standard_normal((3, len(pooled)))
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    log_gamma = pooled[first.argsort().argsort()]
    log_alpha = joint[second.argsort().argsort()] - np.log(count)
    if lumping and count > 1:
        shared = np.clip(1 - np.median(log_gamma - log_alpha) / np.log(count), 0, 1)
        log_gamma -= lumping * shared * np.abs(rng.standard_normal(len(log_gamma)))
    # Samples that share nothing, or everything, would seem to leave no doubt. So they are lent half a rare type.
    once, twice = on_pooled(standard.at_least * np.array([1.0, 2.0]))
    log_beta = log_gamma - log_alpha + np.sqrt(0.5) * (twice - 2 * once) * third

    # An estimate that chance took out of beta's range is moved to its edge, with all of its spread.
    centre = np.median(log_beta)
    if centre < -_BEYOND_CHANCE * log_beta.std() - 1e-9 and standard.at_least == 1:
        raise _not_independent("together")
    excess = centre - np.clip(centre, 0, np.log(count))
    share_of_alpha = log_alpha.var() / (log_alpha.var() + log_gamma.var() + 1e-300)
    gamma = np.maximum(np.exp(log_gamma - (1 - share_of_alpha) * excess), 1)
    # A sample has at least one type, so there are no more communities than types.
    draws = {
        "alpha": np.maximum(np.exp(log_alpha + share_of_alpha * excess), 1),
        "beta": np.clip(np.exp(log_beta - excess), 1, np.minimum(count, gamma)),
        "gamma": gamma,
    }
    return draws, of_joint + of_pooled


def _estimate(
    assemblage: Assemblage, standard: Standard, options: FitOptions, rng: np.random.Generator
) -> tuple[np.ndarray, OfCount, list[Notice]]:
    """Sorted draws of the log Hill number, what a type seen so often adds to it, and the warnings of a fit."""
    tally, doubts = assemblage.tally, []
    trials = standard.trials_in(tally, tally.trials)
    if trials is not None:
        diversity = standard.rarefied(tally, trials)
    elif standard.at_least > 1:
        raise InputError(
            f"The samples were denoised or filtered, so only the {standard.briefly} count, and those do not reach a "
            f"coverage of {standard.coverage:g}. Give a lower coverage, or none."
        )
    else:
        state = fit_quietly(Sample(_as_data(tally)), options)
        diversity = standard.predicted(state)
        doubts = [Notice("coverage-predicted", coverage=standard.coverage, notice=notice) for notice in state.warnings]
    assert diversity.influence is not None
    error = tally.error_of_sum(diversity.influence) * np.sqrt(assemblage.dispersion(diversity.influence))
    draws = diversity.log_values + error * rng.standard_normal(options.chains * options.draws)
    return np.sort(draws), diversity.influence, doubts


def _as_data(tally: Tally) -> Tallied:
    return Counts(tally, None) if tally.of_tokens else Survey(tally, None)
