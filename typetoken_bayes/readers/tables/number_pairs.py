"""Two columns of numbers: a spectrum, tokens and types, identifiers and counts, or two samples."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables import headers
from typetoken_bayes.readers.tables.columns import value_columns
from typetoken_bayes.readers.tables.headers import Role, plain, role_of_labels
from typetoken_bayes.readers.tables.layout import Layout
from typetoken_bayes.readers.tables.numbers import NUMBER
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import drop_totals, rows_called_total
from typetoken_bayes.readers.tables.unclear import UnclearError, way

# The columns of R's as.data.frame(table(x)).
_R_TABLE = (frozenset({"var1"}), frozenset({"freq"}))


def _named_pair(table: Table, first: frozenset[str], second: frozenset[str]) -> tuple[int, int] | None:
    """Two numeric columns, one with a name from each set."""
    pairs = ((i, j) for i in table.numeric[:20] for j in table.numeric[:20] if i != j and table.names[i] in first)
    return next((pair for pair in pairs if table.names[pair[1]] in second), None)


def _names_can_decide(table: Table) -> bool:
    has_words = any(j in table.textual for j in table.with_role(Role.TYPE))
    # A matrix may well have a sample size and a richness beside its species.
    is_wide = len(table.numeric) > 30
    return table.options.column is None and not (table.options.samples or has_words or is_wide)


def size_columns(table: Table) -> tuple[int, int] | None:
    """The columns that the header gives away as tokens and types."""
    pair = _named_pair(table, headers.SAMPLE_SIZE, headers.TYPES_SEEN)
    if pair is None or not _names_can_decide(table):
        return None
    # Single letters may as well be the names of sites.
    others = (j for j in value_columns(table) if j not in pair and not re.fullmatch(r"v?e?v\d*", table.names[j]))
    return None if max(len(table.names[j]) for j in pair) == 1 and any(map(table.is_whole, others)) else pair


def spectrum_columns(table: Table) -> tuple[int, int] | None:
    """The columns that the header gives away as times seen and numbers of types."""
    if not _names_can_decide(table) or _named_pair(table, headers.SAMPLE_SIZE, headers.TYPES_SEEN):
        return None
    pair = _named_pair(table, headers.TIMES_SEEN, headers.TYPES_IN_CLASS)
    return pair if pair and (pair[0] < pair[1] or table.names[pair[1]] != "types") else None


def r_table_pair(table: Table) -> tuple[int, int] | None:
    return None if "var2" in table.names or table.options.column else _named_pair(table, *_R_TABLE)


def bare_pair(table: Table) -> Sequence[int] | None:
    """The table's two columns of numbers, where no label and no option says what they are."""
    if pair := r_table_pair(table):
        return pair
    columns, options = value_columns(table), table.options
    if table.textual or options.column is not None or options.samples == "rows":
        return None
    if len(columns) == 2:
        one_row = len(table.codes) == 1 and not table.with_role(Role.TYPE, Role.SAMPLE)
        return None if options.samples or options.incidence or one_row else columns
    if len(columns) != 1 or len(table.numeric) != 2:
        return None
    is_breakaways = table.names == ["index", "frequency"] and table.cells[table.codes[0, 0]] != "0"
    return table.numeric if is_breakaways or not table.is_numbering(0) else None


def first_identifies(table: Table, pair: Sequence[int]) -> bool:
    """Whether the header makes one column of a bare pair the counts, and the other their label or share."""
    first, second = (table.roles[j] for j in pair)
    if first is Role.COUNT:
        return second is Role.DERIVED or table.names[pair[1]] in ("rank", "id")
    identifies = first in (Role.TYPE, Role.ID, Role.RANK) and table.names[pair[0]] not in ("var1", "k", "types", "")
    return identifies and second in (Role.COUNT, Role.MAYBE_COUNT)


def labelled_as_matrix(table: Table, pair: Sequence[int]) -> bool:
    return table.has_header and role_of_labels([table.header[j] for j in pair]) is not Role.UNKNOWN


def lone_vector(table: Table) -> np.ndarray | None:
    """The table's numbers, if it is one row or one column of them without labels."""
    columns = value_columns(table)
    is_vector = len(columns) == 1 or (len(table.codes) == 1 and not table.has_header)
    if table.textual or not columns or not is_vector or (table.kinds[table.codes[:, columns]] != NUMBER).any():
        return None
    return table.counts(columns).ravel()


def alternates(numbers: np.ndarray) -> bool:
    """Whether numbers run as SpadeR's frequency counts do: 1, the singletons, 2, the doubletons, and so on."""
    times, types = numbers[0::2], numbers[1::2]
    if len(numbers) < 8 or len(numbers) % 2 or times[0] != 1 or not (np.diff(times) > 0).all():
        return False
    return bool(types[0] > max(types[-1], times[1]) and types[-1] < times[-1])


def two_columns(table: Table, first: frozenset[str], second: frozenset[str], what: str) -> tuple[int, int]:
    drop_totals(table, rows_called_total(table))
    columns = value_columns(table)
    if len(columns) == 1 and len(table.numeric) == 2:
        columns = table.numeric
    pair = _named_pair(table, first, second) or _named_pair(table, *_R_TABLE)
    if pair is None and len(columns) != 2:
        raise InputError(f"Expected two columns of numbers, {what}; found {len(columns)}.")
    if pair is None:
        types_first = table.roles[columns[0]] is Role.TYPE and table.roles[columns[1]] is Role.COUNT
        pair = (columns[1], columns[0]) if types_first else (columns[0], columns[1])
    labels = table.groups(table.with_role(Role.SAMPLE, Role.GROUP) or [j for j in table.textual if j == 0])
    if 1 < labels.max(initial=0) + 1 < len(labels):
        raise InputError(f"The table seems to hold {what} for several samples. Give each a file of its own.")
    table.notices.append(Notice("pair-of-columns", first=table.title(pair[0]), second=table.title(pair[1]), what=what))
    return pair


def size_values(table: Table) -> np.ndarray:
    return table.counts(two_columns(table, headers.SAMPLE_SIZE, headers.TYPES_SEEN, "tokens and types"))


def sizes_sample(table: Table, nested: bool) -> list[Sample]:
    values = size_values(table)
    tokens, types = check.checked_pairs(values[:, 0], values[:, 1], nested, table.where)
    table.notices.append(Notice("rows-are-growth") if nested else Notice("rows-are-pairs"))
    sample = Sample.from_pairs(tokens, types, nested, name=table.name)
    return [replace(sample, format="growth" if nested else "pairs")]


def refuse_doubtful_vector(table: Table, layout: Layout) -> None:
    """iNEXT and SpadeR put the number of units first, which no other number can exceed."""
    options = table.options
    if options.format or options.is_survey or options.names_columns or layout.format not in ("counts", "matrix"):
        return
    lines = table.numbers(layout.counts, 100_000)
    lines = lines.T if layout.is_wide and len(lines) == 1 else lines
    if len(lines) < 6 or (layout.is_wide and layout.format == "matrix"):
        return
    first, rest, numbers = lines[0], lines[1:], lines[:, 0]
    label = plain(table.labels(layout.types, slice(1))[0])
    is_named = re.fullmatch(r"t|((n|no|number|of|sampling|units?|plots?|quadrats?|samples?|size) ?)+", label)
    is_bare = not layout.types and not (layout.is_wide and table.has_header) and lines.shape[1] == 1
    # Sorted counts open with their largest as well, and so may a list whose author put the commonest type first.
    is_telling = is_named or (not layout.types and (np.diff(rest, axis=0) > 0).any(axis=0).all())
    as_counts = way("each number is a count", format=layout.format)
    if len(rest) >= 10 and is_telling and (first >= rest.max(axis=0)).all() or (is_bare and _are_classes(numbers[1:])):
        cause = f"The first number, {first[0]:,.0f}, may be a number of units, as for iNEXT and SpadeR."
        raise UnclearError(cause, [as_counts, way("it is the number of units", format="inext")])
    if is_bare and _are_classes(numbers):
        as_spectrum = way("they are pairs of times seen and number of types", format="spectrum")
        raise UnclearError("The numbers run as SpadeR's frequency counts do.", [as_counts, as_spectrum])
    if is_bare and len(rest) >= 10 and numbers[0] == len(rest):
        raise UnclearError(
            f"The first number, {len(rest):,}, is also how many follow it. If it is their size, remove it.", [as_counts]
        )


def _are_classes(numbers: np.ndarray) -> bool:
    rises = [bool((np.diff(values) >= 0).all()) for values in (numbers[::2], numbers)]
    return len(numbers) % 2 == 0 and numbers[:6:2].tolist() == [1, 2, 3] and rises == [True, False]
