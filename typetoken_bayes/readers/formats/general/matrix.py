"""Types by samples, or samples by types."""

from collections.abc import Sequence
from itertools import compress

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.entries import unclear_direction
from typetoken_bayes.readers.tables.columns import (
    NOT_COUNTS,
    advice,
    documents_in_rows,
    naming_columns,
    question_count_column,
    titles,
    value_columns,
)
from typetoken_bayes.readers.tables.headers import Role, direction_of_labels, role_of_labels
from typetoken_bayes.readers.tables.layout import Layout, row_names, samples_of
from typetoken_bayes.readers.tables.matrix_columns import counts_and_labels, warn_of_unlike, without_annotations
from typetoken_bayes.readers.tables.non_types import types_among
from typetoken_bayes.readers.tables.number_pairs import bare_pair, labelled_as_matrix
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import are_binomials
from typetoken_bayes.readers.tables.totals import counts_of_matrix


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


def read(table: Table) -> list[Sample]:
    return read_as(table, table.options.samples)


def count_columns(table: Table, direction: str | None) -> tuple[list[int], list[int], set[int]]:
    """The columns of counts, those that label the rows, and those among the first that are unlike the others."""
    numeric, labels = counts_and_labels(table)
    columns, doubted = without_annotations(table, numeric, (direction or _samples_in(table, numeric, labels)) == "rows")
    return columns, labels, doubted


def read_as(table: Table, direction: str | None) -> list[Sample]:
    """With the samples in this `direction`, if it is known."""
    columns, labels, doubted = count_columns(table, direction)
    n_measures = len(value_columns(table)) - len(columns)
    counts = counts_of_matrix(table, columns, labels, is_guess=True)
    direction = direction or _samples_in(table, columns, labels)
    if direction is None and len(columns) == 1:
        question_count_column(table, columns[0])
        direction = "columns"
    if direction is None:
        raise unclear_direction(table.options, len(table.codes), len(columns))
    if (doubt := _sign_of_records(table)) and n_measures >= len(columns):
        raise InputError(f"{doubt.worded()} {advice(table).worded()}")
    if direction == "rows":
        table.types_across.update(columns)
    warn_of_unlike(table, doubted & set(columns), direction == "rows")
    table.notices.append(
        Notice("units-direction" if table.options.is_survey else "samples-direction", direction=direction)
    )
    if doubt:
        table.notices.append(Notice("records-as-matrix", doubt=doubt, advice=advice(table)))
    elif counts.size >= 30 and counts.min() > 1 and table.options.format != "matrix":
        table.notices.append(Notice("no-rare-counts", column=titles(table, columns)))
    if direction == "columns":
        return samples_of(table, Layout("matrix", naming_columns(table, labels), columns, labels=labels), counts)
    is_type = types_among([table.header[j] for j in columns], "", table.options, table.notices)
    layout = Layout("matrix", [], list(compress(columns, is_type)), row_names(table, labels), is_wide=True)
    return samples_of(table, layout, counts if is_type.all() else counts[:, is_type])


def _samples_in(table: Table, columns: Sequence[int], labels: Sequence[int]) -> str | None:
    down, across = table.labels(labels[:1], slice(200)) if labels else [], [table.header[j] for j in columns[:200]]
    direction = direction_of_labels(down, across) or ("columns" if "taxonomy" in table.names else None)
    by_latin = None if are_binomials(down) == are_binomials(across) else "rows" if are_binomials(across) else "columns"
    if named := [j for j in labels if table.roles[j] in (Role.TYPE, Role.SAMPLE)]:
        # Beside lineages, sequences or Latin names, such a column only describes the samples.
        repeats = table.groups(named[:1]).max() + 1 <= len(table.codes) / 2
        if role_of_labels(across, by_shape_alone=True) is Role.TYPE or (by_latin == "rows" and repeats):
            return "rows"
        direction = "columns" if table.roles[named[0]] is Role.TYPE else "rows"
        # The corner may name the row that it opens, and not the column below it.
        if named[0] == 0 and direction == "rows" and by_latin == "columns":
            direction = None
    if direction is None and by_latin:
        direction = by_latin
        table.notices.append(Notice("direction-by-latin", direction=direction))
    return direction


def _sign_of_records(table: Table) -> Notice | None:
    """Why the rows seem to be records and their numbers measurements, if they do."""
    types, samples = [j for j in table.with_role(Role.TYPE) if j in table.textual], table.with_role(Role.SAMPLE)
    # In a matrix either the samples or the types label the rows, and those are all different.
    if table.options.format == "matrix" or not (types and samples):
        return None
    if any(table.mostly_differs(key) for key in (types, samples)):
        return None
    return Notice("rows-like-records", of_types=table.title(types[0]), of_samples=table.title(samples[0]))
