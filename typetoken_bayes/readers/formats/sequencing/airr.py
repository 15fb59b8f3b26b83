"""AIRR rearrangements: a row for each receptor sequence."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Rows

_SIGNATURE = ("vcall", "jcall")
_JUNCTIONS = ("junction", "cdr3", "junctionaa", "cdr3aa")


def recognise(rows: Rows) -> bool:
    header = rows.header_with(*_SIGNATURE)
    return header is not None and header.find(*_JUNCTIONS) is not None


def read(rows: Rows) -> list[Sample]:
    header = rows.required_header(*_SIGNATURE)
    sample = header.find_filled("repertoireid", "sampleid")
    clone, junction = header.find_filled("cloneid", "clone"), header.find_filled(*_JUNCTIONS)
    count = rows.options.column_in(header.cells)
    cell = header.find_filled("cellid") if count is None else None
    if count is None and cell is None:
        count = header.find_filled("umicount", "duplicatecount", "dupcount")
    found, left_out = Records(), 0
    chains = []
    for line, cells in header.records(sample, clone, junction, *_SIGNATURE, cell, count, "iscell"):
        repertoire, clone_id, sequence, v_call, j_call, cell_id, copies, is_cell = cells
        clonotype = clone_id if clone is not None else sequence and (_gene(v_call), _gene(j_call), sequence.upper())
        if not clonotype or (cell is not None and (not cell_id or is_cell.upper() in ("F", "FALSE"))):
            left_out += 1
        elif cell is not None:
            chains.append((line, repertoire or rows.name, cell_id, "", clonotype))
        else:
            found.add(repertoire or rows.name, clonotype, 1 if count is None else rows.count_in(copies, line), line)
    found.add_cells(chains, lambda own: tuple(own) if len(own) > 1 else own[0])
    token = "a cell" if cell is not None else "a row" if count is None else f"counted in column {header.title(count)}"
    kind = f"a {header.cells[clone]}" if clone is not None else "a junction with its V and J genes"
    rows.notes.append(
        f"These are AIRR rearrangements: a token is {token}, and a type is {kind}. Rearrangements count whether or not "
        "they are productive."
    )
    entries = found.entries()
    remarks = rows.warnings if left_out > len(entries.counts) / 2 else rows.notes
    if left_out:
        remarks.append(f"{left_out:,} rows without a clonotype or a cell were left out.")
    if sample is None:
        header.warn_of_pooling("sample", "subjectid", "subject", "donor")
    return found.samples(header, "airr")


def _gene(call: str) -> str:
    """The first gene that is called, without its allele."""
    return call.partition(",")[0].partition("*")[0]
