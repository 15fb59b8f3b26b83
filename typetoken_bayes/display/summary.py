"""The answer in a sentence and a short table."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from html import escape

import pandas as pd

from typetoken_bayes.data.terms import PLAIN, Terms
from typetoken_bayes.estimators.classical import VARIANTS, classical_estimates
from typetoken_bayes.families import Flexible
from typetoken_bayes.options import Questions
from typetoken_bayes.phrasing import counted, interval_name, listed, readable, with_limits
from typetoken_bayes.posterior.diagnostics import WEIGHT_THAT_COUNTS
from typetoken_bayes.questions.quantities import N_TYPES, headline, hill, types_at
from typetoken_bayes.questions.sensitivity import Limit, is_bounded, limit_of
from typetoken_bayes.questions.state import FitState

_WIDTH = 100


@dataclass(frozen=True)
class Row:
    """`lower` and `upper` are None where a method has no interval."""

    label: str
    estimate: float
    lower: float | None = None
    upper: float | None = None
    show: Callable[[float], str] = readable
    remark: str = ""
    #: Whether only the lower limit comes from the data, so that no other number is shown.
    is_open: bool = False

    def cells(self) -> tuple[str, str, str]:
        if self.is_open and self.lower is not None:
            return (
                self.label.replace("; the upper limit is the prior's", ""),
                f"at least {self.show(self.lower)}",
                "no upper limit",
            )
        estimate, limits = with_limits(self.estimate, self.lower, self.upper, self.show)
        return self.label, estimate, limits or self.remark


def other_estimates(state: FitState, papers_label: str) -> list[Row]:
    papers_estimate = state.provenance.papers_estimate
    classical = classical_estimates(state.sample, state.ci_prob)
    at_bound = "at its lower bound, the types seen" if papers_estimate == state.sample.n_observed else ""
    return ([] if papers_estimate is None else [Row(papers_label, papers_estimate, remark=at_bound)]) + [
        Row(name, found.n_types, found.lower, found.upper, remark=VARIANTS.get(name, ""))
        for name, found in classical.items()
    ]


def answer(state: FitState) -> str:
    """One or two sentences that can stand alone."""
    found, likelihood, limit = N_TYPES.of(state), state.likelihood, limit_of(state)
    seen = counted(likelihood.n_counted, "type")
    if likelihood.min_count > 1:
        seen += f" {likelihood.often_in_words(likelihood.min_count)},"
    whole = (
        f"the population of {counted(population, likelihood.measure)}"
        if (population := state.options.population)
        else "all"
    )
    lead = f"From {seen} in {counted(likelihood.size, likelihood.measure)}, the number of types in {whole} (N) is"
    level = interval_name(state.ci_prob)
    if limit is not Limit.NOTHING:
        sentence = (
            f"{lead} about {readable(found.median)} ({level} {readable(found.lower)} to {readable(found.upper)})."
        )
        return f"{sentence} {limit.value}" if limit is Limit.OWN_PRIOR else sentence
    ahead = types_at(10 * likelihood.size, likelihood.measure).of(state)
    return (
        f"{lead} at least {readable(found.lower)} (with {50 + 50 * state.ci_prob:g}% probability). "
        "The data do not bound it from above, so rely on the predictions for larger samples. "
        f"Ten times the sample should hold {readable(ahead.median)} types "
        f"({level} {readable(ahead.lower)} to {readable(ahead.upper)})."
    )


def scope(state: FitState) -> list[str]:
    """Which questions N and the predictions answer."""
    data, population = state.likelihood.data, state.options.population
    if population:
        sentences = [f"Predictions stop at the population's {counted(population, data.measure)}."]
    else:
        sentences = [
            "N is the asymptotic richness: what unlimited random draws would find. For a finite whole, "
            f"give its {data.measure} as population= (--population)."
        ]
    answers = "N and the predictions are" if population else "Predictions are"
    if state.continues:
        sentences.append(f"{answers} for {data.going_on}; continuation=False gives {data.at_random}.")
        if not population and not state.adjustments.warp:
            sentences.append("N describes the source as it was while sampled, so a continuation can pass it.")
    elif state.adjustments.goes_on_by_default:
        sentences.append(f"{answers} for {data.at_random}, and {data.going_on} usually brings more types.")
    elif data.measure == "units":
        sentences.append(f"{answers} for {data.at_random}.")
    if turnover := state.turnover:
        sentences.append(
            f"Turnover: the types grow as the size to the power {turnover.exponent:.2f} (the species–time exponent), "
            f"against {turnover.shuffled_exponent:.2f} in the sample shuffled."
        )
    return sentences


def weight_text(weight: float) -> str:
    return f"{weight:.0%}" if weight >= WEIGHT_THAT_COUNTS else "<1%"


def sampler_sentence(state: FitState) -> str:
    found, parts = state.diagnostics, []
    if found.has_chains:
        r_hat = "" if found.r_hat is None else f"R-hat {found.r_hat:.3f}, "
        parts.append(f"NUTS: {r_hat}bulk ESS {found.ess_bulk:,.0f}, {counted(found.divergences or 0, 'divergence')}")
    if found.ess_importance is not None:
        names = dict.fromkeys(part.sampler_in_words for part in state.weighty if not part.diagnostics.has_chains)
        samplers = listed(names)
        parts.append(
            f"{samplers[0].upper()}{samplers[1:]}: Pareto k {found.pareto_k:.2f}, ESS {found.ess_importance:,.0f}"
        )
    elif state.parts:
        parts.append(f"The families' weights: Pareto k {found.pareto_k:.2f}")
    return ". ".join(parts) + (" (the worst of the families that carry weight)." if state.parts else ".")


class Summary(str):
    """The summary's text. `answer` is its first sentences, and `table` its numbers as a DataFrame."""

    answer: str
    rows: list[Row]
    notes: list[str]
    _cells: Sequence[Sequence[str]]

    @classmethod
    def of(
        cls, lead: str, header: tuple[str, str, str], rows: list[Row], notes: list[str], terms: Terms = PLAIN
    ) -> "Summary":
        """It is shown in these `terms`, but the labels of `table` stay as they are."""
        lead, notes = terms.say(lead), list(map(terms.say, notes))
        cells = [header, *(tuple(map(terms.say, row.cells())) for row in rows)]
        widths = [max(len(line[column]) for line in cells) for column in (0, 1)]
        table = "\n".join(
            f"{name:<{widths[0]}}  {value:>{widths[1]}}  {limits}".rstrip() for name, value, limits in cells
        )
        wrapped = "\n".join(
            textwrap.fill(note, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in notes
        )
        summary = cls(f"{lead}\n\n{table}\n\n{wrapped}")
        summary.answer, summary.rows, summary.notes, summary._cells = lead, rows, notes, cells
        return summary

    @property
    def table(self) -> pd.DataFrame:
        columns = {name: [getattr(row, name) for row in self.rows] for name in ("estimate", "lower", "upper")}
        return pd.DataFrame(columns, index=[row.label for row in self.rows], dtype=float)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            label, *numbers = map(escape, cells)
            return f'<tr><th style="text-align:left">{label}</th>{"".join(f"<{tag}>{n}</{tag}>" for n in numbers)}</tr>'

        table = "".join(line(cells, "td" if index else "th") for index, cells in enumerate(self._cells))
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<div><p><strong>{escape(self.answer)}</strong></p><table>{table}</table>{notes}</div>"


def summarise(state: FitState, sizes: Sequence[int], asked: Questions, warnings: bool) -> Summary:
    state = state.asking(asked.continuation)
    open_ended = (N_TYPES.column, hill(0).column) if limit_of(state) is Limit.NOTHING else ()
    total, *rows = (
        Row(
            quantity.label, found.median, found.lower, found.upper, quantity.show, is_open=quantity.column in open_ended
        )
        for quantity in headline(sizes, state.likelihood.measure, asked)
        for found in [quantity.of(state)]
    )
    if state.options.population:
        total = replace(total, label="Types in the population (N)")
    elif not is_bounded(state):
        total = replace(total, label="Types in all (N; the upper limit is the prior's)")
    others = other_estimates(state, "the paper's estimate (Hidaka 2014)")
    rows = [total, *(replace(row, label=f"  {row.label}") for row in others), *rows]

    if len(state.weights) > 1:
        shown = (f"{name} {weight_text(weight)}" for name, weight in state.weights.items())
        families = f"Family weights: {', '.join(shown)}."
    else:
        caveat = "Alone it overstates N for a community that ends sharply." if state.family == Flexible.name else ""
        families = f"Family: {state.family}. {caveat or 'Its intervals hold only if that family is right.'}"
    notes = [" ".join(scope(state)), f"{families} Likelihood: {state.likelihood.name}.", sampler_sentence(state)]
    notes += [f"Warning: {message}" for message in state.warnings if warnings]

    return Summary.of(answer(state), ("", "estimate", interval_name(state.ci_prob)), rows, notes, state.sample.terms)
