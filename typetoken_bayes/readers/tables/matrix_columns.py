"""Which columns of a matrix hold counts. The others describe its rows, and are named in a remark."""

import re
from bisect import bisect
from collections import Counter
from functools import partial
from itertools import groupby, takewhile

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import word_set
from typetoken_bayes.readers.tables.columns import advice, holds_rare_types, no_count_column, titles, value_columns
from typetoken_bayes.readers.tables.headers import Role, is_total, measures_a_sample, measures_a_type
from typetoken_bayes.readers.tables.numbers import NUMBER
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import is_lineage, is_sequence, latin_epithet

_DESCRIBING = (Role.TYPE, Role.SAMPLE, Role.ID, Role.RANK, Role.GROUP, Role.DETAIL, Role.DERIVED)
_NAMING = (Role.TYPE, Role.SAMPLE, Role.ID, Role.GROUP)
_BINOMIAL = re.compile(r"[A-Z][a-z]+[ _.][a-z]{2}")
_NUMBERED = re.compile(r"([^\W\d]*)[ .-]?\d")
_FUNCTION_WORDS = word_set("the of and to der und les et que")
# Columns are judged by so many rows, and only so many from either end.
_ROWS_JUDGED, _LONGEST_MARGIN = 300, 60
_LONGEST_GAP = 2


def _describes(table: Table, j: int) -> bool:
    return table.roles[j] in _DESCRIBING and len(table.header[j]) != 1 and bool(table.header[j] or j == 0)


def counts_and_labels(table: Table) -> tuple[list[int], list[int]]:
    """The numeric columns without those at either end that have a describing name, and the columns that label rows."""
    columns = value_columns(table)
    # Only at the ends: in between, `year` and `sample` may be words that were counted.
    while len(columns) > 1 and table.has_header and _describes(table, columns[0]):
        columns.pop(0)
    while (
        len(columns) > 1
        and table.has_header
        and (_describes(table, columns[-1]) or is_total(table.header[columns[-1]]))
    ):
        columns.pop()
    if len(columns) > 1 and is_total(table.header[columns[0]]):
        first, second = table.codes[:, columns[:2]].T
        columns = columns[1:] if len(columns) > 2 or (first == second).all() else columns
    if not columns:
        raise no_count_column(table)
    counted, textual = set(columns), set(table.textual)
    others = [j for j in range(len(table.header)) if j not in counted]
    if unused := [table.title(j) for j in others if j > 0 and j not in textual]:
        table.notices.append(Notice("columns-unused", columns=", ".join(unused[:8])))
    amid = {j for j in textual if columns[0] < j < columns[-1] and not _describes(table, j)}
    # Text amid the counts that has numbers in it is a column of counts gone wrong, and is reported as such.
    faulty = {j for j in amid if (table.kinds[table.codes[:, j]] == NUMBER).mean() >= 0.2}
    labels = [j for j in others if j not in faulty and (j == 0 or j in textual or table.roles[j] in _NAMING)]
    return sorted(counted | faulty), labels


def without_annotations(table: Table, columns: list[int], are_types: bool) -> tuple[list[int], set[int]]:
    """`columns` without those that measure or label the rows; and those that stay, though unlike their neighbours.

    The columns are types if `are_types`, and samples otherwise. With ``--format matrix`` none is left out.
    """
    if are_types and has_words_across(table, columns):
        return _one_block(table, columns), set()
    shape, alike = _shared_shape(table, columns)
    named = {j for j in columns if j not in alike and _is_named_a_measure(table, j, are_types)}
    named |= {j for j in columns if are_types and table.roles[j] is Role.COUNT and _is_a_total(table, j, columns)}
    fractional = _fractional_margins(table, columns)
    margins = _margins(columns, alike) if alike else _margins_up_to(columns, named | fractional)
    # A sample may well be called Start or Length, so there the numbers have to bear the name out.
    unlike = {j for j in named if are_types or j in fractional or not holds_rare_types(table, j)}
    dropped = (unlike & margins) | fractional | {j for j in unlike if not table.is_whole(j)}
    if are_types and shape in ("lineage", "sequence"):
        dropped |= margins
    if alike:
        dropped |= _cut_off_by_text(table, columns, alike) & margins
    if table.options.format == "matrix":
        dropped = set()
    kept = [j for j in columns if j not in dropped]
    if not kept:
        raise no_count_column(table)
    kept = _one_block(table, kept)
    # `Dead wood` is spelled as a binomial is, but is not Latin.
    trusted = {j for j in alike if shape != "binomial" or latin_epithet(table.header[j])}
    doubted = (named | _odd_margins(table, kept, trusted, are_types) | (margins if are_types else set())) & set(kept)
    if table.options.format == "matrix":
        doubted = set()
    if dropped:
        table.notices.append(Notice("columns-left-out", column=titles(table, sorted(dropped))))
    return kept, doubted


def warn_of_unlike(table: Table, doubted: set[int], are_types: bool) -> None:
    if doubted:
        table.notices.append(
            Notice("columns-unlike", role="types" if are_types else "samples", column=titles(table, sorted(doubted)))
        )


def has_words_across(table: Table, columns: list[int]) -> bool:
    """Whether this is a document-term matrix, in which `age` and `slope` were counted."""
    names = [table.header[j] for j in columns]
    plain_words = sum(name.isalpha() and name.islower() for name in names)
    in_documents = (
        re.match(r"(doc|document|text|file|corpus)(s|id|name)?\b", table.names[0]) and plain_words > len(names) / 2
    )
    # Under `site`, so many plain words are rather the codes of species.
    many = plain_words > max(100, 0.8 * len(names)) and table.roles[0] is not Role.SAMPLE
    return bool(in_documents or many or _FUNCTION_WORDS & set(names))


def _shape(name: str) -> str | None:
    if numbered := _NUMBERED.match(name):
        return "lineage" if is_lineage(name) else f"{numbered[1].casefold()}#"
    shapes = (("lineage", is_lineage), ("sequence", is_sequence), ("binomial", _BINOMIAL.match))
    return next((shape for shape, fits in shapes if fits(name)), None)


def _shared_shape(table: Table, columns: list[int]) -> tuple[str | None, set[int]]:
    """The way in which most columns are named, such as OTU_1 or Quercus robur, and the columns named so."""
    shapes = {j: _shape(table.header[j]) for j in columns}
    shape, n = next(iter(Counter(filter(None, shapes.values())).most_common(1)), (None, 0))
    if n < (2 if shape in ("lineage", "sequence") else max(3, 0.6 * len(columns))):
        return None, set()
    # `Soil moisture` is spelled as a binomial is.
    alike = {
        j for j in columns if shapes[j] == shape and not (shape == "binomial" and measures_a_sample(table.header[j]))
    }
    return shape, alike


def _is_named_a_measure(table: Table, j: int, are_types: bool) -> bool:
    name = table.header[j]
    if table.names[j] in ("x", "y") and {"x", "y"} <= set(table.names):
        return "z" not in table.names and (len(table.header) <= 3 or max(map(len, table.names[1:])) > 1)
    if re.search(r"[_. ](frac|fraction|percent|pct|prop|tpm|fpkm|cpm)$", name, re.IGNORECASE):
        return True
    if not are_types:
        return measures_a_type(name)
    return measures_a_sample(name) or (_describes(table, j) and bool(name))


def _is_a_total(table: Table, j: int, columns: list[int]) -> bool:
    """`count` and `reads` may be words that were counted. A total is at least as large as any of the types."""
    others = [k for k in columns if table.roles[k] is Role.UNKNOWN and not measures_a_sample(table.header[k])]
    return len(others) > 2 and bool((table.numbers([j], 50) >= table.numbers(others, 50)).all(axis=1).mean() >= 0.9)


def _margins(columns: list[int], alike: set[int]) -> set[int]:
    first, last = min(alike), max(alike)
    return {j for j in columns if not first <= j <= last}


def _margins_up_to(columns: list[int], marked: set[int]) -> set[int]:
    """From either end, the columns up to the last `marked` one that no long gap comes before."""
    margins: set[int] = set()
    for side in (columns, columns[::-1]):
        reach = 0
        for place, j in enumerate(side):
            gap = place - reach
            # The other end may be nearer, with the counts in between.
            if gap > _LONGEST_GAP or (gap and gap >= sum(k not in marked for k in side[place:][:_LONGEST_MARGIN])):
                break
            reach = place + 1 if j in marked else reach
        margins.update(side[:reach])
    return margins


def _fractional_margins(table: Table, columns: list[int]) -> set[int]:
    """The columns of fractions or negative numbers at either end of a table that otherwise has none."""

    def is_fractional(j: int) -> bool:
        values = table.numbers([j], _ROWS_JUDGED)
        return bool((not table.is_whole(j) and (values % 1 > 0).mean() > 0.5) or (values < 0).mean() > 0.25)

    def is_margin(j: int) -> bool:
        return is_fractional(j) or measures_a_sample(table.header[j])

    ends = (takewhile(is_margin, side[:_LONGEST_MARGIN]) for side in (columns, columns[::-1]))
    found = {j for end in ends for j in end if is_fractional(j)}
    if table.options.has_units and not all(table.is_whole(j) for j in columns[:200] if j not in found):
        return set()  # Cover or biomass has fractions throughout.
    return found if len(found) < min(len(columns) / 2, _LONGEST_MARGIN) else set()


def _dividers(table: Table, columns: list[int]) -> list[int]:
    counted = set(columns)
    return [j for j in table.textual if columns[0] < j < columns[-1] and j not in counted and not _describes(table, j)]


def _cut_off_by_text(table: Table, columns: list[int], alike: set[int]) -> set[int]:
    dividers, first, last = _dividers(table, columns), min(alike), max(alike)
    return {j for j in columns if j not in alike and any(j < k < first or last < k < j for k in dividers)}


def _one_block(table: Table, columns: list[int]) -> list[int]:
    """Counts stand side by side. Numbers with text between them are the fields of records."""
    dividers = _dividers(table, columns)
    if not dividers:
        return columns
    blocks = [list(block) for _, block in groupby(columns, partial(bisect, dividers))]
    scores = [sum(table.is_whole(j) and holds_rare_types(table, j) for j in block[:200]) for block in blocks]
    *_, rival, best = sorted(scores)
    # Pipelines set their annotations, in words and in numbers, beside the samples.
    block = blocks[scores.index(best)] if best >= max(2, 2 * rival) else []
    if not block or not table.options.samples:
        hint = (
            (
                f" If {titles(table, block, 3)} make the matrix, give {option('samples', 'columns')} or "
                f"{option('samples', 'rows')} to say where its samples are."
            )
            if block
            else ""
        )
        raise InputError(
            f"This is not a matrix of counts: column {titles(table, dividers, 3)} holds text, between columns of "
            f"numbers. {advice(table).worded()}{hint}"
        )
    others = sorted(set(columns) - set(block))
    table.notices.append(Notice("columns-cut-off", column=titles(table, others)))
    return block


def _odd_margins(table: Table, columns: list[int], trusted: set[int], are_types: bool) -> set[int]:
    """From either end, the columns whose numbers do not behave as those of the others."""
    if len(columns) < 3 or len(table.codes) < 4:
        return set()
    inner = columns[len(columns) // 4 :][: -(-len(columns) // 2)]
    usual = table.numbers(inner[:: max(1, len(inner) // 200)], _ROWS_JUDGED)
    typical = np.median(usual[usual > 0]) if (usual > 0).any() else 1

    def is_odd(j: int) -> bool:
        values = table.numbers([j], _ROWS_JUDGED)[:, 0]
        if j in trusted or (usual <= 1).mean() < 0.2:
            return False
        if usual.max() <= 1 < values.max():
            return True
        steps = np.diff(values)
        numbers_the_rows = len(values) > 5 and values.min() >= 1 and (steps == 1).mean() >= 0.7
        # A common species is found everywhere too, but its counts vary far more than a measurement does.
        steady = values.std() < 0.6 * values.mean() or (not are_types and len(values) >= 10)
        return bool(numbers_the_rows or (values.min() > typical and np.median(values) >= 5 * typical and steady))

    return {j for side in (columns, columns[::-1]) for j in takewhile(is_odd, side[:_LONGEST_MARGIN])}
