"""Types by samples, or samples by types."""

from collections.abc import Sequence

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import survey_of_matrix
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.tables.columns import (
    NOT_COUNTS,
    documents_in_rows,
    no_count_column,
    summed_by_type,
    value_columns,
)
from typetoken_bayes.readers.tables.headers import Role, is_total, role_of_labels
from typetoken_bayes.readers.tables.number_pairs import bare_pair, labelled_as_matrix
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import counts_without_totals
from typetoken_bayes.samples.sample import Sample


def recognise(table: Table) -> bool:
    columns, samples = value_columns(table), table.options.samples
    if pair := bare_pair(table):
        return labelled_as_matrix(table, pair)
    if not columns or (samples and (len(columns) > 1 or samples == "rows")):
        return bool(columns)
    if all(table.roles[j] in (*NOT_COUNTS, Role.COUNT) for j in columns) and not documents_in_rows(table):
        return False
    has_words = any(j in table.textual for j in table.with_role(Role.TYPE))
    return not (has_words and table.with_role(Role.SAMPLE) and len(columns) < 3)


def _samples_in(table: Table, columns: Sequence[int], labels: Sequence[int]) -> str:
    if table.options.samples:
        return table.options.samples
    for j in labels:
        if table.roles[j] in (Role.TYPE, Role.SAMPLE):
            return "columns" if table.roles[j] is Role.TYPE else "rows"
    across = role_of_labels([table.header[j] for j in columns[:200]])
    down = role_of_labels(table.labels(labels[:1], slice(200))) if labels else Role.UNKNOWN
    if across is not down:
        return "columns" if across is Role.SAMPLE or down is Role.TYPE else "rows"
    if "taxonomy" in table.names:
        return "columns"
    what = "units" if table.options.is_survey else "samples"
    raise InputError(
        f"The {what} could be in rows ({len(table.codes):,} of them) or in columns ({len(columns):,}). "
        "Say which with --samples rows or --samples columns."
    )


def _matrix_columns(table: Table) -> tuple[list[int], list[int]]:
    """The columns of counts, and those that label the rows."""
    columns = value_columns(table)
    describing = (Role.TYPE, Role.SAMPLE, Role.ID, Role.RANK, Role.GROUP, Role.DETAIL, Role.DERIVED)

    def describes(j: int) -> bool:
        return table.roles[j] in describing and len(table.header[j]) != 1 and bool(table.header[j] or j == 0)

    # Only at the ends: in between, `year` and `sample` may be words that were counted.
    while len(columns) > 1 and table.has_header and describes(columns[0]):
        columns.pop(0)
    while len(columns) > 1 and table.has_header and (describes(columns[-1]) or is_total(table.header[columns[-1]])):
        columns.pop()
    if len(columns) > 2 and is_total(table.header[columns[0]]):
        columns.pop(0)
    if not columns:
        raise no_count_column(table)
    # A column of text amid the counts is a column of counts gone wrong, and is reported as such.
    columns = sorted({*columns, *(j for j in table.textual if columns[0] < j < columns[-1] and not describes(j))})
    counted = set(columns)
    others = [j for j in range(len(table.header)) if j not in counted]
    unused = [table.title(j) for j in others if j > 0 and j not in table.textual]
    if unused:
        table.notes.append(f"Not read as counts: column {', '.join(unused[:8])}.")
    naming = (Role.TYPE, Role.SAMPLE, Role.ID, Role.GROUP)
    return columns, [j for j in others if j == 0 or j in table.textual or table.roles[j] in naming]


def _without_column_of_sums(table: Table, columns: list[int], counts: np.ndarray) -> np.ndarray:
    """Drop a last column that adds up the others, whatever it is called."""
    if len(columns) < 3 or not np.array_equal(counts[:, -1], counts[:, :-1].sum(axis=1)):
        return counts
    called_all = table.names[columns[-1]] in ("all", "")
    if not called_all and (np.count_nonzero(counts[:, :-1], axis=1) > 1).sum() < 4:
        return counts
    remark = f"Column {table.title(columns.pop())} is the sum of the others and was dropped."
    (table.notes if called_all else table.warnings).append(remark)
    return counts[:, :-1]


def read(table: Table) -> list[Sample]:
    columns, labels = _matrix_columns(table)
    counts = _without_column_of_sums(table, columns, counts_without_totals(table, columns, gaps_are_zero=True))
    direction = _samples_in(table, columns, labels)
    table.notes.append(f"{'Units' if table.options.is_survey else 'Samples'} are in {direction}.")
    if direction == "columns":
        counts = summed_by_type(table, counts, labels).T
        names = [table.header[j] or f"column {j + 1}" for j in columns]
    else:
        naming = [j for j in labels if table.roles[j] in (Role.SAMPLE, Role.GROUP)] or labels[:1]
        names = [name or f"row {i + 1}" for i, name in enumerate(table.labels(naming))]
    if table.options.is_survey:
        return [survey_of_matrix(counts, table.options, table.name)]
    if counts.max() == 1 and len(counts) > 1:
        table.warnings.append("The table holds only 0 and 1. If it records presence in units, give --incidence.")
    return [counts_sample(row, name, "matrix") for name, row in zip(names, counts, strict=True)]
