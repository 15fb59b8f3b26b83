"""Treebanks in CoNLL-U and CoNLL-X: a word a line, in ten columns."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText
from typetoken_bayes.readers.tables.headers import column_named
from typetoken_bayes.readers.tables.numbers import is_number

_COLUMNS = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_ID = re.compile(r"(\d{1,6})(?:([-.])(\d{1,6}))?")
_ALIASES = {"speaker_id": "speaker", "speaker_code": "speaker", "sent_id": "sentence"}
_OWN_COLUMNS = re.compile(r"\s*#\s*global\.columns\s*=(.*)")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    if file.suffix == ".conllu" or _OWN_COLUMNS.match(file.opening):
        return True
    rows = [line.split("\t") for line in file.head if not line.startswith("#")]
    if not rows or not all(len(row) == len(_COLUMNS) and _ID.fullmatch(row[0]) for row in rows):
        return False
    # A numbered table of ten columns has neither the underscores nor, in just these places, the words.
    return any("_" in row for row in rows) and not any(is_number(row[3]) or is_number(row[7]) for row in rows)


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    declared = _OWN_COLUMNS.match(file.opening)
    columns = declared[1].split() if declared else _COLUMNS
    column = column_named(str(options.column or "FORM"), columns)
    note = Notice("treebank-forms" if columns[column] == "FORM" else "treebank", column=columns[column])
    words = _words(file.lines(), columns, column, file.name)
    if not options.regroups:
        return [RunningText((word for _, word in words), "conllu", (note,), is_split=True)]
    parts = groupby(words, lambda item: item[0])
    return [RunningText([word for _, word in own], "conllu", (note,), fields=key, is_split=True) for key, own in parts]


def _words(lines: Iterable[str], columns: list[str], column: int, name: str) -> Iterator[tuple[dict[str, str], str]]:
    """Each word, with what the comments say of its sentence and its document."""
    as_written, covered_until = columns[column] == "FORM", 0
    fields = of_document = {"document": name}
    for number, line in enumerate(lines, 1):
        if not line.strip():
            covered_until, fields = 0, of_document
        elif line.startswith("#"):
            covered_until, (key, _, value) = 0, (part.strip() for part in line[1:].partition("="))
            if key in ("newdoc", "newdoc id", "newdoc_id"):
                fields = of_document = {"document": value or f"{name}, line {number}"}
            elif key.startswith(("meta::", "newdoc ")):
                key = key.removeprefix("meta::").removeprefix("newdoc ")
                fields, of_document = fields | {key: value}, of_document | {key: value}
            elif value and not key.startswith("text"):
                fields = fields | {key: value} | ({_ALIASES[key]: value} if key in _ALIASES else {})
        else:
            cells = line.rstrip().split("\t")
            word_id = _ID.fullmatch(cells[columns.index("ID")] if "ID" in columns[: len(cells)] else "1")
            if len(cells) != len(columns) or word_id is None:
                raise InputError(f"Line {number} is not CoNLL-U, which has a word's number and {len(columns)} columns.")
            first, joint, last = word_id.groups()
            # "3-4" is a contraction of the words 3 and 4, and "3.1" a word that was never written.
            if joint == "-" and as_written:
                covered_until = int(last)
            elif joint or int(first) <= covered_until:
                continue
            if cells[column] != "_":
                yield fields, cells[column]
