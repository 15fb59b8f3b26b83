"""Tables in text files."""

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.files import File
from typetoken_bayes.readers.grid import Grid, check_table_size
from typetoken_bayes.readers.layouts import FORMAT_OF_SUFFIX, read_table
from typetoken_bayes.readers.options import Options
from typetoken_bayes.readers.splitting import SPACES, find_delimiter, is_uniq_output, numbered_rows
from typetoken_bayes.readers.table import Table
from typetoken_bayes.samples.sample import Sample

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xls", ".biom", *FORMAT_OF_SUFFIX)


def read_delimited(file: File, options: Options) -> list[Sample]:
    if not file.head:
        raise InputError("There are no tokens in it.")
    uniq = options.format == "uniq-c" or (
        options.format in (None, "counts", "spectrum")
        and file.suffix not in FORMAT_OF_SUFFIX
        and is_uniq_output(file.head)
    )
    delimiter = SPACES if uniq else find_delimiter(file.head, file.suffix)
    rows = cells = 0
    for chunk in file.chunks():
        rows += chunk.count("\n")
        cells += chunk.count(delimiter) if delimiter not in (SPACES, "") else 0
        check_table_size(rows, rows + cells)
    if uniq:
        return read_table(_uniq_table(file, options))
    labels = 2 if options.format == "long" else 1
    grid = Grid.from_rows(numbered_rows(file.lines(), delimiter, file.head, labels), delimiter)
    return read_table(Table(grid, options, file.name, file.suffix))


def _uniq_table(file: File, options: Options) -> Table:
    """The output of `uniq -c`: a count, then the whole line that was counted."""
    rows = [(number, line.split(None, 1)[::-1]) for number, line in enumerate(file.lines(), 1)]
    if any(len(row) == 1 for _, row in rows):
        file.notes.append("The count of empty lines was dropped.")
    # Counted numbers may be types, or counts themselves; without a header the layout must be asked for.
    numbers = options.format != "uniq-c" and all(row[0].isdecimal() for _, row in rows if row)
    header = ["x", "freq"] if numbers else ["type", "count"]
    grid = Grid.from_rows([(0, header), *(item for item in rows if len(item[1]) == 2)], SPACES)
    return Table(grid, options, file.name, header_row=True)
