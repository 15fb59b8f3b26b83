"""Tells tables from prose by their first lines."""

import re
from collections import Counter
from itertools import pairwise
from statistics import mean

from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.headers import is_known
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.splitting import (
    DELIMITERS,
    SPACES,
    find_delimiter,
    has_number,
    is_comment,
    is_record,
    is_uniq_output,
    numbers_at_the_ends,
    split,
)

_DIGIT = re.compile(r"\d")
_LONGEST_PREAMBLE = 30
_WORDS_IN_A_SENTENCE = 3


def is_table(head: list[str], warnings: list[Notice]) -> bool:
    """Whether these lines are a table. Prose that comes close adds to `warnings`."""
    lines = [line for line in head if not is_comment(line)]
    if not lines:
        return False
    if is_uniq_output(lines):
        return True
    with_digits = [i for i, line in enumerate(lines) if _DIGIT.search(line)]
    if with_digits and with_digits[0] < _LONGEST_PREAMBLE and len(with_digits) > (len(lines) - 10) / 4:
        verdict = _has_columns_of_numbers(lines, warnings)
        if verdict is not None:
            return verdict
    return _has_columns_of_words(lines, warnings)


def _words(cells: list[str]) -> int:
    return max((len(cell.split()) for cell in cells if not is_number(cell)), default=0)


def _has_columns_of_numbers(lines: list[str], warnings: list[Notice]) -> bool | None:
    delimiter = find_delimiter(lines, "")
    flags = [is_record(line, delimiter) for line in lines]
    if not any(flags[:_LONGEST_PREAMBLE]):
        return None
    start = flags.index(True)
    rows = [[cell.strip() for cell in split(line, delimiter)] for line in lines]
    records = [row for row, flag in zip(rows, flags, strict=True) if flag]
    header = next((i for i, row in enumerate(rows[:_LONGEST_PREAMBLE]) if _is_header(row, records)), None)
    if header is not None and sum(flags[header + 1 :]) > 0.5 * len(flags[header + 1 :]):
        return True
    if len(records) < 0.6 * (len(lines) - start) or len(records) < start - 1:
        return None
    numeric_share = mean(sum(map(is_number, row)) / max(1, sum(map(bool, row))) for row in records)
    if len(records) == 1:
        return (numeric_share == 1 and len(lines) <= 2 and (start == 0 or len(records[0]) > 1)) or None
    if numeric_share > 0.7:
        return True

    if delimiter == SPACES:
        ends, agreeing = Counter(map(numbers_at_the_ends, records)).most_common(1)[0]
        if not sum(ends):
            regular = len(records) >= 10 and {len(row) for row in records} == {3} and all(flags[1:])
            return (regular and not _numbers_the_lines(records)) or None
        if agreeing < 0.6 * len(records):
            return None
        labels = [" ".join(cell for cell in row if not is_number(cell)) for row in records]
        words = mean(len(label.split()) for label in labels) - (sum(ends) - 1)
        sentences = sum(label.endswith(tuple(".,;!?")) and len(label) > 3 for label in labels) > len(labels) / 2
        prose = words >= _WORDS_IN_A_SENTENCE or (words > 1.5 and (sentences or _numbers_the_lines(records)))
    else:
        column = Counter(j for row in records for j, cell in enumerate(row) if is_number(cell)).most_common(1)
        if column[0][1] < 0.8 * len(records):
            return None
        words = mean(map(_words, records))
        punctuation = delimiter != "\t" and sum(f"{delimiter} " in line for line in lines) > len(lines) / 2
        numbered = delimiter == "\t" and _numbers_the_lines(records) and {len(row) for row in records} == {2}
        labels_per_row = mean(sum(not is_number(cell) for cell in row) for row in records)
        wordy = words >= _WORDS_IN_A_SENTENCE or (words >= 2 and labels_per_row > 1.5)
        prose = (punctuation and wordy) or (numbered and words >= 2)
    if prose:
        warnings.append(Notice("table-as-text"))
    return not prose


def _is_header(row: list[str], records: list[list[str]]) -> bool:
    names = [cell for cell in row if cell]
    known = sum(map(is_known, names[:20]))
    fits = any(abs(len(record) - len(row)) <= 1 for record in records[:5])
    return fits and not has_number(row) and known >= max(min(2, len(records[0])), min(20, len(names)) * 0.6)


def _numbers_the_lines(records: list[list[str]]) -> bool:
    numbers = [next((int(cell) for cell in row if cell.isdecimal() and len(cell) < 9), 0) for row in records[:90]]
    return sum(after == before + 1 for before, after in pairwise(numbers)) >= max(2, 0.7 * (len(numbers) - 1))


def _has_columns_of_words(lines: list[str], warnings: list[Notice]) -> bool:
    for delimiter in DELIMITERS:
        # In prose a space follows the punctuation, and a tab only indents.
        between_cells = re.compile(rf"\S{re.escape(delimiter)}\S")
        marked = [line for line in lines if delimiter in line and between_cells.search(line)]
        if len(marked) < max(3, 0.9 * (len(lines) - 2)):
            continue
        rows = [split(line.strip(), delimiter) for line in marked]
        if Counter(map(len, rows)).most_common(1)[0][1] < 0.9 * len(rows):
            continue
        if mean(map(_words, rows)) < _WORDS_IN_A_SENTENCE or sum(map(is_known, rows[0])) >= 2:
            return True
        warnings.append(Notice("table-as-text"))
    return False
