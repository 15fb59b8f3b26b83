"""Files that hold neither text nor counts, and what to do with them instead."""

import re
from itertools import dropwhile, islice

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option

_BY_BYTES = {
    rb"\s*%PDF-": "a PDF file. Save its text as a plain text file",
    rb"\{\\rtf": "a rich text (RTF) file, as Word writes. Save it as .docx or plain text",
    rb"PAR1[\x00-\x1f]": "a Parquet file. Load it with pandas, or export it as CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image, not text or a table",
    rb"BAM\x01|CRAM[\x01-\x04]": "a file of aligned reads. Count their duplicates first, as Picard does",
    rb"(?s:.{257})ustar[\x00 ]|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "an archive. Unpack it first",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "an OpenDocument file. Save it as .docx, .ods or plain text",
    rb"PK\x03\x04|PK\x05\x06": "a zip archive in no format that can be read. Unpack it first",
    rb"\x1f\x8b|BZh[1-9]1AY&SY|\xfd7zXZ\x00": "an archive inside an archive. Unpack it first",
}
_PREDICTION = "a prediction by preseq, not a sample. Give the histogram or the counts that preseq was run on"
_BY_LINES = {
    r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*(\d+|"[^"\n]*")\s*,': "JSON. Load it in Python and pass the counts",
    r"[>@]\S.*\n[ACGTUN]{20,}\n": "a file of sequences (FASTA or FASTQ). Count the distinct ones first",
    r"@(HD\tVN|SQ\tSN):": "a file of aligned reads (SAM). Count their duplicates first, as Picard does",
    r"##(fileformat=VCF|gff-version)": "a file of variants or annotations (VCF or GFF), whose numbers are positions",
    r"\W?total_(reads|bases)\W+expected_|\W?(median_estimated|quadrature_estimated|pop_size)_(unobs|estimate)": (
        _PREDICTION
    ),
    r"([CU]\t\S+\t[^\t\n]+\t[\d|]+\t.*\n)+$": (
        "Kraken's list of reads, whose taxa are of every rank. Give the report that its --report writes"
    ),
    r"label\tnumOtus\t.*\n\S+\t\d+\t\S*[^\d\s]|unique\t\d+(\t\S*[^\d\s]\S*){5}": (
        "a mothur list file, which names sequences without their abundances. Run make.shared on it, and give the "
        "shared file"
    ),
}


def refuse_foreign_bytes(start: bytes) -> None:
    for mark, kind in _BY_BYTES.items():
        if re.match(mark, start, re.DOTALL):
            raise InputError(f"This is {kind}.")


def refuse_foreign_lines(head: list[str]) -> None:
    below_remarks = dropwhile(lambda line: line.startswith(("# ", "// ", "```")), head)
    start = "\n".join(islice(below_remarks, 5)) + "\n"
    for pattern, kind in _BY_LINES.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise InputError(f"This is {kind}. To count its words as they stand, give {option('format', 'text')}.")
