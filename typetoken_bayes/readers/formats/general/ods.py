"""OpenDocument spreadsheets.

They are streamed here, because the libraries either expand repeated cells without a limit or turn a cell that holds
an error into an empty one, which would count as zero.
"""

from collections.abc import Iterator, Mapping
from itertools import takewhile

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.markup import END, START, Event, running_text, without, xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.sheets import MergedCell, check_workbook_size, filled_down, read_sheets, wanted_sheets
from typetoken_bayes.readers.tables.grid import Grid

_CELLS = ("table-cell", "covered-table-cell")
_NOT_CONTENT = ("annotation", "shapes", "frame", "tracked-changes", "dde-links")
# What a repeated cell counts for against the limit on unpacking.
_BYTES_IN_A_CELL = 10


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return "mimetype" in members_of(file) and b"opendocument.spreadsheet" in next(Archive(file).blocks("mimetype"), b"")


def read(file: SourceFile, options: ReadOptions) -> list[Reading]:
    archive = Archive(file)
    check_workbook_size(archive.unpacked_size)
    events = without(xml_events(archive.blocks("content.xml")), lambda tag, _: tag.value in _NOT_CONTENT)
    grids: dict[str, Grid] = {}
    is_visible, hidden_styles, style = {}, set(), ""
    for kind, tag, attributes in events:
        if kind == START and tag == "style":
            style = attributes.get("name", "")
        elif kind == START and tag == "table-properties" and attributes.get("display") == "false":
            hidden_styles.add(style)
        elif kind == START and tag == "table":
            title = attributes.get("name", f"Sheet{len(grids) + 1}")
            is_visible[title] = attributes.get("style-name") not in hidden_styles
            merged_cells: list[MergedCell] = []
            grid = Grid.from_rows(_rows(_inside(events, "table"), file, merged_cells), None)
            grids[title] = filled_down(grid, merged_cells, options)
    return read_sheets({title: grids[title] for title in wanted_sheets(is_visible, options)}, file.name, options)


def _inside(events: Iterator[Event], tag: str) -> Iterator[Event]:
    return takewhile(lambda event: event[:2] != (END, tag), events)


def _repeats(attributes: Mapping[str, str], what: str, how: str = "repeated") -> int:
    times = attributes.get(f"number-{what}-{how}", "1")
    if not times.isdecimal() or len(times) > 9:
        raise InputError(f"The workbook is damaged: it repeats {what} {shown(times)} times.")
    return int(times)


def _rows(events: Iterator[Event], file: SourceFile, merged_cells: list[MergedCell]) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something. Programs pad a sheet to its edges with repeats of an empty cell.

    The merged cells that they hold are added to `merged_cells`.
    """
    number, n_cells = 1, 0
    for kind, tag, attributes in events:
        if kind != START or tag != "table-row":
            continue
        runs, times = _runs_of_cells(_inside(events, tag), number, merged_cells), _repeats(attributes, "rows")
        if runs:
            n_cells += times * sum(length for _, length in runs)
            file.check_unpacked_size(n_cells * _BYTES_IN_A_CELL)
            row = [cell for cell, length in runs for _ in range(length)]
            yield from ((number + repeat, row) for repeat in range(times))
        number += times


def _runs_of_cells(events: Iterator[Event], row: int, merged_cells: list[MergedCell]) -> list[tuple[str, int]]:
    runs, column = [], 0
    for kind, tag, attributes in events:
        if kind == START and tag in _CELLS:
            text = running_text(_inside(events, tag), within_words=("span", "a")).strip()
            stored = None
            if attributes.get("value-type") not in ("error", "string"):
                stored = attributes.get("value") or attributes.get("date-value")
                # A formula without a stored result is not an empty cell.
                text = text or attributes.get("formula", "").removeprefix("of:")
            if (height := _repeats(attributes, "rows", "spanned")) > 1:
                merged_cells.append(MergedCell(row, row + height - 1, column))
            length = _repeats(attributes, "columns")
            runs.append((stored or " ".join(text.split()), length))
            column += length
    while runs and not runs[-1][0]:
        runs.pop()
    return runs
