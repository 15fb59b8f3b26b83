"""Times seen, and the number of types seen that often."""

import re
from collections.abc import Sequence

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.readings import spectrum_sample
from typetoken_bayes.readers.tables import headers
from typetoken_bayes.readers.tables.columns import value_columns
from typetoken_bayes.readers.tables.headers import Role, suggests_counts
from typetoken_bayes.readers.tables.number_pairs import (
    alternates,
    bare_pair,
    first_identifies,
    labelled_as_matrix,
    lone_vector,
    spectrum_columns,
    two_columns,
)
from typetoken_bayes.readers.tables.numbers import NUMBER
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import counts_without_totals

_CLASSES = re.compile(r"\b(size|depth|coverage|multiplicity|cop(y|ies)|duplica\w+|times|abundance|occurrence)s?\b")


def recognise(table: Table) -> bool:
    if spectrum_columns(table):
        return True
    options = table.options
    if not (options.column or options.samples or options.is_survey or table.with_role(Role.COUNT)):
        vector = lone_vector(table)
        if vector is not None and alternates(vector):
            table.notices.append(Notice("taken-for-spader"))
            return True
    if pair := _named_classes(table):
        table.notices.append(Notice("taken-for-classes", column=table.title(pair[0])))
        return True
    pair = bare_pair(table)
    if pair is None:
        return False
    # breakaway calls the classes `index`.
    is_index = table.names[pair[0]] == "index" and table.roles[pair[1]] is Role.COUNT
    if is_index and table.names[pair[1]].startswith("freq") and (np.diff(table.numbers(pair[:1], 1000).T) > 0).all():
        table.notices.append(Notice("taken-for-spectrum"))
        return True
    if first_identifies(table, pair) and not is_index:
        return False
    both_count = all(table.roles[j] is Role.COUNT for j in pair) and table.names[pair[0]] != table.names[pair[1]]
    if both_count or re.search(r"hist(?!or)|spectrum", table.name, re.IGNORECASE):
        return True
    if labelled_as_matrix(table, pair) or not (table.kinds[table.codes[:, pair]] == NUMBER).all():
        return False
    if not _shaped_like_a_spectrum(*table.counts(pair).T):
        return False
    table.notices.append(Notice("taken-for-spectrum"))
    return True


def _named_classes(table: Table) -> Sequence[int] | None:
    """The two columns of a histogram such as `family_size,count,fraction`, whose classes rise from 1."""
    options = table.options
    if options.column or options.samples or options.is_survey or table.textual or not 2 < len(table.header) < 10:
        return None
    whole = (j for j in value_columns(table) if table.is_whole(j))
    pair = sorted(whole, key=lambda j: not _CLASSES.search(table.names[j]))
    if len(pair) != 2 or not _CLASSES.search(table.names[pair[0]]) or not suggests_counts(table.header[pair[1]]):
        return None
    times = table.numbers(pair[:1], 1000)[:, 0]
    return pair if times[0] <= 1 and (np.diff(times) > 0).all() else None


def _shaped_like_a_spectrum(times: np.ndarray, types: np.ndarray) -> bool:
    """Frequencies that start at 1 and thin out, with many rare types and lone common ones."""
    times, types = times[types > 0], types[types > 0]
    if len(times) < 5 or not (np.diff(times) > 0).all():
        return False
    thins_out = times[:3].tolist() == [1, 2, 3] and times[-1] > 1.5 * len(times)
    return bool(thins_out and types[-1] == 1 and types[0] == types.max() > 2)


def read(table: Table) -> list[Sample]:
    vector = lone_vector(table)
    in_one_row = vector is not None and len(table.codes) == 1 and len(vector) > 2 and len(vector) % 2 == 0
    if vector is not None and (in_one_row or alternates(vector)):
        table.notices.append(Notice("alternating-pairs"))
        return [spectrum_sample(vector[0::2], vector[1::2], table.name, "spectrum")]
    named = None if spectrum_columns(table) else _named_classes(table)
    columns = named or two_columns(table, headers.TIMES_SEEN, headers.TYPES_IN_CLASS, "times seen and numbers of types")
    if len(table.codes) > 1 and not table.codes[-1, columns[0]]:
        counts_without_totals(table, columns[1:])
    values = table.counts(columns)
    if len(values) > 4 and (values[1:, 0] == 2 * values[:-1, 0]).all() and values[3:, 1].max() > 2:
        raise InputError(
            "Each frequency is double the one before, as in Preston's octaves, where a row stands for a range of "
            "counts. Give the original counts instead."
        )
    return [spectrum_sample(values[:, 0], values[:, 1], table.name, "spectrum", table.where)]
