"""Counts as (sample, type, count) entries, so that time and memory follow the entries and not the table's size."""

from array import array
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.remarks import with_remarks
from typetoken_bayes.readers.tables.headers import direction_of_labels

ONLY_PRESENCES = "The table holds only 0 and 1. If it records presence in units, give --incidence."
_MAX_SAMPLES = 2 * 10**6


@dataclass(frozen=True)
class Entries:
    """The sample ``names[samples[i]]`` holds `counts[i]` tokens of type number `types[i]`. Repeats add up.

    Type number t is called ``type_names[t]``, where the source names its types.
    """

    names: Sequence[str]
    samples: np.ndarray
    types: np.ndarray
    counts: np.ndarray
    type_names: np.ndarray | None = None

    def cells(self) -> np.ndarray:
        """A number for each entry, the same where sample and type are, and rising with the sample."""
        return self.samples.astype(np.int64) * (int(self.types.max(initial=0)) + 1) + self.types

    def as_samples(self, format: str) -> list[Sample]:
        if self.counts.sum(dtype=float) > 1000 * check.MAX_TOKENS:
            raise InputError(f"The counts add up to more than the limit of {check.MAX_TOKENS:.0e} tokens.")
        cells = self.cells()
        # The stable sort is quick only for entries that come in order.
        order = np.argsort(cells, kind="stable" if (np.diff(self.samples) >= 0).all() else None)
        cells = cells[order]
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1])[: len(cells)])
        del cells
        summed = np.add.reduceat(self.counts[order], starts, dtype=np.int64)
        order = order[starts]
        edges = np.searchsorted(self.samples[order], np.arange(len(self.names) + 1)).tolist()
        return [
            counts_sample(summed[start:end], name, format, names=self.type_names, places=self.types[order[start:end]])
            for name, (start, end) in zip(self.names, pairwise(edges), strict=True)
        ]

    def as_asked(self, options: ReadOptions, name: str, format: str) -> list[Sample]:
        """The samples of a matrix or, with `incidence`, the survey whose units they are."""
        if options.is_survey:
            return [self.as_survey(options, name)]
        doubts = [ONLY_PRESENCES] * bool(self.counts.max(initial=0) == 1 and len(self.names) > 1)
        return [with_remarks(sample, warnings=doubts) for sample in self.as_samples(format)]

    def as_survey(self, options: ReadOptions, name: str) -> Sample:
        """One survey whose units are the samples."""
        # Units in which nothing was found leave no trace in a list of records, so the user may add them.
        n_units = check.whole_number(options.n_units or len(self.names), "The number of units", 1, check.MAX_UNITS)
        if n_units < len(self.names):
            raise InputError(f"The table has {len(self.names):,} units, more than the {n_units:,} of --n-units.")
        present = self.counts > 0
        survey = Survey.of_records(self.samples[present], self.types[present], n_units, self.type_names)
        reduced = self.counts.sum(dtype=float) > survey.n_tokens
        notes = ("Any count above zero marks a type as present in its unit.",) * bool(reduced)
        return Sample(survey, name=name, format="incidence", notes=notes)


class EntryList:
    """Gathers `Entries` from records that name their sample and their type."""

    def __init__(self) -> None:
        self._samples: dict[str, int] = {}
        self._types: dict[Hashable, int] = {}
        self._entries = array("q")
        self._namesakes: Counter[tuple[str, Hashable]] = Counter()

    def add_sample(self, name: str) -> int:
        return self._samples.setdefault(name, len(self._samples))

    def add(self, sample: str, type: Hashable, count: int = 1) -> None:
        self._entries.extend((self.add_sample(sample), self._types.setdefault(type, len(self._types)), count))

    def add_row(self, sample: str, name: Hashable, count: int) -> None:
        """Add a type that is not the same as any earlier one of this sample, even if it has the same name."""
        self._namesakes[sample, name] += 1
        self.add(sample, (name, self._namesakes[sample, name]), count)

    def entries(self) -> Entries:
        if not self._entries:
            raise InputError("No row counts as a token of a type, so there are no tokens.")
        types: Any = self._types
        names = name_array((name for name, _ in types) if self._namesakes else types)
        samples, numbers, counts = np.frombuffer(self._entries, np.int64).reshape(-1, 3).T
        return Entries(list(self._samples), samples, numbers, counts, None if names[0] is None else names)


def unclear_direction(options: ReadOptions, n_rows: int, n_columns: int) -> InputError:
    return InputError(
        f"The {'units' if options.is_survey else 'samples'} could be in rows ({n_rows:,} of them) or in columns "
        f"({n_columns:,}). Say which with --samples rows or --samples columns."
    )


def sparse_samples(
    matrix: Any, options: ReadOptions, name: str, row_names: Sequence[Any] = (), column_names: Sequence[Any] = ()
) -> list[Sample]:
    """The samples in one of SciPy's sparse matrices."""
    options.honoured.add("samples")
    direction = options.samples or direction_of_labels(
        *(list(map(str, own[:200])) for own in (row_names, column_names))
    )
    if direction is None:
        raise unclear_direction(options, *matrix.shape)
    cells = matrix.tocoo()
    values = cells.data.astype(np.uint8) if cells.data.dtype == bool else cells.data
    counts = check.whole_numbers(values, "count", lambda i: f"Row {cells.row[i] + 1}, column {cells.col[i] + 1}")
    if matrix.shape[0] * matrix.shape[1] >= 2**62:
        raise InputError("The matrix has more cells than can be numbered.")
    in_rows = direction == "rows"
    n_samples = matrix.shape[0 if in_rows else 1]
    if n_samples > _MAX_SAMPLES:
        raise InputError(f"The matrix has {n_samples:,} samples, above the limit of {_MAX_SAMPLES:,}.")
    names, types = (row_names, column_names) if in_rows else (column_names, row_names)
    names = list(map(str, names)) or [f"{direction[:-1]} {i + 1}" for i in range(n_samples)]
    of_samples, of_types = (cells.row, cells.col) if in_rows else (cells.col, cells.row)
    entries = Entries(names, of_samples, of_types, counts, name_array(types) if types else None)
    note = f"{'Units' if options.is_survey else 'Samples'} are in {direction}."
    return [with_remarks(sample, [note]) for sample in entries.as_asked(options, name, "matrix")]


def survey_of_matrix(counts: np.ndarray, type_names: np.ndarray | None, options: ReadOptions, name: str) -> Sample:
    """The survey whose units are the rows of `counts`."""
    units, types = np.nonzero(counts)
    return Entries([""] * len(counts), units, types, counts[units, types], type_names).as_survey(options, name)
