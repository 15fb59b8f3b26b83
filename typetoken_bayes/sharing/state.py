"""All that an overlap knows, as plain data, and the questions that it answers."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import parse_size
from typetoken_bayes.posterior.diagnostics import Diagnostics
from typetoken_bayes.posterior.intervals import Interval, interval
from typetoken_bayes.questions.sensitivity import is_bounded
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.sharing.classes import SplitClasses
from typetoken_bayes.sharing.grid import Grid
from typetoken_bayes.sharing.held import SOURCES, Held, Sharing, Sizes
from typetoken_bayes.sharing.joint import Joint
from typetoken_bayes.sharing.law import Law
from typetoken_bayes.sharing.similarity import SIMILARITIES, similarity
from typetoken_bayes.terms import Terms

# The shared types count as bounded if there are at most so many times as many types in all as are surely shared.
_ROOM_ABOVE = 1.25
# Chosen: the sources' own lower limit was too high for up to a third of simulated sources that lack many types.
# The summary names this multiple.
_FAR_ENOUGH = "5x"


def is_several(given: Any) -> bool:
    """Whether a user's sizes are a list or the like. A tuple is one pair of sizes."""
    return not isinstance(given, tuple | str) and hasattr(given, "__len__") and getattr(given, "ndim", 1) > 0


@dataclass(frozen=True, eq=False, kw_only=True)
class OverlapState:
    """`parameters` has the law's draws, with the axes (chain, draw, parameter); `stats` and `diagnostics` are its
    sampler's. `names` are the samples', and `had_order` says that one was a text or an ordered survey.
    """

    pooled: FitState
    joint: Joint
    classes: SplitClasses
    law: Law
    parameters: np.ndarray
    stats: dict[str, np.ndarray]
    diagnostics: Diagnostics
    spreads: list[float]
    names: list[str]
    had_order: bool
    notes: list[Notice]
    warnings: list[Notice]

    def __getstate__(self) -> dict[str, Any]:
        """Without what has been worked out from it."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def with_ci_prob(self, ci_prob: float | None) -> "OverlapState":
        pooled = self.pooled.with_ci_prob(ci_prob)
        return self if pooled is self.pooled else replace(self, pooled=pooled)

    @property
    def data(self) -> SampleData:
        """The pooled sample's, which is of the two samples' kind."""
        return self.pooled.likelihood.data

    @property
    def terms(self) -> Terms:
        return self.pooled.sample.terms

    @property
    def flat_parameters(self) -> np.ndarray:
        return self.parameters.reshape(-1, self.parameters.shape[-1])

    @cached_property
    def sharing(self) -> Sharing:
        grid = Grid(self.joint, self.pooled.asking(False).predictor)
        return Sharing(grid, self.law, self.flat_parameters, self.spreads)

    @property
    def own_sizes(self) -> Sizes:
        return self.sizes("1x")

    def sizes(self, given: Any) -> Sizes:
        """From a user's size for both samples, or one for each: in a tuple, or around a colon."""
        if isinstance(given, str) and ":" in given:
            given = tuple(given.split(":"))
        each = given if isinstance(given, tuple) else (given, given)
        if len(each) != 2:
            raise InputError(f"A tuple gives each of the two samples its size, but this has {len(each)}. Use a list.")
        first, second = (parse_size(size, own) for size, own in zip(each, self.joint.trials.tolist(), strict=True))
        return first, second

    def several_sizes(self, given: Any) -> list[Sizes]:
        return [self.sizes(each) for each in (given if is_several(given) else [given])]

    def similarity(self, name: str, sizes: Sizes, held: Held | None = None) -> np.ndarray:
        if not min(sizes):
            raise InputError("An empty sample has no similarity to another; give each a size of at least 1.")
        return similarity(self.sharing, name, sizes, held or self.sharing.at(sizes))

    def estimates(self, sizes: Sizes) -> dict[str, Interval]:
        """Everything that is given at one pair of sizes."""
        held = self.in_sources if sizes == SOURCES else self.sharing.at(sizes)
        draws = {
            "shared": held.shared,
            "only_first": held.first - held.shared,
            "only_second": held.second - held.shared,
        }
        draws |= {name: self.similarity(name, sizes, held) for name in SIMILARITIES}
        estimates = {name: self.interval(values) for name, values in draws.items()}
        if sizes == SOURCES:
            estimates["shared"] = self.shared_by_sources
        return estimates

    def interval(self, draws: np.ndarray) -> Interval:
        return interval(draws, self.pooled.ci_prob)

    @cached_property
    def in_sources(self) -> Held:
        return self.sharing.at(SOURCES)

    @cached_property
    def least_shared(self) -> float:
        """What larger samples would share at least, if there were only the fewest types. The sources can only add."""
        return self.interval(self._in_larger_samples).lower

    @cached_property
    def _in_larger_samples(self) -> np.ndarray:
        fewest_unseen = self.pooled.fewest_types - self.pooled.sample.n_observed
        return self.sharing.shared_among_fewest(self.sizes(_FAR_ENOUGH), fewest_unseen)

    @cached_property
    def shared_by_sources(self) -> Interval:
        """Its lower limit is the same whether or not the data give an upper one."""
        return replace(self.interval(self.in_sources.shared), lower=self.least_shared)

    @cached_property
    def is_bounded(self) -> bool:
        """No sample shows that a source lacks a type, so only the number of types in all can bound the shared ones."""
        in_all = interval(self.pooled.n_types, 0.9).upper
        surely_shared = interval(self._in_larger_samples, 0.9).lower
        return is_bounded(self.pooled) and in_all <= _ROOM_ABOVE * surely_shared
