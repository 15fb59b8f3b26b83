"""Kraken's report, which Bracken, Centrifuge and MMseqs2 write too: a row for each clade, at every rank."""

import re

from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import whole_numbers
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.tables.headers import is_total
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.splitting import SPACES
from typetoken_bayes.readers.tables.taxa import RANK_CODES, is_rank_code

# Share, reads in the clade, reads at its root, rank, taxid, name; --report-minimizer-data adds two before the rank.
_WIDTHS = (6, 8)
_CLADE_READS, _OWN_READS, _RANK, _TAXID = 1, 2, -3, -2
# Some programs spell the ranks out.
_CODES = RANK_CODES | {"superkingdom": "D"}


def recognise(rows: Rows) -> bool:
    clades = [_clade(row, rows) for _, row in rows.head if not is_total(row[0])]
    start = next((i for i, clade in enumerate(clades[:10]) if clade), None)
    if start is None or not all(clades[start:]):
        return False
    return any(is_rank_code(clade[_RANK]) for clade in clades if clade)


def _clade(row: list[str], rows: Rows) -> list[str] | None:
    """The row's cells, if it is one of a report."""
    for width in _WIDTHS:
        # Between spaces, a name falls into several cells.
        cells = [cell.strip() for cell in row[:width]] if len(row) >= width else []
        whole = rows.delimiter == SPACES or not "".join(row[width:]).strip()
        if not cells or not whole or is_number(cells[-1]):
            continue
        cells[_RANK] = _CODES.get(cells[_RANK].lower(), cells[_RANK])
        is_rank = is_rank_code(cells[_RANK]) or re.fullmatch("[A-Za-z ]{4,}", cells[_RANK])
        if is_rank and all(map(is_number, [*cells[:_RANK], cells[_TAXID]])):
            return cells
    return None


def wanted_rank(rows: Rows) -> str:
    if rows.options.rank == "all":
        raise InputError(
            "Kraken counts a read in every clade above it, so the ranks cannot all be counted together. Name one rank "
            f"with {option('rank')}."
        )
    return rows.options.rank or "species"


def read(rows: Rows) -> list[Sample]:
    rank = wanted_rank(rows)
    column = {"2": _CLADE_READS, "3": _OWN_READS}.get(str(rows.options.column or 2))
    if column is None:
        raise InputError(
            f"In a Kraken report, {option('column')} must be 2 (the reads in a whole clade) or 3 (the reads assigned "
            "directly to a taxon)."
        )
    counts, names, ranks, total, begun = [], [], set(), 0, False
    for line, row in rows:
        clade = _clade(row, rows)
        if clade is None and begun and not is_total(row[0]):
            raise InputError(f"{rows.where(line)} is not a row of a Kraken report, which has 6 or 8 columns.")
        if clade is not None:
            begun = True
            ranks.add(clade[_RANK])
            if clade[_TAXID] in ("0", "1"):  # The unclassified, and the root.
                total += rows.count_in(clade[_CLADE_READS], line)
            if clade[_RANK] == RANK_CODES[rank]:
                counts.append(rows.count_in(clade[column], line))
                names.append(" ".join(row[len(clade) - 1 :]).strip())
    if not any(counts):
        present = [name for name, code in RANK_CODES.items() if code in ranks]
        raise InputError(
            f"The Kraken report has no reads at the rank {rank}. Choose one of {listing(present, 9)} with "
            f"{option('rank')}."
        )
    rows.notices.append(Notice("kraken", rank=rank))
    if total > sum(counts):
        rows.notices.append(Notice("kraken-other-reads", count=total - sum(counts)))
    return [counts_sample(whole_numbers(counts), rows.name, "kraken", names=name_array(names))]
