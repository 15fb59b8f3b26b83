"""From a formula and metadata to the columns of a regression. Only the formula is evaluated, never a cell."""

from dataclasses import dataclass
from typing import Any

import formulae
import numpy as np
import pandas as pd
from formulae.environment import Environment

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.remarks import listing

_FUNCTIONS = {"np": np, "log": np.log, "log2": np.log2, "log10": np.log10, "sqrt": np.sqrt, "exp": np.exp}
_EXAMPLE = '"~ treatment + age + (1 | subject)"'


@dataclass(frozen=True)
class Term:
    """A column for each of `labels`. `levels` name them if the term has a dimension; `baseline` has no column."""

    name: str
    variables: frozenset[str]
    columns: np.ndarray
    labels: list[str]
    levels: list[str] | None
    baseline: str | None


@dataclass(frozen=True)
class GroupTerm:
    """`columns[k]` has a column a group: for the intercept or slope, or for the k-th of `levels`."""

    name: str
    expression: str
    factor: str
    groups: list[str]
    levels: list[str] | None
    columns: list[np.ndarray]


@dataclass(frozen=True)
class Design:
    terms: list[Term]
    group_terms: list[GroupTerm]

    def columns(self, rows: int) -> np.ndarray:
        return np.column_stack([np.zeros((rows, 0)), *(term.columns for term in self.terms)])


def _right_side(formula: Any) -> str:
    if not isinstance(formula, str) or not formula.strip(" ~"):
        raise InputError(f"The formula must be text, such as {_EXAMPLE}.")
    response, tilde, terms = formula.partition("~")
    if tilde and response.strip():
        raise InputError(
            f"The response is always the samples' diversity, so start the formula with ~, as in {_EXAMPLE}."
        )
    return terms if tilde else formula


def variables_in(formula: str, data: pd.DataFrame) -> list[str]:
    terms = _right_side(formula)
    try:
        variables = sorted(formulae.model_description(terms).var_names - {""})
    except Exception as error:  # Its scanner, parser and resolver each have errors of their own.
        raise InputError(f"Cannot read the formula {formula!r}: {error} An example is {_EXAMPLE}.") from None
    if unknown := [name for name in variables if name not in data]:
        raise InputError(
            f"The formula names {listing(unknown)}, but the metadata's columns are {listing(list(data), 12)}. "
            "Put a name with spaces or hyphens between backticks."
        )
    return variables


def about_columns(data: pd.DataFrame) -> list[str]:
    """One stray word turns a column of numbers into categories."""
    messages = []
    for name, column in data.items():
        if not pd.api.types.is_numeric_dtype(column) and not isinstance(column.dtype, pd.CategoricalDtype):
            words = pd.to_numeric(column, errors="coerce").isna()
            if 0 < words.mean() < 0.5:
                strays = listing(list(map(str, column[words].unique())), 3)
                messages.append(
                    f"The column {name!r} is mostly numbers, but it is taken as categories, because of {strays}."
                )
    return messages


def design_of(formula: str, data: pd.DataFrame) -> Design:
    """`data` has the formula's variables and no gaps."""
    if constant := [str(name) for name, column in data.items() if column.nunique() < 2]:
        raise InputError(f"{listing(constant)} is constant over these samples, so it can have no effect. Leave it out.")
    plain = pd.DataFrame({name: _plain(column) for name, column in data.items()} or {"": 0}, index=data.index)
    try:
        with np.errstate(all="ignore"):
            found = formulae.design_matrices(_right_side(formula), plain, "error", Environment([_FUNCTIONS]))
    except Exception as error:  # The formula may call any function.
        raise InputError(f"Cannot work out the formula {formula!r}: {type(error).__name__}: {error}") from None
    common, group = (getattr(matrix, "terms", {}) for matrix in (found.common, found.group))
    if "Intercept" not in common:
        raise InputError("Effects are ratios to a baseline, so the formula must keep its intercept.")
    design = Design(
        [_term(name, term, found.common[name], plain) for name, term in common.items() if name != "Intercept"],
        [_group_term(name, term, found.group[name]) for name, term in group.items()],
    )
    _require_estimable(design, list(map(str, data.index)))
    return design


def _plain(column: pd.Series) -> pd.Series:
    """Numbers, or categories in their own order if they have one."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return column.astype(float if (column % 1).any() else int)
    own = column.cat.remove_unused_categories().cat.categories if column.dtype == "category" else None
    levels = sorted(set(map(str, column))) if own is None else list(map(str, own))
    return pd.Series(pd.Categorical(list(map(str, column)), levels, ordered=True), index=column.index)


def _term(name: str, term: Any, columns: Any, data: pd.DataFrame) -> Term:
    if term.kind == "offset":
        raise InputError("The samples are compared at a common size or coverage already, so there is no offset.")
    columns, variables = np.asarray(columns, dtype=float).reshape(len(data), -1), frozenset(term.var_names) - {""}
    levels = None if term.levels is None else list(map(str, term.levels))
    if columns.shape[1] > 1 and (levels is None or len(levels) != columns.shape[1]):
        levels = list(map(str, range(columns.shape[1])))
    baseline = None
    if term.kind == "categoric" and len(variables) == 1 and set(np.unique(columns)) == {0, 1}:
        left_out = data[min(variables)][~columns.any(axis=1)].unique()
        baseline = str(left_out[0]) if len(left_out) == 1 else None
    labels = list(term.labels) if len(term.labels) == columns.shape[1] else [f"{name}[{each}]" for each in levels or ()]
    return Term(name, variables, columns, labels, levels, baseline)


def _group_term(name: str, term: Any, matrix: Any) -> GroupTerm:
    dense = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)
    width, levels = dense.shape[1] // len(term.groups), getattr(term.expr, "levels", None)
    levels = list(map(str, levels or range(width))) if levels or width > 1 else None
    columns = [np.ascontiguousarray(dense[:, k::width]) for k in range(width)]
    return GroupTerm(name, term.expr.name, term.factor.name, list(map(str, term.groups)), levels, columns)


def _require_estimable(design: Design, samples: list[str]) -> None:
    columns, labels = design.columns(len(samples)), [label for term in design.terms for label in term.labels]
    for label, column in zip(labels, columns.T, strict=True):
        if not np.isfinite(column).all():
            bad = [sample for sample, value in zip(samples, column, strict=True) if not np.isfinite(value)]
            raise InputError(f"The term {label!r} is not a finite number for {listing(bad)}.")
        if np.ptp(column) == 0:
            raise InputError(f"The term {label!r} is constant over these samples, so it can have no effect.")
    if len(samples) < len(labels) + 2:
        raise InputError(
            f"The formula has {len(labels) + 1} coefficients, which leaves none of the {len(samples)} samples to show "
            f"how samples vary. Its terms are {listing([term.name for term in design.terms] or ['the intercept'])}."
        )
    standard = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    for index in range(1, len(labels)):
        weights = np.linalg.lstsq(standard[:, :index], standard[:, index])[0]
        if np.abs(standard[:, index] - standard[:, :index] @ weights).max() < 1e-7:
            others = [label for label, weight in zip(labels, weights, strict=False) if abs(weight) > 1e-7]
            raise InputError(
                f"The term {labels[index]!r} is collinear with {listing(others)}, so their effects cannot be told "
                "apart. Leave one out."
            )
    for group in design.group_terms:
        if max((each != 0).sum(axis=0).max() for each in group.columns) < 2:
            raise InputError(
                f"No two samples share a level of {group.factor!r}, so ({group.name}) cannot be told from the spread "
                "between samples. Leave it out."
            )
