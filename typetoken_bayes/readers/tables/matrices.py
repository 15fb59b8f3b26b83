"""The layout of a table with several columns of counts: types by samples, or samples by types."""

from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.columns import (
    block_of_counts,
    is_described,
    is_sparse,
    looks_counted,
    n_distinct,
    named_alike,
    naming_columns,
    titles,
    value_columns,
)
from typetoken_bayes.readers.tables.headers import Role, direction_of_labels, measures_a_sample, role_of_labels
from typetoken_bayes.readers.tables.layout import Layout, row_names
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import RANKS, are_binomials
from typetoken_bayes.readers.tables.totals import columns_of_sums, has_sum_beside
from typetoken_bayes.readers.tables.unclear import NoCountsError, UnclearError, Way, way

_NAMING = (Role.TYPE, Role.SAMPLE, Role.ID, Role.GROUP)


def either_direction(is_survey: bool, n_rows: int, n_columns: int) -> UnclearError:
    what = "unit" if is_survey else "sample"
    cause = f"The {what}s could be in rows ({n_rows:,} of them) or in columns ({n_columns:,})."
    return UnclearError(cause, [way(f"each {line} is a {what}", samples=f"{line}s") for line in ("row", "column")])


def matrix_layout(table: Table, types: list[int]) -> Layout:
    """`types` are the columns that the user has named for the types, if any."""
    options, numbers = table.options, value_columns(table)
    if not numbers:
        raise NoCountsError("This is a table without a column of counts.")
    direction = "columns" if types else options.samples or _direction(table, numbers)
    if direction is None:
        raise either_direction(options.is_survey, len(table.codes), len(numbers))
    are_types = direction == "rows"
    sums = columns_of_sums(table, numbers)
    counts, doubtful = block_of_counts(table, numbers, sums, are_types)
    if options.format == "matrix":
        counts, doubtful = sorted({*counts, *doubtful}), []
    if doubtful and has_sum_beside(table, counts, [j for j in numbers if j not in counts]):
        doubtful = []
    if not counts:
        raise NoCountsError(f"Column {titles(table, numbers)} does not seem to hold counts.")

    def layout(columns: list[int]) -> Layout:
        others = sorted({*range(len(table.header))} - {*columns, *doubtful, *sums})
        labels = [j for j in others if j == 0 or j in table.textual or table.roles[j] in _NAMING]
        if are_types:
            return Layout("matrix", [], columns, row_names(table, labels), labels, is_wide=True)
        return Layout("matrix", types or naming_columns(table, labels), columns, labels=types or labels)

    def offered(columns: list[int], condition: str) -> Way:
        return Way(condition, layout(columns).settings(table))

    what = "type" if are_types else "sample"
    if doubtful:
        with_zeros = [j for j in doubtful if is_sparse(table, j) and not is_described(table, j, not are_types)]
        blocks = [counts, counts + with_zeros, counts + doubtful, *([doubtful] if len(doubtful) > 2 else [])]
        cause = f"Column {titles(table, doubtful)} is unlike the other counts, so it may or may not be a {what}."
        raise UnclearError(cause, [offered(sorted(block), f"those columns are the {what}s") for block in blocks])
    is_stated = options.samples or options.format or types or named_alike(table, counts)[1]
    if not is_stated and _are_measurements(table, counts[:20]):
        cause = f"Column {titles(table, counts)} varies too little to look like counts."
        raise NoCountsError(cause, [offered(counts, f"each of those columns is a {what}")])
    unused = [j for j in numbers if j not in {*counts, *sums}]
    if are_types:
        table.types_across.update(j for j in unused if not is_described(table, j, rows_are_types=False))
    if sums:
        table.notices.append(Notice("sums-dropped", lines=f"column {titles(table, sorted(sums))}"))
    if unused:
        table.notices.append(Notice("columns-unused", columns=titles(table, unused)))
    table.notices.append(Notice("units-direction" if options.is_survey else "samples-direction", direction=direction))
    return layout(counts)


def _are_measurements(table: Table, columns: list[int]) -> bool:
    """A table of a few rows can show that only by numbers that hardly differ, as coordinates do."""
    values = table.numbers(columns, 2000)
    if len(values) > 2 and (values.std(axis=0) < 0.02 * values.mean(axis=0)).all() and values.min() > 100:
        return True
    n_counted = sum(looks_counted(table, j) for j in columns)
    return len(values) > 5 and values.size >= 30 and n_counted < len(columns) / 4


def _direction(table: Table, numbers: list[int]) -> str | None:
    """Where the samples are: by the names of the types, or else by what the other columns are called."""
    across = [table.header[j] for j in numbers[:200]]
    downs = [table.labels([j], slice(200)) for j in table.textual[:12]]
    if role_of_labels(across, by_shape_alone=True) is Role.TYPE:
        return "rows"
    named = [j for j in table.with_role(Role.TYPE, Role.SAMPLE) if j in table.textual or j not in numbers[1:-1]]
    # A column with one value throughout describes the study, and not its rows.
    named = [j for j in named if n_distinct(table, [j]) > 1 or len(table.codes) == 1]
    by_corner = named and ("columns" if table.roles[named[0]] is Role.TYPE else "rows")
    if are_binomials(across) != any(map(are_binomials, downs)):
        return "rows" if are_binomials(across) else "columns"
    if direction := by_corner or direction_of_labels(downs[0] if downs else [], across):
        return direction
    of_types = any(name in ("taxonomy", *RANKS) for name in table.names)
    of_samples = any(
        table.roles[j] is Role.GROUP or measures_a_sample(table.header[j]) for j in range(len(table.header))[:30]
    )
    return None if of_types == of_samples else "columns" if of_types else "rows"
