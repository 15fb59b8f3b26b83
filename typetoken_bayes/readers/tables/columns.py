"""Which columns of a table hold counts, and which name the types."""

import re
from collections.abc import Sequence

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.headers import Role
from typetoken_bayes.readers.tables.table import Table

NOT_COUNTS = (Role.RANK, Role.ID, Role.DERIVED, Role.DETAIL, Role.GROUP, Role.TYPE, Role.SAMPLE)


def value_columns(table: Table) -> list[int]:
    """The numeric columns, without a first one that only names or ranks the rows."""
    columns = [j for j in table.numeric if table.codes[:, j].any() or table.header[j]]
    if len(columns) < 2 or columns[0] != 0:
        return columns
    if table.has_header:
        return columns[1:] if table.header[0] == "" or table.names[0] in ("unnamed 0", "index") else columns
    if not table.textual:
        return columns
    return columns[1:] if table.is_numbering(0) or declared_types(table) is not None else columns


def declared_types(table: Table) -> int | None:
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


def unexplained_columns(table: Table) -> list[int]:
    """The numeric columns, besides that of the counts, whose names say nothing."""
    column = count_column(table)
    return [j for j in value_columns(table) if table.roles[j] is Role.UNKNOWN and j != column]


def documents_in_rows(table: Table) -> bool:
    """Whether the header lists words, so that `count` in it may be one of them."""
    return table.with_role(Role.SAMPLE)[:1] == [0] and len(unexplained_columns(table)) > 1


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
