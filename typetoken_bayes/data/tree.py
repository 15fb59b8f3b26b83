"""A rooted tree over the types, as arrays. Nothing here recurses, so a tree may be as deep as it likes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from typetoken_bayes.data.names import name_as_text
from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import listing


@dataclass(frozen=True, eq=False)
class Tree:
    """Its nodes are numbered in postorder, so those from `firsts[i]` to i are node i and all below it.

    `lengths[i]` is that of the branch above node i, and `tips` gives each tip's node by its name.
    """

    firsts: np.ndarray
    lengths: np.ndarray
    tips: dict[str, int]

    @classmethod
    def of_parents(cls, parents: Sequence[int], lengths: Sequence[float], tips: dict[str, int]) -> "Tree":
        """The nodes must be in postorder, so the root is the last. Its parent is ignored."""
        firsts = list(range(len(parents)))
        for node, parent in enumerate(parents[:-1]):
            firsts[parent] = min(firsts[parent], firsts[node])
        return cls(np.array(firsts), np.array(lengths, float), tips)

    @cached_property
    def _by_spelling(self) -> dict[str, int]:
        return {_spelling(name): node for name, node in self.tips.items()}

    def nodes_of(self, names: Sequence[Hashable]) -> np.ndarray:
        """Newick writes underscores for spaces, and a genus and its epithet may come from two columns."""
        nodes = [self.tips.get(name, -1) if isinstance(name, str) else -1 for name in names]
        for place in np.flatnonzero(np.array(nodes) < 0).tolist():
            nodes[place] = self._by_spelling.get(_spelling(names[place]), -1)
        if missing := [str(name) for name, node in zip(names, nodes, strict=True) if node < 0]:
            raise InputError(
                f"The tree lacks {len(missing):,} of the types: {listing(missing, 3)}. Its tips have names such as "
                f"{listing(list(self.tips)[:2])}. Add those types to the tree, or remove them from the table."
            )
        return np.array(nodes, dtype=np.int64)

    def below(self, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each branch, the sum of the `values` at those `nodes` that are below it."""
        so_far = np.zeros(len(self.firsts) + 1, np.result_type(values, np.int64))
        np.add.at(so_far, nodes + 1, values)
        np.cumsum(so_far, out=so_far)
        return so_far[1:] - so_far[self.firsts]

    def above(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of the branches' `values` on its path to the root."""
        changes = np.bincount(self.firsts, values, len(values) + 1)
        changes[1:] -= values
        return np.cumsum(changes[:-1])

    def of_branches(self, numbers: np.ndarray) -> "Tree":
        """Of these alone, which ascend and include all that are above them. It has no names."""
        return Tree(np.searchsorted(numbers, self.firsts[numbers]), self.lengths[numbers], {})

    def is_same(self, other: "Tree") -> bool:
        """As when one file was read twice."""
        if other is self:
            return True
        has_same_shape = np.array_equal(self.firsts, other.firsts) and np.array_equal(self.lengths, other.lengths)
        return has_same_shape and self.tips == other.tips


def _spelling(name: Hashable) -> str:
    return " ".join(name_as_text(name).replace("_", " ").split())


def common_tree(trees: Sequence[Tree | None]) -> Tree | None:
    """The one that all the samples have, if any."""
    first, *others = {id(tree): tree for tree in trees}.values()
    return first if first and all(other and first.is_same(other) for other in others) else None
