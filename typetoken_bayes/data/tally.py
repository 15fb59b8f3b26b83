"""A type's count in a random part of a sample, or in a new one; and sums over types of a function of it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import lgamma, log, pi
from typing import Any, NamedTuple

import numpy as np

from typetoken_bayes.data.validation import total_tokens

_POINTS = 161
_FEW_TYPES = 200
_REACH = 9.0
# Past this count, a function's third differences are rounding error.
_STRAIGHT = 300

type OfCount = Callable[[np.ndarray], np.ndarray]

_STIRLING_TABLE = np.array([0.0] + [lgamma(z) - ((z - 0.5) * log(z) - z + log(2 * pi) / 2) for z in range(1, 32)])


def _stirling_error(z: np.ndarray) -> np.ndarray:
    inverse_square = 1 / z**2
    series = (1 / 12 - (1 / 360 - (1 / 1260 - inverse_square / 1680) * inverse_square) * inverse_square) / z
    return np.where(z < 32, _STIRLING_TABLE[np.minimum(z, 31).astype(int)], series)


def _log_falling_excess(z: np.ndarray, k: np.ndarray) -> np.ndarray:
    """``lgamma(z) - lgamma(z - k) - k log z``, without the cancellation that ruins it for large z."""
    x = k / z
    series = x**2 * np.polyval([1 / (j * (j - 1)) for j in range(9, 1, -1)], x)
    bulk = np.where(x < 0.01, series, x + (1 - x) * np.log1p(-x))
    return np.log1p(-x) / 2 - z * bulk + (_stirling_error(z) - _stirling_error(z - k))


def log_missed(total: int, frequencies: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """``log C(total - frequency, size) / C(total, size)``, which is symmetric in frequency and size."""
    possible = frequencies + sizes <= total
    fewer = np.where(possible, np.minimum(frequencies, sizes), 0.0)
    more = np.maximum(frequencies, sizes)
    z = np.array(total + 1.0)
    logs = fewer * np.log1p(-more / z) + (_log_falling_excess(z - more, fewer) - _log_falling_excess(z, fewer))
    return np.where(possible, logs, -np.inf)


def between_whole[T: (float, np.ndarray)](trials: Any, at_whole: Callable[[Any], T]) -> T:
    """A part of a unit, such as a few tokens of a block, lies on the straight line between two whole numbers."""
    below = np.floor(trials + 1e-9)
    if (np.abs(trials - below) <= 1e-9).all():
        return at_whole(below)
    low = at_whole(below)
    return low + (trials - below) * (at_whole(np.ceil(trials - 1e-9)) - low)


class CountTable(NamedTuple):
    """A row a type: possible `counts`, `stride` apart, with their `chances`. Few serve for a wide law."""

    counts: np.ndarray
    chances: np.ndarray
    stride: np.ndarray

    def mean_of(self, function: OfCount) -> np.ndarray:
        return (self.chances * function(self.counts)).sum(axis=1)

    def reaches(self, count: float) -> OfCount:
        """The indicator of at least `count`, as the share of each stride for which it holds."""
        return lambda counts: np.clip((counts - count + 0.5) / self.stride + 0.5, 0, 1)


def log_choose(n: np.ndarray | float, k: np.ndarray) -> np.ndarray:
    """Through the beta function, which keeps its digits when n is far above k."""
    from scipy import special  # Here and below, so that reading a file does not wait for SciPy.

    possible = (k >= 0) & (k <= n)
    n, k = np.where(possible, n, 0), np.where(possible, k, 0)
    return np.where(possible, -np.log1p(n) - special.betaln(n - k + 1, k + 1), -np.inf)


def _tabulated(mean: np.ndarray, variance: np.ndarray, log_chances: OfCount) -> CountTable:
    from scipy import special

    reach = _REACH * np.sqrt(variance)[:, None] + 12
    stride = np.ceil(2 * reach / _POINTS)
    counts = np.maximum(np.floor(mean[:, None] - reach), 0) + stride * np.arange(_POINTS)
    return CountTable(counts, special.softmax(log_chances(counts), axis=1), stride)


def in_new_sample(trials: float, hazards: np.ndarray) -> CountTable:
    """Binomial, for types that miss each trial with chance exp(−hazard)."""
    chances, log_odds = -np.expm1(-hazards), np.log(np.expm1(hazards))[:, None]
    mean = trials * chances
    return _tabulated(mean, mean * (1 - chances), lambda counts: log_choose(trials, counts) + counts * log_odds)


@dataclass(frozen=True)
class Tally:
    """`types[i]` trusted types were seen `frequencies[i]` times in `trials` tokens, or else in as many units."""

    frequencies: np.ndarray
    types: np.ndarray
    trials: int
    of_tokens: bool

    def __post_init__(self) -> None:
        self.frequencies.setflags(write=False)
        self.types.setflags(write=False)

    @classmethod
    def of_tokens_seen(cls, frequencies: np.ndarray, types: np.ndarray) -> "Tally":
        return cls(frequencies, types, total_tokens(frequencies, types), True)

    def at_least(self, min_count: int) -> "Tally":
        trusted = self.frequencies >= min_count
        return Tally(self.frequencies[trusted], self.types[trusted], self.trials, self.of_tokens)

    @property
    def spectrum(self) -> dict[int, int]:
        return dict(zip(self.frequencies.tolist(), self.types.tolist(), strict=True))

    @property
    def occurrences(self) -> float:
        return float(self.frequencies @ self.types)

    def types_seen(self, times: int) -> int:
        return int(self.types[self.frequencies == times].sum())

    def with_singletons(self, singletons: int) -> "Tally":
        """The genuine sample, if so many types that were left out are taken to have been seen once."""
        trials = round(self.occurrences) + singletons if self.of_tokens else self.trials
        return Tally(np.append(1, self.frequencies), np.append(singletons, self.types), trials, self.of_tokens)

    def thinned(
        self,
        share: float,
        rng: np.random.Generator,
        counts: np.ndarray | None,
        survival: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
    ) -> tuple["Tally", Any]:
        """Keep each token with probability `share`, or that share of the units; and say what is left of `counts`.

        `survival` is the chance that a type stays in the sample, given its counts before and after.
        It is drawn class by class, so that the types of a huge spectrum are never listed.
        """
        from scipy import stats

        frequencies, whole, part = self.frequencies, self.trials, round(share * self.trials)
        # Beyond this distance from its mean, either law holds less than 1e-25 of its mass.
        means = frequencies * (share if self.of_tokens else part / whole)
        reach = 12 * np.sqrt(means) + 40
        one_by_one = self.types <= np.maximum(_FEW_TYPES, 2 * reach)
        # Rows of a frequency, what is left of it, and how many types fared so.
        fates = []
        for i in np.flatnonzero(~one_by_one):
            support = np.arange(max(0, int(means[i] - reach[i])), min(frequencies[i], int(means[i] + reach[i])) + 1)
            if self.of_tokens:
                pmf = stats.binom.pmf(support, frequencies[i], share)
            else:
                pmf = np.exp(stats.hypergeom.logpmf(support, whole, frequencies[i], part))
            # The last class of a multinomial takes the rounding error, so it must be the likeliest.
            ascending = np.argsort(pmf)
            numbers = rng.multinomial(self.types[i], pmf[ascending] / pmf.sum())
            fates.append([np.full(len(support), frequencies[i]), support[ascending], numbers])
        listed = np.repeat(frequencies[one_by_one], self.types[one_by_one])
        kept = rng.binomial(listed, share) if self.of_tokens else rng.hypergeometric(listed, whole - listed, part)
        before, after, numbers = np.hstack([*fates, [listed, kept, np.ones_like(listed)]])
        if survival:
            staying = rng.binomial(numbers, survival(before, after))
            before, after, numbers = np.hstack([[before, after, staying], [before, 0 * after, numbers - staying]])

        thinned, classes = np.unique(after, return_inverse=True)
        types = np.bincount(classes, numbers).astype(np.int64)
        spectrum = thinned[seen := (thinned > 0) & (types > 0)], types[seen]
        if counts is not None:
            # Each class's fates are dealt to its types at random.
            order, by_class = np.lexsort((rng.random(len(counts)), counts)), np.argsort(before, kind="stable")
            counts = np.repeat(after[by_class], numbers[by_class])[np.argsort(order)]
        return Tally.of_tokens_seen(*spectrum) if self.of_tokens else Tally(*spectrum, part, False), counts

    def types_in_part(self, trials: Any) -> tuple[np.ndarray, np.ndarray]:
        """Mean and standard deviation of the types in so many trials, drawn without replacement.

        The mean is exact. The variance takes each type's own exactly, and the covariance of two types through
        their regressions on their counts; that is exact for singletons and errs only while a few types make up
        most of a tiny subsample. Types of a survey count as independent.
        """
        total, frequencies, types = self.trials, self.frequencies.astype(float), self.types.astype(float)

        def moments(size: np.ndarray) -> np.ndarray:
            logs = log_missed(total, frequencies, size[:, None])
            missed, seen = np.exp(logs), -np.expm1(logs)
            variance = independent = (missed * seen) @ types
            if self.of_tokens:
                slopes = missed * frequencies / np.maximum(total - frequencies, 1)
                pairs = (slopes @ types) ** 2 - slopes**2 @ types
                variance = independent - pairs * size * (total - 1) / np.maximum(total - size, 1)
            return np.array([seen @ types, np.sqrt(np.where(variance > 1e-12 * independent, variance, 0.0))])

        mean, sd = between_whole(np.ravel(trials).astype(float), moments)
        return mean.reshape(np.shape(trials)), sd.reshape(np.shape(trials))

    def in_part(self, trials: float, frequencies: np.ndarray | None = None) -> CountTable:
        """Hypergeometric: each class's count in so many of the trials, drawn without replacement."""
        whole, part = (self.frequencies if frequencies is None else frequencies).astype(float), float(round(trials))
        share = part / self.trials
        return _tabulated(
            whole * share,
            whole * share * (1 - share) * (1 - whole / self.trials),
            lambda counts: log_choose(part, counts) + log_choose(self.trials - part, whole[:, None] - counts),
        )

    def missed(self, trials: float) -> OfCount:
        """c·C(n − c, m) / C(n − 1, m): summed over types, it estimates the occurrences of those that m trials miss.

        This is the rarefied coverage of Chao and Jost (2012), Ecology 93, 2533–2547.
        """
        part = np.array(min(round(trials), self.trials - 1), dtype=float)
        return lambda counts: counts * np.exp(log_missed(self.trials - 1, np.maximum(counts - 1, 0), part))

    def missing_share(self, trials: float) -> float:
        counts = self.frequencies.astype(float)
        return float(between_whole(trials, lambda whole: self.types @ self.missed(whole)(counts))) / self.occurrences

    def on_missing(self, trials: float) -> OfCount:
        """What a type with each count adds to `missing_share`, to first order."""
        missed, share = self.missed(trials), self.missing_share(trials)
        return lambda counts: (missed(counts) - share * counts) / self.occurrences

    def gain_in_part(self, trials: float) -> float:
        """The factor by which the counts in a part grow, when they are given the tokens of the types that it loses."""
        return 1.0

    def size_of_part(self, trials: float) -> float:
        return trials

    def trials_for_size(self, size: float) -> float:
        """How many trials make a part of this size."""
        return size

    def trials_for_coverage(self, coverage: float) -> float | None:
        """Between whole numbers of trials; None if all of them are too few."""
        low, high = 0, self.trials - 1
        if self.missing_share(high) > 1 - coverage:
            return None
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.missing_share(middle) > 1 - coverage else (low, middle)
        before, after = self.missing_share(low), self.missing_share(high)
        return max(low + (before - (1 - coverage)) / (before - after), 1.0)

    def covariance_of_sums(self, table: CountTable, functions: list[OfCount]) -> np.ndarray:
        """Of Σ function(count) over the types. Tokens compete for places, which takes out the linear part."""
        values = np.array([*(function(table.counts) for function in functions), table.counts])
        values -= (table.chances * values).sum(axis=2, keepdims=True)
        flat = (values * np.sqrt(self.types[:, None] * table.chances)).reshape(len(values), -1)
        joint = flat @ flat.T
        if self.of_tokens and joint[-1, -1] > 0:
            joint -= np.outer(joint[-1], joint[-1]) / joint[-1, -1]
        return joint[:-1, :-1]

    def error_of_sum(self, function: OfCount) -> float:
        """The standard error of Σ function(frequency), from sample to sample of one community.

        With Δ the backward difference, the variance is Σ_k (−1)^(k+1)·Σ C(c, k)·(Δ^k g)², whose first term is the
        bound of Efron and Stein (1981), Ann. Statist. 9, 586–596. The series alternates wildly, so it is tapered.
        For a survey of T units whose types fill most of them, it errs on the wide side by about 1/T.
        """
        counts = self.frequencies.astype(float)
        values = np.array([function(np.maximum(counts - fewer, 0)) for fewer in range(4)])
        stride = np.ceil(counts / 1000)
        straight = -np.outer(np.arange(4), (values[0] - function(counts - stride)) / stride)
        values = np.where(counts > _STRAIGHT, straight, values)
        steps, occurrences = values[0] - values[1], self.types * counts

        def term(k: int) -> float:
            # A type is in a unit at most once, so one that fills the units hardly varies.
            absent = 1.0 if self.of_tokens else (1 - (counts - k) / self.trials) ** k
            return (self.types * np.prod([(counts - j) / (j + 1) for j in range(k)], axis=0) * absent) @ np.diff(
                values, k, axis=0
            )[0] ** 2

        first = occurrences @ (steps - occurrences @ steps / occurrences.sum()) ** 2 if self.of_tokens else term(1)
        second, third = term(2), term(3)
        return float(np.sqrt(max(first - 0.75 * second + 0.25 * third, first / 3)))
