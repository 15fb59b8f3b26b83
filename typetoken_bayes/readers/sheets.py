"""The sheets of a workbook. Every sheet with numbers in it is a table."""

from collections.abc import Mapping

from typetoken_bayes.data.validation import shown
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.remarks import listing, named_after, with_remarks
from typetoken_bayes.readers.tables.grid import Grid
from typetoken_bayes.readers.tables.headers import plain
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.rows import Rows

_MAX_WORKBOOK_BYTES = 10**9


def check_workbook_size(size: int) -> None:
    if size > _MAX_WORKBOOK_BYTES:
        raise InputError(f"The workbook passes the limit of {_MAX_WORKBOOK_BYTES // 10**9} GB. Save it as CSV.")


def wanted_sheets(is_visible: Mapping[str, bool], options: ReadOptions) -> list[str]:
    """The titles to read: the one that was asked for, or all that are visible."""
    if options.sheet is None:
        return [title for title, visible in is_visible.items() if visible]
    if options.sheet not in is_visible:
        raise InputError(f"There is no sheet {shown(options.sheet)}; the sheets are {listing(list(is_visible), 8)}.")
    return [options.sheet]


def read_sheets(grids: Mapping[str, Grid], name: str, options: ReadOptions) -> list[Reading]:
    filled = {title: grid for title, grid in grids.items() if len(grid.codes)}
    # Where columns are named, a sheet without them holds something else.
    wanted = options.column_names
    tables = {title: grid for title, grid in filled.items() if wanted and wanted & set(map(plain, grid.cells[:5000]))}
    tables = tables or {title: grid for title, grid in filled.items() if any(map(is_number, grid.cells))} or filled
    skipped = [title for title in filled if title not in tables]
    readings = []
    for title, grid in tables.items():
        try:
            found = read_rows(Rows(grid.numbered, options, title if len(tables) > 1 else name, grid=grid))
        except InputError as error:
            hint = " (--sheet picks another)" if len(tables) > 1 else ""
            raise InputError(f"Sheet {shown(title)}{hint}: {error}") from None
        found = named_after(title, found) if len(tables) > 1 else found
        notes = [
            f"The data come from the sheet {shown(title)}.",
            *(
                [f"Sheets without numbers, or without the columns that you named, were skipped: {listing(skipped)}."]
                if skipped
                else []
            ),
        ]
        readings += [with_remarks(reading, notes) for reading in found]
    return readings
