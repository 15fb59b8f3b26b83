"""The sections of an overlap's report."""

from functools import partial
from typing import TYPE_CHECKING

from typetoken_bayes.display.fit.model import sampler_blocks
from typetoken_bayes.display.plots.overlap import plot_overlap
from typetoken_bayes.display.presentation import (
    Block,
    Bullets,
    Cell,
    Picture,
    Pictures,
    Section,
    Table,
    Text,
    methods_section,
)
from typetoken_bayes.notices import worded
from typetoken_bayes.phrasing import counted, listed, readable, shown, with_limits
from typetoken_bayes.sharing.checks import OverlapChecks, run_checks
from typetoken_bayes.sharing.state import OverlapState

if TYPE_CHECKING:
    from typetoken_bayes.display.overlap.summary import OverlapPresentation


def sections_of(overlap: "OverlapPresentation") -> list[Section]:
    state, checks = overlap.state, run_checks(overlap.state)
    multiple = max([2, *(min(sizes / state.joint.trials) for sizes in overlap.predicted)])
    predictions: list[Block] = [Pictures(_pictures(state, f"{multiple}x")), overlap.table()]
    predictions.append(Text(" ".join(overlap.remarks()), "note"))
    return [
        Section("answer", "The answer", [Text("How far to trust it", "heading"), Bullets(_trust(state, checks))]),
        Section("predictions", "Predictions", predictions),
        Section("checks", "Checks and sampler diagnostics", _diagnostics(state, checks), folded=True),
        Section("data", "How the data were read", _reading(state)),
        methods_section(_methods(state), state.pooled.options.seed, state.pooled.provenance.versions),
    ]


def _trust(state: OverlapState, checks: OverlapChecks) -> list[str]:
    made = zip((checks.split, checks.spectrum), checks.messages, strict=True)
    points = [message for check, message in made if check.passed]
    if state.had_order:
        points.append("The order of sampling is not used. Sampling that continues in time or space usually finds more.")
    if not state.is_bounded:
        unknown = (
            "No sample can show that a source lacks any {type}, since it may only be very rare there. So the number of "
            "{types} that only one source has, and the Jaccard and Sørensen similarities of the sources, are not known."
        )
        points.append(state.terms.say(unknown))
    points.append(
        "The lower limit for what the sources share is a cautious one: it is the limit for samples five times as "
        "large, which depends little on the priors."
    )
    return points


def _pictures(state: OverlapState, up_to: str) -> list[Picture]:
    types = state.terms.types
    return [
        Picture(
            partial(plot_overlap, state, up_to=up_to, similarity=False),
            f"Curves of shared {types} and each sample's own.",
            f"The {types} in both samples, and in one only.",
        ),
        Picture(
            partial(plot_overlap, state, up_to=up_to, similarity=True),
            "Curves of four similarities against sample size.",
            f"Jaccard and Sørensen give all {types} equal weight. Horn and Morisita–Horn weight them by abundance.",
        ),
    ]


def _diagnostics(state: OverlapState, checks: OverlapChecks) -> list[Block]:
    rows: list[list[Cell]] = []
    for (count, side), observed, *expected in checks.split.table.itertuples():
        rows.append([count, side, readable(observed), with_limits(*expected)])
    text = (
        f"The {state.terms.types} are sorted by their count in the two samples together, and by where they were seen. "
        "The counts of the commonest were subsampled first, so a few of them appear here as seen in one sample only."
    )
    runs = {(f"Pooled: {part.family}", part.sampler_in_words): part.diagnostics for part in state.pooled.weighty}
    runs["The split", "sequential Monte Carlo"] = state.diagnostics
    table = Table(("Pooled count", "Seen in", state.terms.word("Types"), "Expected"), rows)
    return [Text(text), table, *sampler_blocks("Model", runs)]


def _reading(state: OverlapState) -> list[Block]:
    totals = zip(state.names, state.joint.trials.tolist(), state.joint.n_observed.tolist(), strict=True)
    header = "Sample", state.terms.word(state.data.measure.capitalize()), state.terms.word("Types")
    rows = [[shown(name), f"{size:,}", f"{types:,}"] for name, size, types in totals]
    return [Table(header, rows), Bullets(worded(state.notes, state.terms))]


def _methods(state: OverlapState) -> list[str]:
    pooled, options, terms = state.pooled, state.pooled.options, state.terms
    sampler = "the No-U-Turn sampler" if state.diagnostics.has_chains else "sequential Monte Carlo"
    on_shared, on_lacking = (spread * state.joint.dispersion**0.5 for spread in state.spreads)
    families = f"the {pooled.family} {terms.family}"
    if pooled.parts:
        families = f"an average of the {listed(pooled.weights)} {terms.families}"
    return [
        "We estimated the overlap of the two samples, treating them as independent random samples.",
        "The pooled sample was fitted by a Bayesian treatment of the type-token distribution of Hidaka (2014), with "
        f"{families}.",
        f"Given its pooled abundance, each {terms.word('type')} was either absent from one of the two sources, or its "
        "log odds ratio between them came from a mixture of two normal distributions.",
        "The log odds of these cases, and the means and log standard deviations of the normal distributions, were "
        "linear in log abundance, with normal priors based on other pairs of samples.",
        f"This model was fitted to how each pooled count was split between the samples, by {sampler} with "
        f"{counted(options.chains * options.draws, 'posterior draw')}.",
        "To allow for lack of fit, the odds of coming to be shared and the odds of being absent from a source were "
        f"multiplied in each draw by lognormal factors with σ = {on_shared:.2g} and {on_lacking:.2g}.",
        "The Horn and Morisita–Horn similarities were computed from relative abundances and corrected for sample size, "
        "with sampling errors from the counts.",
        f"Estimates are posterior medians with {100 * pooled.ci_prob:g}% equal-tailed intervals.",
    ]
