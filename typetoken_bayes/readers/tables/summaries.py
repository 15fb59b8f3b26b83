"""Rows and columns that sum up others, told by their numbers whatever they are called."""

import re
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.table import Table

_WIDEST_EDGE, _SMALLEST_BODY = 4, 3
_SUBTOTAL = re.compile(r"total|\b(sum|all)\b|ergebnis|summe", re.IGNORECASE)


def without_summaries(
    table: Table, counts: np.ndarray, labels: list[int], columns: list[int] | None = None
) -> np.ndarray:
    """`counts` without totals and numbers of types, which leave the `table` too, and any guessed `columns`."""
    if table.options.format == "matrix":
        return counts

    def kept(lines: np.ndarray, most_before: int, name: Callable[[int], str]) -> np.ndarray:
        found = _summaries(lines, most_before)
        if found:
            table.warnings.append(
                f"Left out as a sum or a count of the others: {listing(list(map(name, found)))}. "
                "--format matrix counts them all."
            )
        return ~np.isin(np.arange(len(lines)), found)

    # A first row that is a sum may be the commonest type, and has its own warning.
    if not (rows := kept(counts, 0, lambda i: table.labels(labels, slice(i, i + 1))[0] or table.where(i))).all():
        table.keep(rows)
        counts = counts[rows]
    if columns:
        others = kept(counts.T, _WIDEST_EDGE, lambda j: table.header[columns[j]] or str(columns[j] + 1))
        columns[:] = np.array(columns)[others].tolist()
        counts = counts if others.all() else counts[:, others]
    return counts


def _summaries(lines: np.ndarray, most_before: int) -> list[int]:
    """The lines at either end that give the sums of the body between them, or its numbers of cells above zero."""
    n = len(lines)
    all_sums, all_filled = lines.sum(axis=0), np.count_nonzero(lines, axis=0)
    for before, after in product(range(most_before + 1), range(_WIDEST_EDGE + 1)):
        if not 0 < before + after <= n - _SMALLEST_BODY:
            continue
        edge = [*range(before), *range(n - after, n)]
        sums, filled = all_sums - lines[edge].sum(axis=0), all_filled - np.count_nonzero(lines[edge], axis=0)
        # A total that was typed by hand may be wrong now and then. Zeros agree too easily to count.
        slips = np.count_nonzero(filled > 1) // 10
        totals, richness = ([i for i in edge if (lines[i] != one).sum() <= slips] for one in (sums, filled))
        # Small numbers agree by chance, and so does a body with one line that is not empty.
        telling = (filled > 1).sum()
        is_sure = (totals and telling >= (2 if richness else 4) and sums.sum() >= 15) or (
            telling >= 5 and filled.min() < filled.max()
        )
        if is_sure and {before - 1, n - after} - {-1, n} <= {*totals, *richness}:
            return sorted({*totals, *richness})
    return []


def without_subtotals(table: Table, counts: np.ndarray, labels: Sequence[int]) -> np.ndarray:
    """`counts` without the rows that sum up each group, if they are called so. Otherwise they get a warning."""
    filled = np.flatnonzero(counts.any(axis=1))
    for order in (filled, filled[::-1]) if labels else ():
        if not len(rows := np.sort(order[_heads_of_groups(counts, order)])):
            continue
        names = table.labels(labels, rows)
        if not all(map(_SUBTOTAL.search, names)):
            table.warnings.append(
                "Counted as types, though each is the sum of the rows beside it: "
                f"{table.list_lines(table.lines[rows])}. "
                "If they are subtotals, remove them."
            )
            return counts
        table.notes.append(f"Dropped as subtotals: {listing(names, 3)}.")
        table.keep(kept := ~np.isin(np.arange(len(counts)), rows))
        return counts[kept]
    return counts


def _heads_of_groups(counts: np.ndarray, order: np.ndarray) -> list[int]:
    """The places in `order` of the rows that sum up those after them, if all rows fall into such groups."""
    sizes = counts.sum(axis=1)[order]
    so_far, heads, n_telling = sizes.cumsum(), [0], 0
    # A list by frequency may fall so by chance.
    if not len(sizes) or so_far[-1] < 20 or (np.diff(sizes) <= 0).all():
        return []
    while (head := heads[-1]) < len(order):
        end = int(np.searchsorted(so_far, so_far[head] + sizes[head])) + 1
        if end > len(order) or not np.array_equal(counts[order[head]], counts[order[head + 1 : end]].sum(axis=0)):
            return []
        heads.append(end)
        n_telling += end - head > 2 and sizes[head] > 3
    return heads[:-1] if n_telling >= max(2, len(heads) / 3) else []
