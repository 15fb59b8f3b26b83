"""Any table in a text file, whatever its layout and its delimiter."""

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.formats.general import uniq_c
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.registry import FORMATS
from typetoken_bayes.readers.tables.detection import is_table, refuse_markup
from typetoken_bayes.readers.tables.grid import check_table_size
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.splitting import SPACES, find_delimiter, numbered_rows

_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xls", ".biom", *(s for format in FORMATS for s in format.suffixes))


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    refuse_markup(file.head)
    # Options that only tables have say that this is one.
    return file.suffix in _SUFFIXES or is_table(file.head, file.warnings) or bool(options.samples or options.column)


def read(file: SourceFile, options: ReadOptions) -> list[Reading]:
    if not file.head:
        raise InputError("There are no tokens in it.")
    if options.format in ("counts", "spectrum") and uniq_c.recognise(file, options):
        return uniq_c.read(file, options)
    delimiter = find_delimiter(file.head, file.suffix)
    rows = cells = 0
    for chunk in file.chunks():
        rows += chunk.count("\n")
        cells += chunk.count(delimiter) if delimiter not in (SPACES, "") else 0
        check_table_size(rows, rows + cells)
    labels = 2 if options.format == "long" else 1
    return read_rows(
        Rows(
            lambda: numbered_rows(file.lines(), delimiter, file.head, labels),
            options,
            file.name,
            delimiter,
            file.suffix,
        )
    )
