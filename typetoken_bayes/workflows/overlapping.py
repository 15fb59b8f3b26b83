"""`overlap`: from two samples to a posterior for what they share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from typetoken_bayes.calibration.going_on import cautions_about_order
from typetoken_bayes.calibration.learned import SHARING_SPREADS
from typetoken_bayes.data.denoising import refuse_filtered
from typetoken_bayes.data.names import near_matches
from typetoken_bayes.data.pooling import named_counts_of, pool_quietly
from typetoken_bayes.data.sample import (
    Sample,
    data_of,
    notes_of,
    require_tokens,
    warnings_of,
    without_names,
    without_warnings,
)
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.options import FitOptions
from typetoken_bayes.phrasing import shown
from typetoken_bayes.questions.checks import failures
from typetoken_bayes.sampling.progress import progress
from typetoken_bayes.sharing.checks import check_split
from typetoken_bayes.sharing.classes import SplitClasses
from typetoken_bayes.sharing.grid import Grid
from typetoken_bayes.sharing.joint import Joint
from typetoken_bayes.sharing.law import Law
from typetoken_bayes.sharing.sampler import sample_law
from typetoken_bayes.sharing.state import OverlapState
from typetoken_bayes.workflows.assemblages import Cells
from typetoken_bayes.workflows.fitting import fit_quietly, one_blas_thread
from typetoken_bayes.workflows.independence import too_alike
from typetoken_bayes.workflows.overlap import Overlap
from typetoken_bayes.workflows.pooled_samples import require_matching, require_plain_options


def overlap(a: Sample, b: Sample, **options: Any) -> Overlap:
    """Estimate how many types two samples share and how similar they are, at any sample sizes.

    The two samples are pooled and fitted as one. A second model describes how the count of each type is split between
    them. There are also answers for the sources: the communities or vocabularies that the samples came from. The
    summary gives the lower bound of Pan and others (2009) for comparison.

    Parameters
    ----------
    a, b : Sample
        Two independent samples whose types have names. Both must be counts or texts, or both surveys. The order of
        sampling is not used.
    **options
        As for `fit`, such as ``method="importance"``. ``family`` and ``priors`` apply to the pooled sample. ``blocks``,
        ``min_count``, ``population`` and ``prefixes`` are refused.

    Returns
    -------
    Overlap
        Each of its ``warnings`` is also issued as a `TypeTokenWarning`.

    References
    ----------
    Pan, H.-Y., Chao, A. and Foissner, W. (2009). A nonparametric lower bound for the number of species shared by
    multiple communities. *Journal of Agricultural, Biological, and Environmental Statistics* 14, 452–468.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> pair = tt.overlap(tt.example("alice"), tt.example("looking-glass"), method="importance")
    >>> bool(pair.shared("3x").min() > pair.shared("1x").max())
    True
    >>> bool(0.3 < pair.similarity("jaccard", "3x").median() < 0.6)
    True
    """
    state, doubts = overlap_quietly(a, b, FitOptions.of(**options))
    issue(doubts, state.terms)
    return Overlap(state)


def overlap_quietly(a: Sample, b: Sample, options: FitOptions) -> tuple[OverlapState, list[Notice]]:
    """The overlap, and the warnings to issue. Those may quote types' names, which the overlap itself never holds."""
    samples = [require_tokens(a), require_tokens(b)]
    require_plain_options(options, "overlap")
    require_matching(samples)
    data, names = [data_of(each) for each in samples], [a.name, b.name]
    refuse_filtered(data, "overlap", "Use partition, which compares the types that are common enough to pass.")
    if a.name == b.name:
        names = [f"{a.name} (1)", f"{b.name} (2)"]
    for name, own in zip(names, data, strict=True):
        if own.size < 2:
            raise InputError(f"The sample {shown(name)} is too small: an overlap needs two {own.measure} in each.")
    joint = Joint.of([named_counts_of(each) for each in samples], [own.size for own in data], a.n_units is None)
    together = pool_quietly(list(map(without_warnings, samples)), " and ".join(names), incidence=False)
    pooled = fit_quietly(without_warnings(without_names(together)), options)

    rng, law = pooled.likelihood.random_stream(options.seed, f"split {joint.n_observed}"), Law.of(joint.trials)
    with one_blas_thread(), progress(options.progressbar) as report:
        classes = SplitClasses.of(Grid(joint, pooled.asking(False).predictor), options.misfit, rng)
        draws, stats, diagnostics = sample_law(
            law, classes, options, rng, lambda done: report("Sampling the split", done)
        )
        state = OverlapState(
            pooled=pooled,
            joint=joint,
            classes=classes,
            law=law,
            parameters=draws,
            stats=stats,
            diagnostics=diagnostics,
            spreads=list(SHARING_SPREADS),
            names=names,
            had_order=a.has_order or b.has_order,
            notes=_by_name("note-of-sample", names, map(notes_of, samples)),
            warnings=[],
        )
        check = check_split(state)

    doubts = _by_name("warning-of-sample", names, (sample.cautions_beyond() for sample in data))
    # Each sample has had its own say, and the pooled units are in no order but that of the two surveys.
    needless = [*state.data.cautions_beyond(), *cautions_about_order(state.data)]
    doubts += [Notice("of-pooled", notice=doubt) for doubt in pooled.warnings if doubt not in needless]
    doubts += diagnostics.cautions(Notice("split"), options.chains, averaged=False)
    if not joint.n_shared:
        doubts.append(Notice("none-shared"))
    doubts += [Notice("too-alike")] if too_alike(Cells.of(samples)) else failures(check)
    of_reading = _by_name("warning-of-sample", names, map(warnings_of, samples))
    quoting = near_matches([named_counts_of(sample) for sample in samples]) if warnings_of(together) else []
    return replace(state, warnings=[*of_reading, *warnings_of(together), *doubts]), [*quoting, *doubts]


def _by_name(code: str, names: list[str], by_sample: Iterable[list[Notice]]) -> list[Notice]:
    named = zip(names, by_sample, strict=True)
    return [Notice(code, name=name, notice=notice) for name, notices in named for notice in notices]
