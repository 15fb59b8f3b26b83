"""Splits lines into cells: finds the delimiter, and takes a quotation mark as a word where it is one."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import dropwhile, islice, takewhile

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.tables import grid
from typetoken_bayes.readers.tables.headers import is_known, names_documents, plain
from typetoken_bayes.readers.tables.numbers import is_number

SPACES, NO_DELIMITER = " ", ""
DELIMITERS = ("\t", ";", ",", "|")

_SPACED_CELL = re.compile(r'"(?:[^"\\]|\\.)*"(?= |\t|$)|[^ \t]+')
_UNIQ_LINE = re.compile(r"( *\d+)(?: (.*))?")
_COMMENT = re.compile(r"#(\s+[^\d\s,;]|[^\t,;]*:\s)")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_UNGROUPING_COMMA = re.compile(r"(?<!\d),|,(?!\d{3}(?!\d))")
# After this many lines that are each a whole row, a quotation mark that has not closed is a word.
_MOST_LINES_IN_A_ROW = 10_000
_ROWS_THAT_TELL = 20


def is_comment(line: str) -> bool:
    """`# words` or `#Key: value`. A bare `#` or a hashtag beside a count is a word."""
    return _COMMENT.match(line) is not None


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


@contextmanager
def _cells_as_long_as(text: str) -> Iterator[None]:
    """The csv module's limit on a cell is one for the whole process, and is less than a long document."""
    limit = csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _strictly(text: str, delimiter: str, quote: str = '"') -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=delimiter, quotechar=quote, strict=True, skipinitialspace=True))
    except csv.Error:
        if len(text) <= csv.field_size_limit():
            return None
    with _cells_as_long_as(text):
        return _strictly(text, delimiter, quote)


def declared_rows(lines: Iterable[str], delimiter: str, quote: str) -> Iterator[tuple[int, list[str]]]:
    """As `numbered_rows`, but without a guess, for a file that declares its quotation mark or that it has none."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if not quote or quote not in line:
            yield number, line.split(delimiter)
            continue
        row = _strictly(line, delimiter, quote)
        if row is None and line.count(quote) % 2:
            spanned = [line]
            for _, later in numbered:
                spanned.append(later)
                if later.count(quote) % 2:
                    row = _strictly(" ".join(spanned), delimiter, quote)
                    if row is not None:
                        break
                if len(spanned) > _MOST_LINES_IN_A_ROW:
                    break
        if row is None:
            raise InputError(f"Line {number} has a cell that its quotation marks ({quote}) do not enclose.")
        yield number, row


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == NO_DELIMITER:
        return [_unquoted(line)]
    if delimiter == SPACES:
        return [_unquoted(cell) for cell in _SPACED_CELL.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    cells = None if delimiter == "\t" else _strictly(re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line), delimiter)
    return cells or [_unquoted(cell) for cell in line.split(delimiter)]


def has_number(cells: list[str]) -> bool:
    return any(map(is_number, map(str.strip, cells)))


def is_record(line: str, delimiter: str) -> bool:
    """Whether `delimiter` makes of `line` a row that holds a number."""
    cells = split(line, delimiter)
    return (len(cells) > 1 or delimiter == NO_DELIMITER) and has_number(cells)


def find_delimiter(head: list[str], suffix: str) -> str:
    if declared := _DECLARED_DELIMITER.fullmatch(head[0]):
        return declared[1]
    lines = [line for line in head if not is_comment(line)] or head
    scores = {mark: sum(is_record(line, mark) for line in lines) for mark in (*DELIMITERS, SPACES, NO_DELIMITER)}
    with_numbers = [line for line in lines if is_record(line, SPACES) or is_record(line, NO_DELIMITER)]
    only_grouping = not any(_UNGROUPING_COMMA.search(line) for line in with_numbers)
    if only_grouping and not any(_names_columns(line, ",") for line in lines[:30]):
        spaced = suffix != ".csv" and scores[SPACES] >= scores[","]
        if spaced or scores[NO_DELIMITER] > scores[","]:
            scores[","] = 0
    if scores[NO_DELIMITER] > scores[SPACES]:
        scores[SPACES] = 0
    best = max(scores.values())
    for mark in DELIMITERS:
        if any(_names_columns(line, mark) for line in lines[:30]) and scores[mark] >= best / 2:
            return mark
    if best < len(lines) / 3:
        shares = {mark: sum(mark in line for line in lines) / len(lines) for mark in DELIMITERS}
        fallback = next((mark for mark, share in shares.items() if share > 0.8), NO_DELIMITER)
        if fallback or best == 0:
            return fallback
    return next(mark for mark, score in scores.items() if score >= 0.7 * best)


def delimiter_between(wanted: set[str], head: list[str]) -> str | None:
    """The delimiter that finds the most of the `wanted` names in one of the first lines."""
    rows = (
        (mark, split(line, mark)) for mark in (*DELIMITERS, SPACES) for line in head[:30] if wanted and mark in line
    )
    found = [(mark != SPACES, n, len(row), mark) for mark, row in rows if (n := len(wanted & set(map(plain, row))))]
    return max(found)[-1] if found else None


def delimiter_of_documents(opening: str, suffix: str, column: str | None) -> str | None:
    """The delimiter of a table of documents, whose prose would mislead `find_delimiter`."""
    first, _, rest = opening.lstrip("\n").partition("\n")
    for mark in DELIMITERS:
        names = split(first[:5000], mark)
        named = any(names_documents(name) or name.strip() == column for name in names)
        short = all(len(name.split()) <= 4 for name in names) and not has_number(names)
        alone = len(names) == len(first.split()) == 1 and not any(other in first for other in DELIMITERS)
        only_column = alone and (suffix, mark) in ((".csv", ","), (".tsv", "\t"))
        spaced_as_prose = f"{mark} " in first and suffix != ".csv"
        if named and short and len(names) > 1 and mark in rest and not spaced_as_prose:
            return mark
        if (named and only_column and names_documents(first)) or _quotes_prose(opening, mark):
            return mark
    return None


def _quotes_prose(opening: str, delimiter: str) -> bool:
    """Whether `opening` is valid CSV, with prose in it that needs its quotation marks."""
    if not re.search(f'"{re.escape(delimiter)}|{re.escape(delimiter)}"', opening):
        return False
    is_cut = opening.count('"') % 2
    try:
        with _cells_as_long_as(opening):
            reader = csv.reader(io.StringIO(opening + '"' if is_cut else opening), delimiter=delimiter, strict=True)
            rows = list(islice(filter(None, reader), 200))
    except csv.Error:
        return False
    widths = [len(row) for row in rows[: len(rows) - is_cut]]
    widths = list(dropwhile(lambda width: width == 1, widths[:3])) + widths[3:]  # Titles above the table.
    quoted = (cell for row in rows for cell in row if "\n" in cell or delimiter in cell)
    return len(rows) > 1 and len(set(widths)) == 1 and widths[0] > 1 and any(cell.count(" ") >= 4 for cell in quoted)


def _names_columns(line: str, delimiter: str) -> bool:
    cells = [cell.strip() for cell in split(line, delimiter)]
    return sum(map(is_known, cells[:20])) >= 2 and not has_number(cells)


def numbers_at_the_ends(cells: list[str]) -> tuple[int, int]:
    """How many numbers lead and trail a row that has words in it."""
    return len(list(takewhile(is_number, cells))), len(list(takewhile(is_number, reversed(cells))))


def _spaced_splitter(head: list[str], min_labels: int) -> Callable[[str], list[str]]:
    """Splits on spaces, but keeps together a label of several words between columns of numbers."""
    rows = [split(line, SPACES) for line in head if not is_comment(line)]
    records = [row for row in rows if has_number(row) and not all(map(is_number, row))]
    quoted = sum(line.count('"') > 1 for line in head) > len(head) / 2
    if quoted or len(records) < len(rows) / 4 or not records:
        return lambda line: split(line, SPACES)
    lead, trail = Counter(map(numbers_at_the_ends, records)).most_common(1)[0][0]
    header = next((row for row in rows[:30] if sum(map(is_known, row)) >= 2 and not has_number(row)), [])
    labels = max(min_labels, min(len(header), *map(len, records)) - lead - trail)

    def splitter(line: str) -> list[str]:
        cells = split(line, SPACES)
        start, end = lead + labels - 1, len(cells) - trail
        # Surplus numbers are not part of a label: they stay cells, so that the row is reported.
        surplus_number = trail > 1 and end > start + 1 and is_number(cells[end - 1])
        if end - start < 2 or not lead + trail or surplus_number or not has_number(cells):
            return cells
        return [*cells[:start], " ".join(cells[start:end]), *cells[end:]]

    return splitter


def is_uniq_output(head: list[str]) -> bool:
    """Counts right-aligned as GNU and BSD `uniq -c` print them, and not merely numbering the lines."""
    matches = [match for line in head if (match := _UNIQ_LINE.fullmatch(line))]
    widths = {len(match[1]) for match in matches if match[1][0] == " "}
    if len(matches) < len(head) or widths not in ({7}, {4}):
        return False
    if sum((match[2] or "").startswith(" ") for match in matches) > len(matches) / 2:
        return False
    counts = [int(match[1]) for match in matches[:100]]
    return len(counts) < 5 or counts != list(range(counts[0], counts[0] + len(counts)))


def numbered_rows(
    lines: Iterable[str], delimiter: str, head: list[str], min_labels: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of the line it starts on."""
    numbered: Iterator[tuple[int, str]] = enumerate(lines, 1)
    if _DECLARED_DELIMITER.fullmatch(head[0]):
        numbered = (item for item in numbered if item[1] != head[0])
    if delimiter == SPACES:
        splitter = _spaced_splitter(head, min_labels)
        yield from ((number, splitter(line)) for number, line in numbered)
        return
    ahead: deque[tuple[int, str]] = deque()

    def following() -> Iterator[str]:
        """The lines after the current one, which stay in `ahead` until they are taken."""
        yield from (text for _, text in ahead)
        for later in numbered:
            ahead.append(later)
            yield later[1]

    width = 0
    while item := ahead.popleft() if ahead else next(numbered, None):
        number, line = item
        is_quoted = '"' in line
        row = split(line, delimiter) if is_quoted or not delimiter else line.split(delimiter)
        if delimiter and is_quoted:
            if line.count('"') % 2 and (spanning := _row_over_several_lines(line, following(), delimiter, width)):
                for _ in range(spanning[0]):
                    ahead.popleft()
                row = spanning[1]
            elif len(row) > width > 0 and len(quoted := _strictly(line, delimiter) or ()) == width:
                row = list(quoted)
        width = len(row) if line else width
        yield number, row


def _row_over_several_lines(
    line: str, following: Iterator[str], delimiter: str, width: int
) -> tuple[int, list[str]] | None:
    """How many more lines the quoted cell that opens on `line` takes, and its row; None if it would swallow rows.

    `width` is that of the row before, if there is one.
    """
    if not re.search(f'(^|{re.escape(delimiter)}) *"', line):
        return None
    lines, length = [line], 0
    for text in following:
        lines.append(text)
        length += len(text) + 1
        if text.count('"') % 2:
            break
        if len(lines) == _ROWS_THAT_TELL and _are_whole_rows(lines, delimiter, width):
            return None
        if length > grid.LONGEST_CELL:
            # Lines that are as wide as the table show that the quotation mark was a word.
            if sum(each.count(delimiter) + 1 == width > 1 for each in lines) < 0.7 * len(lines):
                grid.check_cell_size(length)
            return None
    cells = _strictly("\n".join(lines), delimiter)
    if not cells:
        return None
    own_width = len(line.split(delimiter)) if len(lines) > 2 and len(cells) != width else 0
    if any(_are_whole_rows(lines, delimiter, usual) for usual in (width, len(cells), own_width)):
        return None
    return len(lines) - 1, [" ".join(cell.split()) for cell in cells]


def _are_whole_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether nearly all lines are rows by themselves. Prose has commas, so between commas a row needs a number."""
    rows = [line.split(delimiter) for line in lines if line.strip()]
    whole = [len(row) == width > 1 and (delimiter == "\t" or has_number(row)) for row in rows]
    return whole[0] and sum(whole) >= 0.7 * len(whole)
