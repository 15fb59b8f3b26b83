"""Repertoires with a row for each clonotype: immunarch, Cell Ranger's clonotypes.csv, MiXCR and others."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.tables.headers import is_total
from typetoken_bayes.readers.tables.records import Chain, Records
from typetoken_bayes.readers.tables.rows import Header, Rows

_MIXCR_COUNTS = ("uniquemoleculecount", "uniqueumicount", "uniquetagcountumi", "readcount", "clonecount")
# A program, the columns that give it away, and those that may hold its counts, the best first.
_PROGRAMS = (
    ("immunarch", ("clones", "cdr3aa"), ("clones",)),
    ("immunarch", ("clones", "cdr3nt"), ("clones",)),
    ("Cell Ranger", ("clonotypeid", "frequency", "cdr3saa"), ("frequency",)),
    ("MiXCR", ("cloneid", "allvhitswithscore"), _MIXCR_COUNTS),
    ("MiXCR", ("clonecount", "clonefraction"), _MIXCR_COUNTS),
    ("MiXCR", ("readcount", "readfraction", "nseqcdr3"), _MIXCR_COUNTS),
    ("VDJtools", ("count", "freq", "cdr3nt", "cdr3aa"), ("count",)),
    ("TRUST4", ("count", "frequency", "cdr3nt", "cid"), ("count",)),
    ("MIGEC", ("count", "cdr3nucleotidesequence", "goodevents"), ("count",)),
    ("tcR or MiTCR", ("readcount", "cdr3nucleotidesequence"), ("umicount", "readcount")),
    ("immunoSEQ", ("aminoacid", "counttemplatesreads"), ("counttemplatesreads",)),
    ("immunoSEQ", ("rearrangement", "aminoacid", "frametype"), ("templates", "seqreads", "reads")),
    ("immunoSEQ", ("rearrangement", "templates"), ("templates",)),
    ("immunoSEQ", ("nucleotide", "aminoacid", "sequencestatus"), ("counttemplates", "countreads", "count")),
)
# A clonotype is named by its sequence and its V and J genes. Its number would mean another one in the next file.
_NAMING = (
    "cdr3nt cdr3snt nseqcdr3 cdr3nucleotidesequence nucleotide rearrangement targetsequences cdr3aa cdr3saa aminoacid",
    "v vname vgene vgenename vsegments bestvgene bestvhit allvhitswithscore",
    "j jname jgene jgenename jsegments bestjgene bestjhit alljhitswithscore",
)


def recognise(rows: Rows) -> bool:
    return _program(rows) is not None


def _program(rows: Rows) -> tuple[str, Header, tuple[str, ...]] | None:
    headers = ((program, rows.header_with(*signature), counts) for program, signature, counts in _PROGRAMS)
    return next(((program, header, counts) for program, header, counts in headers if header), None)


def read(rows: Rows) -> list[Sample]:
    if (found := _program(rows)) is None:
        programs = ", ".join(dict.fromkeys(program for program, *_ in _PROGRAMS))
        raise InputError(
            f"The table's columns are not those of {programs}. Give {option('format', 'counts')}, and name the column "
            f"of counts with {option('column')}."
        )
    program, header, candidates = found
    column = header.find_filled(*candidates) if rows.options.column is None else rows.options.column_in(header.cells)
    if column is None:
        raise InputError(f"This table from {program} has no column of counts. Name one with {option('column')}.")
    sequence, *genes = (header.find_filled(*keys.split()) for keys in _NAMING)
    naming = [j for j in (sequence, *genes) if j is not None and sequence is not None]
    # For single cells, MiXCR writes a row for each chain of each cell.
    cells = header.find_filled("tagvaluecell", "cellid") if rows.options.column is None else None
    columns = (header.find("sample", "samplename"), column, 0, cells, "cellgroup", *naming)
    records, chains = Records(), []
    records.has_names = bool(naming)
    for line, (sample, count, first, cell, group, *parts) in header.records(*columns):
        # MiXCR writes a score after each gene.
        name = (parts[0], *(gene.partition("(")[0] for gene in parts[1:])) if parts[1:] else next(iter(parts), None)
        if cells is not None:
            chains.append(Chain(line, sample or rows.name, cell, group if group.isdecimal() else "", name or first))
        elif not is_total(first):
            records.add_row(sample or rows.name, name, rows.count_in(count, line), line)
    if records.add_cells(chains, tuple):
        rows.notices.append(Notice("single-cells", program=program))
    else:
        rows.notices.append(Notice("clonotypes", program=program, column=header.title(column)))
    return records.samples(header, "clonotypes")
