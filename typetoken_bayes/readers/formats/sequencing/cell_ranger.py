"""The contig annotations of 10x Genomics' Cell Ranger: a row for each chain, so several for a cell."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.records import Chain, Records
from typetoken_bayes.readers.tables.rows import Rows

_SIGNATURE = ("barcode", "contigid")
_FALSE = ("F", "FALSE", "0")


def recognise(rows: Rows) -> bool:
    if rows.options.column is None and rows.header_with("clonotypeid", "consensusid", "umis"):
        raise InputError(
            "10x's consensus annotations count no cells, only reads and UMIs. Give clonotypes.csv or the contig "
            "annotations instead."
        )
    return rows.header_with(*_SIGNATURE) is not None


def read(rows: Rows) -> list[Sample]:
    header = rows.required_header(*_SIGNATURE)
    if (column := header.find("rawclonotypeid", "clonotypeid")) is None:
        raise InputError("These 10x contigs have no column raw_clonotype_id, which says what the types are.")
    found, barcodes, chains = Records(), set(), []
    columns = ("sample", "donor", "barcode", column, "iscell", "chain", header.find("cdr3nt", "cdr3"), "productive")
    for line, (sample, donor, barcode, clonotype, is_cell, chain, sequence, productive) in header.records(*columns):
        barcodes.add((sample, donor, barcode))
        if clonotype and is_cell.upper() not in _FALSE:
            # As clonotypes.csv spells it.
            spelled = f"{chain}:{sequence}" if sequence and productive.upper() not in _FALSE else ""
            chains.append(Chain(line, sample or rows.name, barcode, clonotype, spelled, run=donor))
    n_cells = found.add_cells(chains, ";".join)
    rows.notices.append(Notice("contigs"))
    if left_out := len(barcodes) - n_cells:
        rows.notices.append(Notice("barcodes-left-out", left_out=left_out))
    if not header.has("sample"):
        header.warn_of_pooling("donor", "origin")
    return found.samples(header, "10x")
