"""Excel workbooks from before 2007."""

import io
from typing import Any

from typetoken_bayes.readers.opening.source_file import SourceFile, reporting_damage
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.sheets import MergedCell, check_workbook_size, filled_down, read_sheets, wanted_sheets
from typetoken_bayes.readers.tables.grid import Grid


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return file.start.startswith(b"\xd0\xcf\x11\xe0")


def read(file: SourceFile, options: ReadOptions) -> list[Reading]:
    import xlrd

    check_workbook_size(file.seekable().seek(0, io.SEEK_END))
    problem = "This is an old Word file, or a locked or damaged Word or Excel file"
    with reporting_damage(problem, "Save it as .docx, .xlsx, CSV or plain text."):
        contents = file.seekable().read()
        # Merged cells are listed only with the formatting.
        book = xlrd.open_workbook(file_contents=contents, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)

    def written(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 10**6:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode)).removesuffix(" 00:00:00")
        return cell.value if isinstance(cell.value, str) else str(cell.value).removesuffix(".0")

    grids = {}
    for title in wanted_sheets({sheet.name: sheet.visibility == 0 for sheet in book.sheets()}, options):
        sheet = book.sheet_by_name(title)
        rows = ([written(cell) for cell in row] for row in sheet.get_rows())
        merged_cells = (MergedCell(start + 1, end, column) for start, end, column, _ in sheet.merged_cells)
        grids[title] = filled_down(Grid.from_rows(enumerate(rows, 1), None), merged_cells, options)
    return read_sheets(grids, file.name, options)
