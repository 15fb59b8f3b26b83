"""Drops the rows and columns that sum up others, while `total` stays a word wherever it is one."""

import re
from collections.abc import Sequence

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.columns import is_described
from typetoken_bayes.readers.tables.headers import TOTAL, Role, is_total
from typetoken_bayes.readers.tables.numbers import NUMBER, TEXT
from typetoken_bayes.readers.tables.sums import sums_among
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.unclear import UnclearError, way

# A lone word in lower case may be one that was counted.
_SUMMING = re.compile(r"^(?![a-z]+$)(?i:.*(total|ergebnis|summe|(?<![a-z])(sum|all)(?![a-z])))")
_HINTS_AT_A_SUM = re.compile("total|ergebnis|sum|all|__", re.IGNORECASE)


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


def drop_rows_below_totals(table: Table) -> None:
    """What stands nameless below the totals sums up something else."""
    named = np.flatnonzero((table.kinds == TEXT)[table.codes[:, table.textual]].any(axis=1))
    if len(named) > 1 and _SUMMING.search(table.labels(table.textual, named[-1:])[0]):
        drop_totals(table, np.arange(len(table.codes)) > named[-1])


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
    counts = table.counts(columns, gaps_are_zero)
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


def without_sums(table: Table, counts: np.ndarray, labels: Sequence[int], are_types: bool) -> np.ndarray:
    """`counts` without the rows that sum up others, which leave the `table` too."""
    textual = [j for j in labels if j in table.textual]
    has_species = any(label.startswith("s__") for label in table.labels(textual, slice(500)))

    is_summing = np.array([not cell or _HINTS_AT_A_SUM.search(cell) is not None for cell in table.cells])

    def is_named(rows: np.ndarray) -> np.ndarray:
        # A long table has many chance equalities, so each cell is judged once, and few rows are spelled out.
        is_suspect = is_summing[table.codes[rows][:, textual]].any(axis=1)
        names = table.labels(textual, rows[is_suspect])
        is_suspect[is_suspect.copy()] = [_may_name_a_sum(name, has_species) for name in names]
        return is_suspect

    sums, doubtful = sums_among(counts, is_named)
    if are_types and len(textual) > 1:
        sums = sorted({*sums, *_sums_of_higher_taxa(table, counts, textual)})
    if are_types and doubtful:
        raise UnclearError(
            f"{table.where(doubtful[0])} equals the sum of the others, which may be chance. If it is their total, call "
            "it Total or remove it.",
            [way("it is a type", rank="all")],
        )
    if not sums:
        return counts
    table.notices.append(Notice("sums-dropped", lines=table.list_lines(table.lines[sums])))
    table.keep(kept := ~np.isin(np.arange(len(counts)), sums))
    return counts[kept]


def _may_name_a_sum(name: str, has_species: bool) -> bool:
    is_higher_taxon = has_species and re.fullmatch("[dkpcofg]__[^;|]*", name)
    return bool(not name or is_higher_taxon or _SUMMING.search(name))


def _sums_of_higher_taxa(table: Table, counts: np.ndarray, labels: list[int]) -> list[int]:
    """Rows with a genus, say, and no species, if every one of them is the sum of that genus's other rows."""
    stops_short = (table.codes[:, labels[-1]] == 0) & table.codes[:, labels[:-1]].any(axis=1)
    if not stops_short.any():
        return []
    taxon = table.groups(labels[:-1])
    below = np.zeros((taxon.max() + 1, counts.shape[1]), np.int64)
    np.add.at(below, taxon[~stops_short], counts[~stops_short])
    parents = np.flatnonzero(stops_short & below.any(axis=1)[taxon])
    is_telling = counts[parents].sum() >= 8
    return parents.tolist() if is_telling and np.array_equal(counts[parents], below[taxon[parents]]) else []


def columns_of_sums(table: Table, columns: list[int]) -> set[int]:
    """Those that sum up others, or count their types. A name such as `Total` needs no proof at either end."""
    whole = [j for j in columns if len(columns) > 500 or table.is_whole(j)]
    edges = {*whole[:60], *whole[-60:]}
    described = {j for j in edges if is_described(table, j, False) and not _SUMMING.search(table.header[j])}
    parts = [j for j in whole if j not in described]
    sums = {j for j in (columns[0], columns[-1]) if len(columns) > 1 and is_total(table.header[j])}
    if not parts:
        return sums
    is_named = np.array([bool(_SUMMING.search(table.header[j])) or table.roles[j] is Role.COUNT for j in parts])
    n_rows = max(30, min(2000, 10**6 // len(columns)))
    places, _ = sums_among(table.numbers(parts, n_rows).T.astype(np.int64), is_named.__getitem__)
    return sums | {parts[place] for place in places}


def has_sum_beside(table: Table, columns: list[int], others: list[int]) -> bool:
    """Whether one of the `others` adds up just these `columns`, which shows that no other column belongs to them."""
    sums = table.numbers(columns, 2000).sum(axis=1)
    is_telling = len(columns) > 2 and len(np.unique(sums)) > 4
    return is_telling and any(np.array_equal(table.numbers([j], 2000)[:, 0], sums) for j in others[:100])
