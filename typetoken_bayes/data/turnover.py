"""How much the types change along an ordered sample, set beside the same sample shuffled."""

from dataclasses import dataclass

import numpy as np

from typetoken_bayes.data.tally import Tally

# Windows as shares of the sample: long ones see slow drift, and short ones see bursts.
_WINDOWS = np.array([1 / 4, 1 / 16, 1 / 64])
_SHUFFLES = 48
# Only so many occurrences are shuffled, and none of a type so common that nearly every window would hold it.
_MOST_SHUFFLED, _EVERYWHERE = 50_000, 500
_ERRORS_THAT_PROVE, _CLUSTERING_THAT_MATTERS = 3.0, 0.005


@dataclass(frozen=True)
class Turnover:
    """Exponents are slopes of log types on log size, up to the whole sample of `length` tokens or units.

    `exponent` is ecology's species–time exponent: from a quarter of the sample, with the types averaged over all
    sliding windows. `shuffled_exponent` starts from a random quarter, and `opening_exponent` from the first eighth.

    Windows hold fewer types than shuffled ones by the factor exp(`clustering`), whose logarithm varies by `error`
    from one shuffle to another. For windows of a tenth they fall short by the share `shortfall`.
    The commonest type has the share `dominance` of all occurrences.
    """

    length: int
    exponent: float
    shuffled_exponent: float
    opening_exponent: float
    clustering: float
    error: float
    shortfall: float
    dominance: float

    @property
    def is_evident(self) -> bool:
        """Whether chance could hardly explain it. Predictions weigh the evidence instead; this chooses words."""
        return self.clustering > max(_ERRORS_THAT_PROVE * self.error, _CLUSTERING_THAT_MATTERS)


class _Gaps:
    """From each occurrence to the next of its type. A type's last leads round the end of the sample to its first."""

    def __init__(self, positions: np.ndarray, types: np.ndarray, length: int) -> None:
        types, positions = np.divmod(np.sort(types * length + positions), length)
        is_first = np.diff(types, prepend=-1) > 0
        self.length, self.first, self.last = length, positions[is_first], positions[np.roll(is_first, -1)]
        self.inner = np.diff(positions)[~is_first[1:]]

    def types_in_circle(self, windows: np.ndarray) -> np.ndarray:
        """On a circle every place is in as many windows, so shuffling adds less noise than on a line."""
        gaps = np.concatenate([self.inner, self.length - self.last + self.first])
        return np.array([np.minimum(gaps, window).sum() for window in windows]) / self.length

    def types_in_line(self, window: int) -> float:
        gaps = np.concatenate([self.inner, self.first + 1, self.length - self.last])
        return len(self.first) - np.maximum(gaps - window, 0).sum() / (self.length - window + 1)


def turnover_of(positions: np.ndarray, types: np.ndarray, length: int, of_tokens: bool) -> Turnover | None:
    """Type number `types[i]` occurs at `positions[i]`, a token or a unit. None where one place leaves no order."""
    if length < 2 or not len(types):
        return None
    types = types.astype(np.int64)
    counts, gaps = np.bincount(types), _Gaps(positions, types, length)
    tally = Tally(*np.unique(counts[counts > 0], return_counts=True), length, of_tokens)

    def exponent_from(size: int, found: float) -> float:
        return float(np.log(len(gaps.first) / found) / np.log(length / size))

    quarter, eighth = (max(round(length / parts), 1) for parts in (4, 8))
    windows = np.maximum(np.round(length * np.append(_WINDOWS, 0.1)), 2)
    *deficits, in_tenths = np.log(tally.types_in_part(windows)[0] / gaps.types_in_circle(windows))
    return Turnover(
        length=length,
        exponent=exponent_from(quarter, gaps.types_in_line(quarter)),
        shuffled_exponent=exponent_from(quarter, float(tally.types_in_part(quarter)[0])),
        opening_exponent=exponent_from(eighth, int((gaps.first < eighth).sum()) or 1),
        clustering=float(np.mean(deficits)),
        error=_error_of_clustering(positions, types, counts, length, windows[:-1]),
        shortfall=float(-np.expm1(-in_tenths)),
        dominance=float(counts.max() / len(types)),
    )


def _error_of_clustering(
    positions: np.ndarray, types: np.ndarray, counts: np.ndarray, length: int, windows: np.ndarray
) -> float:
    """By shuffling whole places, since the types of one unit come and go together. A part of the types errs high."""
    shuffled = (counts > 0) & (counts <= _EVERYWHERE)
    step = int(counts[shuffled].sum()) // _MOST_SHUFFLED + 1
    shuffled[np.flatnonzero(shuffled)[np.arange(shuffled.sum()) % step > 0]] = False
    if not (kept := shuffled[types]).any():
        return 0.0
    places, place_of = np.unique(positions[kept], return_inverse=True)
    rng, everywhere, types = np.random.default_rng(0), np.count_nonzero(counts > _EVERYWHERE) / step, types[kept]
    orders = (rng.choice(length, len(places), replace=False)[place_of] for _ in range(_SHUFFLES))
    found = [_Gaps(order, types, length).types_in_circle(windows) for order in orders]
    return float(np.log(np.add(found, everywhere)).mean(axis=1).std(ddof=1))
