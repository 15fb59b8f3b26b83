"""One count for each type, in a column or a row."""

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.tables import headers
from typetoken_bayes.readers.tables.columns import (
    count_column,
    declared_types,
    documents_in_rows,
    no_count_column,
    summed_by_type,
    type_columns,
    value_columns,
)
from typetoken_bayes.readers.tables.headers import Role
from typetoken_bayes.readers.tables.number_pairs import bare_pair, first_identifies
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import counts_without_totals
from typetoken_bayes.samples import validation as check
from typetoken_bayes.samples.sample import Sample


def recognise(table: Table) -> bool:
    columns, column, options = value_columns(table), count_column(table), table.options
    if not columns or options.column is not None:
        return column is not None
    if pair := bare_pair(table):
        return first_identifies(table, pair)
    if options.samples and (len(columns) > 1 or options.samples == "rows"):
        return False
    if len(table.codes) == 1 and len(columns) > 1 and not table.with_role(Role.TYPE, Role.SAMPLE):
        return True
    return column is not None and not documents_in_rows(table)


def read(table: Table) -> list[Sample]:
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
    declared = declared_types(table)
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
