"""Cells as they stand in a file, a sheet or a DataFrame."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from unicodedata import normalize

import numpy as np

from typetoken_bayes.data.names import numbering_from_zero
from typetoken_bayes.errors import InputError

MAX_ROWS = 50_000_000
MAX_CELLS = 250_000_000
LONGEST_CELL = 50_000_000
# Enough to spare a loop over rows, and too few to wake the garbage collector.
_ROWS_AT_A_TIME, _CELLS_AT_A_TIME = 200, 10_000


def check_table_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"The table passes the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it into several files, or "
            "give a frequency spectrum instead."
        )


def check_cell_size(length: int) -> None:
    if length > LONGEST_CELL:
        raise InputError(
            f"A cell passes the limit of {LONGEST_CELL:,} characters. Look for a quotation mark that is not closed. "
            "If the cell really holds such a long text, save that text as a file of its own."
        )


@dataclass(frozen=True)
class Originals:
    """The labels of a table that came from Python, as they were before they became text.

    `across` has the header's, and `down` the rows' where those are not among the cells. Either is empty if it would
    only give numbers by position. `column` gives the values in a column. The first `n_levels` columns were the index.
    """

    across: Sequence[Hashable]
    column: Callable[[int], Iterable[Hashable]]
    down: Sequence[Hashable] = ()
    n_levels: int = 0


@dataclass(frozen=True)
class Grid:
    """The cell in row i and column j is ``cells[codes[i, j]]``; code 0 is the empty cell.

    Tables of counts repeat a few strings, so each is kept and parsed once. `widths` are the rows' lengths
    before padding, and `delimiter` is None where numbers were stored as numbers.
    """

    cells: list[str]
    codes: np.ndarray
    widths: np.ndarray
    lines: np.ndarray
    delimiter: str | None

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, list[str]]], delimiter: str | None) -> "Grid":
        numbering = numbering_from_zero()
        code_of = numbering.__getitem__
        code_of("")
        flat, row_widths, lines = array("i"), array("i"), array("i")
        rest, n_rows = iter(rows), 1
        while batch := list(islice(rest, n_rows)):
            numbers, cells = zip(*batch, strict=True)
            flat.fromlist(coded := list(map(code_of, chain.from_iterable(cells))))
            row_widths.extend(map(len, cells))
            lines.extend(numbers)
            check_table_size(numbers[-1], len(flat))
            n_rows = min(2 * n_rows, _ROWS_AT_A_TIME) if len(coded) < _CELLS_AT_A_TIME else 1 + n_rows // 2
        check_cell_size(max(map(len, numbering)))
        widths = np.array(row_widths, np.int32)
        widest = int(widths.max(initial=0))
        check_table_size(0, len(widths) * widest)

        codes = np.zeros((len(widths), widest), np.int32)
        codes[np.arange(widest) < widths[:, None]] = np.frombuffer(flat, np.intc)
        tidy = list(map(partial(normalize, "NFC"), map(str.strip, numbering)))
        if tidy != list(numbering):
            trimmed = numbering_from_zero()
            codes = np.fromiter(map(trimmed.__getitem__, tidy), np.int32, len(tidy))[codes]
            tidy = list(trimmed)
        filled = codes.any(axis=1)
        return cls(tidy, codes[filled], widths[filled], np.array(lines)[filled], delimiter)

    def row(self, index: int) -> list[str]:
        return list(map(self.cells.__getitem__, self.codes[index].tolist()))

    def numbered(self) -> Iterator[tuple[int, list[str]]]:
        return ((int(line), self.row(index)) for index, line in enumerate(self.lines))
