"""Trees in Newick and Nexus. DendroPy's parser recurses, and so fails on a deep tree."""

import re
from dataclasses import dataclass, field

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import shown

# A quoted name, a comment, a bare word or a mark. Nexus also has = for a mark.
_TOKEN = r"""'(?:[^']|'')*+'|"[^"]*+"|\[[^\]]*+\]?|[^\s()\[\],:;{marks}]+|\S"""
_ROOTING = {"[&r]": True, "[&u]": False}


@dataclass
class Nodes:
    """A tree as its source gives it, unchecked. The root is the first node, and each is followed by all below it."""

    parents: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    lengths: list[float | None] = field(default_factory=list)
    #: None where the source does not say.
    is_rooted: bool | None = None

    def add(self, parent: int, name: str = "", length: float | None = None) -> int:
        self.parents.append(parent)
        self.names.append(name)
        self.lengths.append(length)
        return len(self.parents) - 1


def parse_tree(text: str) -> Nodes:
    """The one tree in a text of Newick or Nexus."""
    is_nexus = text.lstrip()[:6].upper() == "#NEXUS"
    statements: list[list[str]] = [[]]
    for token in re.findall(_TOKEN.format(marks="=" if is_nexus else ""), text):
        if token == ";":
            statements.append([])
        elif not token.startswith("[") or token.lower() in _ROOTING:
            statements[-1].append(token)
    trees = [tokens for tokens in statements if "(" in tokens[:2]]
    translation = {}
    if is_nexus:
        trees = [tokens for tokens in _commands(statements, "tree", "utree") if "=" in tokens]
        trees = [tokens[tokens.index("=") + 1 :] for tokens in trees]
        for tokens in _commands(statements, "translate"):
            words = [_unquoted(token) for token in tokens if token != ","]
            translation = dict(zip(words[::2], words[1::2], strict=False))
    if not trees:
        raise InputError("It holds no tree in Newick or Nexus.")
    if len(trees) > 1:
        raise InputError(f"It holds {len(trees):,} trees. Give one, such as their consensus.")
    nodes = _nodes_in(trees[0])
    nodes.names = [translation.get(name, name) for name in nodes.names]
    return nodes


def _commands(statements: list[list[str]], *names: str) -> list[list[str]]:
    """What follows the name in each of these commands of Nexus."""
    return [tokens[1:] for tokens in statements if tokens and tokens[0].lower() in names]


def _nodes_in(tokens: list[str]) -> Nodes:
    nodes = Nodes()
    node, previous = nodes.add(-1), ","
    for token in tokens:
        if token.lower() in _ROOTING:
            nodes.is_rooted = _ROOTING[token.lower()]
            continue
        if previous == ":":
            nodes.lengths[node] = _length(token)
        elif token == "(" and previous in ("(", ","):
            node = nodes.add(node)
        elif token == "," and node:
            node = nodes.add(nodes.parents[node])
        elif token == ")" and node:
            node = nodes.parents[node]
        elif token in ("(", ",", ")") or nodes.lengths[node] is not None:
            raise InputError(f"The tree is damaged: {shown(token)} cannot follow {shown(previous)}.")
        elif token != ":":
            # Some programs do not quote a name that has spaces.
            nodes.names[node] = f"{nodes.names[node]} {_unquoted(token)}".strip()
        previous = token
    if node:
        raise InputError("The tree is damaged or cut short: a bracket is not closed.")
    return nodes


def _length(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        raise InputError(f"The tree is damaged: {shown(token)} stands where a branch's length should.") from None


def _unquoted(token: str) -> str:
    if token[0] == token[-1] and token[0] in "'\"":
        return token[1:-1].replace("''", "'")
    return token
