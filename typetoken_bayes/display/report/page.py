"""The report: one HTML file that needs nothing else."""

from collections.abc import Sequence
from typing import Any

import jinja2

from typetoken_bayes.data.terms import PLAIN, Terms
from typetoken_bayes.display.report import pictures, tables
from typetoken_bayes.display.report.methods import methods_paragraph
from typetoken_bayes.display.summary import answer, sampler_sentence, scope
from typetoken_bayes.files import FilePath, atomic_write
from typetoken_bayes.options import Questions
from typetoken_bayes.phrasing import interval_name, percent, readable
from typetoken_bayes.posterior.diagnostics import HIGH_PARETO_K, HIGH_R_HAT, WEIGHT_THAT_COUNTS
from typetoken_bayes.posterior.intervals import Interval
from typetoken_bayes.questions.checks import finding_of, run_checks
from typetoken_bayes.questions.quantities import COVERAGE, types_at, types_in_words
from typetoken_bayes.questions.state import FitState

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_page(template: str, path: FilePath, /, terms: Terms = PLAIN, **contents: Any) -> None:
    """Whatever the template prints is put in these `terms`, unless it is escaped already, as users' own text is."""

    @jinja2.pass_context  # Otherwise Jinja escapes the template's constants before they come here.
    def worded(_: jinja2.runtime.Context, value: Any) -> Any:
        return terms.say(value) if type(value) is str and not value.startswith("data:") else value

    templates = _TEMPLATES if terms == PLAIN else _TEMPLATES.overlay(finalize=worded, cache_size=0)
    page = templates.get_template(template).render(contents)
    with atomic_write(path) as scratch:
        # A file's name may hold bytes that are no text.
        scratch.write_text(page, encoding="utf-8", errors="replace")


def write_report(fit: FitState, path: FilePath, sizes: Sequence[int], asked: Questions) -> None:
    fit = fit.asking(asked.continuation)
    likelihood, checks = fit.likelihood, run_checks(fit)
    predicted = {size: types_at(size, likelihood.measure, asked.at_least).of(fit) for size in sizes}
    farthest, averaged = max(predicted, default=0), len(fit.weights) > 1
    predictive = [check for check in (checks.spectrum, checks.growth) if check]
    warned = set(map(finding_of, fit.warnings))
    failed = [check.message for check in predictive if not check.passed and finding_of(check.message) not in warned]
    write_page(
        "report.html",
        path,
        terms=fit.sample.terms,
        sample=fit.sample,
        family=fit.family,
        likelihood=likelihood,
        measure=likelihood.measure,
        limits={"pareto_k": HIGH_PARETO_K, "r_hat": HIGH_R_HAT, "weight": f"{WEIGHT_THAT_COUNTS:.0%}"},
        interval=interval_name(fit.ci_prob),
        min_count=fit.likelihood.min_count,
        answer=answer(fit),
        outlook=_outlook(fit, asked, {at: found for at, found in predicted.items() if at > likelihood.size}),
        doubts=list(dict.fromkeys([*fit.warnings, *failed])),
        passed=[check.message for check in predictive if check.passed],
        prior=checks.prior,
        averaged=averaged,
        sampler=sampler_sentence(fit),
        estimates=tables.estimates(fit),
        plots=pictures.main_pictures(fit, farthest, checks.spectrum is not None, asked.at_least),
        predictions=tables.predictions(fit, predicted, asked),
        further=tables.further_answers(fit, sizes, asked),
        scope=" ".join(scope(fit)),
        continues=fit.continues,
        effort=tables.effort(fit),
        diversity=tables.diversity(fit),
        comparison=tables.comparison(fit) if averaged else None,
        family_plots=pictures.family_pictures(fit, farthest) if averaged else [],
        diagnostics=tables.diagnostics(fit),
        traces=pictures.trace_pictures(fit),
        sensitivity=tables.sensitivity(fit, checks.prior.table),
        facts=tables.sample_facts(fit),
        methods=methods_paragraph(fit),
    )


def _outlook(fit: FitState, asked: Questions, ahead: dict[int, Interval]) -> str:
    """What the sample covers, and what the first larger size asked for would bring."""
    coverage = COVERAGE.of(fit).median
    things = "the population" if fit.options.population else fit.likelihood.data.further_occurrences
    seen = "types seen" if asked.at_least == 1 else types_in_words(asked.at_least).lower()
    sentences = [f"Types already seen should account for {percent(coverage)} of {things}."]
    for size, found in list(ahead.items())[:1]:
        limits = f" ({readable(found.lower)} to {readable(found.upper)})" if found.lower < found.upper else ""
        sentences.append(
            f"At {size:,} {fit.likelihood.measure}, the {seen} should number {readable(found.median)}{limits}."
        )
    return " ".join(sentences)
