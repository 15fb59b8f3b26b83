"""The notes and warnings that tell how a source was read. They name options by their flags; see `in_python`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.registry import format_named
from typetoken_bayes.readers.tables.taxa import RANKS

#: Opens the note that gives the options which would state a guess.
STATED = "These options read the data in the same way: "
_FLAG = re.compile(
    r"(?<![\w'-])--(tokenizer|format|samples?|speaker|incidence|n-units|column|sheet|thousands|encoding|rank|"
    r"type-columns|by|unit-by|sort-by|ordered|min-count|blocks)(?![\w-])(?: ('[^']*'|(?!--)[\w-]+))?( (?=--))?"
)
_PLAIN_VALUES = {
    "samples": ("rows", "columns"),
    "rank": (*RANKS, "all"),
    "tokenizer": ("characters",),
}


def named_after(part: str, readings: Sequence[Reading]) -> list[Reading]:
    """The readings of one of a file's several sheets or objects, under its name."""
    return [replace(one, name=f"{part} / {one.name}" if len(readings) > 1 else part) for one in readings]


def with_remarks[R: Reading](reading: R, notes: Sequence[str] = (), warnings: Sequence[str] = ()) -> R:
    """`reading` with these notes and warnings before its own."""
    if not notes and not warnings:
        return reading
    return replace(
        reading,
        notes=tuple(dict.fromkeys([*notes, *reading.notes])),
        warnings=tuple(dict.fromkeys([*warnings, *reading.warnings])),
    )


@lru_cache(maxsize=256)
def in_python(message: str) -> str:
    """`message` with each flag as its keyword: ``--by 'site' --incidence`` becomes ``by='site', incidence=True``."""

    def keyword(match: re.Match[str]) -> str:
        name, word, joint = match[1].replace("-", "_"), match[2] or "", match[3] or ""
        if word == "''" or word.isdecimal():
            value = word if word.isdecimal() else "[]"
        elif word[:1] == "'" or word in _PLAIN_VALUES.get(name, ()) or (name == "format" and format_named(word)):
            value = repr(word.strip("'"))
        elif word:  # It is only the next word of the sentence.
            return f"{name}={'True' if name in ('incidence', 'ordered') else ''} {word}{joint}"
        else:
            value = "True" if name in ("incidence", "ordered") else ""
        return f"{name}={value}{', ' if joint else ''}"

    return _FLAG.sub(keyword, message.replace("typetoken batch", "read_many"))
