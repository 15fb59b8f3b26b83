"""The taxonomy that a source holds itself, which its reader keeps until the samples are finished."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from typetoken_bayes.data.names import is_missing, name_as_text
from typetoken_bayes.data.sample import Sample, data_of

#: The rows of a table, with its header if it has one.
type Cells = list[list[str]]


class Carried:
    """Finds a sample's taxonomy by its array of names, which is its table's own and outlasts its renaming."""

    def __init__(self) -> None:
        # Each array is held, so that no other takes its id.
        self._by_names: dict[int, tuple[np.ndarray, Cells]] = {}

    def add(self, samples: Iterable[Sample], taxonomy: Cells) -> None:
        for sample in samples:
            if named := data_of(sample).named:
                self._by_names[id(named.names)] = named.names, taxonomy

    def of(self, sample: Sample) -> Cells | None:
        named = data_of(sample).named
        entry = self._by_names.get(id(named.names)) if named else None
        return entry[1] if entry else None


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
