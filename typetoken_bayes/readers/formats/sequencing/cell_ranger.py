"""The contig annotations of 10x Genomics' Cell Ranger: a row for each chain, so several for a cell."""

from collections import Counter, defaultdict

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import EntryList
from typetoken_bayes.readers.tables.rows import Rows

_SIGNATURE = ("barcode", "contigid")


def recognise(rows: Rows) -> bool:
    if rows.options.column is None and rows.header_with("clonotypeid", "consensusid", "umis"):
        raise InputError("10x's consensus annotations count no cells. Give clonotypes.csv or the contig annotations.")
    return rows.header_with(*_SIGNATURE) is not None


def read(rows: Rows) -> list[Sample]:
    header = rows.required_header(*_SIGNATURE)
    if (column := header.find("rawclonotypeid", "clonotypeid")) is None:
        raise InputError("These 10x contigs have no column raw_clonotype_id, which says what the types are.")
    clonotypes: dict[tuple[str, str], str] = {}
    barcodes = set()
    chains: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    columns = ("sample", "barcode", column, "iscell", "chain", header.find("cdr3nt", "cdr3"), "productive")
    for _, (sample, barcode, clonotype, is_cell, chain, sequence, productive) in header.records(*columns):
        barcodes.add((sample, barcode))
        if clonotype and is_cell.upper() not in ("F", "FALSE", "0"):
            clonotypes[sample, barcode] = clonotype
            if sequence and productive.upper() not in ("F", "FALSE", "0"):
                chains[sample, clonotype].add(f"{chain}:{sequence}")
    found = EntryList()
    for (sample, clonotype), cells in Counter((key[0], clonotype) for key, clonotype in clonotypes.items()).items():
        # Every run has a clonotype1, so the name is its sequences, spelled as in clonotypes.csv.
        found.add_row(sample or rows.name, ";".join(sorted(chains[sample, clonotype])) or clonotype, cells)
    rows.notes.append("10x contigs: a token is a cell, and a type its raw_clonotype_id. Reads and UMIs do not count.")
    if left_out := len(barcodes) - len(clonotypes):
        rows.notes.append(f"{left_out:,} barcodes that are no cell or have no clonotype were left out.")
    if not header.has("sample"):
        header.warn_of_pooling("donor", "origin")
    return found.entries().as_asked(rows.options, rows.name, "10x")
