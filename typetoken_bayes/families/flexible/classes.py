"""The observed types by frequency class, and each class's chance for a type of a given rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.classes import misfit_weight
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import DEFAULT_MISFIT

_MOST_CLASSES = 16


def top_class(highest_frequency: int, trials: int, min_count: int) -> int:
    """The frequency of the last class, which holds all higher ones too. Every family uses the same classes."""
    return min(min_count + _MOST_CLASSES - 1, highest_frequency + 1, trials)


@dataclass(frozen=True, eq=False)
class Classes:
    """`type_counts[i]` types were seen `frequencies[i]` times in `trials` tokens or units.

    Frequencies ascend, and those below `min_count` are ignored. The classes and their weights are the
    rank laws' (`kernels.classes`), so that the evidences can be compared. For a spectrum with
    `min_count`, `trials` is the number of tokens that the counted types hold. With `softness`, types are
    reported as by a `Filter` whose cut is `min_count`.
    """

    frequencies: np.ndarray
    type_counts: np.ndarray
    trials: int
    min_count: int = 1
    misfit: float = DEFAULT_MISFIT
    softness: float = 0.0

    def __post_init__(self) -> None:
        frequencies, type_counts = self.frequencies, self.type_counts
        if frequencies.ndim != 1 or frequencies.shape != type_counts.shape or (np.diff(frequencies) <= 0).any():
            raise InputError("The frequencies must ascend, and each must have one number of types.")
        if self.min_count < 1 or (type_counts < 0).any() or not type_counts[frequencies >= self.min_count].any():
            raise InputError(f"No type was seen {self.min_count} times or more, or a count is negative.")
        if frequencies[-1] > self.trials:
            raise InputError(f"A type cannot be seen {frequencies[-1]:,} times in {self.trials:,} tokens or units.")
        if not 0 <= self.misfit <= 1:
            raise InputError(f"misfit must lie between 0 and 1, not {self.misfit!r}.")

    @cached_property
    def labels(self) -> np.ndarray:
        """Each class's frequency. The last class holds all higher ones too."""
        return np.arange(self.min_count, top_class(int(self.frequencies[-1]), self.trials, self.min_count) + 1)

    @cached_property
    def counts(self) -> np.ndarray:
        counted = self.frequencies >= self.min_count
        places = np.minimum(self.frequencies[counted], self.labels[-1]) - self.min_count
        return np.bincount(places.astype(np.int64), self.type_counts[counted], len(self.labels))

    @property
    def n_counted(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def weights(self) -> np.ndarray:
        """The share of each count's variance that is sampling noise. The term for K takes the first."""
        return misfit_weight(self.misfit, self.counts)

    @cached_property
    def log_constant(self) -> float:
        """The log-likelihood when K and every class are just as expected."""
        whole = _log_poisson_at_mean(np.array(self.n_counted))
        return float(_log_poisson_at_mean(self.counts).sum() - (1 - self.weights[0]) * whole)

    def chances(self, log_rates: np.ndarray) -> np.ndarray:
        """P(class | rate), a row a class. A type is seen Binomial(trials, 1 − exp(−rate / trials)) times."""
        hazards, trials, top = np.exp(log_rates) / self.trials, float(self.trials), int(self.labels[-1])
        hit, times = -np.expm1(-hazards), np.arange(top)
        # A running product, since differences of log-gamma lose their digits at 10^12 trials.
        log_ways = np.concatenate([[0.0], np.cumsum(np.log((trials - times) / (times + 1)))[:-1]])
        exactly = np.exp(log_ways[:, None] + times[:, None] * np.log(hit) - (trials - times[:, None]) * hazards)
        chances = np.vstack([exactly[self.min_count :], special.betainc(top, trials - top + 1, hit)])
        return chances - self._unreported(hit, chances) if self.softness else chances

    def _unreported(self, hit: np.ndarray, chances: np.ndarray) -> np.ndarray:
        """A count c is lost with a chance that goes as ρ^c, and a binomial law times ρ^c is another binomial law."""
        trials, top, ratio = float(self.trials), int(self.labels[-1]), np.exp(-1 / self.softness)
        unreported = chances * ratio ** (self.labels - self.min_count + 1)[:, None]
        scale = 1 - hit * (1 - ratio)
        tail = special.betainc(top, trials - top + 1, np.minimum(hit * ratio / scale, 1))
        unreported[-1] = tail * np.exp(trials * np.log1p(-hit * (1 - ratio)) + (self.min_count - 1) / self.softness)
        return unreported

    def chances_uncounted(self, log_rates: np.ndarray) -> np.ndarray:
        """P(in no class | rate)."""
        if self.softness:
            return np.maximum(1 - self.chances(log_rates).sum(axis=0), 0)
        hit = -np.expm1(-np.exp(log_rates) / self.trials)
        return special.betaincc(self.min_count, float(self.trials) - self.min_count + 1, hit)


def _log_poisson_at_mean(counts: np.ndarray) -> np.ndarray:
    large = np.maximum(counts, 1.0)
    stirling = -0.5 * np.log(2 * np.pi * large) - 1 / (12 * large)
    return np.where(counts < 1e3, special.xlogy(counts, counts) - counts - special.gammaln(counts + 1), stirling)
