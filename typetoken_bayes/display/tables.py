"""The report's tables, as text."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from typetoken_bayes.display.axes import compact
from typetoken_bayes.display.inputs import interval_name
from typetoken_bayes.errors import TypeTokenWarning
from typetoken_bayes.results.checks import is_bounded
from typetoken_bayes.results.comparison import compare
from typetoken_bayes.results.intervals import Interval, interval, percent, readable
from typetoken_bayes.results.prediction import size_of
from typetoken_bayes.results.result import Result
from typetoken_bayes.results.summary import Row, classical_rows, weight_text
from typetoken_bayes.samples.sample import sizes_of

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


def _summed_up(fit: Result, draws: Any, show: Callable[[float], str] = readable) -> Cell:
    return _cell(interval(draws, fit._options.ci_prob), show)


def _n_types(fit: Result, show: Callable[[float], str] = readable) -> Cell:
    found = interval(fit._draws.n_types, fit._options.ci_prob)
    return _cell(found, show) if is_bounded(fit) else (f"at least {show(found.lower)}", "no upper limit")


def estimates(fit: Result, papers_estimate: float | None) -> Table:
    others = classical_rows(fit.sample, fit._options.ci_prob)
    if papers_estimate is not None:
        others.insert(0, Row("Point estimate of Hidaka (2014)", papers_estimate))
    rows = [(row.label, row.cells()[1:]) for row in others]
    return Table(("Method", f"Types in all, {interval_name(fit)}"), [("This fit", _n_types(fit)), *rows])


def predictions(fit: Result, predicted: dict[int, Interval]) -> Table:
    whole, rows = size_of(fit.sample), []
    now = interval(fit._predictor.seen, fit._options.ci_prob)
    for size, found in sorted(({whole: now} | predicted).items()):
        multiple = "this sample" if size == whole else f"{readable(size / whole)}×"
        coverage = _summed_up(fit, fit.coverage(**{fit._measure: size}), percent) if size >= whole else _NONE
        rows.append([(f"{size:,}", multiple), _cell(found), coverage])
    types = "Types" if fit._observations.min_count == 1 else "Genuine types"
    return Table((fit._measure.capitalize(), types, "Coverage"), rows)


def effort(fit: Result) -> Table:
    """The next targets that the sample has not reached. A share of N needs an N that the data bound."""
    coverage, share = fit.coverage().median(), fit._predictor.seen / fit._draws.n_types
    needed = {
        f"Coverage of {100 * target:g}%": fit.tokens_needed(coverage=target)
        for target in [target for target in _COVERAGES if target > coverage][:2]
    }
    needed |= {
        f"{target:.0%} of all types": fit.tokens_needed(share=target)
        for target in _SHARES
        if is_bounded(fit) and target > interval(share, 0.5).median
    }
    rows = [
        (label, _summed_up(fit, draws), readable(interval(draws / size_of(fit.sample), 0.5).median))
        for label, draws in needed.items()
    ]
    return Table(("To reach", f"{fit._measure.capitalize()} in all", "Times this sample"), rows)


def diversity(fit: Result) -> Table:
    rows = [
        ("0: all types", _n_types(fit)),
        ("1: exponential of entropy", _summed_up(fit, fit.hill(1))),
        ("2: inverse Simpson", _summed_up(fit, fit.hill(2))),
    ]
    return Table(("Order", "Effective types"), rows)


def comparison(fit: Result) -> Table:
    with warnings.catch_warnings():
        # The page carries the doubt about nested prefixes in its own words.
        warnings.simplefilter("ignore", TypeTokenWarning)
        scores = compare(fit)
    rows = []
    for name, part in fit.components.items():
        row = scores.loc[name]
        score = compact(round(row["elpd_diff"], 1) + 0.0).replace("-", "−") + "*" * bool(row["warning"])
        error = f"± {compact(round(row['dse'], 1))}" if row["rank"] else "best"
        rows.append((name, weight_text(fit.weights[name]), _n_types(part, compact), (score, error)))
    return Table(("Family", "Weight", "Types in all", "Δ elpd"), rows)


def diagnostics(fit: Result) -> Table:
    columns = {
        "R-hat": ("r_hat", ".3f"),
        "Bulk ESS": ("ess_bulk", ",.0f"),
        "Tail ESS": ("ess_tail", ",.0f"),
        "Diver\N{SOFT HYPHEN}gences": ("divergences", ",d"),
        "Pareto k": ("pareto_k", ".2f"),
        "ESS": ("ess_importance", ",.0f"),
    }
    found = {name: part.diagnostics for name, part in fit.components.items()}
    used = {title: rule for title, rule in columns.items() if any(rule[0] in own for own in found.values())}
    rows: list[list[Cell]] = [
        [
            (name, "NUTS" if own["method"] == "nuts" else own["method"]),
            *(format(own[key], form) if key in own else _NONE for key, form in used.values()),
        ]
        for name, own in found.items()
    ]
    return Table(("Family", *used), rows)


def sensitivity(table: pd.DataFrame) -> Table:
    ahead = [column for column in table if not column.startswith("N ")]
    rows: list[list[Cell]] = [
        [
            str(prior).capitalize(),
            _cell(Interval(row["N median"], row["N lower"], row["N upper"]), compact),
            *(compact(row[column]) for column in ahead),
        ]
        for prior, row in table.iterrows()
    ]
    return Table(("Prior", "Types in all", *(column.capitalize() for column in ahead)), rows)


def sample_facts(fit: Result) -> Table:
    rows = [(label.capitalize(), f"{value:,}") for label, value in sizes_of(fit.sample).items()]
    return Table(("Read as", fit.sample.format), rows)
