"""Any table of types: a list, a matrix, the long form or records. What the options leave open, its structure tells.

Where that allows more than one reading, the table is refused with the readings to choose from.
"""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.tables.columns import (
    block_of_counts,
    has_words_across,
    is_described,
    n_distinct,
    named_alike,
    titles,
    value_columns,
)
from typetoken_bayes.readers.tables.grouping import Grouping
from typetoken_bayes.readers.tables.headers import Role, columns_named, several_columns
from typetoken_bayes.readers.tables.layout import Layout, row_names, samples_of
from typetoken_bayes.readers.tables.lists import holds_amounts, named_counts, rows_layout, type_key
from typetoken_bayes.readers.tables.matrices import matrix_layout
from typetoken_bayes.readers.tables.number_pairs import (
    bare_pair,
    first_identifies,
    labelled_as_matrix,
    refuse_doubtful_vector,
)
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import columns_of_sums
from typetoken_bayes.readers.tables.unclear import UnclearError, Way, way


def recognise(table: Table) -> bool:
    return True


def read(table: Table) -> list[Sample]:
    try:
        return _read(table)
    except UnclearError as error:
        if table.options.column is not None or table.options.format or not table.textual:
            raise
        # Whatever else is unclear, a column that is named as counts may be the only one.
        named = [way("that column holds the counts", column=table.spelled([j])) for j in named_counts(table)[:2]]
        raise type(error)(error.cause, [*error.ways[:1], *named, *error.ways[1:]]) from None


def _read(table: Table) -> list[Sample]:
    layout = _layout(table)
    refuse_doubtful_vector(table, layout)
    table.options.honoured.update(("type_columns", "column", "thousands"))
    if layout.format == "counts":
        table.options.honoured.add("samples")
    elif layout.format == "matrix" and not layout.is_wide:
        table.options.honoured.add("samples=columns")
    else:
        table.options.honoured.add("samples=rows")
    return samples_of(table, layout)


def _layout(table: Table) -> Layout:
    options = table.options
    types, counts = _named_columns(table)
    if types and not counts and options.format != "tokens" and _are_counts(table, types):
        labels = [j for j in range(len(table.header)) if j not in set(types)]
        labels = [j for j in labels if j in table.textual or j == 0 or table.roles[j] is not Role.UNKNOWN]
        return Layout("matrix", [], types, row_names(table, labels), labels, is_wide=True)
    table.take_as_labels(types, Role.TYPE)
    if len(counts) > 1 and not types and table.textual:
        raise several_columns(option("column"))
    if len(counts) > 1 or (counts and options.samples == "columns"):
        return Layout("matrix", types, counts, labels=types)
    if counts or options.format in ("tokens", "long"):
        return rows_layout(table, types, counts)
    numbers = value_columns(table)
    is_one_row = len(table.codes) == 1 and len(numbers) > 1
    if is_one_row and not table.with_role(Role.TYPE, Role.SAMPLE) and not options.samples:
        table.notices.append(Notice("one-row-of-counts"))
        block = block_of_counts(table, numbers, columns_of_sums(table, numbers), are_types=True)
        return Layout("counts", [], sorted(block.counts + block.doubtful), is_wide=True)
    if options.format != "counts" and table.suffix != ".tfl" and _is_matrix(table, numbers):
        return matrix_layout(table, types)
    return rows_layout(table, types, [])


def _named_columns(table: Table) -> tuple[list[int], list[int]]:
    """Those that the options name for the types and for the counts."""
    options, grouping = table.options, Grouping.of(table)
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
    return types, counts


def _are_counts(table: Table, types: list[int]) -> bool:
    """Whether each of the `types` is a type. Otherwise they name one together, as a genus and a species do."""
    if len(types) == 1:
        return table.options.samples == "rows" and types[0] in table.numeric
    judged = types[:: 1 + len(types) // 50]
    return sum(holds_amounts(table, j) for j in judged) > len(judged) / 2


def _is_matrix(table: Table, numbers: list[int]) -> bool:
    """Whether several columns hold counts, and not one or none."""
    options = table.options
    if (pair := bare_pair(table)) and not options.format and not options.names_columns:
        if first_identifies(table, pair) or labelled_as_matrix(table, pair):
            return not first_identifies(table, pair)
        raise UnclearError("Two columns of numbers can be read in several ways.", _WAYS_OF_A_PAIR)
    key = [j for j in type_key(table) if n_distinct(table, [j]) > 1 or len(table.codes) == 1]
    lists_types = bool(key) and table.mostly_differs(key)
    are_records = bool(key) and not lists_types
    named = [j for j in named_counts(table) if j in numbers]
    if options.format == "matrix" or options.samples == "rows":
        return options.format == "matrix" or not (are_records and named)
    if options.samples or (not key and has_words_across(table, numbers)):
        return len(numbers) > 1
    others = [j for j in numbers if j not in key and table.roles[j] is not Role.COUNT]
    others = [j for j in others if not is_described(table, j, lists_types)]
    if len(others) < 2 or (not table.has_header and sum(map(table.is_whole, others)) == 1):
        return False
    if are_records:
        return _are_records_a_matrix(table, key, named, others)
    # A column that is named as counts may be the sum of the others, a counted word, or the site N beside the site S.
    if len(named) != 1 or all(len(table.header[j]) == 1 for j in others) or named[0] in columns_of_sums(table, numbers):
        return True
    if not key and _has_samples_in_rows(table, others):
        return True
    with_zeros = _with_zeros(table, [j for j in others if j not in named])
    if len(with_zeros) < 2:
        return False
    raise _counts_of_what(table, with_zeros, way("that column holds the counts", column=table.spelled(named)))


def _are_records_a_matrix(table: Table, key: list[int], named: list[int], others: list[int]) -> bool:
    """The rows repeat their types, as records do, and several other columns have whole numbers."""
    with_zeros = _with_zeros(table, [j for j in others if j not in named])
    has_samples = any(j in table.textual for j in table.with_role(Role.SAMPLE))
    if len(with_zeros) < (max(4, len(table.header[:200]) / 2) if named else 2):
        return False
    if named_alike(table, others)[0] in ("taxon", "lineage"):
        return True
    if has_samples and len(named) == 1:
        return False
    counted = {"column": table.spelled(named[:1])} if named else {"format": "tokens"}
    raise _counts_of_what(table, with_zeros, way("each row is a record", type_columns=table.spelled(key), **counted))


def _with_zeros(table: Table, columns: list[int]) -> list[int]:
    return [j for j in columns[:200] if table.codes[:, j].any() and _is_count_with_zeros(table, j)]


def _is_count_with_zeros(table: Table, column: int) -> bool:
    values = table.numbers([column], 2000)
    return values.min() == 0 < values.max() and (table.options.has_units or table.is_whole(column))


def _counts_of_what(table: Table, columns: list[int], first: Way) -> UnclearError:
    as_matrix = [way("each of those columns is a sample", samples="columns"), way("each is a type", samples="rows")]
    cause = f"It is unclear whether column {titles(table, columns, 5)} holds counts, and of what."
    return UnclearError(cause, [first, *as_matrix])


def _has_samples_in_rows(table: Table, unexplained: list[int]) -> bool:
    """Whether each row has a name of its own as a sample."""
    samples = table.with_role(Role.SAMPLE)
    is_named = samples[:1] == [0] or (bool(samples) and len(unexplained) > 3)
    return is_named and n_distinct(table, [*samples, *table.with_role(Role.GROUP)]) == len(table.codes)


_WAYS_OF_A_PAIR = [
    way("they are counts per type", format="counts"),
    way("they are a spectrum of how many types were seen how often", format="spectrum"),
    way("they are tokens and types along one growing sample", format="growth"),
    way("they are the tokens and types of separate samples", format="pairs"),
    way("they are two samples", samples="columns"),
]
