"""Repertoires with a row for each clonotype: immunarch, Cell Ranger's clonotypes.csv, MiXCR and others."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import Tally
from typetoken_bayes.readers.tables.headers import is_total
from typetoken_bayes.readers.tables.rows import Header, Rows

# A program, the columns that give it away, and those that may hold its counts, the best first.
_PROGRAMS = (
    ("immunarch", ("clones", "cdr3aa"), ("clones",)),
    ("immunarch", ("clones", "cdr3nt"), ("clones",)),
    ("Cell Ranger", ("clonotypeid", "frequency", "cdr3saa"), ("frequency",)),
    ("MiXCR", ("cloneid", "allvhitswithscore"), ("uniquemoleculecount", "uniqueumicount", "readcount", "clonecount")),
    ("MiXCR", ("clonecount", "clonefraction"), ("clonecount",)),
    ("MiXCR", ("readcount", "readfraction", "nseqcdr3"), ("uniquemoleculecount", "uniqueumicount", "readcount")),
    ("VDJtools", ("count", "freq", "cdr3nt", "cdr3aa"), ("count",)),
    ("TRUST4", ("count", "frequency", "cdr3nt", "cid"), ("count",)),
    ("MIGEC", ("count", "cdr3nucleotidesequence", "goodevents"), ("count",)),
    ("tcR or MiTCR", ("readcount", "cdr3nucleotidesequence"), ("umicount", "readcount")),
    ("immunoSEQ", ("aminoacid", "counttemplatesreads"), ("counttemplatesreads",)),
    ("immunoSEQ", ("rearrangement", "aminoacid", "frametype"), ("templates", "seqreads", "reads")),
    (
        "immunoSEQ",
        ("nucleotide", "aminoacid", "sequencestatus"),
        ("counttemplates", "countreads", "count"),
    ),
)


def recognise(rows: Rows) -> bool:
    return _program(rows) is not None


def _program(rows: Rows) -> tuple[str, Header, tuple[str, ...]] | None:
    headers = ((program, rows.header_with(*signature), counts) for program, signature, counts in _PROGRAMS)
    return next(((program, header, counts) for program, header, counts in headers if header), None)


def read(rows: Rows) -> list[Sample]:
    if (found := _program(rows)) is None:
        programs = ", ".join(dict.fromkeys(program for program, *_ in _PROGRAMS))
        raise InputError(f"Its columns are not those of {programs}. Give --format counts and --column.")
    program, header, candidates = found
    column = header.find_filled(*candidates) if rows.options.column is None else header.chosen()
    if column is None:
        raise InputError(f"This table from {program} has no column of counts. Name one with --column.")
    tally = Tally()
    for line, (sample, count, first) in header.records(header.find("sample", "samplename"), column, 0):
        if not is_total(first):
            tally.add(sample or rows.name, line, rows.count_in(count, line))
    rows.notes.append(f"Clonotypes from {program}: each row is a type, counted in column {header.title(column)}.")
    return tally.entries().as_asked(rows.options, rows.name, "clonotypes")
