"""Kraken's report, which Bracken and Centrifuge write too: a row for each clade, at every rank."""

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.splitting import SPACES
from typetoken_bayes.readers.tables.taxa import RANK_CODES, is_rank_code
from typetoken_bayes.samples.sample import Sample
from typetoken_bayes.samples.validation import whole_numbers

# Share, reads in the clade, reads at its root, rank, taxid, name; --report-minimizer-data adds two before the rank.
_WIDTHS = (6, 8)
_CLADE_READS, _RANK, _TAXID = 1, -3, -2


def recognise(rows: Rows) -> bool:
    clades = [_clade(row, rows) for _, row in rows.head]
    start = next((i for i, clade in enumerate(clades[:10]) if clade), None)
    return start is not None and all(clades[start:]) and rows.options.column is None


def _clade(row: list[str], rows: Rows) -> list[str] | None:
    """The row's cells, if it is one of a report."""
    for width in _WIDTHS:
        # Between spaces, a name falls into several cells.
        cells = [cell.strip() for cell in row[:width]] if len(row) >= width else []
        whole = rows.delimiter == SPACES or not "".join(row[width:]).strip()
        if cells and whole and is_rank_code(cells[_RANK]) and all(map(is_number, [*cells[:_RANK], cells[_TAXID]])):
            return cells
    return None


def read(rows: Rows) -> list[Sample]:
    rank = rows.options.rank or "species"
    if rank == "all":
        raise InputError("Kraken counts a read in every clade above it, so --rank needs one rank.")
    counts, ranks, total, begun = [], set(), 0, False
    for line, row in rows:
        clade = _clade(row, rows)
        if clade is None and begun:
            raise InputError(f"{rows.where(line)} is not a row of a Kraken report, which has 6 or 8 columns.")
        if clade is not None:
            begun = True
            ranks.add(clade[_RANK])
            reads = rows.count_in(clade[_CLADE_READS], line)
            total += reads * (clade[_TAXID] in ("0", "1"))  # The unclassified, and the root.
            counts += [reads] * (clade[_RANK] == RANK_CODES[rank])
    if not any(counts):
        present = [name for name, code in RANK_CODES.items() if code in ranks]
        raise InputError(f"The Kraken report has no reads at the rank {rank}. --rank picks from {listing(present, 9)}.")
    others = f" The other {total - sum(counts):,} reads were not classified so far." * (total > sum(counts))
    rows.notes.append(f"A Kraken report: a token is a read, and a type a taxon of the rank {rank} (--rank).{others}")
    return [counts_sample(whole_numbers(counts), rows.name, "kraken")]
