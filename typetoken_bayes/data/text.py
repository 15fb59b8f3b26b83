"""Tokens in the order they came: a text, or any stream of records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.base import OPENING, Arrays, SampleData, opening_size, stretch_starts
from typetoken_bayes.data.counts import Counts
from typetoken_bayes.data.order import TokenOrder
from typetoken_bayes.data.pairs import Curve
from typetoken_bayes.data.survey import TextBlocks
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.data.turnover import Turnover, turnover_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import DEFAULT_PREFIXES

_REPEATS_THAT_SHOW = 5
_MOST_TYPES_FOLLOWED = 200_000


@dataclass(frozen=True, eq=False)
class Text(Counts):
    """`order` numbers the types as `named` lists them."""

    order: TokenOrder

    has_order = True

    @classmethod
    def of_order(cls, order: TokenOrder, names: np.ndarray | None) -> Self:
        counts = order.counts()
        unordered = Counts.of(counts, None if names is None else names[: len(counts)])
        return cls(unordered.tally, unordered.named, order)

    @property
    def has_stretches(self) -> bool:  # type: ignore[override]
        return self.order.head is not None

    @cached_property
    def is_sorted(self) -> bool:  # type: ignore[override]
        if (head := self.order.head) is None:
            return False
        runs, types = 1 + np.count_nonzero(np.diff(head)), int(head.max()) + 1
        return bool(types > 1 and runs <= 1.02 * types and len(head) >= types + _REPEATS_THAT_SHOW)

    @cached_property
    def turnover(self) -> Turnover | None:  # type: ignore[override]
        order = self.order
        if order.head is None or self.is_sorted:
            return None
        if not order.stretches:
            return turnover_of(np.arange(self.n_tokens), order.head, self.n_tokens, of_tokens=True)
        # Of a very long text only stretches are kept, which serve as units; and some of its types tell enough.
        step = self.n_observed // _MOST_TYPES_FOLLOWED + 1
        present = [np.flatnonzero(stretch.small[::step]) for stretch in order.stretches[: order.max_blocks]]
        positions = np.repeat(np.arange(len(present)), list(map(len, present)))
        return turnover_of(positions, np.concatenate(present), len(present), of_tokens=False)

    def growth(self, sizes: np.ndarray) -> np.ndarray:
        return self.order.growth(sizes)

    @property
    def running_tokens(self) -> np.ndarray | None:
        return None if self.order.stretches or self.is_sorted else self.order.head

    def stretches(self, length: int) -> list[np.ndarray]:
        head = self.order.head
        if head is None or length > len(head) or self.is_sorted:
            return []
        starts = stretch_starts(len(head), length)
        return [np.unique(head[start : start + length], return_counts=True)[1] for start in starts]

    def opening(self, share: float) -> "Text":
        self._require_stretches("Taking the opening")
        return Text.of_order(self.order.opening(opening_size(share, self.n_tokens)), self.names)

    def in_blocks(self, blocks: int | str) -> TextBlocks:
        self._require_stretches("Dividing a text into blocks")
        if isinstance(blocks, str) and blocks == "files":
            found_in, units = self.order.file_incidence()
        else:
            units = check.whole_number(blocks, 'blocks, unless "files",', 2, max(2, self.order.max_blocks))
            if units > self.n_tokens:
                raise InputError("One token cannot be divided into blocks.")
            found_in = self.order.blocks_per_type(self.order.block_edges(units))
        return replace(TextBlocks.of(found_in, units, self.names), tokens_per_unit=self.n_tokens / units)

    def _require_stretches(self, purpose: str) -> None:
        if not self.has_stretches:
            raise InputError(f"{purpose} needs the text itself; this sample has only its spectrum and growth curve.")

    def backtest_parts(self, share: float, min_count: int, rng: np.random.Generator) -> dict[str, SampleData]:
        parts = super().backtest_parts(share, min_count, rng)
        if self.has_stretches:
            parts[OPENING] = self.opening(share)
        elif min_count == 1:
            tokens = np.unique(np.linspace(0, int(share * self.n_tokens), DEFAULT_PREFIXES + 1).astype(int))[1:]
            parts[OPENING] = Curve(tokens, self.growth(tokens))
        return parts

    def to_arrays(self) -> Arrays:
        return self.order.to_arrays() | super().to_arrays()

    @classmethod
    def from_arrays(cls, arrays: Arrays, facts: Mapping[str, Any]) -> "Text":
        tally = Tally.of_tokens_seen(arrays["frequencies"], arrays["type_counts"])
        return Text(tally, None, TokenOrder.from_arrays(arrays, facts["n_tokens"]))
