"""Counts as (sample, type, count) entries, so that time and memory follow the entries and not the table's size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.taxa import stream_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.remarks import stated, with_notices
from typetoken_bayes.readers.tables.headers import direction_of_labels
from typetoken_bayes.readers.tables.unclear import UnclearError, way

_MAX_SAMPLES, _MAX_ORDERED_TOKENS = 2 * 10**6, 10**8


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

    def only(self, chosen: np.ndarray) -> "Entries":
        return replace(self, samples=self.samples[chosen], types=self.types[chosen], counts=self.counts[chosen])

    def as_samples(self, format: str) -> list[Sample]:
        check.require_summable(self.counts)
        cells = self.samples.astype(np.int64) * (int(self.types.max(initial=0)) + 1) + self.types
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
        if options.by == ():
            options.honoured.add("by")
            return replace(self, names=[name], samples=np.zeros_like(self.samples)).as_samples(format)
        samples = self.as_samples(format)
        are_ones = all(sample.n_tokens == sample.n_observed for sample in samples)
        if are_ones and len(samples) > 1 and options.format != "matrix":
            ways = [way("they mark absence and presence", incidence=True), way("they are counts", format="matrix")]
            raise UnclearError("The table holds only 0 and 1.", ways)
        return samples

    def as_survey(self, options: ReadOptions, name: str) -> Sample:
        """One survey whose units are the samples."""
        # Units in which nothing was found leave no trace in a list of records, so the user may add them.
        n_units = check.whole_number(options.n_units or len(self.names), "The number of units", 1, check.MAX_UNITS)
        if n_units < len(self.names):
            raise InputError(
                f"The table has {len(self.names):,} units, more than the {n_units:,} of {option('n_units')}."
            )
        if n_units > len(self.names) and (options.ordered or options.sort_by):
            raise InputError(
                f"The empty units that {option('n_units')} adds have no place in the order, so the survey cannot be "
                "ordered. Instead, give each empty unit a row in the table."
            )
        present = self.counts > 0
        survey = Survey.of_records(self.samples[present], self.types[present], n_units, self.type_names)
        survey = replace(survey, unit_names=tuple(self.names))
        reduced = self.counts.sum(dtype=float) > survey.n_tokens
        notes = (Notice("amounts-as-presences"),) if reduced else ()
        return Sample(survey, name=name, format="incidence", _notices=notes)

    def as_frequencies(self, n_units: int) -> list[Sample]:
        """Surveys, where the counts say in how many units each type occurred."""
        found_in, units = check.checked_incidence(np.bincount(self.types, self.counts), n_units)
        return [counts_sample(found_in, self.names[0], "incidence", units, self.type_names)]

    def as_stream(self, name: str, format: str) -> Sample:
        """Tokens in the order of `samples`. Those that tie are shuffled, or each type would seem to come in a burst."""
        if self.counts.sum(dtype=float) > _MAX_ORDERED_TOKENS:
            raise InputError(
                f"At most {_MAX_ORDERED_TOKENS:,} tokens can be put in order. To keep the order of a larger sample, "
                f"group its rows into sampling units with {option('unit_by')}."
            )
        # By name first, so that the result does not depend on how the rows were listed.
        labels = self.types if self.type_names is None else np.array(list(map(str, self.type_names[self.types])))
        listed = np.lexsort((labels, self.samples))
        tokens = np.repeat(listed, self.counts[listed])
        tokens = np.random.default_rng(0).permutation(tokens)
        types = self.types[tokens[np.argsort(self.samples[tokens], kind="stable")]]
        return Sample(stream_of(types, self.type_names), name=name, format=format)


def checked_counts(values: np.ndarray, options: ReadOptions, where: check.Where) -> np.ndarray:
    """Whole numbers. In a survey's units, cover or biomass will do as well."""
    if values.dtype == bool:
        values = values.astype(np.uint8)
    return check.whole_numbers(np.where(values > 0, 1, values) if options.has_units else values, "count", where)


def sparse_entries(
    matrix: Any, options: ReadOptions, direction: str, row_names: Sequence[Any] = (), column_names: Sequence[Any] = ()
) -> Entries:
    """Those of one of SciPy's sparse matrices, whose samples are in this `direction`."""
    cells = matrix.tocoo()
    counts = checked_counts(cells.data, options, lambda i: f"Row {cells.row[i] + 1}, column {cells.col[i] + 1}")
    if matrix.shape[0] * matrix.shape[1] >= 2**62:
        raise InputError("The matrix is too large: it has more cells than can be numbered.")
    in_rows = direction == "rows"
    n_samples = matrix.shape[0 if in_rows else 1]
    if n_samples > _MAX_SAMPLES:
        raise InputError(f"The matrix has {n_samples:,} samples, above the limit of {_MAX_SAMPLES:,}.")
    names, types = (row_names, column_names) if in_rows else (column_names, row_names)
    names = list(map(str, names)) or [f"{direction[:-1]} {i + 1}" for i in range(n_samples)]
    of_samples, of_types = (cells.row, cells.col) if in_rows else (cells.col, cells.row)
    return Entries(names, of_samples, of_types, counts, name_array(types) if types else None)


def sparse_samples(
    matrix: Any, options: ReadOptions, name: str, row_names: Sequence[Any] = (), column_names: Sequence[Any] = ()
) -> list[Sample]:
    options.honoured.add("samples")
    down, across = (list(map(str, names[:200])) for names in (row_names, column_names))
    if (direction := options.samples or direction_of_labels(down, across)) is None:
        raise InputError(
            f"The {'units' if options.is_survey else 'samples'} could be in rows ({matrix.shape[0]:,} of them) or in "
            f"columns ({matrix.shape[1]:,}). Say which with {option('samples', 'rows')} or "
            f"{option('samples', 'columns')}."
        )
    samples = sparse_entries(matrix, options, direction, row_names, column_names).as_asked(options, name, "matrix")
    return [with_notices(sample, [stated(samples=direction)]) for sample in samples]
