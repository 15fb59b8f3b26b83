"""Any table in a text file, whatever its layout and its delimiter."""

import re
from collections.abc import Callable, Iterable

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.formats.general import uniq_c
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import CellsOnly, ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.recognition import format_of_rows, read_rows
from typetoken_bayes.readers.registry import FORMATS
from typetoken_bayes.readers.tables.detection import is_table
from typetoken_bayes.readers.tables.grid import check_table_size
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.splitting import (
    DELIMITERS,
    SPACES,
    delimiter_between,
    delimiter_of_documents,
    find_delimiter,
    numbered_rows,
)

_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xls", ".biom", *(s for format in FORMATS for s in format.suffixes))
# In prose a space follows the punctuation, and a tab only indents.
_BETWEEN_CELLS = re.compile(r'\S\t|[,;|]"?\w')


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    # Options that only tables have say that this is one.
    if file.suffix in _SUFFIXES or options.samples or options.column or options.names_columns:
        return True
    has_cells = any(map(_BETWEEN_CELLS.search, file.head[:10]))
    if has_cells and format_of_rows(rows_of(file, options, lambda: file.opening.split("\n"))):
        return True
    return is_table(file.head, file.notices)


def read(file: SourceFile, options: ReadOptions) -> list[Reading]:
    if not file.head and isinstance(options, CellsOnly):
        return []
    if not file.head:
        raise InputError("There are no tokens in it.")
    if (options.format in ("counts", "spectrum") or options.type_columns) and uniq_c.recognise(file, options):
        return uniq_c.read(file, options)
    rows = rows_of(file, options, file.lines)
    n_rows = n_cells = 0
    for chunk in file.chunks():
        n_rows += chunk.count("\n")
        n_cells += chunk.count(rows.delimiter) if rows.delimiter and rows.delimiter != SPACES else 0
        check_table_size(n_rows, n_rows + n_cells)
    if isinstance(options, CellsOnly):
        # Metadata need not hold numbers, by which a delimiter is told, so their reader chooses among all.
        others = [mark for mark in DELIMITERS if mark != rows.delimiter and mark in file.opening]
        return [
            each for mark in (rows.delimiter, *others) for each in read_rows(rows_of(file, options, file.lines, mark))
        ]
    return read_rows(rows)


def rows_of(
    file: SourceFile, options: ReadOptions, lines: Callable[[], Iterable[str]], mark: str | None = None
) -> Rows:
    """These `lines` of a file that is not empty, split into cells."""
    column = None if options.column is None else str(options.column)
    mark = mark or delimiter_between(options.column_names, file.head)
    delimiter = (
        mark or delimiter_of_documents(file.opening, file.suffix, column) or find_delimiter(file.head, file.suffix)
    )
    labels = 2 if options.format == "long" else 1
    return Rows(
        lambda: numbered_rows(lines(), delimiter, file.head, labels), options, file.name, delimiter, file.suffix
    )
