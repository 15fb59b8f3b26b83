"""Divides rows into samples and units, and puts them in order, as `by`, `unit_by` and `sort_by` say."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from typetoken_bayes.data.names import name_array, spelling_key, usual_spellings
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.registry import GROUPING
from typetoken_bayes.readers.remarks import with_notices
from typetoken_bayes.readers.tables.grid import Grid
from typetoken_bayes.readers.tables.headers import columns_named
from typetoken_bayes.readers.tables.sorting import ranks_by
from typetoken_bayes.readers.tables.table import Table, first_rows


@dataclass(frozen=True)
class Grouping:
    """The columns of a table that tell its samples apart, those for its units, and those that give its order."""

    by: list[int]
    units: list[int]
    order: list[int]

    @classmethod
    def of(cls, table: Table, by: Sequence[int] = ()) -> "Grouping":
        """As the options name them. `by` is the guess at the columns of samples, should they leave that open."""
        options = table.options
        options.honoured.update(GROUPING)
        named_by, named_units, order = (columns_named(getattr(options, one) or (), table.header) for one in GROUPING)
        if options.is_survey and not named_units:
            return cls([], named_by or list(by), order)
        return cls(named_by if options.by is not None or named_units else list(by), named_units, order)

    @property
    def columns(self) -> list[int]:
        return [*self.by, *self.units, *self.order]


def labels_table(header: list[str], rows: Iterable[tuple[int, list[str]]], options: ReadOptions, name: str) -> Table:
    """A table of what is known about records that come from elsewhere. Its last column only keeps empty rows in it."""
    numbered = [(0, [*header, ""]), *((line, [*cells, "-"]) for line, cells in rows)]
    return Table(Grid.from_rows(numbered, None), options, name, header_row=True)


def regrouped(entries: Entries, table: Table, grouping: Grouping, format: str) -> list[Sample]:
    """As `grouped`, with the remarks of a table that was made only for this."""
    return [with_notices(one, table.notices) for one in grouped(entries, table, grouping, format)]


def grouped(entries: Entries, table: Table, grouping: Grouping, format: str) -> list[Sample]:
    """The samples, where `entries.samples` are rows of the `table`."""
    rows, options = entries.samples, table.options
    is_filled = np.bincount(rows[entries.counts > 0], minlength=len(table.codes)) > 0
    is_named = np.ones(len(table.codes), bool)
    for columns, what in ((grouping.by, "sample"), (grouping.units, "unit")):
        is_named &= table.codes[:, columns].any(axis=1) if columns else True
        if (lacking := is_filled & ~is_named).any():
            raise InputError(
                f"{table.where(int(lacking.argmax()))}: the {what} has no name in column {table.title(columns[0])}. "
                "Fill it in or remove the row."
            )
    if not is_named.all() and is_named.any():
        entries = entries.only(is_named[rows])
        rows = (np.cumsum(is_named) - 1)[entries.samples]
        table.keep(is_named)
    for column in (*grouping.by, *grouping.units):
        _merge_spellings(table, column)
    sample = table.groups(grouping.by)
    names = table.labels(grouping.by, first_rows(sample)) if grouping.by else [table.name]
    warn_of_near_twins(table, names, "samples")
    if not grouping.units and not grouping.order and not (options.ordered and format == "tokens"):
        pooled = replace(entries, names=names, samples=sample[rows])
        if options.n_units is None:
            return pooled.as_samples(format)
        return pooled.as_frequencies(options.n_units)

    ranks = ranks_by(table, grouping.order) if grouping.order else np.arange(len(table.codes))
    if grouping.units:
        ranks, unit_names = _unit_numbers(table, grouping, sample, ranks)
    order = np.argsort(sample[rows], kind="stable")
    parts = np.split(order, np.searchsorted(sample[rows[order]], np.arange(1, len(names))))
    entries = replace(entries, samples=ranks[rows])
    if not grouping.units:
        if grouping.order:
            table.notices.append(Notice("ties-shuffled"))
        return [entries.only(part).as_stream(name, format) for name, part in zip(names, parts, strict=True)]
    return [
        replace(entries.only(part), names=units).as_survey(options, name)
        for name, part, units in zip(names, parts, unit_names, strict=True)
    ]


def _merge_spellings(table: Table, column: int) -> None:
    """`North` and `north.` are one site, as they are one level in metadata."""
    codes, rows = np.unique(table.codes[:, column], return_inverse=True)
    names = [table.cells[code] for code in codes.tolist()]
    usual = usual_spellings(name_array(names))
    if len(slips := np.flatnonzero(usual != np.arange(len(names)))):
        table.codes = table.codes.copy()
        table.codes[:, column] = codes[usual][rows]
        slip, level = names[slips[0]], names[usual[slips[0]]]
        table.notices.append(Notice("levels-merged", name=table.header[column], slip=slip, level=level))


def _unit_numbers(
    table: Table, grouping: Grouping, sample: np.ndarray, ranks: np.ndarray
) -> tuple[np.ndarray, list[list[str]]]:
    """Each row's unit, numbered within its sample by its earliest row; and the names of each sample's units."""
    unit = table.groups([*grouping.by, *grouping.units])
    first = first_rows(unit)
    warn_of_near_twins(table, table.labels([*grouping.by, *grouping.units], first), "units")
    earliest = ranks[first]
    np.minimum.at(earliest, unit, ranks)
    if grouping.order and (ranks != earliest[unit]).any():
        table.notices.append(Notice("unit-of-several-dates", column=table.title(grouping.order[0])))
    order, n_units = np.lexsort((earliest, sample[first])), np.bincount(sample[first])
    numbers = np.argsort(order) - (np.cumsum(n_units) - n_units)[sample[first]]
    labels = np.array(table.labels(grouping.units, first[order]), dtype=object)
    return numbers[unit], [names.tolist() for names in np.split(labels, np.cumsum(n_units)[:-1])]


def warn_of_near_twins(
    table: Table, names: Sequence[Hashable], what: str, where: Callable[[list[int]], str] | None = None
) -> None:
    """Warn of names that may be spellings of each other. With `where` to point to them, they are not quoted."""
    spellings: dict[Hashable, int] = {}
    twins = ([spellings.setdefault(spelling_key(name), i), i] for i, name in enumerate(names))
    for pair in [pair for pair in twins if names[pair[0]] != names[pair[1]]][:3]:
        if where is None:
            table.notices.append(Notice("near-twins", names=listing([str(names[i]) for i in pair]), what=what))
        else:
            table.notices.append(Notice("near-twins-at", where=where(pair), what=what))
