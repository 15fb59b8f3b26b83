"""Whether types cluster in a text more than they would after shuffling."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import gammainc

from typetoken_bayes.data.order import TokenOrder
from typetoken_bayes.data.rarefaction import rarefaction_moments
from typetoken_bayes.data.sample import Sample

_BLOCKS = 10
# The fewest and the most stretches to average, and the tokens that they may hold between those limits.
_STRETCHES, _TOKENS_IN_STRETCHES = (30, 300), 300_000
_OPENINGS = np.array([0.05, 0.15, 0.4])
_SIGNIFICANCE = 0.001
_SHORTFALL_THAT_MATTERS = 0.01
#: No book that we measured falls short by more.
BURSTIEST_BOOK = 0.14


@dataclass(frozen=True)
class Burstiness:
    """`shortfall` is the share by which stretches of the text hold fewer types than shuffled ones.

    With `is_sorted`, each type's tokens lie together: the order is a list's, and says nothing of how a text goes on.
    """

    p_value: float
    shortfall: float
    is_sorted: bool = False

    @property
    def bursty(self) -> bool:
        return self.p_value < _SIGNIFICANCE and self.shortfall >= _SHORTFALL_THAT_MATTERS

    @property
    def beyond_books(self) -> bool:
        return self.bursty and not self.is_sorted and self.shortfall > BURSTIEST_BOOK


@lru_cache(maxsize=4)
def burstiness(sample: Sample) -> Burstiness | None:
    """Test token order against shuffling, from the moments under shuffling; None if order is unknown."""
    if sample._order is None:
        return None
    if sample.n_tokens < 2 * _BLOCKS:
        return Burstiness(p_value=1.0, shortfall=0.0)
    return _from_blocks(sample, sample._order) if sample.has_stretches else _from_growth(sample)


def has_running_order(sample: Sample) -> bool:
    """Whether the tokens are known in the order they came, and are not a list sorted by type."""
    return bool((found := burstiness(sample)) and not found.is_sorted)


def stretches_of(sample: Sample, length: int) -> list[np.ndarray]:
    """The types' counts in evenly spread stretches of a running text; none for a length past what is kept."""
    order = sample._order
    if order is None or order.head is None or length > len(order.head) or not has_running_order(sample):
        return []
    count = min(2 * len(order.head) // length, int(np.clip(_TOKENS_IN_STRETCHES // length, *_STRETCHES)))
    starts = np.unique(np.linspace(0, len(order.head) - length, count).astype(int))
    return [np.unique(order.head[start : start + length], return_counts=True)[1] for start in starts]


def is_bursty(sample: Sample) -> bool:
    return bool((found := burstiness(sample)) and found.bursty and not found.is_sorted)


def _from_blocks(sample: Sample, order: TokenOrder) -> Burstiness:
    assert sample.frequencies is not None and sample.type_counts is not None
    blocks = min(_BLOCKS, order.max_blocks)
    edges = order.block_edges(blocks)
    expected = rarefaction_moments(sample, np.diff(edges))[0].sum()
    presences = order.blocks_per_type(edges).sum()
    deficit = expected - presences
    # The variance of the number of blocks that a type's tokens, thrown at random, leave empty.
    one_empty, two_empty = (1 - 1 / blocks) ** sample.frequencies, (1 - 2 / blocks) ** sample.frequencies
    per_type = blocks * one_empty * (1 - one_empty) + blocks * (blocks - 1) * (two_empty - one_empty**2)
    # In a sorted list, only the one type at each edge lies in the blocks on both sides.
    found = Burstiness(_tail(deficit, per_type @ sample.type_counts), float(deficit / expected))
    return replace(found, is_sorted=bool(found.bursty and presences - sample.n_observed < blocks))


def _from_growth(sample: Sample) -> Burstiness:
    sizes = np.ceil(_OPENINGS * sample.n_tokens)
    expected, sd = rarefaction_moments(sample, sizes)
    deficits = expected - sample.growth(sizes)
    p_value = min(1.0, len(sizes) * min(map(_tail, deficits, sd**2)))
    return Burstiness(p_value, float(deficits.sum() / expected.sum()))


def _tail(deficit: float, variance: float) -> float:
    """The chance of so large a deficit. It counts rare coincidences, so its tail is taken as Poisson's."""
    if variance < 1e-9 or variance + deficit <= 0:
        return 1.0
    return float(gammainc(variance + deficit, variance))
