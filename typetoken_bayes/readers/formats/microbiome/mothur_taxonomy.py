"""mothur's .tax.summary: the reads of each taxon, at every level of the taxonomy."""

import re

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Rows

_SIGNATURE = ("taxlevel", "rankid", "taxon", "daughterlevels", "total")
# The levels of the usual references, which have no kingdom below the domain.
_LEVELS = {"domain": 1, "kingdom": 1, "phylum": 2, "class": 3, "order": 4, "family": 5, "genus": 6, "species": 7}


def recognise(rows: Rows) -> bool:
    return rows.header_with(*_SIGNATURE) is not None


def read(rows: Rows) -> list[Sample]:
    header = rows.required_header(*_SIGNATURE)
    total = header.find("total") or 0
    groups = [j for j in range(total + 1, len(header.cells)) if header.cells[j]] or [total]
    levels = {rows.count_in(cells[0], line) for line, cells in header.records("taxlevel")}
    level = _LEVELS.get(rows.options.rank) if rows.options.rank else max(levels, default=0)
    if level not in levels:
        raise InputError(f"The summary has no level for the rank {rows.options.rank or 'species'}.")
    found = Records()
    for line, (own_level, taxon, *cells) in header.records("taxlevel", "taxon", *groups):
        if rows.count_in(own_level, line) == level:
            is_classified = not re.search("unclassified|^unknown", taxon)
            for j, cell in zip(groups, cells, strict=True):
                name = rows.name if j == total else header.cells[j]
                reads = rows.count_in(cell, line)
                found.add_row(name, taxon, reads if is_classified else 0)
    rows.notices.append(Notice("mothur-taxonomy", level=level))
    return found.entries().as_asked(rows.options, rows.name, "tax-summary")
