"""Whether types cluster in a text more than they would after shuffling."""

from dataclasses import dataclass, replace

import numpy as np

from typetoken_bayes.data.order import TokenOrder
from typetoken_bayes.data.tally import Tally

_BLOCKS = 10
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


def burstiness_of(tally: Tally, order: TokenOrder) -> Burstiness:
    """Test the order against shuffling, from the moments under shuffling."""
    if order.n_tokens < 2 * _BLOCKS:
        return Burstiness(p_value=1.0, shortfall=0.0)
    return _from_growth(tally, order) if order.head is None else _from_blocks(tally, order)


def _from_blocks(tally: Tally, order: TokenOrder) -> Burstiness:
    blocks = min(_BLOCKS, order.max_blocks)
    edges = order.block_edges(blocks)
    expected = tally.types_in_part(np.diff(edges))[0].sum()
    presences = order.blocks_per_type(edges).sum()
    deficit = expected - presences
    # The variance of the number of blocks that a type's tokens, thrown at random, leave empty.
    one_empty, two_empty = (1 - 1 / blocks) ** tally.frequencies, (1 - 2 / blocks) ** tally.frequencies
    per_type = blocks * one_empty * (1 - one_empty) + blocks * (blocks - 1) * (two_empty - one_empty**2)
    # In a sorted list, only the one type at each edge lies in the blocks on both sides.
    found = Burstiness(_tail(deficit, per_type @ tally.types), float(deficit / expected))
    return replace(found, is_sorted=bool(found.bursty and presences - len(order.first) < blocks))


def _from_growth(tally: Tally, order: TokenOrder) -> Burstiness:
    sizes = np.ceil(_OPENINGS * order.n_tokens)
    expected, sd = tally.types_in_part(sizes)
    deficits = expected - order.growth(sizes)
    p_value = min(1.0, len(sizes) * min(map(_tail, deficits, sd**2)))
    return Burstiness(p_value, float(deficits.sum() / expected.sum()))


def _tail(deficit: float, variance: float) -> float:
    """The chance of so large a deficit. It counts rare coincidences, so its tail is taken as Poisson's."""
    from scipy.special import gammainc

    if variance < 1e-9 or variance + deficit <= 0:
        return 1.0
    return float(gammainc(variance + deficit, variance))
