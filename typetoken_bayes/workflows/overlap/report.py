"""An overlap's report, and its methods paragraph."""

from collections.abc import Sequence

from typetoken_bayes.data.validation import shown
from typetoken_bayes.display.plots.axes import tidied
from typetoken_bayes.display.report.page import write_page
from typetoken_bayes.display.report.pictures import Picture, drawn
from typetoken_bayes.display.report.tables import Cell, Table
from typetoken_bayes.files import FilePath
from typetoken_bayes.phrasing import counted, interval_name, listed, readable, with_limits
from typetoken_bayes.workflows.overlap import summary
from typetoken_bayes.workflows.overlap.checks import run_checks
from typetoken_bayes.workflows.overlap.plots import plot_overlap
from typetoken_bayes.workflows.overlap.sharing import SOURCES, Sizes
from typetoken_bayes.workflows.overlap.state import OverlapState


def write_report(state: OverlapState, path: FilePath, predict: Sequence[Sizes]) -> None:
    band, checks, joint = interval_name(state.pooled.ci_prob), run_checks(state), state.joint
    places = {state.own_sizes: "Observed"}
    places |= {sizes: f"At {summary.sizes_in_words(state, sizes)}" for sizes in predict if sizes not in places}
    up_to = f"{max(2, *(min(sizes / joint.trials) for sizes in places))}x"
    places[SOURCES] = "In the sources"
    found = [summary.answers(state, sizes) for sizes in places]
    rows: list[list[Cell]] = []
    for name, label in summary.labels(state).items():
        observed, *predicted, sources = (summary.row_of(label, name, each[name]) for each in found)
        others = [*predicted, summary.in_sources(state, name, sources)]
        rows.append([label, observed.cells()[1], *(each.cells()[1:] for each in others)])

    def picture(similarity: bool, alt: str, caption: str) -> Picture:
        return Picture(
            drawn(lambda figure: plot_overlap(state, tidied(figure.subplots()), up_to, similarity)), alt, caption
        )

    split: list[list[Cell]] = [
        [count, side, readable(observed), with_limits(*expected)]
        for (count, side), observed, *expected in checks.split.table.itertuples()
    ]
    sizes = zip(state.names, joint.trials.tolist(), joint.n_observed.tolist(), strict=True)
    predictive = zip((checks.split, checks.spectrum), checks.messages, strict=True)
    write_page(
        "overlap.html",
        path,
        terms=state.terms,
        title=" and ".join(state.names),
        answer=summary.answer(state),
        doubts=state.warnings,
        context=[*(message for check, message in predictive if check.passed), *summary.scope(state)],
        plots=[
            picture(
                False, "Curves of shared types and each sample's own.", "The types in both samples, and in one only."
            ),
            picture(
                True,
                "Curves of four similarities against sample size.",
                "Jaccard and Sørensen give every type equal weight. Horn and Morisita–Horn weight types by abundance.",
            ),
        ],
        answers=Table(("", *places.values()), rows),
        interval=band,
        chao=(summary.chao_name(state), readable(joint.chao_shared())),
        split=Table(("Pooled count", "Seen in", "Types", "Expected"), split),
        samplers=summary.samplers(state),
        samples=Table(
            ("Sample", state.data.measure.capitalize(), "Types"), [[shown(n), f"{m:,}", f"{k:,}"] for n, m, k in sizes]
        ),
        notes=state.notes,
        methods=methods_paragraph(state),
    )


def methods_paragraph(state: OverlapState) -> str:
    pooled, options = state.pooled, state.pooled.options
    (package, version), *libraries = pooled.provenance.versions.items()
    sampler = "the No-U-Turn sampler" if state.diagnostics.has_chains else "sequential Monte Carlo"
    first, second = (spread * state.joint.dispersion**0.5 for spread in state.spreads)
    families = f"the {pooled.family} family"
    if pooled.parts:
        families = f"an average of the {listed(pooled.weights)} families"
    return (
        f"We estimated the overlap of the two samples with {package} {version}, treating them as independent random "
        "samples. The pooled sample was fitted by a Bayesian treatment of the type-token distribution of Hidaka "
        f"(2014), with {families}. Given its pooled abundance, a type was either absent from one of the two sources, "
        "or its log odds ratio between them came from a mixture of two normal distributions. The log odds of these "
        "cases, and the means and log standard deviations of the normal distributions, were linear in log abundance, "
        "with normal priors based on other pairs of samples. This model was fitted to how each pooled count was split "
        f"between the samples, by {sampler} with {counted(options.chains * options.draws, 'posterior draw')}. To allow "
        "for lack of fit, the odds that a type comes to be shared and the odds that a source lacks a type were "
        f"multiplied in each draw by lognormal factors with σ = {first:.2g} and {second:.2g}. The Horn and "
        "Morisita–Horn similarities were computed from relative abundances and corrected for sample size, with "
        "sampling errors from the counts. "
        f"Estimates are posterior medians with {100 * pooled.ci_prob:g}% equal-tailed intervals. "
        f"The random seed was {options.seed}, and the software was {listed(map(' '.join, libraries))}."
    )
