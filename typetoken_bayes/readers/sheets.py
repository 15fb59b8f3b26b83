"""The sheets of a workbook. Every sheet with numbers in it is a table."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.remarks import named_after, with_notices
from typetoken_bayes.readers.tables.grid import Grid
from typetoken_bayes.readers.tables.headers import Role, measures_a_sample, plain, role_of
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.unclear import MOST_WAYS, NoCountsError, UnclearError, Way, way

_MAX_WORKBOOK_BYTES = 10**9
_LABELLING = (Role.TYPE, Role.SAMPLE, Role.GROUP, Role.ID, Role.DETAIL)


class MergedCell(NamedTuple):
    """The rows that a merged cell spans, numbered from 1, and its first column, numbered from 0."""

    top: int
    bottom: int
    column: int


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


def filled_down(grid: Grid, merged_cells: Iterable[MergedCell], options: ReadOptions) -> Grid:
    """`grid` with each merged label in all its rows. A merged count is not repeated, since it was counted once."""
    codes = grid.codes.copy()
    holds_labels: dict[int, bool] = {}
    for top, bottom, column in merged_cells:
        start, end = np.searchsorted(grid.lines, [top, bottom + 1])
        if end - start < 2 or grid.lines[start] != top or column >= codes.shape[1]:
            continue
        if is_number(grid.cells[codes[start, column]]):
            if column not in holds_labels:
                holds_labels[column] = _holds_labels(grid, column, options)
            if not holds_labels[column]:
                continue
        below = codes[start + 1 : end, column]
        below[below == 0] = codes[start, column]
    return replace(grid, codes=codes)


def _holds_labels(grid: Grid, column: int, options: ReadOptions) -> bool:
    """Whether the numbers in a column are those of plots, years and the like."""
    headings = [grid.cells[code] for code in grid.codes[:50, column] if code and not is_number(grid.cells[code])]
    if any(role_of(heading) is Role.COUNT for heading in headings):
        return False
    grouping = {plain(name) for name in (*(options.by or ()), *(options.unit_by or ()), *(options.sort_by or ()))}
    is_first = not grid.codes[:, :column].any()
    if is_first or str(column + 1) in grouping or grouping.intersection(map(plain, headings)):
        return True
    return any(role_of(heading) in _LABELLING or measures_a_sample(heading) for heading in headings)


def read_sheets(grids: Mapping[str, Grid], name: str, options: ReadOptions) -> list[Reading]:
    filled = {title: grid for title, grid in grids.items() if len(grid.codes)}
    with_numbers = {title: grid for title, grid in filled.items() if any(map(is_number, grid.cells))}
    # Where columns are named, a sheet without them holds something else.
    wanted = options.column_names
    named = {title: grid for title, grid in filled.items() if wanted & set(map(plain, grid.cells[:5000]))}
    tables = {title: grid for title, grid in named.items() if title in with_numbers} or named or with_numbers or filled
    found, errors = {}, {}
    for title, grid in tables.items():
        try:
            found[title] = read_rows(Rows(grid.numbered, options, title if len(tables) > 1 else name, grid=grid))
        except InputError as error:
            errors[title] = error
    doubtful = [title for title, error in errors.items() if _may_hold_counts(tables[title], error)]
    if doubtful or not found:
        title = max(doubtful or errors, key=lambda title: np.count_nonzero(tables[title].codes))
        raise _refusal(title, errors[title], found, has_others=len(filled) > 1)
    if len({readings[0].format for readings in found.values() if readings}) > 1:
        cause = "The sheets are laid out in different ways, so some may repeat or describe the others."
        raise UnclearError(cause, _ways_to(found))
    skipped = [title for title in filled if title not in found]
    notes = [Notice("sheets-skipped", titles=listing(skipped))] if skipped else []
    return [
        with_notices(reading, [Notice("sheet", title=shown(title)), *notes])
        for title, readings in found.items()
        for reading in (named_after(title, readings) if len(found) > 1 else readings)
    ]


def _may_hold_counts(grid: Grid, error: InputError) -> bool:
    """Of a sheet that could not be read. Notes are short, and mostly words."""
    cells = grid.codes[grid.codes > 0]
    are_notes = len(cells) < 200 and sum(is_number(grid.cells[code]) for code in cells) < len(cells) / 5
    return not are_notes and not isinstance(error, NoCountsError)


def _ways_to(found: Mapping[str, list[Reading]]) -> list[Way]:
    return [way("that sheet holds the counts", sheet=title).giving(readings) for title, readings in found.items()]


def _refusal(title: str, error: InputError, found: Mapping[str, list[Reading]], has_others: bool) -> InputError:
    cause, ways = (error.cause, error.ways) if isinstance(error, UnclearError) else (str(error), [])
    if has_others:
        ways = [replace(each, settings={"sheet": title} | each.settings) for each in ways]
    hint = f" ({option('sheet')} picks another)" if has_others else ""
    return UnclearError(f"Sheet {shown(title)}{hint}: {cause}", [*_ways_to(found)[:MOST_WAYS], *ways])
