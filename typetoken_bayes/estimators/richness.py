"""The classical estimators of the number of types that reviewers ask for, each with its standard error."""

from collections.abc import Callable
from math import nan, sqrt

import numpy as np

from typetoken_bayes.data.tally import Tally
from typetoken_bayes.estimators.classical import chao_unseen

#: ACE and ICE call a type rare if it was seen at most this often.
RARE = 10
_TIMES = np.arange(1.0, RARE + 1)
_STEP = 1e-20


def sample_coverage(tally: Tally) -> float:
    """The estimate of Chao and Jost (2012), Ecology 93, 2533–2547."""
    once, twice = tally.types_seen(1), tally.types_seen(2)
    return 1 - once / tally.occurrences * _still_missing(once, twice, tally.trials) if once else 1.0


def _still_missing(once: float, twice: float, trials: int) -> float:
    """The factor that takes the singletons' share, which is what one trial fewer would miss, to the whole sample's."""
    if not twice.real:
        once, twice = once - 1, 1
    return (trials - 1) * once / ((trials - 1) * once + 2 * twice)


def richness_estimates(tally: Tally) -> dict[str, float]:
    """By the names of their columns in `indices`. The tally has at least two trials."""
    chao, by_coverage = ("chao1", "ace") if tally.of_tokens else ("chao2", "ice")
    factor, n = 1.0 if tally.of_tokens else 1 - 1 / tally.trials, tally.trials
    seen = int(tally.types.sum())
    unseen = {
        chao: chao_unseen(tally, factor),
        f"{chao}_bc": _corrected_chao(tally, factor),
        by_coverage: _from_coverage(tally),
        "jackknife1": _with_variance(tally, lambda f: f[0] * (n - 1) / n),
        "jackknife2": _with_variance(tally, lambda f: f[0] * (2 * n - 3) / n - f[1] * (n - 2) ** 2 / (n * (n - 1))),
    }
    found = {name: seen + more for name, (more, _) in unseen.items()}
    # A variance of zero or less only shows that its formula has broken down.
    return found | {f"{name}_se": sqrt(variance) if variance > 0 else nan for name, (_, variance) in unseen.items()}


def _corrected_chao(tally: Tally, factor: float) -> tuple[float, float]:
    once, twice = tally.types_seen(1), tally.types_seen(2)
    if not once or not twice:
        return chao_unseen(tally, factor)
    unseen = factor * once * (once - 1) / (2 * (twice + 1))
    by_once, by_twice = factor * (2 * once - 1) / (2 * (twice + 1)), unseen / (twice + 1)
    return unseen, unseen + once * by_once**2 + twice * by_twice**2


def _from_coverage(tally: Tally) -> tuple[float, float]:
    """ACE for tokens and ICE for units. Neither exists if all the rare types are singletons."""
    rare = tally.frequencies[tally.frequencies <= RARE]
    if not len(rare):
        return 0.0, nan
    if rare[-1] == 1:
        return nan, nan

    def unseen(f: np.ndarray) -> float:
        total, missing, spread = _TIMES @ f, f[0], _TIMES * (_TIMES - 1) @ f
        if not tally.of_tokens:
            missing = missing * _still_missing(f[0], f[1], tally.trials)
            spread = spread * tally.trials / (tally.trials - 1)
        coverage = 1 - missing / total
        squared_variation = f.sum() / coverage * spread / (total * (total - 1)) - 1
        return (f.sum() + f[0] * (squared_variation if squared_variation.real > 0 else 0)) / coverage - f.sum()

    return _with_variance(tally, unseen)


def _with_variance(tally: Tally, unseen: Callable[[np.ndarray], float]) -> tuple[float, float]:
    """A function of the numbers of types seen 1 to 10 times, and the variance of the types seen plus it.

    This is the delta method, with the types dealt at random to the classes, the unseen class among them.
    """
    f = np.array([tally.types_seen(times) for times in range(1, RARE + 1)], dtype=float)
    more, seen = float(unseen(f)), float(tally.types.sum())
    if more <= 0:
        # There cannot be fewer types than were seen, and at that limit the method does not hold.
        return 0.0, nan
    # A step along the imaginary axis gives a derivative without rounding error.
    slopes = 1 + np.array([unseen(stepped).imag for stepped in f + 1j * _STEP * np.eye(RARE)]) / _STEP
    common = seen - f.sum()
    return more, float(f @ slopes**2 + common - (f @ slopes + common) ** 2 / (seen + more))
