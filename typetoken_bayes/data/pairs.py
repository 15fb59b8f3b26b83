"""Numbers of tokens and types alone: those of separate samples, or points on one growth curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from typetoken_bayes.data.base import FEW_TOKENS, OPENING, Arrays, SampleData, opening_size
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.terms import Terms


@dataclass(frozen=True, eq=False)
class Pairs(SampleData):
    """`n_tokens` and `n_observed` are those of the largest."""

    tokens: np.ndarray
    types: np.ndarray

    _source = "separate samples"

    def __post_init__(self) -> None:
        self.tokens.setflags(write=False)
        self.types.setflags(write=False)
        n_tokens, n_observed = max(zip(self.tokens.tolist(), self.types.tolist(), strict=True), default=(0, 0))
        vars(self).update(n_tokens=n_tokens, n_observed=n_observed, pairs=(self.tokens, self.types))

    def observed_points(self, up_to: int) -> tuple[np.ndarray, np.ndarray]:
        return self.tokens[self.tokens <= up_to], self.types[self.tokens <= up_to]

    def backtest_parts(self, share: float, min_count: int, rng: np.random.Generator) -> dict[str, SampleData]:
        raise InputError(
            "A backtest needs counts per type or a growth curve, because it predicts a whole sample from a part of "
            "it. These numbers of tokens and types come from separate samples."
        )

    @property
    def totals(self) -> dict[str, int]:
        return super().totals | {"pairs": len(self.tokens)}

    def in_words(self, terms: Terms) -> str:
        largest = super().in_words(terms)
        return largest if len(self.tokens) == 1 else f"{len(self.tokens):,} {self._source} (the largest with {largest})"

    def cautions_beyond(self, min_count: int = 1) -> list[Notice]:
        notices = self.cautions()
        if self.n_observed == self.n_tokens:
            notices.append(Notice("only-singletons"))
        return notices

    def to_arrays(self) -> Arrays:
        return {"pair_tokens": self.tokens, "pair_types": self.types}

    @classmethod
    def from_arrays(cls, arrays: Arrays, facts: Mapping[str, Any]) -> Self:
        return cls(arrays["pair_tokens"], arrays["pair_types"])


@dataclass(frozen=True, eq=False)
class Curve(Pairs):
    nested = True
    _source = "points on one growth curve"

    def opening(self, share: float) -> "Curve":
        part = Curve(*self.observed_points(size := opening_size(share, self.n_tokens)))
        if not part.n_tokens:
            raise InputError(f"The growth curve has no point within its first {size:,} tokens.")
        return part

    def backtest_parts(self, share: float, min_count: int, rng: np.random.Generator) -> dict[str, SampleData]:
        self._require_part(share, FEW_TOKENS)
        return {OPENING: self.opening(share)}
