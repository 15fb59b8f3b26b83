"""One count for each type, in a column or a row."""

from itertools import compress
from statistics import mean

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.tables import headers
from typetoken_bayes.readers.tables.columns import (
    count_column,
    declared_types,
    documents_in_rows,
    naming_columns,
    no_count_column,
    question_count_column,
    titles,
    type_columns,
    value_columns,
)
from typetoken_bayes.readers.tables.headers import Role
from typetoken_bayes.readers.tables.layout import Layout, samples_of
from typetoken_bayes.readers.tables.matrix_columns import warn_of_unlike, without_annotations
from typetoken_bayes.readers.tables.non_types import types_among
from typetoken_bayes.readers.tables.number_pairs import bare_pair, first_identifies
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import is_lineage
from typetoken_bayes.readers.tables.totals import counts_without_totals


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
        table.notices.append(Notice("one-row-of-counts"))
        columns = [j for j in columns if not headers.is_total(table.header[j])]
        if table.has_header and columns:
            columns, doubted = without_annotations(table, columns, are_types=True)
            table.types_across.update(columns)
            warn_of_unlike(table, doubted, are_types=True)
        counts = table.counts(columns, gaps_are_zero=True)[0]
        is_type = types_among([table.header[j] for j in columns], "", table.options, table.notices)
        counts, names = counts[is_type], table.names_across(list(compress(columns, is_type)))
        _question_vector(table, counts)
        if table.options.n_units is None:
            return [counts_sample(counts, table.name, "counts", names=names)]
        found_in, units = check.checked_incidence(counts, table.options.n_units)
        return [counts_sample(found_in, table.name, "incidence", units, names)]
    if column is None and len(columns) == 2 and not table.textual:
        # Of an identifier and a count, only the count can repeat.
        repeats = [len(np.unique(table.codes[:, j])) < len(table.codes) for j in columns]
        column = columns[0] if repeats == [True, False] else columns[1]
    if column is None:
        raise no_count_column(table)
    named = table.roles[column] is Role.COUNT or table.options.column or table.options.format
    if column == 0 and table.textual and not named and len(table.codes) > 5 and table.is_numbering(0):
        raise InputError(
            "The only numbers count the rows (1, 2, 3 and so on). If they really are counts, give "
            f"{option('format', 'counts')}. If these are numbered lines of text, give {option('format', 'text')}."
        )
    question_count_column(table, column)
    counts, labels = counts_without_totals(table, [column]), type_columns(table, [column])
    _question_labels(table, labels, confirmed=bool(named))
    _question_vector(table, counts[:, 0])
    other, n_listed = 1 - column, len(counts)
    if not labels and len(table.header) == 2 and table.roles[other] is not Role.DERIVED and table.is_whole(other):
        is_name = not table.is_numbering(other) and table.names[other] != "rank"
        labels = [other] if is_name and table.groups([other]).max() + 1 == n_listed else []
    declared = declared_types(table)
    if declared not in (None, n_listed):
        table.notices.append(Notice("fewer-than-declared", declared=declared, n_listed=n_listed))
    return samples_of(table, Layout("counts", naming_columns(table, labels), [column], labels=labels), counts)


def _question_labels(table: Table, labels: list[int], confirmed: bool) -> None:
    """Warn where the rows seem to be samples, records or documents, and not types."""
    names_samples = [table.roles[j] is Role.SAMPLE and not headers.names_documents(table.header[j]) for j in labels]
    if labels and all(names_samples) and not table.options.format:
        table.notices.append(Notice("rows-may-be-samples", column=titles(table, labels)))
    types = table.with_role(Role.TYPE)
    others = [j for j in labels if j not in types and table.roles[j] is not Role.DETAIL]
    if types and others and (n_types := table.groups(types).max() + 1) < 0.8 * table.groups(labels).max():
        table.notices.append(
            Notice(
                "types-split-by-labels",
                column=titles(table, types),
                n_types=n_types,
                others=titles(table, others, 3),
                types_column=table.spelled(types),
            )
        )
    for j in [] if confirmed else labels:
        if mean(0 if is_lineage(label) else len(label.split()) for label in table.labels([j], slice(200))) >= 8:
            table.notices.append(Notice("sentences-as-types", column=table.title(j), number=j + 1))


def _question_vector(table: Table, numbers: np.ndarray) -> None:
    """Warn where bare numbers open with their size, or run as those of SpadeR and iNEXT do."""
    if table.textual or table.options.format:
        return
    if len(numbers) > 10 and numbers[0] == len(numbers) - 1:
        table.notices.append(Notice("size-first", first=numbers[0]))
    if table.options.is_survey:
        return

    def rises(values: np.ndarray) -> bool:
        return bool((np.diff(values) >= 0).all())

    def are_classes(values: np.ndarray) -> bool:
        return len(values) % 2 == 0 and values[:6:2].tolist() == [1, 2, 3] and rises(values[::2]) and not rises(values)

    rest = numbers[1:]
    if are_classes(numbers):
        table.notices.append(Notice("counts-may-be-spectrum"))
    elif are_classes(rest) or (len(rest) > 10 and rises(rest) and numbers[0] >= rest[-1] > rest[0] + 1):
        table.notices.append(Notice("counts-may-be-inext", first=numbers[0]))
