"""The steps of `formulae`, taken one at a time, to refuse the formulas that it would misread."""

from copy import deepcopy
from typing import Any

from formulae.categorical import ENCODINGS
from formulae.environment import Environment
from formulae.expr import Binary, Grouping
from formulae.matrices import DesignMatrices
from formulae.parser import Parser
from formulae.resolver import Resolver
from formulae.scanner import Scanner
from formulae.terms import Model
from formulae.transforms import C


def _has_idle_power(node: Any) -> bool:
    if isinstance(node, Grouping):
        return _has_idle_power(node.expression)
    if not isinstance(node, Binary):
        return False
    idle = node.operator.kind == "STAR_STAR" and not isinstance(getattr(node.left, "expression", None), Binary)
    return idle or _has_idle_power(node.left) or _has_idle_power(node.right)


def parsed(terms: str) -> Any:
    parser = Parser(Scanner(terms).scan())
    tree = parser.parse()
    if not parser.at_end():
        raise ValueError(f"It does not go on at {parser.peek().lexeme!r}; join terms with +")
    if _has_idle_power(tree):
        raise ValueError("** only crosses terms")
    if isinstance(tree, Binary) and tree.operator.kind == "PIPE":
        raise ValueError("A group term needs parentheses")
    found = Resolver(tree).resolve()
    # In a / b and (a + b) * c terms share their parts, and the last to be coded would label them all.
    return Model(*map(deepcopy, found.terms if isinstance(found, Model) else [found]))


def parts_of(model: Any) -> list[Any]:
    """Of the terms that have effects, which leaves out the groups."""
    terms = [*model.common_terms, *(term.expr for term in model.group_terms)]
    return [part for term in terms for part in getattr(term, "components", ())]


def columns_named(model: Any, data: Any) -> list[str]:
    """The variables that the formula needs. The name of a coding is one only if `data` has such a column."""
    return sorted(set(map(str, model.var_names)) - {""} - (set(ENCODINGS) - set(data)))


def design_matrices(model: Any, data: Any, functions: dict[str, Any]) -> Any:
    return DesignMatrices(model, data, Environment([functions | {"factor": C}]))
