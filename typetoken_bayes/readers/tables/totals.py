"""Drops rows of totals, while `total` stays a word wherever it is one."""

from collections.abc import Sequence

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.tables.columns import advice, value_columns
from typetoken_bayes.readers.tables.headers import TOTAL
from typetoken_bayes.readers.tables.numbers import NUMBER, TEXT
from typetoken_bayes.readers.tables.table import Table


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
        others = f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
        table.notes.append(f"{table.where(int(rows.argmax()))}{others}: dropped as a totals row.")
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
            f"{others.sum():,}. Are rows missing? Remove it, or move it up if it is a type."
        )
    if not totals.any() and len(others) > 1 and last.any() and np.array_equal(last, others.sum(axis=0)):
        totals[-1] = _is_unnamed_total(table, others)
    if not totals.any() and len(counts) > 5 and counts[0].sum() >= 20 and (counts[0] == counts[1:].sum(axis=0)).all():
        table.warnings.append(f"{table.where(0)} equals the sum of the rows below. If it is their total, remove it.")
    drop_totals(table, totals)
    return counts[~totals] if totals.any() else counts


def counts_of_records(table: Table, columns: Sequence[int], groups: Sequence[int]) -> np.ndarray:
    """The same for rows that each name their sample in `groups`. Without `columns`, each row is one token."""
    drop_totals(table, rows_called_total(table, groups))
    if not len(table.codes):
        raise InputError("It has no tokens.")
    if not columns:
        table.notes.append("Each row is one token.")
        return np.ones((len(table.codes), 1), np.int64)
    # The empty cells of a wide table stay empty when it is made long, but a find may also have gone uncounted.
    if n_empty := int((table.codes[:, columns[0]] == 0).sum()):
        table.warnings.append(f"The count is missing in {n_empty:,} of the rows, which were taken as absences.")
    return counts_without_totals(table, columns, gaps_are_zero=True, groups=groups)


def _counts_or_advice(table: Table, columns: Sequence[int], gaps_are_zero: bool) -> np.ndarray:
    try:
        return table.counts(columns, gaps_are_zero)
    except InputError as error:
        numeric = value_columns(table)[:200]
        whole = [j for j in numeric if table.is_whole(j)]
        is_guess = table.options.column is None and table.options.type_columns is None
        if is_guess and whole and set(columns[:200]) - set(whole):
            raise InputError(f"{error} {advice(table)}") from None
        raise


def _is_unnamed_total(table: Table, others: np.ndarray) -> bool:
    """Judge a last row that equals the sum of the `others` but is not called a total."""
    if table.textual and table.labels(table.textual, slice(-1, None))[0].casefold() in ("", "all"):
        return True
    sizes = others.sum(axis=1)
    if others.size < 5 or sizes.sum() < 20 or (others.shape[1] == 1 and (np.diff(sizes) >= 0).all()):
        return False
    table.warnings.append(
        f"{table.where(-1)} equals the sum of the rows above and was dropped as a total. If it is data, move it up."
    )
    return True
