"""Rows and columns at the edge of a matrix that sum up the others, told by their numbers whatever they are called."""

from collections.abc import Callable
from itertools import product

import numpy as np

from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.table import Table

_WIDEST_EDGE, _SMALLEST_BODY = 4, 3


def without_summaries(table: Table, counts: np.ndarray, columns: list[int], labels: list[int]) -> np.ndarray:
    """`counts` without totals and numbers of types, which leave the `table` and its `columns` too."""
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
    if not (others := kept(counts.T, _WIDEST_EDGE, lambda j: table.header[columns[j]] or str(columns[j] + 1))).all():
        columns[:] = np.array(columns)[others].tolist()
        counts = counts[:, others]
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
        totals, richness = ([i for i in edge if np.array_equal(lines[i], one)] for one in (sums, filled))
        # Small numbers agree by chance, and so does a body with one line that is not empty.
        telling = (filled > 1).sum()
        is_sure = (totals and telling >= (2 if richness else 4) and sums.sum() >= 15) or (
            telling >= 5 and filled.min() < filled.max()
        )
        if is_sure and {before - 1, n - after} - {-1, n} <= {*totals, *richness}:
            return sorted({*totals, *richness})
    return []
