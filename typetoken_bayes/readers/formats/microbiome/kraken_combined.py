"""Kraken's reports as KrakenTools combines them: for each sample, the reads in a clade and those at its root."""

from itertools import takewhile

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.formats.microbiome.kraken import wanted_rank
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Header, Rows, column_key
from typetoken_bayes.readers.tables.taxa import RANK_CODES


def recognise(rows: Rows) -> bool:
    return _header(rows) is not None


def _header(rows: Rows) -> Header | None:
    # A line for each sample stands above it, so it may be far down.
    top = takewhile(lambda item: item[0] < 10 or item[1][0].lstrip().startswith("#"), rows)
    named = ((line, row) for line, row in top if list(map(column_key, row[1:3])) == ["totall", "totlvl"])
    return next((Header(rows, line, [cell.strip() for cell in row]) for line, row in named), None)


def read(rows: Rows) -> list[Sample]:
    header, rank = _header(rows), wanted_rank(rows)
    if header is None or (ranks := header.find("lvltype", "rank")) is None:
        raise InputError("Combined Kraken reports need the header with tot_all, tot_lvl and lvl_type.")
    samples = {j: header.cells[j].removesuffix("_all") for j in range(3, ranks, 2)} or {1: rows.name}
    found = Records()
    found.has_names = len(header.cells) > ranks + 2
    for line, row in rows:
        # The row of the unclassified may lack the samples' columns.
        if line <= header.line or row[3:4] == ["U"]:
            continue
        if len(row) <= ranks:
            raise InputError(f"{rows.where(line)} has {len(row)} cells where the table has {ranks + 3} columns.")
        if row[ranks].strip() == RANK_CODES[rank]:
            for j, name in samples.items():
                found.add_row(name, " ".join(row[ranks + 2 :]).strip() or None, rows.count_in(row[j], line))
    rows.notices.append(Notice("kraken-combined", rank=rank))
    return found.entries().as_asked(rows.options, rows.name, "kreports")
