"""A fit's answer in a sentence and a short table."""

from collections.abc import Sequence
from dataclasses import astuple
from functools import cached_property
from typing import Any

from typetoken_bayes.display.presentation import Cell, Numbers, Presentation, Section, Table, at_least, cell_of
from typetoken_bayes.estimators.classical import VARIANTS, classical_estimates
from typetoken_bayes.families import Flexible
from typetoken_bayes.notices import worded
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.options import Questions
from typetoken_bayes.phrasing import interval_name, readable, with_limits
from typetoken_bayes.questions.checks import Checks, failures, run_checks
from typetoken_bayes.questions.quantities import FEWEST_TYPES, N_TYPES, Quantity, as_record, headline, types_at
from typetoken_bayes.questions.sensitivity import Limit, limit_of
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.terms import PLAIN

_PAPERS_ESTIMATE = "the paper's estimate (Hidaka 2014)"


class FitPresentation(Presentation):
    def __init__(self, state: FitState, sizes: Sequence[int], asked: Questions) -> None:
        self.state = state.asking(asked.continuation)
        self.sizes, self.asked, self.terms = sizes, asked, state.terms
        self.quantities = headline(sizes, state.likelihood.measure, asked)
        self.limit = limit_of(state)
        self.question, self.title = f"How many {self.terms.types}?", state.sample.name

    def answer(self) -> list[str]:
        state, terms, likelihood = self.state, self.terms, self.state.likelihood
        total, level = N_TYPES.of(state), interval_name(state.ci_prob)
        seen = terms.counted(likelihood.n_counted, "types")
        if likelihood.filter:
            seen = terms.counted(state.sample.n_observed, "types")
        elif likelihood.min_count > 1:
            seen += f" {likelihood.often_in_words(likelihood.min_count)},"
        whole = "all"
        if state.options.population:
            whole = f"the population of {terms.counted(state.options.population, likelihood.measure)}"
        size = terms.counted(likelihood.size, likelihood.measure)
        lead = f"From {seen} in {size}, the number of {terms.types} in {whole} (N) is"
        if self.limit is not Limit.NOTHING:
            sentence = (
                f"{lead} about {readable(total.median)} ({level} {readable(total.lower)} to {readable(total.upper)})."
            )
            return [f"{sentence} {self.limit.value}" if self.limit is Limit.OWN_PRIOR else sentence]
        ahead = types_at(10 * likelihood.size, likelihood.measure).of(state)
        verb = "report" if likelihood.filter else "contain"
        return [
            f"{lead} at least {readable(total.lower)} (with {50 + 50 * state.ci_prob:g}% probability). "
            "The data do not bound it from above, so rely on the predictions for larger samples. "
            f"A sample ten times as large should {verb} about {readable(ahead.median)} {terms.types} "
            f"({level} {readable(ahead.lower)} to {readable(ahead.upper)})."
        ]

    def cell(self, quantity: Quantity) -> tuple[str, str]:
        if self.limit is Limit.NOTHING and quantity.is_total:
            return at_least(quantity.of(self.state).lower)
        return cell_of(quantity.of(self.state), quantity.show)

    @cached_property
    def other_estimates(self) -> dict[str, Numbers]:
        papers_estimate = self.state.provenance.papers_estimate
        estimates: dict[str, Numbers] = {}
        if papers_estimate is not None:
            estimates[_PAPERS_ESTIMATE] = papers_estimate, None, None
        for name, estimate in classical_estimates(self.state.sample, self.state.ci_prob).items():
            estimates[name] = estimate.n_types, estimate.lower, estimate.upper
        return estimates

    def other_cell(self, name: str) -> tuple[str, str]:
        """A method without an interval may have a remark in its place."""
        numbers = self.other_estimates[name]
        estimate, limits = with_limits(*numbers)
        if name == _PAPERS_ESTIMATE and numbers[0] == self.state.sample.n_observed:
            return estimate, f"at its lower bound, the number of {self.terms.types} seen"
        return estimate, limits or VARIANTS.get(name, "")

    def _total_label(self, blames_prior: bool) -> str:
        if self.limit is Limit.POPULATION:
            return "{Types} in the population (N)"
        return "{Types} in all (N; the upper limit is the prior's)" if blames_prior else N_TYPES.label

    def table(self) -> Table:
        rows: list[list[Cell]] = [
            [self.terms.say(self._total_label(self.limit is Limit.OWN_PRIOR)), *self.cell(N_TYPES)]
        ]
        if self.limit is not Limit.POPULATION:
            rows.append([f"  {FEWEST_TYPES.label}", *self.cell(FEWEST_TYPES)])
        rows += [[f"  {name}", *self.other_cell(name)] for name in self.other_estimates]
        rows += [[self.terms.say(quantity.label), *self.cell(quantity)] for quantity in self.quantities[2:]]
        return Table(("", "estimate", interval_name(self.state.ci_prob)), rows)

    def numbers(self) -> dict[str, Numbers]:
        numbers = {PLAIN.say(self._total_label(not self.limit.bounded)): astuple(N_TYPES.of(self.state))}
        if self.limit is not Limit.POPULATION:
            numbers[f"  {FEWEST_TYPES.label}"] = astuple(FEWEST_TYPES.of(self.state))
        numbers |= {f"  {name}": values for name, values in self.other_estimates.items()}
        return numbers | {
            PLAIN.say(quantity.label): astuple(quantity.of(self.state)) for quantity in self.quantities[2:]
        }

    def remarks(self) -> list[str]:
        state, terms, data = self.state, self.terms, self.state.likelihood.data
        sampling = f"The sample is assumed to be random, and predictions are for {data.at_random}."
        if state.continues:
            going_on = terms.say(data.going_on)
            sampling = f"Predictions are for {going_on}. For random sampling, give {option('continuation', False)}."
        elif state.adjustments.goes_on_by_default:
            sampling = f"Predictions are for {data.at_random}. Continued sampling usually finds more {terms.types}."
        whole = f"N is the asymptotic richness of unlimited sampling. For a finite whole, give {option('population')}."
        if state.options.population:
            whole = "N is the prediction at the size of the population, where all predictions stop."
        if filter := state.likelihood.filter:
            lost = f"those with fewer than {terms.counted(filter.cut, 'tokens')} were filtered out"
            if not filter.is_sharp:
                lost = "a denoiser has removed many rare ones"
            sampling = (
                f"Predictions are of the {terms.types} that the same pipeline would report from further random "
                f"sampling, since {lost}."
            )
        if state.parts or (filter and not filter.is_sharp):
            return [sampling, whole]
        caveat = "the intervals are valid only if it is right."
        if state.family == Flexible.name:
            caveat = f"its median of N is too high where no {terms.types} are very rare."
        return [sampling, whole, f"Only the {state.family} {terms.family} was fitted, and {caveat}"]

    def warnings(self) -> list[str]:
        return worded(self.state.warnings, self.terms)

    @cached_property
    def checks(self) -> Checks:
        return run_checks(self.state)

    def failed_checks(self) -> list[str]:
        warned = {notice.code for notice in self.state.warnings}
        failed = failures(self.checks.spectrum, self.checks.growth)
        return worded((notice for notice in failed if notice.code not in warned), self.terms)

    def record(self) -> dict[str, Any]:
        state, turnover = self.state, self.state.turnover
        return as_record(state, self.quantities) | {
            "bounded": self.limit.bounded,
            "denoised": state.likelihood.filter is not None,
            "continuation": state.continues,
            "turnover": turnover and {"exponent": turnover.exponent, "shuffled_exponent": turnover.shuffled_exponent},
            "population": state.options.population,
            "ci_prob": state.ci_prob,
            "n_tokens": state.sample.n_tokens,
            "n_observed": state.sample.n_observed,
            "likelihood": state.likelihood.name,
            "weights": state.weights,
        }

    def sections(self) -> list[Section]:
        from typetoken_bayes.display.fit.report import sections_of

        return sections_of(self)
