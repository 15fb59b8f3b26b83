"""Rows of cells as they stand, and the records below a header whose names are known in advance."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from unicodedata import normalize

from typetoken_bayes.data.validation import whole_numbers
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.tables.grid import Grid, Originals, check_cell_size
from typetoken_bayes.readers.tables.headers import plain
from typetoken_bayes.readers.tables.numbers import TEXT, is_number, kind_of, thousands_mark, value_of
from typetoken_bayes.readers.tables.table import Table

type NumberedRows = Iterable[tuple[int, list[str]]]

_HEAD_ROWS, _HEAD_CELLS = 100, 200_000
_LONGEST_PREAMBLE = 30
_MOST_NAMED_COLUMNS = 400
_MISSING = frozenset(("NA", "None", "nan", "<NA>", "NULL", "null"))


@dataclass
class Rows:
    """The rows of a file, a sheet or a DataFrame, which `numbered` goes through anew at each call.

    `delimiter` and `header_row` are as for a `Table`. `grid` holds the same rows, where they have been stored.
    """

    numbered: Callable[[], NumberedRows]
    options: ReadOptions
    name: str
    delimiter: str | None = None
    suffix: str = ""
    header_row: bool | None = None
    grid: Grid | None = None
    originals: Originals | None = None
    notices: list[Notice] = field(default_factory=list)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not empty, nor the fences around a table that was pasted from Markdown."""
        for line, row in self.numbered():
            if any(map(str.strip, row)) and row[0][:3] != "```":
                check_cell_size(max(map(len, row)))
                yield line, row

    @cached_property
    def head(self) -> list[tuple[int, list[str]]]:
        """The first rows, with their cells trimmed."""
        head, cells = [], 0
        for line, row in islice(self, _HEAD_ROWS):
            head.append((line, [cell.strip() for cell in row]))
            cells += len(row)
            if cells > _HEAD_CELLS and len(head) > 2:
                break
        return head

    @cached_property
    def headers(self) -> list["Header"]:
        """The first rows that could name the columns."""
        top = self.head[: {None: _LONGEST_PREAMBLE, True: 1, False: 0}[self.header_row]]
        named = (item for item in top if self.header_row or not any(map(is_number, item[1][:5])))
        return [Header(self, line, cells) for line, cells in named]

    def header_with(self, *names: str) -> "Header | None":
        return next((header for header in self.headers if header.has(*names)), None)

    def required_header(self, *names: str) -> "Header":
        header = self.header_with(*names)
        if header is None:
            raise InputError(f"The format {self.options.format} needs the columns {listing(names)}.")
        return header

    def table(self) -> Table:
        grid = self.grid or Grid.from_rows(self.numbered(), self.delimiter)
        return Table(grid, self.options, self.name, self.suffix, self.header_row, self.originals)

    def where(self, line: int) -> str:
        return f"{'Row' if self.delimiter is None else 'Line'} {line}"

    def count_in(self, cell: str, line: int) -> int:
        """The whole number in a cell, or an error that names its line."""
        if cell.isdecimal() and len(cell) < 15:
            return int(cell)
        if not is_number(cell):
            problem = f"{shown(cell)} is not a number" if kind_of(cell) == TEXT else "the count is missing"
            raise InputError(f"{self.where(line)}: {problem}.")
        mark = self.options.thousands or thousands_mark([cell, "1"], self.delimiter or "")
        if mark is None:
            raise InputError(
                f"{self.where(line)}: {shown(cell)} could be thousands or decimals. Name the thousands separator with "
                f"{option('thousands')}."
            )
        return int(whole_numbers([value_of(cell, mark)], "count", lambda _: self.where(line))[0])


def _tidy(cell: str) -> str:
    return normalize("NFC", cell.replace("\u00a0", " "))


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """A column's name without case, spaces or punctuation, which programs change as they pass a table on."""
    return plain(name[:100].removeprefix("dwc:")).replace(" ", "")


@dataclass
class Header:
    """The names in one of the `rows`. Columns are asked for by their `column_key`, or by their position."""

    rows: Rows
    line: int
    cells: list[str]

    def __post_init__(self) -> None:
        below = [row for line, row in self.rows.head if line > self.line]
        # R's write.table leaves the column of row names without a name.
        if {len(row) for row in below} == {len(self.cells) + 1} and any(row[-1] for row in below):
            self.cells = ["", *self.cells]

    @cached_property
    def _columns(self) -> dict[str, int]:
        keys = list(enumerate(map(column_key, self.cells[:_MOST_NAMED_COLUMNS])))
        return {key: j for j, key in reversed(keys)}

    def has(self, *keys: str) -> bool:
        return all(key in self._columns for key in keys)

    def find(self, *keys: str) -> int | None:
        """The first of these columns that there is."""
        return next((self._columns[key] for key in keys if key in self._columns), None)

    def find_filled(self, *keys: str) -> int | None:
        """The first of these columns that has a value in some row."""
        columns = (self._columns[key] for key in keys if key in self._columns)
        return next((j for j in columns if any(cells[0] for _, cells in self.records(j))), None)

    def warn_of_pooling(self, *keys: str) -> None:
        """Warn if one of these columns, which would tell samples apart, has several values."""
        for column in (self._columns[key] for key in keys if key in self._columns and not self.rows.options.regroups):
            if len(values := sorted({cells[0] for _, cells in self.records(column)} - {""})) > 1:
                self.rows.notices.append(
                    Notice(
                        "values-pooled",
                        title=self.title(column),
                        values=listing(values, 3),
                        column=self.spelled(column),
                    )
                )
                return

    def spelled(self, column: int) -> str | int:
        """A column as an option would name it."""
        return self.cells[column] or column + 1

    def title(self, column: int) -> str:
        return shown(self.cells[column]) if self.cells[column] else str(column + 1)

    def records(self, *columns: str | int | None) -> Iterator[tuple[int, list[str]]]:
        """Each later row's cells in these columns. A column that is absent, and NA or None in a cell, give ""."""
        positions = [self.find(column) if isinstance(column, str) else column for column in columns]
        needed, width = max((j for j in positions if j is not None), default=0) + 1, len(self.cells)
        for line, row in self.rows:
            if line <= self.line or (row[0].strip() == self.cells[0] and list(map(str.strip, row)) == self.cells):
                continue
            if len(row) < needed and row[0].startswith("#"):
                continue
            if self.rows.delimiter is not None and (len(row) < needed or "".join(row[width:]).strip()):
                raise InputError(f"{self.rows.where(line)} has {len(row)} cells where the table has {width} columns.")
            cells = ["" if j is None or j >= len(row) else row[j].strip() for j in positions]
            yield line, ["" if cell in _MISSING else cell if cell.isascii() else _tidy(cell) for cell in cells]
