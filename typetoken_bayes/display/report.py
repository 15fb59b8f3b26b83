"""The report: one HTML file that needs nothing else."""

from collections.abc import Sequence
from typing import Any

import jinja2

from typetoken_bayes.display import pictures, tables
from typetoken_bayes.display.inputs import interval_name
from typetoken_bayes.display.methods import methods_paragraph
from typetoken_bayes.files import FilePath, atomic_write
from typetoken_bayes.results.checks import run_checks
from typetoken_bayes.results.intervals import Interval, interval, percent, readable
from typetoken_bayes.results.prediction import size_of
from typetoken_bayes.results.result import Result
from typetoken_bayes.results.summary import answer, prediction_rows, sampler_sentence
from typetoken_bayes.storage import Provenance

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_report(fit: Result, provenance: Provenance, path: FilePath, predict: Sequence[Any]) -> None:
    with atomic_write(path) as scratch:
        # A file's name may hold bytes that are no text.
        scratch.write_text(_page(fit, provenance, predict), encoding="utf-8", errors="replace")


def _page(fit: Result, provenance: Provenance, predict: Sequence[Any]) -> str:
    ci_prob, size = fit._options.ci_prob, size_of(fit.sample)
    predicted, checks = prediction_rows(fit, predict, ci_prob), run_checks(fit)
    farthest, averaged = max(predicted, default=0), len(fit.weights) > 1
    predictive = [check for check in (checks.spectrum, checks.growth) if check]
    failed = [check.message for check in predictive if not check.passed]
    return _TEMPLATES.get_template("report.html").render(
        sample=fit.sample,
        family=fit.family,
        likelihood=fit.likelihood,
        measure=fit._measure,
        interval=interval_name(fit),
        min_count=fit._observations.min_count,
        answer=answer(fit, ci_prob),
        outlook=_outlook(fit, {at: found for at, found in predicted.items() if at > size}),
        doubts=list(dict.fromkeys([*fit.warnings, *failed])),
        passed=[check.message for check in predictive if check.passed],
        prior=checks.prior,
        averaged=averaged,
        sampler=sampler_sentence(fit),
        estimates=tables.estimates(fit, provenance.papers_estimate),
        plots=pictures.main_pictures(fit, farthest),
        predictions=tables.predictions(fit, predicted),
        effort=tables.effort(fit),
        diversity=tables.diversity(fit),
        comparison=tables.comparison(fit) if averaged else None,
        family_plots=pictures.family_pictures(fit, farthest) if averaged else [],
        diagnostics=tables.diagnostics(fit),
        traces=pictures.trace_pictures(fit),
        sensitivity=tables.sensitivity(checks.prior.table),
        facts=tables.sample_facts(fit),
        methods=methods_paragraph(fit, provenance),
    )


def _outlook(fit: Result, ahead: dict[int, Interval]) -> str:
    """What the sample covers, and what the first larger size asked for would bring."""
    coverage = interval(fit.coverage(), fit._options.ci_prob).median
    things = "occurrences in further units" if fit.likelihood == "incidence" else "further tokens"
    sentences = [f"Types already seen should account for {percent(coverage)} of {things}."]
    for size, found in list(ahead.items())[:1]:
        limits = f" ({readable(found.lower)} to {readable(found.upper)})" * (found.lower < found.upper)
        sentences.append(f"At {size:,} {fit._measure}, the types seen should number {readable(found.median)}{limits}.")
    return " ".join(sentences)
