"""Rows of cells as they stand, from a file, a sheet or a DataFrame."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.tables.grid import Grid
from typetoken_bayes.readers.tables.table import Table

type NumberedRows = Iterable[tuple[int, list[str]]]


@dataclass
class Rows:
    """`numbered` goes through the rows anew at each call. `delimiter` and `header_row` are as for a `Table`."""

    numbered: Callable[[], NumberedRows]
    options: ReadOptions
    name: str
    delimiter: str | None = None
    suffix: str = ""
    header_row: bool | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def table(self) -> Table:
        grid = Grid.from_rows(self.numbered(), self.delimiter)
        return Table(grid, self.options, self.name, self.suffix, self.header_row)
