"""Vertical corpora, as the Corpus Workbench, Sketch Engine and TreeTagger write: a word a line, between tags."""

import html
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.opening.markup import first_tag
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText
from typetoken_bayes.readers.tables.headers import column_named

_TAG = re.compile(r"\s*<(?:/?[A-Za-z][^\t]*|[?!][^\t]*)>\s*")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    if file.suffix in (".vrt", ".vert"):
        return True
    words = [line.strip() for line in file.head if not _TAG.fullmatch(line)]
    closes = re.search(r"^\s*</\w|/>\s*$", file.opening, re.MULTILINE)
    if not closes or len(words) == len(file.head) or len(words) < max(3, len(file.head) / 2):
        return False
    widths = Counter(line.count("\t") for line in words)
    width, agreeing = widths.most_common(1)[0]
    alone = sum(re.search(r"\s|<\w+[ >]|</", line.partition("\t")[0]) is None for line in words)
    return min(agreeing, alone) >= 0.95 * len(words) and (width > 0 or first_tag(file.opening) != "html")


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    first = next((line for line in file.head if not _TAG.fullmatch(line)), "")
    numbered = first.startswith("1\t") and re.search(r"^2\t", file.opening, re.MULTILINE)
    column = column_named(str(options.column or (2 if numbered else 1)), [""] * (first.count("\t") + 1))
    note = Notice("vertical", column=column + 1)
    return [RunningText(_words(file.lines(), column), "vertical", (note,), is_split=True)]


def _words(lines: Iterable[str], column: int) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if line.strip() and not _TAG.fullmatch(line):
            cells = line.strip().split("\t")
            if column >= len(cells):
                raise InputError(f"Line {number} has no column {column + 1}.")
            yield html.unescape(cells[column]).strip()
