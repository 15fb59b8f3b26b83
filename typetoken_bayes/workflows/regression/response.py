"""Each sample's diversity at the common size or coverage, with its standard error.

Within a sample's own size both follow from its counts. Only a sample that falls short has to be fitted.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.rarefied import Rarefied, log_hill_of_counts, rarefied_between
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.data.terms import PLAIN, Terms
from typetoken_bayes.estimators.richness import sample_coverage
from typetoken_bayes.likelihoods import Likelihood, likelihood_for
from typetoken_bayes.options import FitOptions, Questions
from typetoken_bayes.questions.quantities import hill_at, hill_at_coverage, types_at
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.workflows import fitting
from typetoken_bayes.workflows.batch.job import Job, Row

_CURVE = np.linspace(0, 1, 13)[1:] ** 2
# A saturated sample has no error to speak of, but a model cannot take none.
_LEAST_ERROR = 0.002


@dataclass(frozen=True)
class Standard:
    """The Hill number of this `order`, at a `size` in this `measure` or else at a `coverage`."""

    order: float
    measure: str
    size: int | None = None
    coverage: float | None = None
    terms: Terms = field(default=PLAIN, compare=False)

    @property
    def what(self) -> str:
        return f"{self.briefly} (Hill number of order {self.order:g})" if self.order else self.briefly

    @property
    def briefly(self) -> str:
        return f"effective {self.terms.types}" if self.order else self.terms.types

    @property
    def measured_in(self) -> str:
        return self.terms.say(self.measure)

    @property
    def where(self) -> str:
        return f"at {100 * self.coverage:g}% coverage" if self.coverage else f"at {self.size:,} {self.measured_in}"


@dataclass(frozen=True)
class Response:
    """`log_diversity` was taken at `size`, where the sample has this `coverage`.

    `curve` has sizes up to that in one row, and diversities in another.
    `families` are those of its fit, if it needed one. `as_if_shuffled` marks a bursty text whose order played no part.
    """

    log_diversity: float
    error: float
    size: float
    coverage: float
    curve: np.ndarray
    families: tuple[str, ...] = ()
    from_stretches: bool = False
    as_if_shuffled: bool = False

    @property
    def fitted(self) -> bool:
        return bool(self.families)


def _trials_within(likelihood: Likelihood, standard: Standard) -> float | None:
    """How many of the sample's own trials make the standard; None if that takes a model."""
    tally = likelihood.tally
    if tally is None or likelihood.min_count > 1:
        return None
    if standard.size is not None:
        return standard.size * tally.trials / likelihood.size if standard.size <= likelihood.size else None
    return tally.trials_for_coverage(standard.coverage or 0)


def needs_fit(sample: Sample, standard: Standard, options: FitOptions) -> bool:
    return _trials_within(likelihood_for(sample, options), standard) is None


def _curve(size: float, diversity: Callable[[int], float]) -> np.ndarray:
    sizes = np.unique(np.maximum(np.round(size * _CURVE), 1))
    return np.array([sizes, [diversity(int(each)) for each in sizes]])


def _rarefied(likelihood: Likelihood, tally: Tally, standard: Standard, trials: float) -> Response:
    value, influence = rarefied_between(tally, standard.order, trials, standard.coverage is not None)
    per_trial, error = likelihood.size / tally.trials, tally.error_of_sum(influence)

    # A random part of a long text holds more types than a short text does, so stretches are compared. That goes for
    # every text: a test of burstiness would catch the long ones and miss the short.
    text, size = likelihood.data, trials * per_trial
    length = (standard.size or _length_with(text, standard.coverage or 0)) if text.has_order else None
    if length and text.stretches(length):

        def in_stretches(size: int) -> float:
            return np.exp(np.mean([log_hill_of_counts(each, standard.order) for each in text.stretches(size)]))

        curve = _curve(length, in_stretches)
        value, coverage = float(np.log(curve[1, -1])), 1 - _missing_in_stretches(text, length)
        return Response(value, max(error, _LEAST_ERROR), length, coverage, curve, from_stretches=True)
    curve = _curve(size, lambda size: np.exp(Rarefied(tally, standard.order, max(round(size / per_trial), 1)).log_hill))
    coverage = 1 - tally.missing_share(trials) if trials < tally.trials else sample_coverage(tally)
    return Response(value, max(error, _LEAST_ERROR), size, coverage, curve, as_if_shuffled=_is_bursty(text))


def _is_bursty(data: SampleData) -> bool:
    return bool(data.has_order and data.turnover and data.turnover.is_evident)


def _missing_in_stretches(text: SampleData, length: int) -> float:
    """The singletons' mean share of a stretch; zero if there are no stretches so long."""
    return float(np.mean([np.count_nonzero(counts == 1) / counts.sum() for counts in text.stretches(length)] or [0]))


def _length_with(text: SampleData, coverage: float) -> int:
    """The length at which the text's stretches have this coverage, on average."""
    return 1 + bisect_left(
        range(1, text.size), True, key=lambda size: _missing_in_stretches(text, size) <= 1 - coverage
    )


def _predicted(state: FitState, standard: Standard) -> Response:
    likelihood, order = state.likelihood, standard.order
    # Stretches measure the samples that reach the size, so one that falls short goes on as they would.
    random = state.asking(False)
    state = random if order or standard.coverage else state

    def at(size: int) -> np.ndarray:
        quantity = hill_at(order, size, standard.measure) if order else types_at(size, standard.measure)
        return np.maximum(quantity.draws(state), 1)

    if standard.coverage is None:
        size, draws = float(standard.size or 0), at(standard.size or 0)
    else:
        size = min(float(np.median(state.coverage.size_at(standard.coverage))), 1e18)
        draws = np.maximum(hill_at_coverage(order, standard.coverage).draws(state), 1)
    # The draws take the sample as given, and another sample of the same community would differ.
    if tally := likelihood.tally:
        of_sample = Rarefied(tally, order, tally.trials).error
    else:
        # The variance of the types seen is about the number that as many tokens again would add.
        seen = likelihood.sample.n_observed
        of_sample = np.sqrt(max(types_at(2 * likelihood.size, standard.measure).draws(random).mean() - seen, 0)) / seen
    error = max(float(np.hypot(np.log(draws).std(), of_sample)), _LEAST_ERROR)
    curve = _curve(size, lambda size: float(np.median(at(size))))
    shuffled = _is_bursty(likelihood.data) and not state.continues
    coverage = standard.coverage or float(np.median(random.coverage.at(round(size))))
    value = float(np.median(np.log(draws)))
    return Response(value, error, size, coverage, curve, tuple(state.weights), as_if_shuffled=shuffled)


class ResponseJob(Job):
    """Its rows have a `response` and a list of `cautions`, or else an `error`."""

    def __init__(self, options: FitOptions, standard: Standard) -> None:
        super().__init__(options, {}, Questions())
        self.standard, self.arguments = standard, (options, standard)
        self.columns = ["sample", "response", "cautions", "error"]

    def results(self, sample: Sample, cores: int) -> Row:
        likelihood = likelihood_for(sample, self.options)
        tally, trials = likelihood.tally, _trials_within(likelihood, self.standard)
        if tally is not None and trials is not None:
            response = _rarefied(likelihood, tally, self.standard, trials)
            # What the rarest types say of N has no bearing on a rarefied value.
            return {"response": response, "cautions": [*sample.warnings, *likelihood.data.cautions()]}
        state = fitting.fit_quietly(sample, replace(self.options, cores=cores, progressbar=False))
        return {"response": _predicted(state, self.standard), "cautions": state.warnings}
