"""The answer in a sentence and a short table."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from typetoken_bayes.results.checks import is_bounded
from typetoken_bayes.results.intervals import Interval, interval, percent, readable
from typetoken_bayes.results.result import WEIGHT_THAT_COUNTS, Result
from typetoken_bayes.samples.classical import chao1, chao2, good_turing, horvitz_thompson
from typetoken_bayes.samples.sample import Sample

DEFAULT_PREDICTIONS = ("2x", "10x")
_WIDTH = 100


@dataclass(frozen=True)
class Row:
    """`lower` and `upper` are None where a method has no interval."""

    label: str
    estimate: float
    lower: float | None = None
    upper: float | None = None
    is_share: bool = False

    def cells(self) -> tuple[str, str, str]:
        show = percent if self.is_share else readable
        limits = "" if self.lower is None or self.upper is None else f"{show(self.lower)} to {show(self.upper)}"
        return self.label, show(self.estimate), limits


def _row(label: str, found: Interval, is_share: bool = False) -> Row:
    return Row(label, found.median, found.lower, found.upper, is_share)


def classical_rows(sample: Sample, ci_prob: float) -> list[Row]:
    """Whichever classical estimates of N these data allow."""
    if sample.frequencies is None:
        return []
    if sample.n_units is not None:
        estimates = {"Chao2": chao2(sample, ci_prob)}
    else:
        estimates = {
            "Good–Turing": good_turing(sample),
            "Horvitz–Thompson": horvitz_thompson(sample),
            "Chao1": chao1(sample, ci_prob),
        }
    return [Row(name, found.n_types, found.lower, found.upper) for name, found in estimates.items()]


def prediction_rows(result: Result, sizes: Sequence[Any], ci_prob: float) -> dict[int, Interval]:
    if not len(sizes):
        return {}
    draws = result.predict(**{result._measure: list(sizes)})
    return {int(size): interval(draws[..., index], ci_prob) for index, size in enumerate(draws[result._measure].values)}


def answer(result: Result, ci_prob: float) -> str:
    """One or two sentences that can stand alone."""
    found, observations = interval(result._draws.n_types, ci_prob), result._observations
    counted = observations.n_counted if observations.min_count > 1 else result.sample.n_observed
    seen = f"{counted:,} type{'s' * (counted > 1)}"
    if observations.min_count > 1:
        seen += f" seen at least {observations.min_count} times"
    size = result._predictor.size
    basis = f"From {seen} in {size:,} {result._measure if size > 1 else result._measure[:-1]}"
    if is_bounded(result):
        return (
            f"{basis}, the number of types in all is about {readable(found.median)} "
            f"({100 * ci_prob:g}% interval {readable(found.lower)} to {readable(found.upper)})."
        )
    return (
        f"{basis}, the number of types in all is at least {readable(found.lower)} (with {50 + 50 * ci_prob:g}% "
        "probability). The data do not bound it from above, so rely on the predictions for larger samples."
    )


def weight_text(weight: float) -> str:
    return f"{weight:.0%}" if weight >= WEIGHT_THAT_COUNTS else "<1%"


def sampler_sentence(result: Result) -> str:
    found, parts = result.diagnostics, []
    if "divergences" in found:
        r_hat = f"R-hat {found['r_hat']:.3f}, " if "r_hat" in found else ""
        parts.append(
            f"NUTS: {r_hat}bulk ESS {found['ess_bulk']:,.0f}, "
            f"{found['divergences']} divergence{'s' * (found['divergences'] != 1)}"
        )
    if "ess_importance" in found:
        parts.append(f"Importance sampling: Pareto k {found['pareto_k']:.2f}, ESS {found['ess_importance']:,.0f}")
    return ". ".join(parts) + (" (the worst of the families that carry weight)." if len(result.weights) > 1 else ".")


class Summary(str):
    """The summary's text. `answer` is its first sentences, and `table` its numbers as a DataFrame."""

    answer: str
    rows: list[Row]
    notes: list[str]
    header: tuple[str, str, str]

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

        table = line(self.header, "th") + "".join(line(row.cells(), "td") for row in self.rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<div><p><strong>{escape(self.answer)}</strong></p><table>{table}</table>{notes}</div>"


def summarise(
    result: Result, papers_estimate: float | None, ci_prob: float, predict: Sequence[Any], warnings: bool
) -> Summary:
    label = "Types in all (N)" if is_bounded(result) else "Types in all (N; the upper limit is the prior's)"
    rows = [_row(label, interval(result._draws.n_types, ci_prob))]
    if papers_estimate is not None:
        rows.append(Row("  the paper's estimate (Hidaka 2014)", papers_estimate))
    rows += [Row(f"  {r.label}", r.estimate, r.lower, r.upper) for r in classical_rows(result.sample, ci_prob)]
    for size, found in prediction_rows(result, predict, ci_prob).items():
        rows.append(_row(f"Types at {size:,} {result._measure}", found))
    rows.append(_row("Coverage of this sample", interval(result.coverage(), ci_prob), is_share=True))

    if len(result.weights) > 1:
        shown = (f"{name} {weight_text(weight)}" for name, weight in result.weights.items())
        families = f"Family weights: {', '.join(shown)}."
    else:
        families = f"Family: {result.family}. Its intervals hold only if that family is right."
    notes = [f"{families} Likelihood: {result.likelihood}.", sampler_sentence(result)]
    notes += [f"Warning: {message}" for message in result.warnings if warnings]

    lead, header = answer(result, ci_prob), ("", "estimate", f"{100 * ci_prob:g}% interval")
    cells = [header, *(row.cells() for row in rows)]
    widths = [max(len(line[column]) for line in cells) for column in (0, 1)]
    table = "\n".join(f"{name:<{widths[0]}}  {value:>{widths[1]}}  {limits}".rstrip() for name, value, limits in cells)
    wrapped = "\n".join(textwrap.fill(note, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in notes)
    summary = Summary(f"{lead}\n\n{table}\n\n{wrapped}")
    summary.answer, summary.rows, summary.notes, summary.header = lead, rows, notes, header
    return summary
