"""Excel workbooks. Every sheet with numbers in it is a table."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.opening.source_file import SourceFile, check_unpacked_size
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.recognition import read_table
from typetoken_bayes.readers.remarks import listing, with_remarks
from typetoken_bayes.readers.tables.grid import Grid
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.samples.sample import Sample
from typetoken_bayes.samples.validation import shown

MAX_WORKBOOK_BYTES = 10**9


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return file.start.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _check_archive(data: io.BytesIO) -> None:
    members = zipfile.ZipFile(data).infolist()
    names = {member.filename for member in members}
    if any(name.startswith("word/") for name in names):
        raise InputError("This is a Word file. Save it as plain text.")
    if "content.xml" in names:
        raise InputError("This is an OpenDocument file. Save it as plain text, CSV or .xlsx.")
    if not any(name.startswith("xl/") for name in names):
        raise InputError("This is a zip archive, and not an Excel workbook. Unpack it, or save it as plain text.")
    unpacked = sum(member.file_size for member in members)
    check_unpacked_size(unpacked, data.getbuffer().nbytes)
    _check_size(unpacked)


def _check_size(size: int) -> None:
    if size > MAX_WORKBOOK_BYTES:
        raise InputError(f"The workbook passes the limit of {MAX_WORKBOOK_BYTES // 10**9} GB. Save it as CSV.")


def _grids(data: io.BytesIO, wanted: str | None) -> dict[str, Grid]:
    from openpyxl import load_workbook

    # Read twice over, so that a formula without a stored result is not taken for an empty cell.
    values, formulas = (load_workbook(data, read_only=True, data_only=stored) for stored in (True, False))
    titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible" or wanted]
    if wanted is not None and wanted not in titles:
        raise InputError(f"There is no sheet {shown(wanted)}; the sheets are {listing(titles, 8)}.")
    grids = {}
    for title in titles if wanted is None else [wanted]:
        grid = Grid.from_rows(_rows(formulas[title]), None)
        if any(cell.startswith("=") for cell in grid.cells):
            rows = zip(_rows(values[title]), _rows(formulas[title]), strict=True)
            merged = ((n, [a or b for a, b in zip(row, raw, strict=True)]) for (n, row), (_, raw) in rows)
            grid = Grid.from_rows(merged, None)
        grids[title] = grid
    return grids


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the table short.
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, ["" if value is None else str(value).removesuffix(" 00:00:00") for value in row]


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    data = io.BytesIO()
    for block in file.blocks():
        _check_size(data.tell() + data.write(block))
    try:
        _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl reports styles and extensions that it skips.
            grids = _grids(data, options.sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the zip and XML parsers.
        raise InputError(f"The workbook or zip archive is damaged ({shown(str(error))}).") from None

    filled = {title: grid for title, grid in grids.items() if len(grid.codes)}
    tables = {title: grid for title, grid in filled.items() if any(map(is_number, grid.cells))} or filled
    skipped = [title for title in filled if title not in tables]
    samples = []
    for title, grid in tables.items():
        try:
            found = read_table(Table(grid, options, title if len(tables) > 1 else file.name))
        except InputError as error:
            hint = " (--sheet picks another)" if len(tables) > 1 else ""
            raise InputError(f"Sheet {shown(title)}{hint}: {error}") from None
        if len(found) > 1 and len(tables) > 1:
            found = [replace(sample, name=f"{title} / {sample.name}") for sample in found]
        notes = [f"Sheet {shown(title)}."] + [f"Sheets without numbers: {listing(skipped)}."] * bool(skipped)
        samples += [with_remarks(sample, notes, []) for sample in found]
    return samples
