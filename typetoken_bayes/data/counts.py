"""A count of tokens for each type, in no order; and what all data with a count for each type share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.base import FEW_TOKENS, THINNING, Arrays, SampleData
from typetoken_bayes.data.branches import Branches, SampleTree
from typetoken_bayes.data.filters import Filter
from typetoken_bayes.data.names import NamedCounts
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.data.tree import Tree
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import MOST_MIN_COUNT


@dataclass(frozen=True, eq=False)
class Tallied(SampleData):
    """`named` has the same counts as `tally`, type by type, if the types have names. It may be empty."""

    tally: Tally = field()
    named: NamedCounts | None = field()
    tree: Tree | None = field(default=None, kw_only=True)
    saved_branches: Branches | None = field(default=None, kw_only=True)

    @cached_property
    def branches(self) -> Branches | None:  # type: ignore[override]
        if self.tree is None or not self.n_observed:
            return self.saved_branches
        return Branches.of(self.sample_tree(), self.tally, self.filter is not None)

    def sample_tree(self) -> SampleTree:
        assert self.tree and self.named
        return SampleTree.of(self.tree, self.named.own_names, self.named.counts)

    @cached_property
    def n_tokens(self) -> int:  # type: ignore[override]
        return check.total_tokens(self.tally.frequencies, self.tally.types)

    @cached_property
    def n_observed(self) -> int:  # type: ignore[override]
        return int(self.tally.types.sum())

    @property
    def names(self) -> np.ndarray | None:
        return self.named.own_names if self.named else None

    def types_seen(self, times: int) -> int:
        return self.tally.types_seen(times)

    def _thinned(self, share: float, rng: np.random.Generator) -> tuple[Tally, NamedCounts | None]:
        counts = None if self.named is None else self.named.counts
        tally, counts = self.tally.thinned(share, rng, counts, self.filter.passes_again if self.filter else None)
        return tally, self.named and self.named.with_counts(counts)

    @property
    def totals(self) -> dict[str, int]:
        return super().totals | {"singletons": self.types_seen(1), "doubletons": self.types_seen(2)}

    def cautions_beyond(self, min_count: int = 1) -> list[Notice]:
        notices = self.cautions()
        if self.filter:
            return notices
        if min_count == 1 and not self.types_seen(1):
            notices.append(Notice("no-singletons"))
        elif self.tally.frequencies[0] > min_count:
            advised = min(int(self.tally.frequencies[0]), MOST_MIN_COUNT)
            notices.append(Notice("none-at-min-count", count=min_count, advised=advised))
        elif self.tally.frequencies[-1] == 1:
            notices.append(Notice("only-singletons"))
        elif min_count == 1 and not self.types_seen(2):
            notices.append(Notice("no-doubletons"))
        return notices

    def to_arrays(self) -> Arrays:
        return {"frequencies": self.tally.frequencies, "type_counts": self.tally.types}


@dataclass(frozen=True, eq=False)
class Counts(Tallied):
    """`is_settled` says that `filter`, or the lack of one, rests on more than this sample's own counts."""

    filter: Filter | None = field(default=None, kw_only=True)
    is_settled: bool = field(default=False, kw_only=True)

    @classmethod
    def of(cls, counts: np.ndarray, names: np.ndarray | None = None, places: np.ndarray | None = None) -> Self:
        """From checked counts, one a type. Type i is called ``names[places[i]]``, or ``names[i]`` without `places`."""
        return cls(Tally.of_tokens_seen(*check.spectrum_of(counts)), NamedCounts.of(counts, names, places))

    @classmethod
    def of_spectrum(cls, frequencies: np.ndarray, type_counts: np.ndarray) -> Self:
        return cls(Tally.of_tokens_seen(frequencies, type_counts), None)

    def thinned(self, share: float, rng: np.random.Generator) -> "Counts":
        return Counts(*self._thinned(share, rng), filter=self.filter, is_settled=True)

    def backtest_parts(self, share: float, min_count: int, rng: np.random.Generator) -> dict[str, SampleData]:
        self._require_part(share, FEW_TOKENS)
        return {THINNING: self.thinned(share, rng)}

    def cautions(self) -> list[Notice]:
        notices = super().cautions()
        largest = int(self.tally.frequencies[-1])
        if self.n_observed > 1 and largest >= max(0.9 * self.n_tokens, FEW_TOKENS):
            notices.append(Notice("dominant-type", share=largest / self.n_tokens, others=self.n_tokens - largest))
        return notices

    @classmethod
    def from_arrays(cls, arrays: Arrays, facts: Mapping[str, Any]) -> "Counts":
        filter = Filter(*facts["filter"]) if facts.get("filter") else None
        counts = Counts.of_spectrum(arrays["frequencies"], arrays["type_counts"])
        return replace(counts, filter=filter, is_settled=facts.get("is_settled", False))
