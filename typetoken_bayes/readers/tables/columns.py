"""What a table's columns can hold, judged by their cells and then by their names."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

import numpy as np

from typetoken_bayes.phrasing import word_set
from typetoken_bayes.readers.tables.headers import Role, is_total, measures_a_sample, measures_a_type
from typetoken_bayes.readers.tables.numbers import NUMBER
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import is_lineage, is_sequence, latin_epithet

_DESCRIBING = (Role.TYPE, Role.SAMPLE, Role.ID, Role.RANK, Role.GROUP, Role.DETAIL, Role.DERIVED)
_IDENTIFIES_A_TYPE = re.compile(r"(z?otu|asv|esv|feature|gene)s?\b|$|unnamed 0$")
_TAXON = re.compile(r"[A-Z][a-z]+([ _.]+(\(|[a-z]{2}).*|idae|inae|ptera|oidea)")
_NUMBERED = re.compile(r"([^\W\d]*)[ ._-]?\d")
_FUNCTION_WORDS = word_set("the of and to der und les et que")
_ROWS_JUDGED = 300


def value_columns(table: Table) -> list[int]:
    """The numeric columns, without a first one that only names or ranks the rows."""
    columns = [j for j in table.numeric if table.header[j] or table.codes[:, j].any()]
    if len(columns) < 2 or columns[0] != 0:
        return columns
    if table.has_header:
        return columns[1:] if table.header[0] == "" or table.names[0] in ("unnamed 0", "index") else columns
    if not table.textual:
        return columns
    return columns[1:] if table.is_numbering(0) or declared_types(table) is not None else columns


def declared_types(table: Table) -> int | None:
    """The number of types that AntConc writes above its rank, frequency and word columns."""
    declared = re.search(r"#(?:Word|Total No. of [\w-]+) Types: (\d+)", " ".join(table.preamble))
    return int(declared[1]) if declared else None


def titles(table: Table, columns: Sequence[int], most: int = 12) -> str:
    more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
    return ", ".join(map(table.title, columns[:most])) + more


def n_distinct(table: Table, columns: Sequence[int]) -> int:
    return int(table.groups(columns).max()) + 1


def is_sparse(table: Table, column: int) -> bool:
    """Whether a column has zeros or ones, as counts nearly always do and measurements seldom."""
    return bool((np.abs(table.numbers([column], 100_000) - 0.5) <= 0.5).mean() >= 0.05)


def looks_counted(table: Table, column: int) -> bool:
    """Counts are whole, and have zeros or ones, or else spread far more widely than a measurement does."""
    if not (table.is_whole(column) or table.options.has_units) or _is_design(table, column):
        return False
    values = table.numbers([column], 100_000)
    return is_sparse(table, column) or values.std() > 0.6 * values.mean()


def _is_design(table: Table, column: int) -> bool:
    """Years, running numbers and negative numbers."""
    values = table.numbers([column], _ROWS_JUDGED)[:, 0]
    is_year = len(values) > 2 and values.min() >= 1900 and values.max() <= 2100 and np.ptp(values) < 60
    has_repeats = len(np.unique(values)) < 0.7 * len(values)
    is_running = len(values) > 5 and values.min() >= 1 and (np.diff(values) == 1).mean() >= 0.7
    return bool(
        (is_year and (has_repeats or "year" in table.names[column])) or is_running or (values < 0).mean() > 0.25
    )


def is_described(table: Table, column: int, rows_are_types: bool) -> bool:
    """Whether its name says that a column labels or measures the rows. A single letter may name a site or a species."""
    name = table.header[column]
    if table.names[column] in ("x", "y") and {"x", "y"} <= set(table.names):
        return "z" not in table.names and (len(table.header) <= 3 or max(map(len, table.names[1:])) > 1)
    if len(name) < 2:
        return False
    is_share = re.search(r"[_. ](frac|fraction|percent|pct|prop|tpm|fpkm|cpm)$", name, re.IGNORECASE) is not None
    return (
        is_share
        or table.roles[column] in _DESCRIBING
        or (measures_a_type if rows_are_types else measures_a_sample)(name)
    )


def has_words_across(table: Table, columns: list[int]) -> bool:
    """Whether this is a document-term matrix, in which `age` and `slope` were counted."""
    names = [table.header[j] for j in columns]
    plain_words = sum(name.isalpha() and name.islower() for name in names)
    in_documents = re.match(r"(doc|document|text|file|corpus)(s|id|name)?\b", table.names[0])
    # Under `site`, so many plain words are rather the codes of species.
    are_many = plain_words > max(100, 0.8 * len(names)) and table.roles[0] is not Role.SAMPLE
    return bool((in_documents and plain_words > len(names) / 2) or are_many or _FUNCTION_WORDS & set(names))


def _shape(name: str) -> str:
    """The way in which a column is named, such as OTU_1, Quercus robur or QUEROB."""
    if is_lineage(name) or is_sequence(name):
        return "lineage"
    if numbered := _NUMBERED.match(name):
        return f"{numbered[1].casefold()}#"
    if _TAXON.fullmatch(name.capitalize() if name.isupper() else name) and not measures_a_sample(name):
        return "taxon"
    return re.sub("[A-Z]", "A", re.sub("[a-z]", "a", name))


def named_alike(table: Table, columns: Sequence[int]) -> tuple[str, set[int]]:
    """The shape that most of these names share, and the columns that have it."""
    shapes = {j: _shape(table.header[j]) for j in columns}
    taxa = {table.names[j] for j in columns if shapes[j] == "taxon"}
    shapes |= {j: "taxon" for j in columns if table.names[j] in taxa}
    shape, count = Counter(shapes.values()).most_common(1)[0]
    fewest = 2 if shape == "lineage" else 3 if shape == "taxon" or shape.endswith("#") or not shape else 8
    if count < fewest or (shape != "lineage" and count < 0.6 * len(columns)):
        return "", set()
    return shape, {j for j in columns if shapes[j] == shape}


def _has_numbers_with_words(table: Table, column: int) -> bool:
    return all(re.match(r"\d|$", cell) for cell in table.labels([column], slice(_ROWS_JUDGED)))


def _sides(columns: list[int], column: int) -> tuple[list[int], list[int]]:
    """Outwards from it."""
    place = columns.index(column)
    return columns[:place][::-1], columns[place + 1 :]


class Block(NamedTuple):
    """The columns of a matrix that hold `counts`, and those at its edges that are `doubtful`."""

    counts: list[int]
    doubtful: list[int]


def block_of_counts(table: Table, numbers: list[int], sums: set[int], are_types: bool) -> Block:
    """Counts stand side by side, with perhaps their `sums` among them, between the columns that describe the rows."""
    columns = [j for j in numbers if j not in sums] or numbers
    shape, alike = named_alike(table, columns)
    are_words = are_types and has_words_across(table, columns)
    are_whole = not table.options.has_units or np.mean([table.is_whole(j) for j in columns[:200]]) > 0.8

    def is_named(j: int) -> bool:
        return j not in alike and not (are_words and j > 0) and is_described(table, j, rows_are_types=not are_types)

    def is_surely_alike(j: int) -> bool:
        return j in alike and (shape != "taxon" or bool(latin_epithet(table.header[j])))

    def is_no_count(j: int) -> bool:
        if is_surely_alike(j) or (j in alike and table.is_whole(j)):
            return False
        # Amid the counts, fractions are rather those of a species that was subsampled.
        is_measured = are_whole and not table.is_whole(j) and not is_sparse(table, j)
        is_measured = is_measured and not all(
            any(looks_counted(table, k) and not is_named(k) for k in side[:3]) for side in _sides(columns, j)
        )
        return is_measured or _is_design(table, j) or (is_named(j) and not looks_counted(table, j))

    def is_edge(j: int) -> bool:
        # A sample may well be called Start or Length, so there the name alone is not enough.
        return (is_named(j) and (are_types or table.roles[j] in _DESCRIBING)) or (shape == "lineage" and j not in alike)

    # Text amid the counts that has numbers in it is a column of counts gone wrong, and is reported as such.
    amid = [j for j in table.textual if columns[0] < j < columns[-1] and not is_described(table, j, not are_types)]
    possible = {*columns, *(j for j in amid if (table.kinds[table.codes[:, j]] == NUMBER).mean() >= 0.2)}
    possible |= {j for j in amid if _shape(table.header[j]) == shape and _has_numbers_with_words(table, j)}
    edges = {*columns[:_ROWS_JUDGED], *columns[-_ROWS_JUDGED:]}
    possible -= {j for j in edges if is_no_count(j)}
    filled = [j for j in range(len(table.header)) if j not in sums and (table.header[j] or table.codes[:, j].any())]
    runs = [list(run) for is_possible, run in groupby(filled, possible.__contains__) if is_possible]
    main = max(runs, key=len, default=[])
    outside = [j for j in sorted(possible - set(main)) if not is_edge(j)]
    edge = {j for side in (main, main[::-1]) for j in takewhile(is_edge, side)}
    counts = [j for j in main if j not in edge]
    counts = sorted({*counts, *(j for j in outside if j in alike and alike & set(counts))})
    outside = [j for j in outside if j not in counts and looks_counted(table, j) and not is_total(table.header[j])]
    if not counts or are_words:
        return Block(counts, outside)
    inner = table.numbers(counts[len(counts) // 4 :][: min(-(-len(counts) // 2), 200)], _ROWS_JUDGED)

    def is_odd(j: int) -> bool:
        if are_whole and not table.is_whole(j) and not is_sparse(table, j):
            return True
        if is_total(table.header[j]) or is_surely_alike(j):
            return False
        if are_types and alike and j not in alike:
            # Codes in capitals differ in length, as names do.
            is_a_code = shape.isupper() and table.header[j].isupper() and len(table.header[j]) > 4
            return not (is_a_code and is_sparse(table, j))
        values = table.numbers([j], _ROWS_JUDGED)
        if len(counts) < 3 or len(values) < 4 or (inner <= 1).mean() < 0.2:
            return False
        is_steady = values.min() > 1 and values.std() < 0.6 * values.mean()
        return bool(is_steady or inner.max() <= 1 < values.max())

    def odd_end(side: list[int]) -> list[int]:
        """A measurement may have zeros, so all up to the last odd column near the end is doubtful."""
        near = side[: min(4, len(side) // 4)]
        hidden = max((place + 1 for place, j in enumerate(near) if is_named(j) or is_odd(j)), default=0)
        return side[:hidden] + list(takewhile(lambda j: is_odd(j) or is_edge(j), side[hidden:]))

    odd = {*odd_end(counts), *odd_end(counts[::-1])}
    if len(odd) == len(counts):
        odd = set()
    return Block([j for j in counts if j not in odd], sorted({*outside, *(j for j in odd if not is_edge(j))}))


def naming_columns(table: Table, labels: list[int]) -> list[int]:
    """Those of the `labels` that name a type. The others number the rows, or describe it as its taxonomy does."""
    own = [j for j in labels if table.roles[j] not in (Role.RANK, Role.UNKNOWN) or not table.is_numbering(j)]
    own = [j for j in own if j in table.textual or table.roles[j] is not Role.RANK or not table.textual]
    # A word keeps its tag even where it has only one, so that it matches the same word in a longer list.
    tags = [j for j in own if table.names[j] in ("pos", "tag", "part of speech")]
    choices = (
        [j for j in own[:1] if table.has_header and _IDENTIFIES_A_TYPE.match(table.names[j])],
        [j for j in own if table.roles[j] is Role.TYPE],
        [j for j in own if table.roles[j] is Role.ID and j in table.textual],
        [j for j in own if table.roles[j] is not Role.DETAIL],
        own,
    )
    for choice in (sorted({*choice, *tags}) for choice in choices if choice):
        if choice == labels or n_distinct(table, choice) == n_distinct(table, labels):
            return choice
    return labels if own else []
