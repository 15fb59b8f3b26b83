"""Readers of tables that hold one sample: counts per type, a spectrum, or (tokens, types) pairs."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers import headers
from typetoken_bayes.readers.headers import Role
from typetoken_bayes.readers.options import listing
from typetoken_bayes.readers.table import Table
from typetoken_bayes.readers.totals import counts_without_totals, drop_totals, rows_called_total
from typetoken_bayes.samples import validation as check
from typetoken_bayes.samples.sample import Sample, spectrum_sample

NOT_COUNTS = (Role.RANK, Role.ID, Role.DERIVED, Role.DETAIL, Role.GROUP, Role.TYPE, Role.SAMPLE)
# The columns of R's as.data.frame(table(x)).
R_TABLE = (frozenset({"var1"}), frozenset({"freq"}))


def counts_sample(counts: np.ndarray, name: str, format: str, n_units: int | None = None) -> Sample:
    return spectrum_sample(*check.spectrum_of(counts), name=name, format=format, n_units=n_units)


def value_columns(table: Table) -> list[int]:
    """The numeric columns, without a first one that only names or ranks the rows."""
    columns = [j for j in table.numeric if table.codes[:, j].any() or table.header[j]]
    if len(columns) < 2 or columns[0] != 0:
        return columns
    if table.has_header:
        return columns[1:] if table.header[0] == "" or table.names[0] in ("unnamed 0", "index") else columns
    if not table.textual:
        return columns
    return columns[1:] if table.is_numbering(0) or _declared_types(table) is not None else columns


def _declared_types(table: Table) -> int | None:
    """The number of types that AntConc writes above its rank, frequency and word columns."""
    declared = re.search(r"#(?:Word|Total No. of [\w-]+) Types: (\d+)", " ".join(table.preamble))
    return int(declared[1]) if declared else None


def count_column(table: Table) -> int | None:
    """The one column that holds counts, if the header or the cells single it out."""
    if (chosen := table.chosen_column()) is not None:
        return chosen
    named = table.with_role(Role.COUNT)
    columns = value_columns(table)
    if len(named) > 1:
        named = [j for j in named if table.is_whole(j)] or named
    if len(named) == 1 and (named[0] in columns or not columns or table.with_role(Role.TYPE)):
        return named[0]
    if len(columns) == 1 and table.roles[columns[0]] in (Role.TYPE, Role.SAMPLE) and table.delimiter == " ":
        return columns[0]  # The words of a title, taken for a header.
    columns = [j for j in columns if table.roles[j] not in NOT_COUNTS]
    if len(columns) == 2 and not table.has_header:
        columns = [j for j in columns if table.is_whole(j)]
    return columns[0] if len(columns) == 1 else None


def no_count_column(table: Table) -> InputError:
    columns = value_columns(table)
    if not columns:
        return InputError(
            "This is a table without a column of counts. If each row is one token, give --format tokens; "
            "to count it as running text, --format text."
        )
    titles = ", ".join(table.title(j) for j in columns[:6])
    if all(table.roles[j] is Role.DERIVED for j in columns):
        return InputError(f"Column {titles} holds proportions or the like, not whole counts. Give raw counts.")
    return InputError(
        f"It is unclear which column holds the counts (numbers are in {titles}). Name it with --column, "
        "or give --format tokens if each row is one token."
    )


def type_columns(table: Table, besides: Sequence[int]) -> list[int]:
    """The columns that together say which type a row is."""
    columns = {*table.textual, *table.with_role(Role.TYPE, Role.ID)}
    return sorted(columns - set(besides))


def summed_by_type(table: Table, counts: np.ndarray, columns: Sequence[int]) -> np.ndarray:
    """`counts` with the rows of a type that is listed more than once added up."""
    if not columns or not len(counts):
        return counts
    group = table.groups(columns)
    unnamed = ~table.codes[:, columns].any(axis=1)
    group[unnamed] = group.max() + 1 + np.arange(unnamed.sum())
    repeated = np.bincount(group)[group] > 1
    if not repeated.any():
        return counts
    names = list(dict.fromkeys(table.labels(columns, repeated)))
    table.warnings.append(f"Listed more than once, and added up as one type each: {listing(names, 3)}.")
    summed = np.zeros((group.max() + 1, counts.shape[1]), np.int64)
    np.add.at(summed, group, counts)
    return summed


def read_counts(table: Table) -> list[Sample]:
    columns = value_columns(table)
    column = count_column(table)
    if column is None and len(table.codes) == 1 and len(columns) > 1:
        table.notes.append("The one row holds a count for each type.")
        columns = [j for j in columns if not headers.is_total(table.header[j])]
        return _abundance_or_incidence(table, table.counts(columns, gaps_are_zero=True)[0], check.entry)
    if column is None and len(columns) == 2 and not table.textual:
        # Of an identifier and a count, only the count can repeat.
        repeats = [len(np.unique(table.codes[:, j])) < len(table.codes) for j in columns]
        column = columns[0] if repeats == [True, False] else columns[1]
    if column is None:
        raise no_count_column(table)
    named = table.roles[column] is Role.COUNT or table.options.column or table.options.format
    if column == 0 and table.textual and not named and len(table.codes) > 5 and table.is_numbering(0):
        raise InputError(
            "The only numbers count the rows, 1, 2, 3. If they are counts all the same, "
            "give --format counts; for numbered lines of text, --format text."
        )
    counts = counts_without_totals(table, [column])
    if len(table.header) > 1:
        table.notes.append(f"Counts are from column {table.title(column)}.")
    counts = summed_by_type(table, counts, type_columns(table, [column]))[:, 0]
    declared = _declared_types(table)
    if declared not in (None, len(table.codes)):
        table.warnings.append(
            f"The file declares {declared:,} types but lists {len(table.codes):,}. "
            "A list without its rare words gives far too low an estimate."
        )
    return _abundance_or_incidence(table, counts, table.where if len(counts) == len(table.codes) else check.entry)


def _abundance_or_incidence(table: Table, counts: np.ndarray, where: check.Where) -> list[Sample]:
    if table.options.n_units is not None:
        found_in, units = check.checked_incidence(counts, table.options.n_units, where)
        return [counts_sample(found_in, table.name, "incidence", units)]
    return [counts_sample(counts, table.name, "counts")]


def named_pair(table: Table, first: frozenset[str], second: frozenset[str]) -> tuple[int, int] | None:
    """Two numeric columns, one with a name from each set."""
    pairs = ((i, j) for i in table.numeric[:20] for j in table.numeric[:20] if i != j and table.names[i] in first)
    return next((pair for pair in pairs if table.names[pair[1]] in second), None)


def _two_columns(table: Table, first: frozenset[str], second: frozenset[str], what: str) -> tuple[int, int]:
    drop_totals(table, rows_called_total(table))
    columns = value_columns(table)
    if len(columns) == 1 and len(table.numeric) == 2:
        columns = table.numeric
    pair = named_pair(table, first, second) or named_pair(table, *R_TABLE)
    if pair is None and len(columns) != 2:
        raise InputError(f"Expected two columns of numbers, {what}; found {len(columns)}.")
    if pair is None:
        types_first = table.roles[columns[0]] is Role.TYPE and table.roles[columns[1]] is Role.COUNT
        pair = (columns[1], columns[0]) if types_first else (columns[0], columns[1])
    labels = table.groups(table.with_role(Role.SAMPLE, Role.GROUP) or [j for j in table.textual if j == 0])
    if 1 < labels.max(initial=0) + 1 < len(labels):
        raise InputError(f"The table seems to hold {what} for several samples. Give each a file of its own.")
    table.notes.append(f"Columns {table.title(pair[0])} and {table.title(pair[1])} hold {what}.")
    return pair


def read_spectrum(table: Table) -> list[Sample]:
    columns = _two_columns(table, headers.TIMES_SEEN, headers.TYPES_IN_CLASS, "times seen and numbers of types")
    if len(table.codes) > 1 and not table.codes[-1, columns[0]]:
        counts_without_totals(table, columns[1:])
    values = table.counts(columns)
    spectrum = check.checked_spectrum(values[:, 0], values[:, 1], table.where)
    return [spectrum_sample(*spectrum, name=table.name, format="spectrum")]


def pair_values(table: Table) -> np.ndarray:
    return table.counts(_two_columns(table, headers.SAMPLE_SIZE, headers.TYPES_SEEN, "tokens and types"))


def _pairs_sample(table: Table, nested: bool) -> list[Sample]:
    values = pair_values(table)
    tokens, types = check.checked_pairs(values[:, 0], values[:, 1], nested, table.where)
    table.notes.append("The rows are points on one growth curve." if nested else "The rows are separate samples.")
    sample = Sample.from_pairs(tokens, types, nested, name=table.name)
    return [replace(sample, format="growth" if nested else "pairs")]


def read_growth(table: Table) -> list[Sample]:
    return _pairs_sample(table, nested=True)


def read_pairs(table: Table) -> list[Sample]:
    return _pairs_sample(table, nested=False)
