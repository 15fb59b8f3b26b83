"""Excel workbooks since 2007. A formula counts with the value that was stored for it."""

import posixpath
import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.markup import xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile, reporting_damage
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.sheets import MergedCell, check_workbook_size, filled_down, read_sheets, wanted_sheets
from typetoken_bayes.readers.tables.grid import Grid

_MERGED = re.compile(rb"""mergeCell\s[^<>]{0,99}?ref=["']([A-Z]{1,3})(\d{1,9}):[A-Z]{1,3}(\d{1,9})["'][^<>]{0,99}>""")
_LONGEST_TAG = 300


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return any(name.startswith("xl/") for name in members_of(file))


def read(file: SourceFile, options: ReadOptions) -> list[Reading]:
    archive = Archive(file)
    if "xl/workbook.bin" in archive.names:
        raise InputError("This is a binary Excel workbook (.xlsb). Save it as .xlsx.")
    check_workbook_size(archive.unpacked_size)
    for name in archive.names:
        # openpyxl would expand entities, which can only be declared before a part's first tag.
        start = next(archive.blocks(name), b"")[:100].replace(b"\0", b"")
        if start and start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:2] in (b"", b"<", b"<?", b"<!"):
            next(xml_events(archive.blocks(name)))
    with reporting_damage("The workbook or zip archive is damaged"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl reports styles and extensions that it skips.
        grids, parts = _grids(file.seekable(), options), _sheet_parts(archive)
        for title in grids.keys() & parts.keys():
            grids[title] = filled_down(grids[title], _merged_cells(archive, parts[title]), options)
    # A sum is left out as a total in any case.
    if unknown := [cell for grid in grids.values() for cell in grid.cells if re.match(r"=(?!SUM\().*[A-Z]\$?\d", cell)]:
        file.notices.append(Notice("formula-without-value", formulas=listing(unknown, 2)))
    return read_sheets(grids, file.name, options)


def _sheet_parts(archive: Archive) -> dict[str, str]:
    """The member of the archive that holds each sheet."""

    workbook, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if workbook not in archive.names or links not in archive.names:
        return {}
    relationships = archive.tags(links, "Relationship")
    targets = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for link in relationships}
    sheets = archive.tags(workbook, "sheet")
    return {sheet["name"]: targets[sheet["id"]] for sheet in sheets if sheet.get("id") in targets}


def _merged_cells(archive: Archive, part: str) -> Iterator[MergedCell]:
    """openpyxl lists them only if it holds the whole sheet in memory, and parsing the sheet again would be slow."""
    from openpyxl.utils import column_index_from_string

    text = b""
    for block in archive.blocks(part):
        text = text[-_LONGEST_TAG:] + block
        for column, top, bottom in _MERGED.findall(text):
            yield MergedCell(int(top), int(bottom), column_index_from_string(column.decode()) - 1)


def _grids(data: IO[bytes], options: ReadOptions) -> dict[str, Grid]:
    from openpyxl import load_workbook

    # Read twice over, so that a formula without a stored result is not taken for an empty cell.
    values, formulas = (load_workbook(data, read_only=True, data_only=stored) for stored in (True, False))
    grids = {}
    for title in wanted_sheets({sheet.title: sheet.sheet_state == "visible" for sheet in values.worksheets}, options):
        grid = Grid.from_rows(_rows(formulas[title]), None)
        if any(cell.startswith("=") for cell in grid.cells):
            rows = zip(_rows(values[title]), _rows(formulas[title]), strict=True)
            merged = ((n, [a or b for a, b in zip(row, raw, strict=True)]) for (n, row), (_, raw) in rows)
            grid = Grid.from_rows(merged, None)
        grids[title] = grid
    return grids


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula

    def written(value: Any) -> str:
        if isinstance(value, ArrayFormula | DataTableFormula):
            return "=" + (getattr(value, "text", None) or "TABLE()").removeprefix("=")
        return str(value).removesuffix(" 00:00:00")

    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the table short.
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, ["" if value is None else written(value) for value in row]
