"""The report's tables, as text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from typetoken_bayes.data.sample import data_of
from typetoken_bayes.display.plots.axes import compact
from typetoken_bayes.display.summary import other_estimates, weight_text
from typetoken_bayes.options import Questions
from typetoken_bayes.phrasing import interval_name, percent, readable
from typetoken_bayes.posterior.diagnostics import HIGH_PARETO_K
from typetoken_bayes.posterior.intervals import Interval, interval
from typetoken_bayes.questions.comparison import comparison_table
from typetoken_bayes.questions.quantities import (
    COVERAGE,
    N_TYPES,
    coverage_at,
    headline,
    hill,
    size_for_coverage,
    size_for_share,
    types_at,
    types_in_words,
)
from typetoken_bayes.questions.sensitivity import Limit, is_bounded, limit_of
from typetoken_bayes.questions.state import FitState

_COVERAGES = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999)
_SHARES = (0.5, 0.9)
_NONE = "–"

#: A number and, in smaller type below it, its interval.
type Cell = str | tuple[str, str]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def _cell(found: Interval, show: Callable[[float], str] = readable) -> Cell:
    lower, upper = show(found.lower), show(found.upper)
    return show(found.median), "" if lower == upper else f"{lower} to {upper}"


def _n_types(fit: FitState, show: Callable[[float], str] = readable, found: Interval | None = None) -> Cell:
    found = found or N_TYPES.of(fit)
    return (f"at least {show(found.lower)}", "no upper limit") if limit_of(fit) is Limit.NOTHING else _cell(found, show)


def estimates(fit: FitState) -> Table:
    rows = [(row.label, row.cells()[1:]) for row in other_estimates(fit, "Point estimate of Hidaka (2014)")]
    return Table(("Method", f"Types in all, {interval_name(fit.ci_prob)}"), [("This fit", _n_types(fit)), *rows])


def predictions(fit: FitState, predicted: dict[int, Interval], asked: Questions) -> Table:
    whole, rows = fit.likelihood.size, []
    now = types_at(whole, fit.likelihood.measure, asked.at_least).of(fit)
    for size, found in sorted(({whole: now} | predicted).items()):
        multiple = "this sample" if size == whole else f"{readable(size / whole)}×"
        coverage = _cell(coverage_at(size, fit.likelihood.measure).of(fit), percent)
        rows.append([(f"{size:,}", multiple), _cell(found), coverage])
    types = types_in_words(asked.at_least).replace(
        "Types", "Types" if fit.likelihood.min_count == 1 else "Genuine types"
    )
    return Table((fit.likelihood.measure.capitalize(), types, "Coverage"), rows)


def effort(fit: FitState) -> Table:
    """The next targets that the sample has not reached. A share of N needs an N that the data bound."""
    coverage, share = COVERAGE.of(fit).median, fit.predictor.seen / fit.n_types
    needed = [size_for_coverage(target) for target in _COVERAGES if target > coverage][:2]
    needed += [size_for_share(target) for target in _SHARES if is_bounded(fit) and target > interval(share, 0.5).median]
    found = {quantity.label: quantity.of(fit) for quantity in needed}
    rows = [(label, _cell(size), readable(size.median / fit.likelihood.size)) for label, size in found.items()]
    return Table(("To reach", f"{fit.likelihood.measure.capitalize()} in all", "Multiple of this sample"), rows)


def diversity(fit: FitState) -> Table:
    orders = {"1: exponential of entropy": 1, "2: inverse Simpson": 2}
    rows = [(label, _cell(hill(order).of(fit))) for label, order in orders.items()]
    return Table(("Order", "Effective types"), [("0: all types", _n_types(fit)), *rows])


def further_answers(fit: FitState, sizes: Sequence[int], asked: Questions) -> Table:
    usual = len(headline(sizes, fit.likelihood.measure, Questions()))
    rows = [
        (each.label, _cell(each.of(fit), each.show)) for each in headline(sizes, fit.likelihood.measure, asked)[usual:]
    ]
    return Table(("Also asked for", "Types"), rows)


def comparison(fit: FitState) -> Table:
    scores, rows = comparison_table(fit.components, fit.weights), []
    for name, part in fit.components.items():
        row = scores.loc[name]
        score = compact(round(row["elpd_diff"], 1) + 0.0).replace("-", "−") + ("*" if row["warning"] else "")
        error = f"± {compact(round(row['dse'], 1))}" if row["rank"] else "best"
        rows.append((name, weight_text(fit.weights[name]), _n_types(part, compact), (score, error)))
    return Table(("Family", "Weight", "Types in all", "Δ elpd"), rows)


def diagnostics(fit: FitState) -> Table:
    columns = {
        "R-hat": ("r_hat", ".3f"),
        "Bulk ESS": ("ess_bulk", ",.0f"),
        "Tail ESS": ("ess_tail", ",.0f"),
        "Diver\N{SOFT HYPHEN}gences": ("divergences", ",d"),
        "Pareto k": ("pareto_k", ".2f"),
        "ESS": ("ess_importance", ",.0f"),
    }
    found = {name: part.diagnostics.known for name, part in fit.components.items()}
    used = {title: rule for title, rule in columns.items() if any(rule[0] in own for own in found.values())}
    rows: list[list[Cell]] = [
        [
            (name, "NUTS" if own["method"] == "nuts" else fit.components[name].sampler_in_words),
            *(format(own[key], form) if key in own else _NONE for key, form in used.values()),
        ]
        for name, own in found.items()
    ]
    return Table(("Family", *used), rows)


def sensitivity(fit: FitState, table: pd.DataFrame) -> Table:
    ahead = [column for column in table if column.startswith("types at")]
    rows: list[list[Cell]] = [
        [
            str(prior).capitalize() + ("*" if row["pareto_k"] > HIGH_PARETO_K else ""),
            _n_types(fit, compact, Interval(row["N median"], row["N lower"], row["N upper"])),
            *(compact(row[column]) for column in ahead),
        ]
        for prior, row in table.iterrows()
    ]
    return Table(("Prior", "Types in all", *(column.capitalize() for column in ahead)), rows)


def sample_facts(fit: FitState) -> Table:
    rows = [(label.capitalize(), f"{value:,}") for label, value in data_of(fit.sample).totals.items()]
    return Table(("Read as", fit.sample.format), rows)
