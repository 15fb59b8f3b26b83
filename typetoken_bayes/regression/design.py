"""From a formula and metadata to the columns of a regression. Only the formula is evaluated, never a cell."""

from dataclasses import dataclass
from enum import StrEnum, auto
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import listing
from typetoken_bayes.regression.formula import is_category, matrices_of
from typetoken_bayes.regression.grid import Margin, Variable, margins_of


class Coding(StrEnum):
    NUMBER = auto()
    #: Columns that mean something only together, such as a spline's.
    BASIS = auto()
    AGAINST_BASELINE = auto()
    AGAINST_AVERAGE = auto()
    #: A column for every level, within each of which the rest of the term has its own effect.
    EACH_LEVEL = auto()


@dataclass(frozen=True)
class Factor:
    """One of the things that a term multiplies. It has a column for each of `levels`, or else just one."""

    name: str
    variables: frozenset[str]
    coding: Coding
    levels: list[str] | None
    baseline: str | None = None
    spans_zero: bool = True

    @property
    def labels(self) -> list[str]:
        return [self.name] if self.levels is None else [f"{self.name}[{level}]" for level in self.levels]


@dataclass(frozen=True)
class Term:
    """A column for each of `labels`. `levels` name them if the term has a dimension."""

    name: str
    factors: list[Factor]
    columns: np.ndarray
    margins: list[Margin]

    @property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(factor.variables for factor in self.factors))

    @property
    def labels(self) -> list[str]:
        return list(map(":".join, product(*(factor.labels for factor in self.factors))))

    @property
    def levels(self) -> list[str] | None:
        return _crossed(self.factors, ", ")


@dataclass(frozen=True)
class Block:
    """One effect for each of `count` groups. Sample i gets `values[i]` times that of the group `members[i]`."""

    members: np.ndarray
    values: np.ndarray
    count: int

    def by_sample(self, effects: np.ndarray) -> np.ndarray:
        """What the groups' effects, along the last axis, add to each sample."""
        return effects[..., self.members] * self.values

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """For each sample, along the last axis, the sum of the terms of its whole group."""
        order = np.argsort(self.members, kind="stable")
        present, starts = np.unique(self.members[order], return_index=True)
        return np.add.reduceat(terms[..., order], starts, axis=-1)[..., np.searchsorted(present, self.members)]


@dataclass(frozen=True)
class GroupTerm:
    """It has one block for an intercept or a slope, or one for each of `levels`."""

    name: str
    expression: str
    factor: str
    groups: list[str]
    levels: list[str] | None
    blocks: list[Block]


@dataclass(frozen=True)
class Design:
    terms: list[Term]
    group_terms: list[GroupTerm]
    #: Those of `terms`, in the formula's order.
    variables: list[Variable]

    @property
    def blocks(self) -> list[Block]:
        return [block for term in self.group_terms for block in term.blocks]

    def is_part_of_curve(self, factor: Factor) -> bool:
        """As age is beside I(age ** 2): neither can change while the other stays."""
        numbers = (each for term in self.terms for each in term.factors if each.coding is Coding.NUMBER)
        tied = any(each.name != factor.name and each.variables & factor.variables for each in numbers)
        return factor.coding is Coding.BASIS or (factor.coding is Coding.NUMBER and tied)

    def partners(self, name: str) -> list[str]:
        """The variables that interact with this one."""
        return sorted({other for term in self.terms if name in term.variables for other in term.variables} - {name})

    def columns(self, rows: int) -> np.ndarray:
        return np.column_stack([np.zeros((rows, 0)), *(term.columns for term in self.terms)])


def design_of(formula: str, data: pd.DataFrame) -> Design:
    """`data` has the formula's variables and no gaps."""
    if constant := [str(name) for name, column in data.items() if column.nunique() < 2]:
        raise InputError(f"{listing(constant)} is constant over these samples, so it can have no effect. Leave it out.")
    plain = plain_data(data)
    found = matrices_of(formula, plain if len(plain.columns) else plain.assign(**{"": 0}))
    common, group = (getattr(matrix, "terms", {}) for matrix in (found.common, found.group))
    if "Intercept" not in common:
        raise InputError("Effects are ratios to a baseline, so the formula must keep its intercept.")
    factors = {name: _factors(term, data) for name, term in common.items() if name != "Intercept"}
    every = [factor for own in factors.values() for factor in own]
    variables = {name: _variable(name, plain[name], every) for factor in every for name in sorted(factor.variables)}
    terms = []
    for name, own in factors.items():
        columns = np.asarray(found.common[name], dtype=float)
        used = [each for each in variables.values() if any(each.name in factor.variables for factor in own)]
        terms.append(Term(name, own, columns, margins_of(common[name], used, plain, columns)))
    group_terms = [_group_term(name, term, data) for name, term in group.items()]
    design = Design(terms, group_terms, list(variables.values()))
    samples = list(map(str, data.index))
    _require_estimable(design, samples)
    for term in design.group_terms:
        _require_groups(term, design.columns(len(samples)), samples)
    return design


def plain_data(data: pd.DataFrame) -> pd.DataFrame:
    """As the formula sees it."""
    return pd.DataFrame({name: _plain(column) for name, column in data.items()}, index=data.index)


def _plain(column: pd.Series) -> pd.Series:
    """Numbers, or categories in their own order if they have one."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        # Powers of whole numbers overflow in silence, but long identifiers need all their digits.
        return column.astype(float) if column.abs().max() < 2**53 else column
    own = column.cat.remove_unused_categories().cat.categories if column.dtype == "category" else None
    levels = sorted(set(column.astype(str))) if own is None else list(own.astype(str))
    return pd.Series(pd.Categorical(column.astype(str), levels, ordered=True), index=column.index)


def as_text(value: Any) -> str:
    return f"{value:.{16 if value.is_integer() else 15}g}" if isinstance(value, float) else str(value)


def as_short_text(value: Any) -> str:
    """For a sentence or a legend, where a measurement needs only its first digits."""
    is_measured = isinstance(value, float) and not value.is_integer()
    return f"{value:.{max(4, len(str(int(value))) + 2)}g}" if is_measured else as_text(value)


def _variable(name: str, column: pd.Series, factors: list[Factor]) -> Variable:
    own = [factor for factor in factors if name in factor.variables]
    if column.dtype != "category" and not any(is_category(factor.name) for factor in own):
        return Variable.of_numbers(name, column)
    if column.dtype == "category":
        levels = column.cat.categories.tolist()
    else:
        levels = [int(value) if value.is_integer() else value for value in sorted(set(column.tolist()))]
    baselines = {factor.baseline for factor in own}
    return Variable.of_levels(name, sorted(levels, key=lambda level: as_text(level) not in baselines))


def _factors(term: Any, data: pd.DataFrame) -> list[Factor]:
    return [_factor(part, frozenset(part.var_names) & set(data)) for part in getattr(term, "components", ())]


def _factor(part: Any, variables: frozenset[str]) -> Factor:
    if part.kind == "offset":
        raise InputError("The samples are compared at a common size or coverage already, so there is no offset.")
    if part.contrast_matrix is None:
        values = np.asarray(part.value, dtype=float)
        if values.size > len(values):
            return Factor(part.name, variables, Coding.BASIS, list(map(str, range(values.shape[1]))))
        return Factor(part.name, variables, Coding.NUMBER, None, spans_zero=values.min() <= 0 <= values.max())
    contrasts, texts = part.contrast_matrix.matrix, {str(level): as_text(level) for level in part.levels}
    levels = [texts.get(label, label) for label in part.contrast_matrix.labels]
    if contrasts.min() < 0:
        return Factor(part.name, variables, Coding.BASIS if part.spans_intercept else Coding.AGAINST_AVERAGE, levels)
    if part.spans_intercept:
        return Factor(part.name, variables, Coding.EACH_LEVEL, levels)
    baseline = as_text(part.levels[contrasts.any(axis=1).argmin()])
    return Factor(part.name, variables, Coding.AGAINST_BASELINE, levels, baseline)


def _crossed(factors: list[Factor], between: str) -> list[str] | None:
    levels = [factor.levels for factor in factors if factor.levels is not None]
    return list(map(between.join, product(*levels))) if levels else None


def _group_term(name: str, term: Any, data: pd.DataFrame) -> GroupTerm:
    # Where plots lie within sites, most pairs of the two do not exist.
    occurring, members = np.unique(term.factor.data.reshape(len(data), -1).argmax(axis=1), return_inverse=True)
    possible = _crossed(_factors(term.factor, data), ":") or []
    groups = [possible[place] for place in occurring]
    columns = np.asarray(term.expr.data, dtype=float).reshape(len(data), -1)
    blocks = [Block(members, column.copy(), len(groups)) for column in columns.T]
    return GroupTerm(name, term.expr.name, term.factor.name, groups, _crossed(_factors(term.expr, data), ", "), blocks)


def _require_finite(label: str, columns: np.ndarray, samples: list[str]) -> None:
    if bad := [sample for sample, values in zip(samples, columns, strict=True) if not np.isfinite(values).all()]:
        raise InputError(f"The term {label!r} is not a finite number for {listing(bad)}.")


def _require_groups(term: GroupTerm, common: np.ndarray, samples: list[str]) -> None:
    known = np.column_stack([np.ones(len(samples)), (common - common.mean(axis=0)) / common.std(axis=0)])
    for block in term.blocks:
        _require_finite(term.name, block.values, samples)
        # The other terms can explain every group's effect only if they can explain arbitrary ones.
        shifts = block.by_sample(np.random.default_rng(0).standard_normal(block.count))
        unexplained = shifts - known @ np.linalg.lstsq(known, shifts)[0]
        # Only the prior would then say how much of a difference is the term's, and how much the groups'.
        if np.abs(unexplained).max() <= 1e-7 * np.abs(shifts).max():
            raise InputError(
                f"The other terms already give each level of {term.factor!r} an effect of its own, so ({term.name}) "
                "is collinear with them. Each treatment needs several groups, or the two cannot be told apart."
            )
    if max(np.bincount(block.members, block.values != 0).max() for block in term.blocks) < 2:
        shared = repr(term.factor) + ("" if term.expression == "Intercept" else f" and of {term.expression!r}")
        raise InputError(
            f"No two samples share a level of {shared}, so ({term.name}) cannot be told from the variation "
            "between samples. Leave it out."
        )


def _require_estimable(design: Design, samples: list[str]) -> None:
    columns, labels = design.columns(len(samples)), [label for term in design.terms for label in term.labels]
    for label, column in zip(labels, columns.T, strict=True):
        _require_finite(label, column, samples)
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
