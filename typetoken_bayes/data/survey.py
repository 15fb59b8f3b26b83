"""Which types each unit of a survey held."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self

import numpy as np

from typetoken_bayes.data.names import by_value, is_missing
from typetoken_bayes.errors import InputError


@dataclass(frozen=True, eq=False)
class UnitContents:
    """The presences of a survey: type `types[i]` was found in unit `units[i]`. Empty units have no entry."""

    units: np.ndarray
    types: np.ndarray

    @classmethod
    def of(cls, units: np.ndarray, types: np.ndarray) -> Self:
        """From the unit and type numbers of records, in any order and with any repeats."""
        types = np.unique(types, return_inverse=True)[1].ravel()
        width = types.max(initial=0) + 1
        # np.unique would hash them, at ten times the cost.
        keys = np.sort(np.asarray(units, dtype=np.int64) * width + types)
        presences = keys[np.diff(keys, prepend=-1) > 0]
        return cls(presences // width, presences % width)

    def units_per_type(self) -> np.ndarray:
        return np.bincount(self.types)

    def uniques_per_unit(self) -> np.ndarray:
        """For each unit that has any, the number of types that were found nowhere else."""
        return np.unique(self.units[self.units_per_type()[self.types] == 1], return_counts=True)[1]

    def within(self, kept: np.ndarray) -> Self:
        """The presences in these units, which are numbered anew."""
        inside = np.isin(self.units, kept)
        return self.of(np.searchsorted(np.sort(kept), self.units[inside]), self.types[inside])


_AS_A_TABLE = "For a table of counts or presences, use read(table, incidence=True)."


def contents_of(units: Any) -> tuple[UnitContents, int]:
    """The presences in a list or dict of units, each a collection of types, and the number of units."""
    if getattr(units, "ndim", 1) != 1 or isinstance(units, str | bytes) or not isinstance(units, Iterable):
        raise InputError(f'Expected a list of units, each a list of types, as in [["oak", "ash"], []]. {_AS_A_TABLE}')
    listed = [
        _types_in(unit, place) for place, unit in enumerate(units.values() if isinstance(units, Mapping) else units, 1)
    ]
    numbers: dict[Hashable, int] = {}
    try:
        types = [numbers.setdefault(label, len(numbers)) for label in by_value(list(chain(*listed)))]
    except TypeError:
        raise InputError("A type must be a name or a number, not a list or the like.") from None
    if any(is_missing(label) for label in numbers):
        raise InputError("A unit holds a missing value (None or NaN), which is no type. Give an empty unit as [].")
    lengths = [len(unit) for unit in listed]
    if len(set(lengths)) == 1 and lengths[0] > 2 and numbers.keys() <= {0, 1}:
        raise InputError(f"These units hold only 0 and 1, so they look like rows of a table. {_AS_A_TABLE}")
    return UnitContents.of(np.repeat(np.arange(len(listed)), lengths), np.array(types, dtype=np.int64)), len(listed)


def _types_in(unit: Any, place: int) -> list[Hashable]:
    if isinstance(unit, str | bytes) or not isinstance(unit, Iterable):
        raise InputError(f"Unit {place} must be a list of the types found in it, not a {type(unit).__name__}.")
    # A dict, Counter or Series of counts may list types that were absent.
    held: Any = unit
    is_labelled = hasattr(held, "items") and hasattr(held, "dtype") and held.index.inferred_type == "string"
    if isinstance(held, Mapping) or (is_labelled and held.dtype.kind in "biuf" and held.index.is_unique):
        return [label for label, count in held.items() if not is_missing(count) and count]
    return list(held)
