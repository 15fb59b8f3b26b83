"""Which columns of a table hold counts, and which name the types."""

import re
from collections.abc import Sequence

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.headers import Role, role_of_labels
from typetoken_bayes.readers.tables.measurements import measures_a_sample, measures_a_type, suggests_counts
from typetoken_bayes.readers.tables.numbers import NUMBER
from typetoken_bayes.readers.tables.table import Table

NOT_COUNTS = (Role.RANK, Role.ID, Role.DERIVED, Role.DETAIL, Role.GROUP, Role.TYPE, Role.SAMPLE)
_IDENTIFIES_A_TYPE = re.compile(r"(z?otu|asv|esv|feature|gene)s?\b|$|unnamed 0$")


def value_columns(table: Table) -> list[int]:
    """The numeric columns, without a first one that only names or ranks the rows."""
    columns = [j for j in table.numeric if table.header[j] or table.codes[:, j].any()]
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
    # One column of reads, say, beside shares and coverages.
    hinted = [j for j in columns if suggests_counts(table.header[j])] if len(columns) < 10 else []
    if len(hinted) == 1 and hinted == [j for j in columns if table.is_whole(j)]:
        columns = hinted
    return columns[0] if len(columns) == 1 else None


def unexplained_columns(table: Table) -> list[int]:
    """The numeric columns, besides that of the counts, whose names say nothing."""
    column = count_column(table)
    return [j for j in value_columns(table) if table.roles[j] is Role.UNKNOWN and j != column]


def documents_in_rows(table: Table) -> bool:
    """Whether the header lists words, so that `count` in it may be one of them."""
    return table.with_role(Role.SAMPLE)[:1] == [0] and len(unexplained_columns(table)) > 1


def titles(table: Table, columns: Sequence[int], most: int = 12) -> str:
    more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
    return ", ".join(map(table.title, columns[:most])) + more


def ways_to_count(table: Table, columns: Sequence[int]) -> str:
    """The columns that could hold the counts, likeliest first, and the options that settle it."""
    filled = [j for j in columns[:200] if (table.kinds[table.codes[:500, j]] == NUMBER).any()] or list(columns)
    whole = [j for j in filled if table.is_whole(j)] or filled
    ranked = sorted(whole, key=lambda j: (not suggests_counts(table.header[j]), table.roles[j] in NOT_COUNTS))
    return (
        f"Name the column of counts with --column (numbers are in {titles(table, ranked)}), "
        "or give --format tokens and --column if each row is one token."
    )


def no_count_column(table: Table) -> InputError:
    columns = [j for j in value_columns(table) if (table.kinds[table.codes[:, j]] == NUMBER).any()]
    if not columns:
        return InputError(
            "This is a table without a column of counts. If each row is one token, give --format tokens; "
            "to count it as running text, --format text. --column picks one column for either."
        )
    if all(table.roles[j] is Role.DERIVED for j in columns):
        names = titles(table, columns)
        return InputError(f"Column {names} holds proportions or the like, not whole counts. Give raw counts.")
    return InputError(f"It is unclear which column holds the counts. {ways_to_count(table, columns)}")


def holds_rare_types(table: Table, column: int) -> bool:
    """Whether a column has zeros or ones, as counts nearly always do and measurements seldom."""
    values = table.numbers([column], 100_000)
    return bool(((values == 0) | (values == 1)).mean() >= 0.05)


def _could_be_a_sample(table: Table, column: int) -> bool:
    name, values = table.header[column], table.numbers([column], 2000)
    return values.min() == 0 and values.max() > 1 and not measures_a_sample(name) and not measures_a_type(name)


def question_count_column(table: Table, column: int) -> None:
    """Ask, or warn, when a column was taken for the counts although its name or a rival casts doubt on that."""
    name = table.header[column]
    if table.options.column is not None or not name:
        return
    if table.roles[column] is not Role.COUNT and not table.codes[:, column].any():
        raise no_count_column(table)
    if table.roles[column] in (Role.COUNT, Role.MAYBE_COUNT) or suggests_counts(name):
        others = [j for j in unexplained_columns(table)[:200] if j != column and table.is_whole(j)]
        if rivals := [j for j in others if suggests_counts(table.header[j])]:
            table.warnings.append(
                f"Counts were taken from column {table.title(column)}, though {titles(table, rivals, 5)} "
                "could hold them too. --column says which."
            )
        elif len(samples := [j for j in others if _could_be_a_sample(table, j)]) > 1:
            table.warnings.append(
                f"Counts were taken from column {table.title(column)}, which --column confirms. "
                f"If {titles(table, samples, 5)} are samples, give --samples columns."
            )
        return
    measures = measures_a_sample(name) or measures_a_type(name)
    if measures and not table.options.format and not holds_rare_types(table, column):
        raise InputError(f"Column {table.title(column)} does not seem to hold counts. {ways_to_count(table, [column])}")
    is_otu_table = table.header[0].startswith("#") and table.roles[0] is not Role.SAMPLE
    names_a_sample = is_otu_table or (re.search(r"\d", name) and holds_rare_types(table, column))
    if measures or not (table.options.format or names_a_sample or role_of_labels([name]) is Role.SAMPLE):
        table.warnings.append(
            f"Counts were taken from column {table.title(column)}, whose name does not say that it holds counts. "
            "If it does, --column confirms it."
        )


def type_columns(table: Table, besides: Sequence[int]) -> list[int]:
    """The columns that together say which type a row is."""
    columns = {*table.textual, *table.with_role(Role.TYPE, Role.ID)}
    return sorted(columns - set(besides))


def _naming_columns(table: Table, labels: Sequence[int]) -> list[int]:
    """Those of the `labels` that name a type. The others number the rows, or describe it as its taxonomy does."""
    labels = [j for j in labels if table.roles[j] not in (Role.RANK, Role.UNKNOWN) or not table.is_numbering(j)]
    labels = [j for j in labels if j in table.textual or table.roles[j] is not Role.RANK or not table.textual]
    # A word keeps its tag even where it has only one, so that it matches the same word in a longer list.
    tags = [j for j in labels if table.names[j] in ("pos", "tag", "part of speech")]
    choices = (
        [j for j in labels[:1] if table.has_header and _IDENTIFIES_A_TYPE.match(table.names[j])],
        [j for j in labels if table.roles[j] is Role.TYPE],
        [j for j in labels if table.roles[j] is Role.ID and j in table.textual],
        [j for j in labels if table.roles[j] is not Role.DETAIL],
    )
    for choice in (sorted({*choice, *tags}) for choice in choices if choice):
        if choice == labels or table.groups(choice).max() == table.groups(labels).max():
            return choice
    return labels


def summed_by_type(table: Table, counts: np.ndarray, columns: Sequence[int]) -> tuple[np.ndarray, np.ndarray | None]:
    """`counts` with the rows of a type that is listed more than once added up, and the types' names."""
    if not columns or not len(counts):
        return counts, table.names_down([])
    group, naming = table.groups(columns), _naming_columns(table, columns)
    unnamed = ~table.codes[:, columns].any(axis=1)
    group[unnamed] = group.max() + 1 + np.arange(unnamed.sum())
    repeated = np.bincount(group)[group] > 1
    if not repeated.any():
        return counts, table.names_down(naming)
    names = list(dict.fromkeys(table.labels(columns, repeated)))
    table.warnings.append(f"Listed more than once, and added up as one type each: {listing(names, 3)}.")
    _, first, group = np.unique(group, return_index=True, return_inverse=True)
    summed = np.zeros((len(first), counts.shape[1]), np.int64)
    np.add.at(summed, group, counts)
    return summed, table.names_down(naming, first)
