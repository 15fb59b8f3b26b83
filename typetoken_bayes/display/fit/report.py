"""The sections of a fit's report that every reader needs."""

from functools import partial
from typing import TYPE_CHECKING

from typetoken_bayes.data.sample import data_of
from typetoken_bayes.display.fit.methods import methods_of
from typetoken_bayes.display.fit.model import comparison_section, diagnostics_section
from typetoken_bayes.display.plots.growth import plot_growth
from typetoken_bayes.display.plots.n_types import plot_n_types
from typetoken_bayes.display.plots.spectrum import plot_spectrum
from typetoken_bayes.display.presentation import (
    Block,
    Bullets,
    Cell,
    Picture,
    Pictures,
    Section,
    Table,
    Text,
    cell_of,
    methods_section,
)
from typetoken_bayes.options import Questions
from typetoken_bayes.phrasing import capitalised, interval_name, readable
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions import quantities
from typetoken_bayes.questions.quantities import COVERAGE, FEWEST_TYPES, N_TYPES

if TYPE_CHECKING:
    from typetoken_bayes.display.fit.summary import FitPresentation

_COVERAGES = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999)
_SHARES = (0.5, 0.9)


def sections_of(fit: "FitPresentation") -> list[Section]:
    state = fit.state
    farthest = max([*fit.sizes, 2 * state.likelihood.size])
    return [
        Section("answer", "The answer", _trust(fit)),
        Section("plots", "Plots", [Pictures(_pictures(fit, farthest))]),
        Section("predictions", "Predictions", [*_predictions(fit), *_effort(fit), *_diversity(fit)]),
        comparison_section(state, farthest),
        diagnostics_section(state, fit.checks.prior),
        Section("data", "How the data were read", _reading(fit)),
        methods_section(methods_of(state), state.options.seed, state.provenance.versions),
    ]


def _trust(fit: "FitPresentation") -> list[Block]:
    state, terms, likelihood = fit.state, fit.terms, fit.state.likelihood
    points = [check.message for check in (fit.checks.spectrum, fit.checks.growth) if check and check.passed]
    points += [fit.checks.prior.message, *fit.remarks()]
    if state.continues and not state.options.population:
        points.append(f"N counts only the {terms.types} present during sampling, so those predictions can exceed it.")
    if state.turnover:
        points.append(
            f"The number of {terms.types} grows as the sample size to the power {state.turnover.exponent:.2f} (the "
            f"Heaps or species–time exponent), against {state.turnover.shuffled_exponent:.2f} when the sample is "
            "shuffled. Turnover makes the first higher than the second."
        )
    blocks: list[Block] = [Text("How far to trust it", "heading"), Bullets(points)]
    rows: list[list[Cell]] = [["This fit", fit.cell(N_TYPES)]]
    if not state.options.population:
        rows.append([f"This fit's {FEWEST_TYPES.label}", fit.cell(FEWEST_TYPES)])
    rows += [[capitalised(name), fit.other_cell(name)] for name in fit.other_estimates]
    header = "Method", terms.say(f"{{Types}} in all, {interval_name(state.ci_prob)}")
    blocks += [Text("Beside other estimates", "heading"), Table(header, rows)]
    if likelihood.replaces_rarest and fit.other_estimates:
        often = likelihood.often_in_words(likelihood.min_count)
        blocks.append(Text(f"The other estimates use all the {terms.types}, and not only those {often}.", "note"))
    return blocks


def _pictures(fit: "FitPresentation", end: int) -> list[Picture]:
    state, types, size = fit.state, fit.terms.types, fit.state.likelihood.size
    pictures = [
        Picture(
            partial(plot_growth, state, up_to=end, log=end > 30 * size, at_least=fit.asked.at_least),
            f"Curve of {types} against sample size, through the sample's {size:,} and on to {end:,}.",
            f"The number of {types} as the sample grows. The solid line is for random subsamples (rarefaction), and "
            f"the dashed line is the prediction for {fit.terms.say(state.question)}.",
        ),
        Picture(
            partial(plot_n_types, state),
            f"Histogram of the number of {types}: {', '.join(fit.cell(N_TYPES))}.",
            f"The posterior distribution of the number of {types} in all.",
        ),
    ]
    if fit.checks.spectrum is None:
        return pictures
    return pictures + [
        Picture(
            partial(plot_spectrum, state),
            f"Observed numbers of {types} in each frequency class, with the model's intervals.",
            f"The spectrum: the number of {types} in each frequency class, in the data and in samples simulated from "
            "the model.",
        ),
        Picture(
            partial(plot_spectrum, state, relative=True),
            "Each class's departure from the model's median in per cent, with the model's intervals.",
            f"The same, as differences from the model in per cent. About {1 - state.ci_prob:.0%} of the points may lie "
            "outside their bands by chance.",
        ),
    ]


def _predictions(fit: "FitPresentation") -> list[Block]:
    state, terms, likelihood = fit.state, fit.terms, fit.state.likelihood
    whole, measure, at_least = likelihood.size, likelihood.measure, fit.asked.at_least
    rows: list[list[Cell]] = []
    for size in sorted({whole, *fit.sizes}):
        multiple = "this sample" if size == whole else f"{round(size / whole, 3):,g}×"
        types, coverage = quantities.types_at(size, measure, at_least), quantities.coverage_at(size, measure)
        rows.append([(f"{size:,}", multiple), fit.cell(types), fit.cell(coverage)])
    title = quantities.types_in_words(at_least, genuine=likelihood.replaces_rarest)
    covered = "the population" if state.options.population else terms.say(likelihood.data.further_occurrences)
    seen = "that would be reported" if likelihood.filter else "already seen"
    text = (
        f"Each size includes the present sample. Coverage is the share of {covered} that belongs to {terms.types} "
        f"{seen}. Each estimate is a posterior median, with its {interval_name(state.ci_prob)} below it."
    )
    if state.continues:
        text += f" Coverage and the Hill numbers are for {likelihood.data.at_random}."
    return [Text(text), Table((terms.word(measure.capitalize()), terms.say(title), "Coverage"), rows)]


def _effort(fit: "FitPresentation") -> list[Block]:
    """The next targets that the sample has not reached. A share of N needs an N that the data bound."""
    state, measure = fit.state, fit.terms.word(fit.state.likelihood.measure.capitalize())
    coverage, share = COVERAGE.of(state).median, interval(state.predictor.seen / state.n_types, 0.5).median
    targets = [quantities.size_for_coverage(target) for target in _COVERAGES if target > coverage][:2]
    targets += [quantities.size_for_share(target) for target in _SHARES if fit.limit.bounded and target > share]
    if not targets:
        return []
    rows: list[list[Cell]] = []
    for target in targets:
        size = target.of(state)
        rows.append([fit.terms.say(target.label), cell_of(size), readable(size.median / state.likelihood.size)])
    return [
        Text(f"{measure} needed", "heading"),
        Text("The further a size lies beyond the sample, the more it depends on the model and the less on the data."),
        Table(("To reach", f"{measure} in all", "Multiple of this sample"), rows),
    ]


def _diversity(fit: "FitPresentation") -> list[Block]:
    terms = fit.terms
    orders = [f"0: all {terms.types}", "1: exponential of entropy", "2: inverse Simpson"]
    rows = [(label, fit.cell(quantities.hill(order))) for order, label in enumerate(orders)]
    usual = len(quantities.headline(fit.sizes, fit.state.likelihood.measure, Questions()))
    asked_for = [(terms.say(quantity.label), fit.cell(quantity)) for quantity in fit.quantities[usual:]]
    meaning = (
        "A Hill number is an effective number of {types}: the number of equally common {types} that would give the "
        "same diversity. Higher orders give less weight to rare {types}."
    )
    return [
        Text("Diversity", "heading"),
        Text(terms.say(meaning)),
        Table(("Order", f"Effective {terms.types}"), rows),
        Table(("Also asked for", terms.word("Types")), asked_for),
    ]


def _reading(fit: "FitPresentation") -> list[Block]:
    sample = fit.state.sample
    rows = [(fit.terms.word(label.capitalize()), f"{value:,}") for label, value in data_of(sample).totals.items()]
    return [Table(("Read as", sample.format), rows), Bullets(sample.notes)]
