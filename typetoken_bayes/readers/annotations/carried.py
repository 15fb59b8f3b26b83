"""The tree or the taxonomy that a source holds itself, which its reader keeps until the samples are finished."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from typetoken_bayes.data.names import is_missing
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.data.tree import Tree

#: The rows of a table, with its header if it has one.
type Cells = list[list[str]]


@dataclass(frozen=True, eq=False)
class Annotation:
    taxonomy: Cells | None = None
    tree: Tree | None = None


class Carried:
    """Finds a sample's annotation by its array of names, which is its table's own and outlasts its renaming."""

    def __init__(self) -> None:
        # Each array is held, so that no other takes its id.
        self._by_names: dict[int, tuple[np.ndarray, Annotation]] = {}

    def add(self, readings: Iterable[object], annotation: Annotation) -> None:
        for reading in readings:
            if isinstance(reading, Sample) and (named := data_of(reading).named):
                self._by_names[id(named.names)] = named.names, annotation

    def of(self, sample: Sample) -> Annotation:
        named = data_of(sample).named
        if named is None or id(named.names) not in self._by_names:
            return Annotation()
        return self._by_names[id(named.names)][1]


def name_as_text(name: object) -> str:
    """A genus and its epithet may come from two columns."""
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def cells_of(names: Iterable[object], columns: Mapping[Any, Sequence[Any]]) -> Cells:
    """A table of the types' `names` and of what these `columns` say of each."""
    rows = zip(map(name_as_text, names), *columns.values(), strict=True)
    return [["", *map(str, columns)], *(list(map(_cell, row)) for row in rows)]


def cells_of_records(names: Iterable[object], records: Sequence[Mapping[str, Any] | None]) -> Cells:
    filled = [record or {} for record in records]
    keys = dict.fromkeys(key for record in filled for key in record)
    return cells_of(names, {key: [record.get(key) for record in filled] for key in keys})


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return ";".join(map(_cell, value))
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return "" if is_missing(value) else str(value).strip()
