"""The formula's columns at chosen values of its variables, from which means follow.

They are worked out once and saved, because a formula can call any function, so a loaded one is never evaluated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline

from typetoken_bayes.errors import InputError

_MOST_SHOWN, _ALONG_LINE = 6, 41
_HIGHEST_DEGREE = 5
_EXACTLY, _NEARLY = 1e-9, 0.01


@dataclass(frozen=True)
class Variable:
    """`points` are a category's levels, the baseline first, or numbers across the range of the data.

    Tables show those at the places `shown`. Only a number has a `mean`.
    """

    name: str
    points: list[Any]
    shown: list[int]
    mean: float | None = None

    @classmethod
    def of_levels(cls, name: str, levels: list[Any]) -> "Variable":
        return cls(name, levels, list(range(len(levels))))

    @classmethod
    def of_numbers(cls, name: str, column: pd.Series) -> "Variable":
        values = column.to_numpy(float)
        shown = np.unique(values)
        if len(shown) > _MOST_SHOWN:
            shown = np.unique(np.quantile(values, np.linspace(0, 1, 5), method="nearest"))
        points = np.union1d(shown, np.linspace(shown[0], shown[-1], _ALONG_LINE))
        return cls(name, points.tolist(), np.searchsorted(points, shown).tolist(), float(values.mean()))

    @property
    def is_number(self) -> bool:
        return self.mean is not None

    @property
    def averaged_over(self) -> list[Any]:
        return [self.mean] if self.is_number else self.points


@dataclass(frozen=True)
class Margin:
    """A term's `columns`, with an axis for each of the variables `kept`, and averaged over its other variables."""

    kept: list[str]
    columns: np.ndarray


def margins_of(term: Any, variables: Sequence[Variable], data: pd.DataFrame, own: np.ndarray) -> list[Margin]:
    """For every choice of up to two variables. There are none if the term cannot be worked out at other values.

    `term` is formulae's, and `own` has its columns for `data`.
    """
    if not np.isfinite(own).all():
        return []
    margins, names = [], [each.name for each in variables]
    for kept in (list(chosen) for count in range(3) for chosen in combinations(names, count)):
        axes = [each.points if each.name in kept else each.averaged_over for each in variables]
        try:
            grid = pd.MultiIndex.from_product(axes, names=names).to_frame(index=False)
            grid = grid.astype({each.name: data[each.name].dtype for each in variables if not each.is_number})
            with np.errstate(all="ignore"):
                found = np.asarray(term.eval_new_data(pd.concat([grid, data[names]], ignore_index=True)), dtype=float)
            columns, again = np.split(found.reshape(len(grid) + len(data), -1), [len(grid)])
            # A call such as I(age - np.mean(age)) would mean something else on the grid, and this gives it away.
            if not np.isfinite(columns).all() or not np.allclose(again, own, rtol=1e-9, atol=1e-9 * np.ptp(own)):
                return []
        except Exception:  # The formula may call any function.
            return []
        others = tuple(axis for axis, name in enumerate(names) if name not in kept)
        margins.append(Margin(kept, columns.reshape(*map(len, axes), -1).mean(axis=others)))
    return margins


def columns_at(variable: Variable, columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`columns` has a row for each of a number's points. The result has one for each of the `values`."""
    points = np.array(variable.points)
    tolerance = _EXACTLY * np.abs(columns).max(axis=0)
    with np.errstate(all="ignore"):
        for transform in (np.positive, np.log, np.log1p, np.sqrt):
            if not np.isfinite(transform(points)).all():
                continue
            for degree in range(_HIGHEST_DEGREE + 1):
                laws = [Polynomial.fit(transform(points), column, degree) for column in columns.T]
                if (np.abs(np.transpose([law(transform(points)) for law in laws]) - columns) <= tolerance).all():
                    if not np.isfinite(transform(values)).all():
                        raise InputError(f"The formula has no value at some of these values of {variable.name}.")
                    return np.transpose([law(transform(values)) for law in laws])
    # A spline's basis, say, is known only between the points, and only if half of them predict the rest.
    from_half = CubicSpline(points[::2], columns[::2])(points)
    is_smooth = (np.abs(from_half - columns) <= _NEARLY * np.ptp(columns, axis=0) + tolerance).all()
    if not is_smooth or values.min() < points[0] or values.max() > points[-1]:
        where = f"outside {points[0]:g} to {points[-1]:g}" if is_smooth else "at other values"
        raise InputError(f"The formula's terms in {variable.name} cannot be worked out {where}.")
    return CubicSpline(points, columns)(values)
