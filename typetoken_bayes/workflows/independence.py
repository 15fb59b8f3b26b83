"""Can two samples have been collected independently? If so, they are at most as alike as two of one community."""

from itertools import islice

import numpy as np
from scipy import stats

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.tally import log_missed
from typetoken_bayes.errors import InputError
from typetoken_bayes.workflows.assemblages import Cells, matched_records

# The chance, for each sign of dependence, that independent samples show it.
_FALSE_ALARM = 1e-4
_MOST_PAIRS = 200
# Types come and go together in a survey's units. With this factor on the variance, no random halves of real surveys
# raised a false alarm; see benchmarks/partition.py.
_SURVEY_DISPERSION = 1.5


def too_alike(cells: Cells) -> tuple[int, int] | None:
    """The places of two samples that are not independent. Of many, those near each other in the list are compared."""
    count = len(cells.samples)
    by_distance = ((first, first + step) for step in range(1, count) for first in range(count - step))
    pairs = list(islice(by_distance, max(_MOST_PAIRS, count - 1)))
    for first, second in pairs:
        if _chance_of_likeness(cells, first, second) * len(pairs) < _FALSE_ALARM:
            return first, second
    return None


def _chance_of_likeness(cells: Cells, first: int, second: int) -> float:
    samples = [cells.samples[first], cells.samples[second]]
    types, position = np.unique(np.append(cells.types[first], cells.types[second]), return_inverse=True)
    places = np.split(position, [len(cells.types[first])])
    counts = np.zeros((2, len(types)))
    counts[0, places[0]] = cells.counts[first]
    counts[1, places[1]] = cells.counts[second]
    sizes = [sample.n_units or sample.n_tokens for sample in samples]
    if samples[0].n_units:
        return min(_of_so_many_shared(counts, sizes, _SURVEY_DISPERSION), _of_such_twin_units(samples, places))
    return min(_of_so_many_shared(counts, sizes, 1), _of_such_even_splits(counts, sizes))


def _of_so_many_shared(counts: np.ndarray, sizes: list[int], dispersion: float) -> float:
    """If the pooled tokens or units were dealt out to the two samples at random."""
    pooled, types = np.unique(counts.sum(axis=0), return_counts=True)
    missed = sum(np.exp(log_missed(sum(sizes), pooled, np.array(float(size)))) for size in sizes)
    in_both = np.clip(1 - missed, 0, 1)
    excess = counts.all(axis=0).sum() - 0.5 - types @ in_both
    variance = dispersion * types @ (in_both * (1 - in_both))
    if excess <= 0:
        return 1.0
    # Where few are expected to be shared, their number has a longer tail than a normal law's.
    return float(stats.norm.sf(excess / np.sqrt(variance + dispersion * excess / 3)))


def _of_such_even_splits(counts: np.ndarray, sizes: list[int]) -> float:
    """Pearson's statistic is too small for samples that hold some of the same tokens."""
    first, second = counts[:, counts.sum(axis=0) > 1]
    if len(first) < 2:
        return 1.0
    share = sizes[0] / sum(sizes)
    variances = (first + second) * share * (1 - share)
    # The twelfth allows for counts being whole, so that a few equal ones prove nothing.
    statistic = np.sum(((first - share * (first + second)) ** 2 + 1 / 12) / variances)
    mean = len(first) - 1
    spread = np.sum(2 + np.maximum(1 - 6 * share * (1 - share), 0) / variances)
    return float(stats.gamma.cdf(statistic, mean**2 / spread, scale=spread / mean))


def _of_such_twin_units(samples: list[SampleData], places: list[np.ndarray]) -> float:
    """Plots that were visited again are nearer to their own past than to the next plot, however much else changed."""
    n_units = samples[0].n_units or 0
    if n_units < 4:
        return 1.0
    try:
        first, second = matched_records(samples, ["", ""])
    except InputError:
        return 1.0
    width = max(int(place.max()) for place in places) + 1
    before = first.units * width + places[0][first.types]
    after = second.units * width + places[1][second.types]

    def differences(these: np.ndarray, those: np.ndarray) -> np.ndarray:
        """For each unit but the last, the types that only one of the two lists has there."""
        units = np.setxor1d(these, those[those >= 0], assume_unique=True) // width
        return np.bincount(units, minlength=n_units)[:-1]

    from_next = (differences(before, before - width) + differences(after, after - width)) / 2
    nearer_to_twin = from_next - differences(before, after)
    # Neighbouring terms share a unit, which at most doubles the variance of their mean.
    error = np.sqrt(2 * (nearer_to_twin.var(ddof=1) + 0.25) / len(nearer_to_twin))
    return float(stats.t.sf(nearer_to_twin.mean() / error, len(nearer_to_twin) - 1))
