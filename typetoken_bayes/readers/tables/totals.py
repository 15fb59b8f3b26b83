"""Drops the rows and columns that sum up others, while `total` stays a word wherever it is one."""

import re
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.remarks import stressed
from typetoken_bayes.readers.tables.columns import advice, value_columns
from typetoken_bayes.readers.tables.headers import TOTAL
from typetoken_bayes.readers.tables.numbers import NUMBER, TEXT
from typetoken_bayes.readers.tables.table import Table

_WIDEST_EDGE, _SMALLEST_BODY = 4, 3
_SUBTOTAL = re.compile(r"total|\b(sum|all)\b|ergebnis|summe", re.IGNORECASE)


def rows_called_total(table: Table, columns: Sequence[int] | slice = slice(None)) -> np.ndarray:
    codes = table.codes[:, columns]
    called_total = np.zeros(len(table.cells), bool)
    called_total[codes] = True
    texts = np.flatnonzero(called_total & (table.kinds == TEXT))
    called_total[:] = False
    called_total[texts] = list(map(bool, map(TOTAL.fullmatch, map(table.cells.__getitem__, texts.tolist()))))
    return called_total[codes].any(axis=1)


def drop_totals(table: Table, rows: np.ndarray) -> None:
    if rows.any():
        code = "totals-dropped" if rows.sum() > 1 else "total-dropped"
        table.notices.append(Notice(code, row=table.where(int(rows.argmax())), others=rows.sum() - 1))
        table.keep(~rows)


def counts_without_totals(
    table: Table,
    columns: Sequence[int],
    gaps_are_zero: bool = False,
    groups: Sequence[int] = (),
    labels: Sequence[int] | None = None,
) -> np.ndarray:
    """The counts in `columns`, once rows that total the table, or one of its `groups`, have left it."""
    called_total = rows_called_total(table, slice(None) if labels is None else labels)
    if called_total[-1] and len(called_total) > 1 and (table.kinds[table.codes[-1, columns]] != NUMBER).all():
        drop_totals(table, np.arange(len(called_total)) == len(called_total) - 1)
        called_total = called_total[:-1]
    counts = _counts_or_advice(table, columns, gaps_are_zero)
    if len(counts) < 2:
        return counts

    group = table.groups(groups)
    totals, grand_total = np.zeros(len(counts), bool), counts[~called_total].sum(axis=0)
    for row in np.flatnonzero(called_total):
        peers = group == group[row]
        sums = counts[peers].sum(axis=0) - counts[row], counts[peers & ~called_total].sum(axis=0), grand_total
        totals[row] = counts[row].any() and any(np.array_equal(counts[row], total) for total in sums)
    last, others = counts[-1], counts[:-1][~totals[:-1]]
    if called_total[-1] and not totals[-1] and len(others) > 1 and last.sum() > others.sum(axis=1).max():
        raise InputError(
            f"{table.where(-1)} looks like a totals row, but gives {last.sum():,} where the rows add up to "
            f"{others.sum():,}. Check whether rows are missing. If it is a total, remove it. If it is a type, move it "
            "higher up in the table."
        )
    if not totals.any() and len(others) > 1 and last.any() and np.array_equal(last, others.sum(axis=0)):
        totals[-1] = _is_unnamed_total(table, others)
    if not totals.any() and len(counts) > 5 and counts[0].sum() >= 20 and (counts[0] == counts[1:].sum(axis=0)).all():
        table.notices.append(Notice("first-row-is-sum", row=table.where(0)))
    drop_totals(table, totals)
    return counts[~totals] if totals.any() else counts


def counts_of_records(table: Table, columns: Sequence[int], groups: Sequence[int]) -> np.ndarray:
    """The same for rows that each name their sample in `groups`. Without `columns`, each row is one token."""
    called_total = rows_called_total(table, groups)
    if is_a_sample := _are_a_sample(table, called_total, columns):
        table.notices.append(Notice("totals-as-sample", lines=table.list_lines(table.lines[called_total])))
    else:
        drop_totals(table, called_total)
    if not len(table.codes):
        raise InputError("It has no tokens.")
    if not columns:
        table.notices.append(Notice("row-is-token"))
        return np.ones((len(table.codes), 1), np.int64)
    # The empty cells of a wide table stay empty when it is made long, but a find may also have gone uncounted.
    if n_empty := int((table.codes[:, columns[0]] == 0).sum()):
        table.notices.append(Notice("counts-missing", n_empty=n_empty))
    labels = [j for j in range(len(table.header)) if j not in groups] if is_a_sample else None
    return counts_without_totals(table, columns, gaps_are_zero=True, groups=groups, labels=labels)


def _are_a_sample(table: Table, rows: np.ndarray, columns: Sequence[int]) -> bool:
    """Whether rows under a name such as `Somme` or `Suma` are those of a place. A doubt gets a warning."""
    if rows.sum() < 2:
        return False
    sizes = table.numbers(columns, len(rows))[:, 0] if columns else np.ones(len(rows))
    own, others = sizes[rows].sum(), sizes[~rows].sum()
    # Totals that were typed by hand may fall a little short.
    if 0 < own < 0.9 * others:
        return True
    if others and own % others:
        table.notices.append(Notice("inexact-totals", lines=table.list_lines(table.lines[rows])))
    return False


def _counts_or_advice(table: Table, columns: Sequence[int], gaps_are_zero: bool) -> np.ndarray:
    try:
        return table.counts(columns, gaps_are_zero)
    except InputError as error:
        numeric = value_columns(table)[:200]
        whole = [j for j in numeric if table.is_whole(j)]
        is_guess = table.options.column is None and table.options.type_columns is None
        if is_guess and whole and set(columns[:200]) - set(whole):
            raise InputError(f"{error} {advice(table).worded()}") from None
        raise


def _is_unnamed_total(table: Table, others: np.ndarray) -> bool:
    """Judge a last row that equals the sum of the `others` but is not called a total."""
    if table.textual and table.labels(table.textual, slice(-1, None))[0].casefold() in ("", "all"):
        return True
    sizes = others.sum(axis=1)
    if others.size < 5 or sizes.sum() < 20 or (others.shape[1] == 1 and (np.diff(sizes) >= 0).all()):
        return False
    table.notices.append(Notice("last-row-is-sum", row=table.where(-1)))
    return True


def _without_column_of_sums(table: Table, columns: list[int], counts: np.ndarray) -> np.ndarray:
    """Drop a last column that adds up the others, whatever it is called."""
    if len(columns) < 3 or not np.array_equal(counts[:, -1], counts[:, :-1].sum(axis=1)):
        return counts
    called_all = table.names[columns[-1]] in ("all", "")
    if not called_all and (np.count_nonzero(counts[:, :-1], axis=1) > 1).sum() < 4:
        return counts
    note = Notice("column-of-sums", column=table.title(columns.pop()))
    table.notices.append(stressed(note, not called_all))
    return counts[:, :-1]


def counts_of_matrix(
    table: Table, columns: list[int], labels: list[int], is_guess: bool = False, totals_in: list[int] | None = None
) -> np.ndarray:
    """The counts without totals and numbers of types, told by their numbers whatever they are called.

    Such rows leave the `table`. With `is_guess`, such columns leave the `columns` too.
    """
    counts = counts_without_totals(table, columns, gaps_are_zero=True, labels=totals_in)
    counts = _without_column_of_sums(table, columns, counts) if is_guess else counts
    if table.options.format == "matrix":
        return counts

    def kept(lines: np.ndarray, most_before: int, name: Callable[[int], str]) -> np.ndarray:
        found = _summaries(lines, most_before)
        if found:
            table.notices.append(Notice("summaries-by-value", names=listing(list(map(name, found)))))
        return ~np.isin(np.arange(len(lines)), found)

    # A first row that is a sum may be the commonest type, and has its own warning.
    if not (rows := kept(counts, 0, lambda i: table.labels(labels, slice(i, i + 1))[0] or table.where(i))).all():
        table.keep(rows)
        counts = counts[rows]
    if is_guess:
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
            table.notices.append(Notice("subtotals-counted", lines=table.list_lines(table.lines[rows])))
            return counts
        table.notices.append(Notice("subtotals-dropped", names=listing(names, 3)))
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
