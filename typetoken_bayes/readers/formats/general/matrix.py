"""Types by samples, or samples by types."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import ONLY_PRESENCES, survey_of_matrix, unclear_direction
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.tables.columns import (
    NOT_COUNTS,
    documents_in_rows,
    question_count_column,
    summed_by_type,
    titles,
    value_columns,
    ways_to_count,
)
from typetoken_bayes.readers.tables.headers import Role, direction_of_labels, role_of_labels
from typetoken_bayes.readers.tables.matrix_columns import counts_and_labels, warn_of_unlike, without_annotations
from typetoken_bayes.readers.tables.non_types import counts_of_types, types_among, warn_of_measured_rows
from typetoken_bayes.readers.tables.number_pairs import bare_pair, labelled_as_matrix
from typetoken_bayes.readers.tables.summaries import without_subtotals, without_summaries
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import are_binomials
from typetoken_bayes.readers.tables.totals import counts_without_totals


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
    numeric, labels = counts_and_labels(table)
    are_types = _samples_in(table, numeric, labels) == "rows"
    columns, doubted = without_annotations(table, numeric, are_types)
    n_measures = len(numeric) - len(columns)
    counts = _without_column_of_sums(table, columns, counts_without_totals(table, columns, gaps_are_zero=True))
    counts = without_summaries(table, counts, columns, labels)
    warn_of_unlike(table, doubted & set(columns), are_types)
    direction = _samples_in(table, columns, labels)
    if direction is None and len(columns) == 1:
        question_count_column(table, columns[0])
        direction = "columns"
    if direction is None:
        raise unclear_direction(table.options, len(table.codes), len(columns))
    table.notes.append(f"{'Units' if table.options.is_survey else 'Samples'} are in {direction}.")
    _question_records(table, columns, counts, n_measures)
    if direction == "columns":
        counts = without_subtotals(table, counts_of_types(table, counts, labels), labels)
        counts, types = summed_by_type(table, counts, labels)
        counts = counts.T
        warn_of_measured_rows(table, labels)
        names = [table.header[j] or f"column {j + 1}" for j in columns]
    else:
        is_type = types_among([table.header[j] for j in columns], "", table.options, table)
        counts = counts if is_type.all() else counts[:, is_type]
        types = table.names_across(list(compress(columns, is_type)))
        naming = [j for j in labels if table.roles[j] in (Role.SAMPLE, Role.GROUP)] or labels[:1]
        names = [name or f"row {i + 1}" for i, name in enumerate(table.labels(naming))]
    if table.options.is_survey:
        return [survey_of_matrix(counts, types, table.options, table.name)]
    if counts.max(initial=0) == 1 and len(counts) > 1:
        table.warnings.append(ONLY_PRESENCES)
    return [counts_sample(row, name, "matrix", names=types) for name, row in zip(names, counts, strict=True)]


def _samples_in(table: Table, columns: Sequence[int], labels: Sequence[int]) -> str | None:
    if table.options.samples:
        return table.options.samples
    down, across = table.labels(labels[:1], slice(200)) if labels else [], [table.header[j] for j in columns[:200]]
    direction = direction_of_labels(down, across) or ("columns" if "taxonomy" in table.names else None)
    by_latin = None if are_binomials(down) == are_binomials(across) else "rows" if are_binomials(across) else "columns"
    if named := [j for j in labels if table.roles[j] in (Role.TYPE, Role.SAMPLE)]:
        # Beside lineages or sequences, such a column only describes the samples.
        if role_of_labels(across, by_shape_alone=True) is Role.TYPE:
            return "rows"
        direction = "columns" if table.roles[named[0]] is Role.TYPE else "rows"
        # The corner may name the row that it opens, and not the column below it.
        if named[0] == 0 and direction == "rows" and by_latin == "columns":
            direction = None
    if direction is None and by_latin:
        direction = by_latin
        table.warnings.append(
            f"The samples were taken to be in {direction}, because the other labels look like the names of species. "
            f"--samples {direction} confirms it."
        )
    return direction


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


def _question_records(table: Table, columns: list[int], counts: np.ndarray, n_measures: int) -> None:
    """Ask, or warn, where the rows seem to be records and their numbers measurements."""
    if table.options.format == "matrix":
        return
    types, samples = [j for j in table.with_role(Role.TYPE) if j in table.textual], table.with_role(Role.SAMPLE)
    # In a matrix either the samples or the types label the rows, and those are all different.
    if types and samples and all(table.groups(key).max() + 1 <= 0.8 * len(table.codes) for key in (types, samples)):
        doubt = f"Column {table.title(types[0])} and column {table.title(samples[0])} both repeat, as in records."
        if n_measures >= len(columns):
            raise InputError(f"{doubt} {ways_to_count(table, value_columns(table))}")
        table.warnings.append(f"{doubt} They were read as a matrix. {ways_to_count(table, columns)}")
    elif counts.size >= 30 and counts.min() > 1:
        table.warnings.append(
            f"Column {titles(table, columns)} has no zero and no one, unlike counts of types. "
            "If these are counts all the same, --format matrix confirms it."
        )
