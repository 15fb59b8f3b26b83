"""Bracken's estimates of the reads of each taxon at one rank, for one sample or several combined."""

import re

from typetoken_bayes.data.counts import Counts
from typetoken_bayes.data.filter_evidence import Spectra
from typetoken_bayes.data.sample import Sample, data_of, with_known_filter
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Header, Rows
from typetoken_bayes.readers.tables.taxa import RANK_CODES, is_rank_code

_SIGNATURE = ("name", "taxonomyid", "taxonomylvl")
_USUAL_THRESHOLD = 10


def recognise(rows: Rows) -> bool:
    return rows.header_with(*_SIGNATURE) is not None


def read(rows: Rows) -> list[Sample]:
    header = rows.required_header(*_SIGNATURE)
    columns = _count_columns(header)
    wanted = RANK_CODES.get(rows.options.rank or "")
    levels = list(dict.fromkeys(cells[0] for _, cells in header.records("taxonomylvl") if is_rank_code(cells[0])))
    if wanted not in (None, *levels):
        raise InputError(f"Bracken was run at the level {listing(levels)}. Run it again for {rows.options.rank}.")
    level = wanted or (levels[0] if len(levels) == 1 else "S")
    found = Records()
    for line, (taxon, own_level, *cells) in header.records("name", "taxonomylvl", *columns):
        if own_level == level:
            for name, cell in zip(columns.values(), cells, strict=True):
                found.add_row(name, taxon, rows.count_in(cell, line))
    entries = found.entries()
    rows.notices.append(Notice("bracken", columns=[header.spelled(j) for j in columns], level=level))
    samples = entries.as_asked(rows.options, rows.name, "bracken")
    filled = [data for data in map(data_of, samples) if isinstance(data, Counts) and data.n_observed]
    if not filled or (least := min(int(data.tally.frequencies[0]) for data in filled)) == 1:
        return samples
    # Bracken has left out the taxa below its threshold. The reads that it adds to the others may blur that cut.
    filter = Spectra([data.tally for data in filled]).likeliest_filter(min(least, _USUAL_THRESHOLD))
    return [with_known_filter(sample, filter) for sample in samples]


def _count_columns(header: Header) -> dict[int, str]:
    """The columns of reads, with the names of their samples."""
    chosen = header.rows.options.column_in(header.cells)
    single = header.find("newestreads") if chosen is None else chosen
    if single is not None:
        return {single: header.rows.name}
    names = {j: name[:-4] for j, name in enumerate(header.cells) if re.search("[_ ]num$", name, re.IGNORECASE)}
    combined = {j: re.sub(r"\.bracken\S*$", "", name) for j, name in names.items()}
    if not combined:
        raise InputError(
            f"Bracken's table has no column new_est_reads. Name the column of counts with {option('column')}."
        )
    distinct = len(set(combined.values())) == len(combined)
    return combined if distinct else names
