"""`overlap`: from two samples to a posterior for what they share."""

from dataclasses import replace
from typing import Any

from typetoken_bayes.calibration.going_on import cautions_about_order
from typetoken_bayes.calibration.learned import SHARING_SPREADS
from typetoken_bayes.data.names import near_matches
from typetoken_bayes.data.pooling import named_counts_of, pool_quietly
from typetoken_bayes.data.sample import Sample, data_of, require_tokens, without_names
from typetoken_bayes.data.validation import shown
from typetoken_bayes.errors import InputError, issue
from typetoken_bayes.options import FitOptions
from typetoken_bayes.sampling.progress import progress
from typetoken_bayes.workflows.assemblages import Cells
from typetoken_bayes.workflows.fitting import fit_quietly, one_blas_thread
from typetoken_bayes.workflows.independence import too_alike
from typetoken_bayes.workflows.overlap.checks import check_split, of_pooled
from typetoken_bayes.workflows.overlap.classes import SplitClasses
from typetoken_bayes.workflows.overlap.grid import Grid
from typetoken_bayes.workflows.overlap.joint import Joint
from typetoken_bayes.workflows.overlap.law import Law
from typetoken_bayes.workflows.overlap.result import Overlap
from typetoken_bayes.workflows.overlap.sampler import sample_law
from typetoken_bayes.workflows.overlap.state import OverlapState
from typetoken_bayes.workflows.pooled_samples import require_matching, require_plain_options

_NONE_SHARED = (
    "No type was seen in both samples, so the upper limits come from priors that were learned from other pairs of "
    "communities. Check that the two samples name their types in the same way."
)
_TOO_ALIKE = (
    "The samples share more types than two independent samples of one source would. If one is a copy or a part of the "
    "other, or they contain some of the same records, only the observed values are meaningful."
)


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
    issue(doubts)
    return Overlap(state)


def overlap_quietly(a: Sample, b: Sample, options: FitOptions) -> tuple[OverlapState, list[str]]:
    """The overlap, and the warnings to issue. Those may quote types' names, which the overlap itself never holds."""
    samples = [require_tokens(a), require_tokens(b)]
    require_plain_options(options, "overlap")
    require_matching(samples)
    data, names = [data_of(each) for each in samples], [a.name, b.name]
    if a.name == b.name:
        names = [f"{a.name} (1)", f"{b.name} (2)"]
    for name, own in zip(names, data, strict=True):
        if own.size < 2:
            raise InputError(f"The sample {shown(name)} is too small: an overlap needs two {own.measure} in each.")
    joint = Joint.of([named_counts_of(each) for each in samples], [own.size for own in data], a.n_units is None)
    together = pool_quietly([replace(each, warnings=()) for each in samples], " and ".join(names), incidence=False)
    pooled = fit_quietly(replace(without_names(together), warnings=()), options)

    rng, law = pooled.likelihood.random_stream(options.seed, f"split {joint.n_observed}"), Law.of(joint.trials)
    with one_blas_thread(), progress(options.progressbar) as report:
        classes = SplitClasses.of(Grid(joint, pooled.asking(False).predictor), options.misfit, rng)
        draws, stats, found = sample_law(law, classes, options, rng, lambda done: report("Sampling the split", done))
        state = OverlapState(
            pooled=pooled,
            joint=joint,
            classes=classes,
            law=law,
            parameters=draws,
            stats=stats,
            diagnostics=found,
            spreads=list(SHARING_SPREADS),
            names=names,
            had_order=a.has_order or b.has_order,
            notes=[f"{name}: {note}" for name, each in zip(names, samples, strict=True) for note in each.notes],
            warnings=[],
        )
        check = check_split(state)

    doubts = [f"{name}: {doubt}" for name, own in zip(names, data, strict=True) for doubt in own.cautions_beyond()]
    # Each sample has had its own say, and the pooled units are in no order but that of the two surveys.
    needless = [*state.data.cautions_beyond(), *cautions_about_order(state.data)]
    doubts += [of_pooled(doubt) for doubt in pooled.warnings if doubt not in needless]
    doubts += found.cautions("model of the split", options.chains, averaged=False)
    if not joint.n_shared:
        doubts.append(_NONE_SHARED)
    if too_alike(Cells.of(samples)):
        doubts.append(_TOO_ALIKE)
    elif not check.passed:
        doubts.append(check.message)
    read = [f"{name}: {doubt}" for name, each in zip(names, samples, strict=True) for doubt in each.warnings]
    quoting = near_matches([named_counts_of(each) for each in samples]) if together.warnings else []
    return replace(state, warnings=[*read, *together.warnings, *doubts]), [*quoting, *doubts]
