"""From whatever the user passed as a tree to a `Tree`, or to the reason why it cannot be one."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from typetoken_bayes.data.tree import Tree
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.annotations.newick import Nodes, parse_tree
from typetoken_bayes.readers.formats.microbiome.qza import opened_or_unwrapped
from typetoken_bayes.readers.opening.paths import names_a_file
from typetoken_bayes.readers.opening.r_values import R_MAGIC, RValue, load_r_value

_NEWICK_OR_NEXUS = re.compile(r"\s*(\[[^\]]*\]\s*)*(\(.*[,:]|#NEXUS)", re.IGNORECASE | re.DOTALL)
_ROOTING = {"Phylogeny[Rooted]": True, "Phylogeny[Unrooted]": False}
_ROOT_IT = "Root it at an outgroup or at its midpoint."


class UnusableTreeError(InputError):
    """Its `cause` names no tip, so that a note can give it."""

    def __init__(self, cause: str, more: str = "") -> None:
        super().__init__(f"{cause} {more}".strip())
        self.cause = cause


def read_tree(source: Any) -> Tree:
    if isinstance(source, str) and _NEWICK_OR_NEXUS.match(source) and not os.path.exists(source):
        return _checked(parse_tree(source))
    # The classes of trees have a method `read`, as open files do.
    if nodes := _nodes_of_object(source):
        return _checked(nodes)
    if not names_a_file(source):
        raise InputError(
            f"{option('tree')} takes a file, a string of Newick, or a tree of scikit-bio, DendroPy, Biopython or ETE, "
            f"not a {type(source).__name__}."
        )
    with opened_or_unwrapped(source, "Phylogeny", "tree.nwk") as (file, semantic_type):
        if R_MAGIC.match(file.start):
            return _only_phylo(load_r_value(file, None))
        nodes = parse_tree("".join(file.chunks()))
        nodes.is_rooted = _ROOTING.get(semantic_type, nodes.is_rooted)
        return _checked(nodes)


def _walked(root: Any, parts_of: Callable[[Any], tuple[Sequence[Any], Any, Any]], is_rooted: bool | None) -> Nodes:
    """`parts_of` gives a node's children, name and length."""
    nodes, waiting = Nodes(is_rooted=is_rooted), [(root, -1)]
    while waiting:
        node, parent = waiting.pop()
        children, name, length = parts_of(node)
        number = nodes.add(parent, "" if name is None else str(name), length)
        waiting += [(child, number) for child in children]
    return nodes


def _nodes_of_object(tree: Any) -> Nodes | None:
    """The libraries are told by their attributes, so that none is imported."""
    if hasattr(tree, "seed_node"):
        return _walked(tree.seed_node, _parts_in_dendropy, tree.is_rooted)
    if hasattr(tree, "get_terminals"):
        # Biopython calls every tree unrooted that was not said to be rooted.
        is_rooted = getattr(tree, "rooted", None) or None
        return _walked(tree.root, lambda clade: (clade.clades, clade.name, clade.branch_length), is_rooted)
    if hasattr(tree, "children") and hasattr(tree, "traverse"):
        length = "length" if hasattr(tree, "length") else "dist"
        return _walked(tree, lambda node: (node.children, node.name, getattr(node, length)), None)
    return None


def _parts_in_dendropy(node: Any) -> tuple[Sequence[Any], Any, Any]:
    return node.child_nodes(), node.taxon.label if node.taxon else node.label, node.edge_length


def _only_phylo(saved: RValue) -> Tree:
    objects = [saved, *(item for _, item in saved.items)]
    objects = [value.attributes.get("phy_tree", value) for value in objects]
    trees = [value for value in objects if "phylo" in value.classes]
    if len(trees) != 1:
        raise InputError(f"It holds {len(trees):,} trees of the class phylo. Save one with saveRDS.")
    return tree_of_phylo(trees[0])


def tree_of_phylo(phylo: RValue) -> Tree:
    """R's ape numbers the tips from 1, and then the root. It marks a root by giving it an edge."""
    try:
        parts: dict[str, Any] = {name: part.values.tolist() for name, part in phylo.items if part.values is not None}
        n_edges, root = len(parts["edge"]) // 2, len(parts["tip.label"]) + 1
        uppers, lowers = parts["edge"][:n_edges], parts["edge"][n_edges:]
        if len({root, *lowers}) <= n_edges:
            raise ValueError("its branches form a loop")
        children = defaultdict(list)
        for upper, lower in zip(uppers, lowers, strict=True):
            children[upper].append(lower)
        names = dict(enumerate(parts["tip.label"], 1))
        lengths = dict(zip(lowers, parts.get("edge.length", ()), strict=False))
        lengths[root] = parts.get("root.edge", [None])[0]
    except (LookupError, ValueError):
        raise UnusableTreeError("The tree is damaged.") from None
    is_rooted = "root.edge" in parts or None
    return _checked(_walked(root, lambda node: (children[node], names.get(node), lengths.get(node)), is_rooted))


def _checked(nodes: Nodes) -> Tree:
    n_children = Counter(nodes.parents)
    if nodes.is_rooted is False:
        raise UnusableTreeError("The tree is marked as unrooted.", _ROOT_IT)
    if nodes.is_rooted is None and n_children[0] == 3:
        raise UnusableTreeError(
            "The tree seems unrooted: its root has three children, which is how programs write an unrooted tree.",
            f"{_ROOT_IT} If that is its true root, write [&R] before its Newick, which marks any tree as rooted.",
        )
    lengths = np.array(nodes.lengths, float)
    if np.isnan(lengths[0]):
        lengths[0] = 0
    for flaw, has_it in (("missing", ~np.isfinite(lengths)), ("negative", lengths < 0)):
        if has_it.any():
            named = [nodes.names[node] for node in np.flatnonzero(has_it).tolist() if not n_children[node]]
            raise UnusableTreeError(
                f"The length is {flaw} for {has_it.sum():,} of the tree's {len(lengths) - 1:,} branches.",
                f"Among them are those of {listing(named, 3)}." if named else "Each needs a length of zero or more.",
            )
    tips = [(name, node) for node, name in enumerate(nodes.names) if name and not n_children[node]]
    if repeated := [name for name, count in Counter(name for name, _ in tips).items() if count > 1]:
        raise UnusableTreeError("The tree has duplicate tips.", f"More than one is called {listing(repeated, 3)}.")
    # Read backwards, a preorder is a postorder.
    last = len(lengths) - 1
    parents = [last - parent for parent in reversed(nodes.parents)]
    return Tree.of_parents(parents, lengths[::-1].tolist(), {name: last - node for name, node in tips})
