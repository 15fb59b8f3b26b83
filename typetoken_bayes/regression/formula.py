"""Reading a formula. `formulae` passes over some mistakes in silence, so they are looked for here."""

import re
from copy import deepcopy
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from formulae.categorical import ENCODINGS
from formulae.environment import Environment
from formulae.expr import Binary, Grouping
from formulae.matrices import DesignMatrices
from formulae.parser import Parser
from formulae.resolver import Resolver
from formulae.scanner import Scanner
from formulae.terms import Model
from formulae.transforms import C

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.remarks import listing

_FUNCTIONS = {name: getattr(np, name) for name in ("log", "log2", "log10", "log1p", "sqrt", "exp", "abs")}
_EXAMPLE = '"~ treatment + age + (1 | subject)"'
_POWERS = "Write a power as I(age ** 2)."
_AS_CATEGORIES = re.compile(r"(C|T|S|B|binary|factor)\([^,()<>=*/]+[,)]")
# The draws have these names already.
_TAKEN = ("Intercept", "sigma", "chain", "draw")


def _right_side(formula: Any) -> str:
    if not isinstance(formula, str) or not formula.strip(" ~"):
        raise InputError(f"The formula must be text, such as {_EXAMPLE}.")
    response, _, terms = formula.rpartition("~")
    if response.strip():
        raise InputError(
            f"The response is always the samples' diversity, so start the formula with ~, as in {_EXAMPLE}."
        )
    # Group terms are uncorrelated anyway, which lme4 writes with two bars.
    return normalize("NFC", terms).replace("||", "|")


def _has_idle_power(node: Any) -> bool:
    if isinstance(node, Grouping):
        return _has_idle_power(node.expression)
    if not isinstance(node, Binary):
        return False
    idle = node.operator.kind == "STAR_STAR" and not isinstance(getattr(node.left, "expression", None), Binary)
    return idle or _has_idle_power(node.left) or _has_idle_power(node.right)


def _parsed(terms: str) -> Any:
    parser = Parser(Scanner(terms).scan())
    tree = parser.parse()
    if not parser.at_end():
        raise ValueError(f"It does not go on at {parser.peek().lexeme!r}; join terms with +")
    if _has_idle_power(tree):
        raise ValueError("** only crosses terms")
    if isinstance(tree, Binary) and tree.operator.kind == "PIPE":
        raise ValueError("A group term needs parentheses")
    return Resolver(tree).resolve()


def _described(formula: str) -> Any:
    terms = _right_side(formula)
    try:
        found = _parsed(terms)
    except Exception as error:  # Its scanner, parser and resolver each have errors of their own.
        advice = _POWERS if re.search(r"\^|\*\*", str(error)) else f"An example is {_EXAMPLE}."
        raise InputError(f"Cannot read the formula {formula!r}: {str(error).rstrip('.')}. {advice}") from None
    # In a / b and (a + b) * c terms share their parts, and the last to be coded would label them all.
    return Model(*map(deepcopy, found.terms if isinstance(found, Model) else [found]))


def _parts(model: Any) -> list[Any]:
    """Of the terms that have effects, which leaves out the groups."""
    terms = [*model.common_terms, *(term.expr for term in model.group_terms)]
    return [part for term in terms for part in getattr(term, "components", ())]


def names_in(formula: str) -> set[str]:
    return set(map(str, _described(formula).var_names)) - {""}


def variables_in(formula: str, data: pd.DataFrame) -> list[str]:
    variables = sorted(names_in(formula) - (set(ENCODINGS) - set(data)))
    if unknown := [name for name in variables if name not in data]:
        raise InputError(
            f"The formula names {listing(unknown)}, but the metadata's columns are {listing(list(data), 12)}. "
            "Put a name with spaces or hyphens between backticks."
        )
    if taken := [part.name for part in _parts(_described(formula)) if part.name in _TAKEN]:
        raise InputError(f"The results use the name {taken[0]!r} already. Rename that column, or write I({taken[0]}).")
    return variables


def taken_as_given(formula: str) -> set[str]:
    """The variables whose own type decides whether they are numbers or categories."""
    parts = _parts(_described(formula))
    return {name for part in parts if not _AS_CATEGORIES.match(str(part.name)) for name in part.var_names}


def matrices_of(formula: str, data: pd.DataFrame) -> Any:
    model = _described(formula)
    try:
        with np.errstate(all="ignore"):
            return DesignMatrices(model, data, Environment([_FUNCTIONS | {"np": np, "factor": C}]))
    except KeyError as error:
        cause = f"There is no function {error}. Some are {', '.join(_FUNCTIONS)}, scale, center, poly, bs, C and T."
    except Exception as error:  # The formula may call any function.
        cause = f"{type(error).__name__}: {str(error).rstrip('.')}."
    raise InputError(f"Cannot work out the formula {formula!r}: {cause}")
