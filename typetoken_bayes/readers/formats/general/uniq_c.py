"""The output of `uniq -c`: a count, then the whole line that was counted."""

from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.recognition import read_table
from typetoken_bayes.readers.registry import FORMATS
from typetoken_bayes.readers.tables.grid import Grid, check_table_size
from typetoken_bayes.readers.tables.splitting import SPACES, is_uniq_output
from typetoken_bayes.readers.tables.table import Table


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return not any(file.suffix in format.suffixes for format in FORMATS) and is_uniq_output(file.head)


def read(file: SourceFile, options: ReadOptions) -> list[Reading]:
    check_table_size(sum(chunk.count("\n") for chunk in file.chunks()), 0)
    rows = [(number, line.split(None, 1)[::-1]) for number, line in enumerate(file.lines(), 1)]
    if any(len(row) == 1 for _, row in rows):
        file.notices.append(Notice("empty-lines-dropped"))
    # Counted numbers may be types, or counts themselves; without a header the layout must be asked for.
    numbers = options.format != "uniq-c" and all(row[0].isdecimal() for _, row in rows if row)
    header = ["x", "freq"] if numbers else ["type", "count"]
    grid = Grid.from_rows([(0, header), *(item for item in rows if len(item[1]) == 2)], SPACES)
    return read_table(Table(grid, options, file.name, header_row=True))
