"""Reads a table whose columns the user has named, and guesses only what the options leave open."""

from dataclasses import replace

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.formats.general import matrix
from typetoken_bayes.readers.tables.columns import (
    advice,
    holds_rare_types,
    likely_counts,
    sample_columns,
    titles,
    value_columns,
)
from typetoken_bayes.readers.tables.grouping import Grouping
from typetoken_bayes.readers.tables.headers import (
    Role,
    columns_named,
    measures_a_sample,
    measures_a_type,
)
from typetoken_bayes.readers.tables.layout import Layout, row_names, samples_of
from typetoken_bayes.readers.tables.numbers import TEXT, presence_in
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import (
    counts_of_matrix,
    counts_of_records,
    counts_without_totals,
)

_AMOUNTS = ("presence", "present", "presence absence", "pa", "detected", "detection", "status", "occurrence status")


def read(table: Table) -> list[Sample]:
    options, grouping = table.options, Grouping.of(table)
    options.honoured.update(("type_columns", "column", "thousands"))
    column = options.column if isinstance(options.column, tuple) else filter(None, [options.column])
    types, counts = (columns_named(tuple(names or ()), table.header) for names in (options.type_columns, column))
    if options.format == "tokens":
        types, counts = types or counts, [j for j in counts if types and j not in types]
        if counts:
            raise InputError(
                f"With {option('format', 'tokens')} each row counts once, so {option('column')} has no counts to name. "
                "Leave out one of the two options."
            )
    if twice := (set(types) & set(counts)) or {*types, *counts} & set(grouping.columns):
        raise InputError(
            f"Column {titles(table, sorted(twice))} is named by two options that cannot share it. "
            "A column can hold the types, hold the counts or group the rows, but only one of these."
        )
    table.take_as_labels(grouping.columns)
    if not types:
        types = [j for j in table.with_role(Role.TYPE) if j not in counts]
        others = [j for j in value_columns(table) if table.roles[j] is Role.UNKNOWN]
        # `Type` may well describe the sites of a wide table.
        is_long = types and (counts or options.format or table.with_role(Role.COUNT) or len(others) < 4)
        if not is_long and not counts and len(others) > 1 and options.samples != "columns":
            lists_types = types and table.groups(types).max() + 1 == len(table.codes)
            return matrix.read_as(table, options.samples or ("columns" if lists_types else "rows"))
        if not types:
            raise InputError(f"It is unclear which columns hold the types. {advice(table).worded()}")
    elif not counts and options.format != "tokens" and _are_counts(table, types):
        options.honoured.add("samples=rows")
        labels = [j for j in range(len(table.header)) if j not in set(types)]
        labels = [j for j in labels if j in table.textual or j == 0 or table.roles[j] is not Role.UNKNOWN]
        numbers = counts_of_matrix(table, types, labels, totals_in=labels)
        return samples_of(table, Layout("matrix", [], types, row_names(table, labels), is_wide=True), numbers)
    table.take_as_labels(types, Role.TYPE)
    counts = counts or _guessed_counts(table, types)
    if len(counts) > 1 or (counts and options.samples == "columns"):
        options.honoured.add("samples=columns")
        return samples_of(table, Layout("matrix", types, counts), counts_of_matrix(table, counts, types))
    options.honoured.add("samples=rows")
    is_open = not options.unit_by and (options.by is None or (options.is_survey and not options.by))
    by = sample_columns(table, [*counts, *grouping.order]) if is_open else []
    layout = Layout("long" if counts else "tokens", types, counts, by)
    grouping = Grouping.of(table, layout.by)
    if counts and not grouping.columns and table.mostly_differs(types):
        return samples_of(table, replace(layout, format="counts"), counts_without_totals(table, counts))
    return samples_of(table, layout, counts_of_records(table, counts, [*grouping.by, *grouping.units]))


def _holds_amounts(table: Table, column: int) -> bool:
    codes = np.unique(table.codes[:2000, column])
    words = (table.cells[code] for code in codes[table.kinds[codes] == TEXT])
    return column in table.numeric or (table.options.has_units and None not in map(presence_in, words))


def _are_counts(table: Table, types: list[int]) -> bool:
    """Whether each of the `types` is a type. Otherwise they name one together, as a genus and a species do."""
    judged = types[:: 1 + len(types) // 50]
    if len(types) == 1:
        return table.options.samples == "rows" and types[0] in table.numeric
    return sum(_holds_amounts(table, j) for j in judged) > len(judged) / 2


def _are_tallies(table: Table, unknown: list[int]) -> bool:
    """Whether one column looks like counts, and no row repeats another's labels, as records of single finds would."""
    if len(unknown) != 1 or not (table.is_whole(unknown[0]) and table.codes[:, unknown[0]].all()):
        return False
    labels = [j for j in range(len(table.header)) if j != unknown[0] and table.groups([j]).max() + 1 < len(table.codes)]
    distinct = bool(labels) and table.groups(labels).max() + 1 == len(table.codes)
    return distinct and holds_rare_types(table, unknown[0])


def _guessed_counts(table: Table, types: list[int]) -> list[int]:
    """The column of counts, or those of the samples, or none if each row is one token."""
    options = table.options
    if options.format == "tokens":
        return []
    numeric = [j for j in value_columns(table) if table.codes[:, j].any()]
    unknown = [j for j in numeric if table.roles[j] is Role.UNKNOWN]
    unknown = [j for j in unknown if not measures_a_sample(table.header[j]) and not measures_a_type(table.header[j])]
    likely = likely_counts(table, numeric)
    is_named = any(table.roles[j] is Role.COUNT for j in likely)
    if options.has_units and not is_named:
        marked = [j for j, name in enumerate(table.names) if name in _AMOUNTS and _holds_amounts(table, j)]
        likely = marked or likely or [j for j in numeric if table.roles[j] is Role.DERIVED]
    # Types that are each listed once are no records of single finds.
    is_a_list = not options.regroups and table.mostly_differs(types)
    if options.samples == "columns" or (is_a_list and not is_named and len(unknown) > 1):
        return matrix.count_columns(table, "columns")[0]
    counts = likely or (unknown if is_a_list or _are_tallies(table, unknown) else [])
    if len(counts) > 1 or (counts and not is_named and not table.codes[:, counts[0]].all()):
        raise InputError(
            f"Column {titles(table, counts)} could hold the counts. If it does, give "
            f"{option('column', table.spelled(counts[:1]))}. If each row counts once, give "
            f"{option('format', 'tokens')}."
        )
    if counts and not is_named and table.names[counts[0]] not in ("n", *_AMOUNTS):
        table.notices.append(Notice("counts-guessed", column=table.title(counts[0])))
    doubtful = [j for j in numeric if j in unknown or table.roles[j] is Role.DERIVED]
    if not counts and (doubtful := [j for j in doubtful[:50] if holds_rare_types(table, j)]):
        table.notices.append(Notice("rows-count-once", column=titles(table, doubtful, 5)))
    return counts
