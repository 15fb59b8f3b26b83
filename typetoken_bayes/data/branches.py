"""A branch is a type with a weight, its length, and its count is that of all the types below it.

Phylogenetic Hill numbers are those of Chao, Chiu and Jost (2010), Phil. Trans. R. Soc. B 365, 3599–3609, as lengths.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Self

import numpy as np

from typetoken_bayes.data.rarefied import Rarefied, usable_order
from typetoken_bayes.data.tally import Tally, between_whole, log_missed
from typetoken_bayes.data.tree import Tree
from typetoken_bayes.errors import InputError

_ORDERS, _SHARES = (0, 1, 2), (0.01, 0.1, 0.9)
_SAVED_SHAPE = ("tree_firsts", "tree_lengths", "tree_nodes", "tree_counts")


@dataclass(frozen=True, eq=False)
class SampleTree:
    """The part of a tree that one sample reaches. `numbers` are its branches' in the whole tree.

    Type i is at `nodes[i]` and has the count `type_counts[i]`. A survey has the types of each unit in `units`.
    """

    tree: Tree
    numbers: np.ndarray
    nodes: np.ndarray
    type_counts: np.ndarray
    units: list[np.ndarray] | None = None

    @classmethod
    def of(cls, whole: Tree, names: np.ndarray, counts: np.ndarray) -> Self:
        nodes = whole.nodes_of(names.tolist())
        numbers = np.flatnonzero(whole.below(nodes, np.ones(len(nodes), np.int64)))
        return cls(whole.of_branches(numbers), numbers, np.searchsorted(numbers, nodes), counts.astype(np.int64))

    def _in_unit(self, types: np.ndarray) -> np.ndarray:
        return self.tree.below(self.nodes[types], np.ones(len(types), np.int64)) > 0

    def counts(self) -> np.ndarray:
        """Of each branch."""
        if self.units is None:
            return self.tree.below(self.nodes, self.type_counts)
        return sum(map(self._in_unit, self.units), np.zeros(len(self.numbers), np.int64))

    def in_filtered_part(self, tally: Tally, trials: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each branch's chance to be there, and its count's mean and variance, when its types are filtered."""
        frequencies, classes = np.unique(self.type_counts, return_inverse=True)
        law = tally.in_part(trials, frequencies)
        log_absent = np.log(np.maximum(1 - law.mean_of(np.sign), 1e-15))
        means = law.mean_of(lambda counts: counts)
        variances = law.mean_of(lambda counts: (counts - means[:, None]) ** 2)
        log_absent, means, variances = (
            self.tree.below(self.nodes, of_types[classes]) for of_types in (log_absent, means, variances)
        )
        return -np.expm1(log_absent), means, variances

    def filtered_hill(self, tally: Tally, order: float, trials: int) -> float:
        """A count above zero is taken for lognormal, which is exact for the orders 0 and 2."""
        chances, means, variances = self.in_filtered_part(tally, trials)
        is_there = (chances > 1e-7) & (means > 0)
        chances, means, variances = chances[is_there], means[is_there], variances[is_there]
        lengths, order = self.tree.lengths[is_there], usable_order(order)
        if not lengths.any():
            return 0.0
        spreads = np.maximum(chances * (1 + variances / means**2), 1) ** (order * (order - 1) / 2)
        powers = chances * spreads * (means / chances / (lengths @ means)) ** order
        return float((lengths @ powers) ** (1 / (1 - order)))

    def jackknife_variances(self, of_types: np.ndarray, of_branches: np.ndarray, trials: int) -> np.ndarray:
        """Of two sets of sums. A row is what each type, or each branch, loses from one sum with a token or a unit."""
        if self.units is None:
            steps = np.array([of_types, [self.tree.above(row)[self.nodes] for row in of_branches]])
            weights = self.type_counts
        else:
            by_unit = [(of_types[:, types].sum(axis=1), of_branches @ self._in_unit(types)) for types in self.units]
            steps = np.moveaxis(np.array(by_unit), 0, -1)
            weights = np.ones(len(self.units), np.int64)
        return np.maximum(steps**2 @ weights - (steps @ weights) ** 2 / trials, 0)


@dataclass(frozen=True, eq=False)
class Branches:
    """Those with the count `frequencies[i]` have the total length `lengths[i]`. It holds no names.

    `error_ratios` gives the relative errors of phylogenetic Hill numbers over those of the ordinary ones, for each of
    `_ORDERS` in a part of each of `_SHARES`. They need the whole tree, and are worked out when first wanted.
    A sample whose parts must be filtered again keeps the shape of its tree too, as `filtered`.
    """

    frequencies: np.ndarray
    lengths: np.ndarray
    error_ratios: Callable[[], np.ndarray]
    filtered: SampleTree | None

    @classmethod
    def of(cls, reached: SampleTree, tally: Tally, is_filtered: bool) -> Self:
        frequencies, classes = np.unique(reached.counts(), return_inverse=True)
        lengths = np.bincount(classes, reached.tree.lengths)

        @cache
        def error_ratios() -> np.ndarray:
            type_classes = np.searchsorted(tally.frequencies, reached.type_counts)
            of_types, of_branches = [], []
            for order, share in product(_ORDERS, _SHARES):
                trials = max(int(share * tally.trials), 1)
                plain = Rarefied(tally, order, trials)
                weighted = Rarefied(tally, order, trials, branches=(frequencies, lengths))
                of_types.append(_steps(plain.influence, tally.frequencies)[type_classes])
                of_branches.append(_steps(weighted.influence, frequencies)[classes] * reached.tree.lengths)
            variances = reached.jackknife_variances(np.array(of_types), np.array(of_branches), tally.trials)
            return np.sqrt(np.divide(variances[1], variances[0], np.ones(len(of_types)), where=variances[0] > 1e-14))

        return cls(frequencies, lengths, error_ratios, reached if is_filtered else None)

    def hill(self, tally: Tally, order: float, trials: float) -> float:
        """In so many of the trials of the `tally` of its types."""
        check_phylogenetic_order(order)

        def at_whole(whole: float) -> float:
            if whole < 1:
                return 0.0
            if self.filtered:
                return self.filtered.filtered_hill(tally, order, int(whole))
            if order == 0:
                return float(
                    self.lengths @ -np.expm1(log_missed(tally.trials, self.frequencies, np.array(whole, float)))
                )
            return float(np.exp(Rarefied(tally, order, int(whole), branches=(self.frequencies, self.lengths)).log_hill))

        return between_whole(min(trials, tally.trials), at_whole)

    def error_ratio(self, order: float, share: float) -> float:
        by_order = self.error_ratios().reshape(len(_ORDERS), -1)
        return float(np.interp(order, _ORDERS, [np.interp(np.log(share), np.log(_SHARES), row) for row in by_order]))

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {
            "branch_counts": self.frequencies,
            "branch_lengths": self.lengths,
            "branch_errors": self.error_ratios(),
        }
        if reached := self.filtered:
            shape = reached.tree.firsts, reached.tree.lengths, reached.nodes, reached.type_counts
            arrays |= dict(zip(_SAVED_SHAPE, shape, strict=True))
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self | None:
        if "branch_counts" not in arrays:
            return None
        counts, lengths, errors = (np.array(arrays[f"branch_{name}"]) for name in ("counts", "lengths", "errors"))
        reached = None
        if _SAVED_SHAPE[0] in arrays:
            firsts, own_lengths, nodes, type_counts = (np.array(arrays[name]) for name in _SAVED_SHAPE)
            reached = SampleTree(Tree(firsts, own_lengths, {}), np.arange(len(firsts)), nodes, type_counts)
        return cls(counts, lengths, errors.copy, reached)


def check_phylogenetic_order(order: float) -> None:
    if order > _ORDERS[-1]:
        raise InputError(f"Phylogenetic diversity has the orders 0 to {_ORDERS[-1]}, not {order:g}.")


def _steps(function: Callable[[np.ndarray], np.ndarray], counts: np.ndarray) -> np.ndarray:
    return function(counts) - function(counts - 1)
