"""The types seen at least r times, in a part of the sample or in a larger one.

Each draw climbs a ladder: of its types seen once or more, so many are seen twice or more, and so on. Every rung has
random numbers of its own, so the differences between rungs are a spectrum with the right spread. Arrays have a column
for each rung.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods.count_laws import CountLaw, TokenCounts
from typetoken_bayes.questions.filtered import FilteredPredictor
from typetoken_bayes.questions.prediction import Predictor

#: From this count on, a type's own count tells its rate, and families need not describe it. Higher rungs are skipped.
COMMON = 16
#: A part of the sample climbs this many rungs one by one, and then goes straight to the rung that was asked for.
_RUNGS_IN_PART = 50


def frequent_types(predictor: Predictor, size: float, at_least: int) -> np.ndarray:
    """Each draw keeps its random numbers, so its answer rises with the size and falls with `at_least`."""
    if at_least == 1:
        return predictor.types(size)
    if isinstance(predictor, FilteredPredictor):
        return predictor.types_at_least(size, at_least)
    return _ladder(predictor, size, at_least)[:, -1]


def frequent_types_up_to(predictor: Predictor, size: float, top: int) -> np.ndarray:
    """`frequent_types` for 1, 2, … `top` times, a column each. `top` is from 2 to `COMMON`."""
    if predictor.likelihood.filter:
        raise InputError(
            "The sample was denoised or filtered, and its rarest classes tell more of the filter than of the "
            "community. For the types seen at least so many times, use predict with at_least=."
        )
    if predictor.likelihood.count_law is TokenCounts:
        return _ladder(predictor, size, top)
    # A survey's chances are summed from the top rung down, which is not exact for a fractional number of units.
    return np.column_stack([frequent_types(predictor, size, rung) for rung in range(1, top + 1)])


def _ladder(predictor: Predictor, size: float, top: int) -> np.ndarray:
    size, rungs = predictor.capped(size), _rungs(top, COMMON)
    if size < predictor.size:
        rungs_in_part = _rungs(top, _RUNGS_IN_PART)
        in_part = _in_part(predictor, size, rungs_in_part)[:, np.isin(rungs_in_part, rungs)]
        ladder = np.minimum(in_part, _in_larger(predictor, predictor.size, rungs))
    else:
        ladder = predictor.frequent_types(size, rungs, lambda size: _in_larger(predictor, size, rungs))
    most = [predictor.likelihood.data.most_types(size, rung) for rung in rungs.tolist()]
    ladder = np.minimum(ladder, most)
    ladder[:, 0] = predictor.types(size)
    return np.minimum.accumulate(ladder, axis=1)


def _rungs(top: int, one_by_one: int) -> np.ndarray:
    return np.union1d(np.arange(1, min(top, one_by_one) + 1), [top])


def _count_law(predictor: Predictor, size: float | np.ndarray, richness: float | np.ndarray = 1.0) -> CountLaw:
    hazards = predictor.hazards * np.reshape(richness, (-1, 1))
    return predictor.likelihood.count_law(predictor.in_trials(size)[:, None], hazards)


def _hidden(predictor: Predictor, most: int) -> tuple[np.ndarray, range, np.ndarray]:
    """The types seen whose counts are not known, the counts below `most` that they may have, and their mass."""
    now, likelihood = _count_law(predictor, predictor.size), predictor.likelihood
    if likelihood.tally is None:
        return predictor.seen, range(1, most), (predictor.sizes * now.at_least(1)).sum(axis=1)
    untrusted = range(1, likelihood.min_count)
    mass = sum(((predictor.sizes * np.exp(now.log_exactly(count))).sum(axis=1) for count in untrusted), np.zeros(1))
    return predictor.genuine_singletons, untrusted, mass + 1e-300


def _climbed(start: np.ndarray, chances: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """How many of the types on the first rung reach each, if one type's `chances` of that are in these proportions."""
    ladder = [start]
    for rung in range(1, chances.shape[1]):
        step = np.clip(chances[:, rung] / (chances[:, rung - 1] + 1e-300), 0, 1)
        ladder.append(ladder[-1] if (step == 1).all() else binomial_quantiles(normals[rung], ladder[-1], step))
    return np.column_stack(ladder)


def _in_larger(predictor: Predictor, size: float, rungs: np.ndarray) -> np.ndarray:
    """A type seen c times is of group j with probability ∝ size_j·P(c | j), and needs r − c more."""
    tally, most = predictor.likelihood.tally, int(rungs[-1])
    spectrum, extra = tally.spectrum if tally else {}, predictor.further_draws(size)
    hidden, hidden_counts, hidden_mass = _hidden(predictor, most)
    if size == predictor.size and not hidden.any():
        return np.tile([float(sum(n for count, n in spectrum.items() if count >= r)) for r in rungs], (len(extra), 1))
    now, later = _count_law(predictor, predictor.size), _count_law(predictor, extra, predictor.richness_of_units)
    low_tails = list(later.tails(min(most, COMMON), min(most, COMMON)))

    @cache
    def groups_of(count: int) -> np.ndarray:
        return special.softmax(np.log(predictor.sizes + 1e-300) + now.log_exactly(count), axis=1)

    # By the count now: 0 for the unseen, and None for the hidden. A type has reached the rungs up to its count.
    known = [count for count in spectrum if count < min(most, COMMON)]
    chances: dict[int | None, np.ndarray] = {count: np.ones((len(extra), len(rungs))) for count in (0, None, *known)}
    for column, rung in enumerate(rungs.tolist()):
        steps = min(rung, max(COMMON, hidden_counts.stop))
        tails: Iterable[np.ndarray] = low_tails[-rung:] if rung <= COMMON else later.tails(rung, steps)
        for count, tail in enumerate(tails):
            if count in chances:
                chances[count][:, column] = np.einsum(
                    "dg,dg->d", groups_of(count) if count else predictor.unseen_shares, tail
                )
            if count in hidden_counts:
                staying = (predictor.sizes * np.exp(now.log_exactly(count)) * (1 - tail)).sum(axis=1)
                chances[None][:, column] -= staying / hidden_mass

    starts = {0: predictor.found_in(extra), None: hidden} | {count: 0 * extra + spectrum[count] for count in known}
    found = sum(
        _climbed(start, chances[count], predictor.normals(f"frequent {count}", len(rungs)))
        for count, start in starts.items()
        if start.any()
    ) + np.full((len(extra), len(rungs)), sum(n for count, n in spectrum.items() if count >= min(most, COMMON)))
    if common := {count: types for count, types in spectrum.items() if COMMON <= count < most}:
        counts, types = np.array(list(common)), np.array(list(common.values()), dtype=float)
        gains = now.common_type_gains(counts, most - counts, predictor.likelihood.trials, predictor.in_trials(extra))
        for count, of_count, gain in zip(common, types, gains.T, strict=True):
            normals = predictor.normals(f"common {count}", 1)[0]
            found[:, -1] -= of_count - binomial_quantiles(normals, 0 * extra + of_count, np.ascontiguousarray(gain))
    return found


def _in_part(predictor: Predictor, size: float, rungs: np.ndarray) -> np.ndarray:
    """The types between two rungs are binomial, with the mean and variance that they have given the rungs below."""
    tally, normals = predictor.likelihood.tally, predictor.normals("frequent in a part", len(rungs))
    if tally is None:
        law = _count_law(predictor, size)
        chances = np.column_stack([(predictor.sizes * law.at_least(rung)).sum(axis=1) for rung in rungs])
        return _climbed(predictor.types(size), chances, normals)
    means, covariance = _moments_in_part(predictor, tally, size, rungs)
    ladder = [predictor.types(size)]
    for rung in range(1, len(rungs)):
        below = covariance[:rung, :rung] + np.eye(rung) / 6  # Rounding to whole types adds this much.
        slopes = np.linalg.solve(below, covariance[:rung, rung])
        given = means[:, rung] + (np.column_stack(ladder) - means[:, :rung]) @ slopes
        variance, between = covariance[rung, rung] - covariance[:rung, rung] @ slopes, np.maximum(ladder[-1] - given, 0)
        usual = max(float(between.mean()), 1e-9)
        trials = np.ceil(between / np.clip(1 - variance / usual, 1e-3, 1)) + (between == 0)
        ladder.append(np.maximum(ladder[-1] - binomial_quantiles(normals[rung], trials, between / trials), 0))
    return np.column_stack(ladder)


def _moments_in_part(
    predictor: Predictor, tally: Tally, size: float, rungs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each draw's mean on each rung, and the rungs' covariance from part to part."""
    share, (hidden, hidden_counts, mass) = size / predictor.size, _hidden(predictor, 0)
    genuine = tally.with_singletons(round(hidden.mean()))
    law = genuine.in_part(share * genuine.trials)
    means = np.tile([genuine.types[1:] @ law.mean_of(law.reaches(rung))[1:] for rung in rungs], (len(hidden), 1))
    for count in hidden_counts:
        kept = genuine.in_part(share * genuine.trials, np.array([count]))
        own = (predictor.sizes * np.exp(_count_law(predictor, predictor.size).log_exactly(count))).sum(axis=1) / mass
        means += np.outer(hidden * own, [kept.mean_of(kept.reaches(rung))[0] for rung in rungs])
    means[:, 0] = predictor.rarefied_moments(tally, size)[0]
    return means, genuine.covariance_of_sums(law, [law.reaches(rung) for rung in rungs])
