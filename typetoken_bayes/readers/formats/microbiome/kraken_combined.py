"""Kraken's reports as KrakenTools combines them: for each sample, the reads in a clade and those at its root."""

from itertools import takewhile

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import Tally
from typetoken_bayes.readers.tables.rows import Header, Rows
from typetoken_bayes.readers.tables.taxa import RANK_CODES
from typetoken_bayes.samples.sample import Sample


def recognise(rows: Rows) -> bool:
    return _header(rows) is not None


def _header(rows: Rows) -> Header | None:
    # A line for each sample stands above it, so it may be far down.
    top = takewhile(lambda item: item[1][0].startswith(("#", "perc")), rows)
    return next((Header(rows, line, row) for line, row in top if row[1:3] == ["tot_all", "tot_lvl"]), None)


def read(rows: Rows) -> list[Sample]:
    header, rank = _header(rows), rows.options.rank or "species"
    if header is None:
        raise InputError("Combined Kraken reports need the header that starts with #perc, tot_all and tot_lvl.")
    if rank == "all":
        raise InputError("Kraken counts a read in every clade above it, so --rank needs one rank.")
    ranks = len(header.cells) - 3
    samples = {j: header.cells[j].removesuffix("_all") for j in range(3, ranks, 2)} or {1: rows.name}
    tally = Tally()
    # The row of the unclassified may be short, so only the rows of this rank are held to the header.
    for line, row in rows:
        if line > header.line and row[-3:-2] == [RANK_CODES[rank]]:
            if len(row) != len(header.cells):
                raise InputError(f"{rows.where(line)} has {len(row)} cells where the table has {ranks + 3} columns.")
            for j, name in samples.items():
                tally.add(name, line, rows.count_in(row[j], line))
    rows.notes.append(f"Combined Kraken reports: a token is a read, and a type a taxon of the rank {rank} (--rank).")
    return tally.entries().as_asked(rows.options, rows.name, "kreports")
