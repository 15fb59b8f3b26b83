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
    at_bound = "at its lower bound, the number of types seen" if papers_estimate == state.sample.n_observed else ""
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
        f"A sample ten times as large should contain about {readable(ahead.median)} types "
        f"({level} {readable(ahead.lower)} to {readable(ahead.upper)})."
    )


def scope(state: FitState) -> list[str]:
    """Which questions N and the predictions answer."""
    data, population = state.likelihood.data, state.options.population
    if population:
        sentences = [f"Predictions stop at the size of the population, {counted(population, data.measure)}."]
    else:
        sentences = [
            "N is the asymptotic richness: what unlimited random sampling would find. If the sample is part of a "
            f"finite whole, give the number of {data.measure} in that whole as population= (--population)."
        ]
    answers = "N and the predictions are" if population else "Predictions are"
    if state.continues:
        sentences.append(
            f"{answers} for {data.going_on}: sampling continues in time or space, and the types present may change. "
            f"For {data.at_random} instead, give continuation=False (--no-continuation)."
        )
        if not population and not state.adjustments.warp:
            sentences.append("N counts only the types present during sampling, so these predictions can exceed it.")
    elif state.adjustments.goes_on_by_default:
        sentences.append(
            f"{answers} for {data.at_random}. Sampling that continues in time or space usually finds more types."
        )
    else:
        sentences.append(f"{answers} for {data.at_random}, and assume that the sample was taken at random too.")
    if turnover := state.turnover:
        sentences.append(
            f"The number of types grows as the sample size to the power {turnover.exponent:.2f} (the Heaps or "
            f"species–time exponent), against {turnover.shuffled_exponent:.2f} when the sample is shuffled. "
            "Turnover of types makes the first higher than the second."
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
        parts.append(f"The weights of the families have Pareto k {found.pareto_k:.2f}")
    worst = f" (the worst values among the families with at least {WEIGHT_THAT_COUNTS:.0%} of the weight)"
    return ". ".join(parts) + (f"{worst}." if state.parts else ".")


def fitted_by(subject: str, samplers: str) -> str:
    """A whole sentence from a `sampler_sentence`."""
    named = samplers if samplers.startswith("NUTS") else samplers[0].lower() + samplers[1:]
    return f"{subject} was fitted by {named}"


class Summary(str):
    """The text of a summary, as a string that also carries its numbers.

    The ``summary`` methods of a fit, an overlap and a regression return it. It displays as a table in a notebook.

    Attributes
    ----------
    answer : str
        The opening sentences, which state the main result and can stand alone.
    notes : list of str
        The paragraphs below the table.
    """

    answer: str
    rows: list[Row]
    notes: list[str]
    _cells: Sequence[Sequence[str]]

    @classmethod
    def of(
        cls, lead: str, header: tuple[str, str, str], rows: list[Row], notes: list[str], terms: Terms = PLAIN
    ) -> "Summary":
        """Lay out a summary. The ``summary`` methods call this, and users need not.

        Parameters
        ----------
        lead : str
            The opening sentences.
        header : tuple of str
            The titles of the table's three columns.
        rows : list of Row
            The rows of the table.
        notes : list of str
            The paragraphs below the table.
        terms : Terms
            The field's words for types and tokens. The text uses them, but the index of `table` does not.
        """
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
        """The numbers as a DataFrame, with the columns ``estimate``, ``lower`` and ``upper``."""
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
        families = f"The answer averages these families, each weighted by its support in the data: {', '.join(shown)}."
    else:
        caveat = "The intervals are valid only if that family is right."
        if state.family == Flexible.name:
            caveat = "On its own it overestimates N for a community that has no very rare types."
        families = f"Only the {state.family} family was fitted. {caveat}"
    notes = [
        " ".join(scope(state)),
        f"{families} The {state.likelihood.name} likelihood was used.",
        fitted_by("The model", sampler_sentence(state)),
    ]
    notes += [f"Warning: {message}" for message in state.warnings if warnings]

    return Summary.of(answer(state), ("", "estimate", interval_name(state.ci_prob)), rows, notes, state.sample.terms)
