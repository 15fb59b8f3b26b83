"""Cells as they stand in a file, a sheet or a DataFrame."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from unicodedata import normalize

import numpy as np

from typetoken_bayes.errors import InputError

MAX_ROWS = 50_000_000
MAX_CELLS = 250_000_000


def check_table_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"The table passes the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it, or give a spectrum."
        )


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
        numbering: defaultdict[str, int] = defaultdict(count().__next__)
        code_of = numbering.__getitem__
        code_of("")
        flat, row_widths, lines = array("i"), array("i"), array("i")
        for line, row in rows:
            flat.extend(map(code_of, row))
            row_widths.append(len(row))
            lines.append(line)
            if len(flat) > MAX_CELLS or line > MAX_ROWS:
                check_table_size(line, len(flat))
        widths = np.array(row_widths, np.int32)
        widest = int(widths.max(initial=0))
        check_table_size(0, len(widths) * widest)

        trimmed: defaultdict[str, int] = defaultdict(count().__next__)
        tidy = (normalize("NFC", cell.strip()) for cell in numbering)
        recode = np.fromiter(map(trimmed.__getitem__, tidy), np.int32, len(numbering))
        codes = np.zeros((len(widths), widest), np.int32)
        codes[np.arange(widest) < widths[:, None]] = recode[np.frombuffer(flat, np.intc)]
        filled = codes.any(axis=1)
        return cls(list(trimmed), codes[filled], widths[filled], np.array(lines)[filled], delimiter)

    def row(self, index: int) -> list[str]:
        return [self.cells[code] for code in self.codes[index]]

    def numbered(self) -> Iterator[tuple[int, list[str]]]:
        return ((int(line), self.row(index)) for index, line in enumerate(self.lines))
