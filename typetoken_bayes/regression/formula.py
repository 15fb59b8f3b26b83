"""Reading a formula. `formulae` passes over some mistakes in silence, so they are looked for here."""

import re
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from typetoken_bayes._internals.formulas import columns_named, design_matrices, parsed, parts_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import listing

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


def _described(formula: str) -> Any:
    terms = _right_side(formula)
    try:
        return parsed(terms)
    except Exception as error:  # Its scanner, parser and resolver each have errors of their own.
        advice = _POWERS if re.search(r"\^|\*\*", str(error)) else f"An example is {_EXAMPLE}."
        raise InputError(f"Cannot read the formula {formula!r}: {str(error).rstrip('.')}. {advice}") from None


def names_in(formula: str) -> set[str]:
    return set(map(str, _described(formula).var_names)) - {""}


def variables_in(formula: str, data: pd.DataFrame) -> list[str]:
    model = _described(formula)
    variables = columns_named(model, data)
    if unknown := [name for name in variables if name not in data]:
        raise InputError(
            f"The formula names {listing(unknown)}, but the metadata's columns are {listing(list(data), 12)}. "
            "Put a name with spaces or hyphens between backticks."
        )
    if taken := [part.name for part in parts_of(model) if part.name in _TAKEN]:
        raise InputError(f"The results use the name {taken[0]!r} already. Rename that column, or write I({taken[0]}).")
    return variables


def is_category(call: str) -> bool:
    """Whether it makes categories of a variable's own values, as C(year) does."""
    return bool(_AS_CATEGORIES.match(call))


def taken_as_given(formula: str) -> set[str]:
    """The variables whose own type decides whether they are numbers or categories."""
    parts = parts_of(_described(formula))
    return {name for part in parts if not is_category(str(part.name)) for name in part.var_names}


def matrices_of(formula: str, data: pd.DataFrame) -> Any:
    model = _described(formula)
    try:
        with np.errstate(all="ignore"):
            return design_matrices(model, data, _FUNCTIONS | {"np": np})
    except KeyError as error:
        cause = f"There is no function {error}. Some are {', '.join(_FUNCTIONS)}, scale, center, poly, bs, C and T."
    except Exception as error:  # The formula may call any function.
        cause = f"{type(error).__name__}: {str(error).rstrip('.')}."
    raise InputError(f"Cannot work out the formula {formula!r}: {cause}")
