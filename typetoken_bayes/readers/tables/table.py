"""Finds the header and the body in a grid, and turns columns of cells into counts."""

import re
from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.validation import require_summable, whole_numbers
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.tables.grid import Grid, Originals
from typetoken_bayes.readers.tables.headers import Role, is_known, is_total, plain, role_of, role_of_plain
from typetoken_bayes.readers.tables.numbers import (
    BLANK,
    MISSING,
    NUMBER,
    TEXT,
    kind_of,
    presence_in,
    thousands_mark,
    value_of,
)
from typetoken_bayes.readers.tables.splitting import SPACES, is_comment

_LONGEST_PREAMBLE = 50
_ROUNDING_ERROR = re.compile(r"(?<=[1-9])(0*)[.,](9{9,}|0{9,})\d{1,3}$")
_YEAR = re.compile(r"(19|20)\d\d")


class Table:
    """A header, if there is one, and rows without titles, comments or footers.

    `header_row` says that the grid's first row is the header (True) or that it has none (False).
    """

    def __init__(
        self,
        grid: Grid,
        options: ReadOptions,
        name: str,
        suffix: str = "",
        header_row: bool | None = None,
        originals: Originals | None = None,
    ) -> None:
        self.options, self.name, self.suffix, self._originals = options, name, suffix, originals
        self.notices: list[Notice] = []
        # Remarks are saved with a fit, which holds no types' names. So they give types by their lines or columns.
        self.types_across: set[int] = set()
        self.cells, self.delimiter = grid.cells, grid.delimiter
        self.kinds = np.fromiter(map(kind_of, grid.cells), np.uint8, len(grid.cells))
        self._grid = grid = self._without_sizes(grid) if header_row is None else grid
        if len(grid.codes) <= bool(header_row):
            raise InputError("It has no tokens.")
        self.codes, self.lines = grid.codes, grid.lines

        at, start = self._find_header() if header_row is None else (0 if header_row else None, int(header_row))
        self.preamble = [" ".join(filter(None, grid.row(i))) for i in range(start) if i != at]
        if self.preamble:
            above = grid.lines[:start][np.arange(start) != at]
            self.notices.append(Notice("skipped-above", lines=self.list_lines(above)))
        self.codes, self.lines = grid.codes[start:], grid.lines[start:]
        self.has_header = at is not None
        if not len(self.codes):
            raise InputError("It has a header but no rows, so no tokens.")
        self.header = [""] * self.codes.shape[1] if at is None else self._aligned_header(at)
        if header_row is None:
            self._drop_remarks(at)
            self._refuse_ragged_rows(at)
        self._places = used = np.flatnonzero(self.codes.any(axis=0) | np.array(list(map(bool, self.header))))
        if len(used) == 2 and self._is_numbered_by_r(used[0]):
            self._places = used = used[1:]
        if len(used) < len(self.header):
            self.codes, self.header = self.codes[:, used], [self.header[j] for j in used]
        # The header in lower case, without accents or punctuation.
        self.names = list(map(plain, self.header))
        self.roles = [role_of_plain(name) if self.has_header else Role.UNKNOWN for name in self.names]
        is_numeric = self._numeric_columns(self.codes)
        if self.with_role(Role.TYPE, Role.SAMPLE)[:1] == [0] and not self.with_role(Role.COUNT, Role.MAYBE_COUNT):
            # In a matrix, a column that is a third numbers is a sample with faulty cells.
            unknown = self.with_role(Role.UNKNOWN)
            is_numeric[unknown] |= (self.kinds[self.codes[:2000, unknown]] == NUMBER).mean(axis=0) >= 1 / 3
        self.numeric: list[int] = np.flatnonzero(is_numeric).tolist()
        self.textual: list[int] = np.flatnonzero(~is_numeric & self.codes.any(axis=0)).tolist()
        if originals and len(self.header) > originals.n_levels + 2:
            # The index of a matrix labels its rows, whatever it is called.
            self.take_as_labels([j for j in range(originals.n_levels) if self.roles[j] is Role.UNKNOWN], Role.ID)

    def with_options(self, **settings: Any) -> "Table":
        """A copy to be read on its own."""
        other = copy(self)
        other.options, other.notices, other.types_across = replace(self.options, **settings), [], set()
        return other

    def _without_sizes(self, grid: Grid) -> Grid:
        """Drop a line above a matrix that gives its numbers of rows and columns."""
        width = int(grid.codes[-50:].any(axis=0).sum())
        for i in range(min(3, len(grid.codes) - 4) if width > 2 else 0):
            cells = [cell for cell in grid.row(i) if cell]
            if len(cells) != 2 or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
                continue
            below = len(grid.codes) - i - 1
            sizes = ({below - header, width - labels} for header in (0, 1) for labels in (0, 1))
            if set(map(int, cells)) in sizes and (grid.widths[i] == 2 or below > 8):
                self.notices.append(Notice("size-line", line=grid.lines[i]))
                return replace(grid, codes=grid.codes[i + 1 :], widths=grid.widths[i + 1 :], lines=grid.lines[i + 1 :])
        return grid

    def _is_numbered_by_r(self, column: int) -> bool:
        """R calls the entries of a vector V1, V2 and so on, once it has been read as a row."""
        codes = self.codes[:, column]
        return len(codes) > 2 and all(self.cells[code] == f"V{i}" for i, code in enumerate(codes, 1))

    def _numeric_columns(self, codes: np.ndarray) -> np.ndarray:
        kinds = self.kinds[codes[:: max(1, len(codes) // 2000)]]
        numbers, texts = (kinds == NUMBER).sum(axis=0), (kinds == TEXT).sum(axis=0)
        return (numbers > texts) | (texts == 0)

    def _find_header(self) -> tuple[int | None, int]:
        """The header's row, if any, and the first row of the body."""
        grid = self._grid
        top = self.kinds[grid.codes[:_LONGEST_PREAMBLE]]
        rows = [grid.row(i) for i in range(len(top))]
        comments = np.array([is_comment(" ".join(row[:3]).strip() + " ") for row in rows])
        if wanted := self.options.column_names:
            # A title may have one of the names, but not in a row as full as the header.
            merits = [(len(wanted.intersection(map(plain, row))), min(3, sum(map(bool, row)))) for row in rows]
            if max(merits)[0]:
                return (at := merits.index(max(merits))), at + 1
        with_numbers = grid.codes[(self.kinds == NUMBER)[grid.codes].any(axis=1)]
        if not len(with_numbers):
            named = self.options.column is not None and not str(self.options.column).isdecimal()
            return (0, 1) if named or any(map(is_known, rows[0])) else (None, 0)
        later = with_numbers[len(with_numbers) // 3 :]
        numeric = self._numeric_columns(later) & later.any(axis=0)
        numbers, texts = (top[:, numeric] == NUMBER).sum(axis=1), (top[:, numeric] == TEXT).sum(axis=1)
        is_data = (numbers > 0) & (numbers >= texts) & ~comments
        start = int(is_data.argmax()) if is_data.any() else min(1, len(top) - 1)

        width = int(later.any(axis=0).sum())
        filled = (top != BLANK).sum(axis=1)
        could_head = (texts > 0) & (numbers <= texts) & (filled >= min(width, max(2, width - 1)) - (width == 2))
        known = [sum(map(is_known, row[:30])) if fits else 0 for row, fits in zip(rows, could_head, strict=True)]
        if not any(known[:start]):
            # Lines such as "Year,2021" may stand above the header.
            for i in range(start, len(top) - 1):
                after_gap = grid.lines[i] > grid.lines[i - 1] + 1 and i <= 5 and not could_head[:start].any()
                if could_head[i] and not numbers[i] and (known[i] >= min(2, width) or (after_gap and width > 1)):
                    return i, i + 1
        candidates = [i for i in range(start) if could_head[i] and not (comments[i] and not known[i])]
        if candidates:
            at = max(candidates, key=lambda i: (min(known[i], 2) == 2 and filled[i] <= width, i))
            return at, at + 1
        if self._names_are_numbers(start, numeric):
            return start, start + 1
        while start and (top[start - 1, numeric] == MISSING).any():
            start -= 1
        return None, start

    def _names_are_numbers(self, at: int, numeric: np.ndarray) -> bool:
        """Whether a row of numbers is a header all the same, as in `species,2019,2020`."""
        grid = self._grid
        if at + 1 >= len(grid.codes) or self.options.format == "inext":
            return False
        row = grid.row(at)
        used = np.flatnonzero(grid.codes[at:].any(axis=0))
        corner, names = row[used[0]], [row[j] for j in used[1:]]
        if not names or len(set(names)) < len(names) - 1 or (numeric[used[0]] and not numeric[used].all()):
            return False
        if len(names) == 1:
            return plain(corner) in ("species", "taxon") and _YEAR.fullmatch(names[0]) is not None
        if not corner or (is_known(corner) and (numeric[used[0]] or role_of(corner) in (Role.TYPE, Role.SAMPLE))):
            return True
        if (grid.widths[at + 1 :] == grid.widths[at] + 1).all() or any(map(is_total, names[-1:])):
            return True
        counting = len(names) > 2 and names == [str(j + 1) for j in range(len(names))]
        return not numeric[used[0]] and (counting or all(map(_YEAR.fullmatch, names)))

    def _aligned_header(self, at: int) -> list[str]:
        grid, header = self._grid, self._grid.row(at)
        if header[0] == "#" and self.delimiter == SPACES:
            return [*header[1:], ""]
        # R's write.table leaves the column of row names without a name.
        if self.delimiter is not None and (grid.widths[at + 1 :] == grid.widths[at] + 1).all():
            last = self.codes[:, grid.widths[at]]
            text_under_type = self.kinds[self.codes[0, 0]] == TEXT and self.kinds[self.codes[0, 1]] == NUMBER
            if last.any() and not (text_under_type and role_of(header[0]) in (Role.TYPE, Role.SAMPLE)):
                return ["", *header[:-1]]
        return header

    def _drop_remarks(self, at: int | None) -> None:
        """Drop comments, repeats of the header, and notes under the table."""
        numeric = self._numeric_columns(self.codes) & self.codes.any(axis=0)
        if not numeric.any():
            return
        drop = np.zeros(len(self.codes), bool)
        if at is not None:
            # Joined files repeat their header, and mothur repeats it with fewer OTUs for each label.
            header = self._grid.codes[at]
            drop = (self.codes[:, :3] == header[:3]).all(axis=1)
            drop[drop] = ((self.codes[drop] == header) | (self.codes[drop] == 0)).all(axis=1)
            if "num otus" in map(plain, self.header[2:3]):
                drop |= self.codes[:, 2] == header[2]
        is_number = (self.kinds == NUMBER)[self.codes[:, numeric]].any(axis=1)
        if (self.options.names_columns or self.options.format == "tokens") and self.delimiter != SPACES:
            # A record needs no number, so only a lone cell can be a remark.
            is_number |= np.count_nonzero(self.codes, axis=1) > 1
        for i in np.flatnonzero(~is_number).tolist():
            drop[i] |= re.match(r"#|```|[-=:_+ ]{3,}$|[(\[].*[)\]]$", self._text(i)) is not None
        under_gap = False
        last = int(np.flatnonzero(is_number)[-1]) if is_number.any() else len(drop)
        for i in range(last + 1, len(drop)):
            text, under_gap = self._text(i), under_gap or self.lines[i] > self.lines[i - 1] + 1
            single = np.count_nonzero(self.codes[i]) == 1 or self.delimiter == SPACES
            drop[i] |= under_gap or ":" in text or (single and len(text.split()) > 2) or is_total(text.split()[0])
        if drop.all():
            raise InputError("It has no rows of counts, so no tokens.")
        if drop.any():
            self.notices.append(Notice("skipped-lines", lines=self.list_lines(self.lines[drop])))
            self.keep(~drop)

    def _refuse_ragged_rows(self, at: int | None) -> None:
        if self.delimiter is None or self.options.format == "inext":
            return
        widths = self._grid.widths[np.searchsorted(self._grid.lines, self.lines)]
        usual = int(np.bincount(widths).argmax())
        if at is not None:
            usual = max(int(self._grid.widths[at]), *(j + 1 for j, name in enumerate(self.header) if name), 0)
            if self.delimiter == SPACES and self._grid.row(at)[0] == "#":
                usual -= 1
        surplus = self.codes[:, usual:].any(axis=1)
        # Spaces cannot mark an empty cell, and a last row cut short is a truncated file.
        short = (widths < usual) & (self.delimiter == SPACES and usual > 2)
        short[-1] |= len(widths) > 2 and 2 < usual > widths[-1] and (widths[:-1] >= usual).all()
        for i in np.flatnonzero(surplus | short).tolist():
            if not is_total(self.cells[self.codes[i, 0]]):
                hint = " A comma within a number or a name needs quotation marks."
                hint = hint if self.delimiter == "," and surplus[i] else ""
                raise InputError(f"{self.where(i)} has {widths[i]} cells where the table has {usual} columns.{hint}")

    def _text(self, row: int) -> str:
        return " ".join(self.cells[code] for code in self.codes[row] if code)

    def where(self, row: int) -> str:
        return f"{'Row' if self.delimiter is None else 'Line'} {self.lines[row]}"

    def list_lines(self, lines: np.ndarray) -> str:
        noun = "row" if self.delimiter is None else "line"
        return f"{noun}{'s' if len(lines) > 1 else ''} {listing(lines.tolist())}"

    def keep(self, rows: np.ndarray) -> None:
        self.codes, self.lines = self.codes[rows], self.lines[rows]

    def title(self, column: int) -> str:
        is_quoted = self.header[column] and column not in self.types_across
        return shown(self.header[column]) if is_quoted else str(column + 1)

    def spelled(self, columns: Sequence[int]) -> str:
        """These columns as an option would name them, with three or more side by side as a range."""
        uses = Counter(self.header)

        def name(j: int) -> str:
            own, number = "" if j in self.types_across else self.header[j], str(j + 1)
            if own and uses[own] == 1 and len(own) <= 40 and not re.search("[,:'\"]|^-", own):
                return own
            return f"#{number}" if number in self.names else number

        runs = runs_of(columns)
        parts = (f"{name(run[0])}:{name(run[-1])}" if len(run) > 2 else ",".join(map(name, run)) for run in runs)
        return ",".join(parts)

    def take_as_labels(self, columns: Sequence[int], role: Role = Role.SAMPLE) -> None:
        """Keep columns that the user has named out of every guess at the counts."""
        self.numeric, self.textual = sorted({*self.numeric} - {*columns}), sorted({*self.textual, *columns})
        self.roles = [role if j in columns else own for j, own in enumerate(self.roles)]

    def with_role(self, *roles: Role) -> list[int]:
        return [j for j, role in enumerate(self.roles) if role in roles]

    def labels(self, columns: Sequence[int], rows: np.ndarray | slice = slice(None)) -> list[str]:
        codes = self.codes[rows][:, columns]
        return [" / ".join(self.cells[code] for code in row if code) for row in codes.tolist()]

    def names_down(self, columns: Sequence[int], rows: np.ndarray | slice = slice(None)) -> np.ndarray | None:
        """The names that `columns` give to these rows: tuples if they are several, and None if they are none."""
        given = self._originals
        if not columns:
            return name_array(given.down)[self.lines[rows] - 1] if given and len(given.down) else None
        parts = []
        for j in columns:
            part = name_array(map(self.cells.__getitem__, self.codes[rows, j].tolist()))
            values = given.column(int(self._places[j])) if given else ()
            if others := {str(value): value for value in values if not isinstance(value, str)}:
                part = name_array(others.get(cell, cell) for cell in part)
            parts.append(part)
        return parts[0] if len(parts) == 1 else name_array(zip(*parts, strict=True))

    def names_across(self, columns: Sequence[int]) -> np.ndarray | None:
        """The names that the header gives to these columns, if it gives any."""
        names, given = [self.header[j] for j in columns], self._originals
        if not any(names) or (given and not given.across):
            return None
        own = [given.across[j] for j in self._places[list(columns)]] if given else names
        return name_array(name if isinstance(label, str) else label for name, label in zip(names, own, strict=True))

    def groups(self, columns: Sequence[int]) -> np.ndarray:
        """A number for each row, the same where `columns` agree, counting up by first appearance."""
        n_rows = len(self.codes)
        key = np.zeros(n_rows, np.int64)
        for place, j in enumerate(columns):
            key = key * len(self.cells) + self.codes[:, j]
            # One column's codes are small enough to index with, which spares a sort of all the rows.
            if place:
                key = np.unique(key, return_inverse=True)[1]
            first = np.full(key.max(initial=0) + 1, n_rows)
            np.minimum.at(first, key, np.arange(n_rows))
            key = np.argsort(np.argsort(first))[key]
        return key

    def mostly_differs(self, columns: Sequence[int]) -> bool:
        """Whether most rows have a label of their own in `columns`, as in a list of types and unlike in records."""
        return bool(self.groups(columns).max() + 1 > 0.8 * len(self.codes))

    def is_whole(self, column: int) -> bool:
        """Whether a numeric column has no plain fractions or percentages among its first cells."""
        cells = (_ROUNDING_ERROR.sub("", self.cells[code]) for code in self.codes[:500, column])
        return not any(re.search(r"%|[eE]-0*[1-9]|^0[.,]\d*[1-9]|[.,](?!\d{3}\b)\d*[1-9]\d*$", cell) for cell in cells)

    def numbers(self, columns: Sequence[int], most_rows: int) -> np.ndarray:
        """The first rows of these columns, roughly, to judge them by: what is not a number is zero."""
        codes, places = np.unique(self.codes[:most_rows][:, columns], return_inverse=True)
        values = [value_of(self.cells[code], ",") if self.kinds[code] == NUMBER else 0 for code in codes.tolist()]
        return (
            np.nan_to_num(np.array(values, float), posinf=0, neginf=0)
            .clip(-1e18, 1e18)[places]
            .reshape(-1, len(columns))
        )

    def is_numbering(self, column: int) -> bool:
        """Whether a column counts the rows from 0 or 1, or ranks them with ties."""
        codes = self.codes[:1000, column]
        rows = np.flatnonzero(self.kinds[codes] == NUMBER)
        values = np.array([value_of(self.cells[code], "none") for code in codes[rows]])
        if len(rows) < max(1, len(codes) - 1):
            return False
        tied = np.diff(values, prepend=-1) == 0
        ranks = ((values == rows + 1) | tied).all() and not tied[1:2].all()
        return bool(ranks or (values == rows + 1).all() or (values == rows).all())

    def counts(self, columns: Sequence[int], gaps_are_zero: bool = False) -> np.ndarray:
        """The whole numbers in `columns`, or an error that names the first cell that holds none.

        For a survey's units, cover, biomass and marks of presence give numbers too, which are above zero if those are.
        """
        codes, amounts = self.codes[:, columns], self.options.has_units
        lookup = np.zeros(len(self.cells), np.int64)
        present = np.zeros(len(self.cells), bool)
        present[codes] = True

        def place(code: int, by_number: bool = False) -> str:
            row, column = np.argwhere(codes == code)[0]
            title = columns[column] + 1 if by_number else self.title(columns[column])
            return self.where(row) + (f", column {title}" if len(columns) > 1 else "")

        for code in np.flatnonzero(present & (self.kinds != NUMBER)).tolist():
            if amounts and (is_present := presence_in(self.cells[code])) is not None:
                lookup[code] = is_present
                continue
            if self.kinds[code] == TEXT:
                raise InputError(f"{place(code)}: {shown(self.cells[code])} is not a number.")
            if not gaps_are_zero:
                raise InputError(f"{place(code)}: the count is missing. Fill it in or remove the row.")
            if self.kinds[code] == BLANK or self.cells[code] in "-.\u2013\u2014":
                self.notices.append(Notice("empty-is-zero"))
            else:
                where = place(code, by_number=True)  # The columns may yet turn out to be types.
                self.notices.append(Notice("missing-is-zero", where=where, cell=shown(self.cells[code])))

        used = np.flatnonzero(present & (self.kinds == NUMBER)).tolist()
        cells = [self.cells[code] for code in used]
        mark = self.options.thousands or thousands_mark(cells, self.delimiter or "")
        if (self.delimiter is None and not self.options.thousands and mark != ",") or (amounts and mark is None):
            mark = "none"
        if mark is None:
            code = next(code for code in used if re.search("[.,]", self.cells[code]))
            raise InputError(
                f"{place(code)}: {shown(self.cells[code])} has either a thousands separator or decimals. Decimals are "
                f"not whole counts, and cannot be used. Name the separator with {option('thousands')}, as '.', ',' or "
                "'none'."
            )
        if mark != "none":
            self.notices.append(Notice("thousands-mark", mark=shown(mark)))
        values = np.array([value_of(cell.rstrip(" %") if amounts else cell, mark) for cell in cells])
        for i in np.flatnonzero(np.isnan(values)):
            raise InputError(f"{place(used[i])}: values such as {shown(cells[i])} are not whole counts.")
        if amounts and (values % 1).any():
            # In millionths, so that a total is still the sum of its parts.
            values = np.where(values > 0, np.clip(np.round(values * 1e6), 1, 1e12), values)
        lookup[used] = whole_numbers(values, "count", lambda i: place(used[i]))
        counts = lookup.astype(np.int32 if lookup.max() < 2**31 else np.int64)[codes]
        require_summable(counts)
        return counts


def runs_of(columns: Sequence[int]) -> list[list[int]]:
    """The columns, in groups that stand side by side."""
    return [[j for _, j in run] for _, run in groupby(enumerate(columns), lambda item: item[1] - item[0])]


def first_rows(group: np.ndarray) -> np.ndarray:
    """The row in which each of a table's `groups` first appears."""
    highest = np.maximum.accumulate(group)
    return np.searchsorted(highest, np.arange(highest[-1] + 1 if len(group) else 0))
