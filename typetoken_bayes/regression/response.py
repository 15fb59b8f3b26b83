"""Each sample's diversity at the common size or coverage, with its standard error.

Within a sample's own size both follow from its counts. Only a sample that falls short has to be fitted.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from typetoken_bayes.calibration.learned import FILTERED_BRANCH_ERROR
from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.filters import Reported
from typetoken_bayes.data.rarefied import Rarefied, log_hill_of_counts
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.errors import InputError
from typetoken_bayes.estimators.richness import sample_coverage
from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.likelihoods.filtered import Filtered
from typetoken_bayes.questions.phylogenetic import branches_for
from typetoken_bayes.questions.quantities import types_at
from typetoken_bayes.questions.standard import Standard
from typetoken_bayes.questions.state import FitState

_CURVE = np.linspace(0, 1, 13)[1:] ** 2
# A saturated sample has no error to speak of, but a model cannot take none.
_LEAST_ERROR = 0.002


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
    curve: list[list[float]]
    families: tuple[str, ...] = ()
    from_stretches: bool = False
    as_if_shuffled: bool = False
    #: See `Diversity`.
    softening: float = 0.0

    @property
    def fitted(self) -> bool:
        return bool(self.families)


def trials_within(likelihood: Likelihood, standard: Standard) -> float | None:
    """How many of the sample's own trials make the standard; None if that takes a model."""
    tally = _tally_of(likelihood, standard)
    return standard.trials_in(tally, likelihood.size) if tally else None


def _tally_of(likelihood: Likelihood, standard: Standard) -> Tally | None:
    """The counts, if they can be rarefied without a model."""
    if isinstance(likelihood, Filtered):
        return likelihood.reported(standard.at_least)
    return likelihood.tally if likelihood.min_count == 1 else None


def _curve(size: float, diversity: Callable[[int], float]) -> list[list[float]]:
    sizes = np.unique(np.maximum(np.round(size * _CURVE), 1)).tolist()
    return [sizes, [float(diversity(int(size))) for size in sizes]]


def rarefied_response(likelihood: Likelihood, standard: Standard, trials: float) -> Response:
    tally, data = _tally_of(likelihood, standard), likelihood.data
    assert tally is not None
    if isinstance(tally, Reported) and tally.sum_in_part(trials, np.sign) < 0.5:
        raise InputError(f"It has no {standard.briefly} {standard.where}.")
    diversity = standard.rarefied(tally, trials)
    assert diversity.influence is not None
    error_ratio = _error_ratio(likelihood, standard, trials / tally.trials)
    error = max(error_ratio * tally.error_of_sum(diversity.influence), _LEAST_ERROR)

    # A random part of a long text holds more types than a short text does, so stretches are compared. That goes for
    # every text: a test of burstiness would catch the long ones and miss the short.
    if data.has_order and not standard.phylogenetic:
        length = standard.size or _length_with(data, standard.coverage or 0)
        if data.stretches(length):
            return _in_stretches(data, standard.order, length, error)
    per_trial = likelihood.size / tally.trials
    size = standard.size or trials * per_trial

    def rarefied(size: int) -> float:
        part = max(round(tally.trials_for_size(size / per_trial)), 1)
        if standard.phylogenetic:
            return data.required_branches().hill(tally, standard.order, part)
        return np.exp(Rarefied(tally, standard.order, part).log_hill)

    log_diversity = diversity.log_values.item()
    if standard.phylogenetic:
        if not (branch_length := data.required_branches().hill(tally, standard.order, trials)):
            raise InputError("All its branches have the length zero.")
        log_diversity = float(np.log(branch_length))

    is_whole = trials >= tally.trials and not likelihood.filter
    return Response(
        log_diversity=log_diversity,
        error=error,
        size=size,
        coverage=sample_coverage(tally) if is_whole else 1 - tally.missing_share(trials),
        curve=_curve(size, rarefied),
        as_if_shuffled=_is_bursty(data),
        softening=error_ratio * diversity.softening,
    )


def _error_ratio(likelihood: Likelihood, standard: Standard, share: float) -> float:
    """Of what is compared, over that of the ordinary Hill number in this share of the sample."""
    if not standard.phylogenetic:
        return 1.0
    ratio = branches_for(likelihood).error_ratio(standard.order, share / standard.at_least)
    return FILTERED_BRANCH_ERROR * ratio if likelihood.filter else ratio


def _in_stretches(text: SampleData, order: float, length: int, error: float) -> Response:
    def diversity(size: int) -> float:
        return np.exp(np.mean([log_hill_of_counts(counts, order) for counts in text.stretches(size)]))

    curve = _curve(length, diversity)
    coverage = 1 - _missing_in_stretches(text, length)
    return Response(float(np.log(curve[1][-1])), error, length, coverage, curve, from_stretches=True)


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


def predicted_response(state: FitState, standard: Standard) -> Response:
    likelihood, at_random = state.likelihood, state.asking(False)
    # Stretches measure the samples that reach the size, so one that falls short goes on as they would.
    if standard.order or standard.coverage or standard.phylogenetic:
        state = at_random
    diversity = standard.predicted(state)
    if likelihood.tally and diversity.influence:
        of_sample = _error_ratio(likelihood, standard, 1) * likelihood.tally.error_of_sum(diversity.influence)
    else:
        # The variance of the types seen is about the number that as many tokens again would add.
        seen = likelihood.sample.n_observed
        added = types_at(2 * likelihood.size, standard.measure).draws(at_random).mean() - seen
        of_sample = np.sqrt(max(added, 0)) / seen
    size = float(standard.size or min(np.median(state.coverage.size_at(standard.coverage or 0)), 1e18))
    return Response(
        log_diversity=float(np.median(diversity.log_values)),
        error=max(float(np.hypot(diversity.log_values.std(), of_sample)), _LEAST_ERROR),
        size=size,
        coverage=standard.coverage or float(np.median(at_random.coverage.at(round(size)))),
        curve=_curve(size, lambda size: float(np.median(standard.at_size(state, size)))),
        families=tuple(state.weights),
        as_if_shuffled=_is_bursty(likelihood.data) and not state.continues,
        softening=diversity.softening,
    )
