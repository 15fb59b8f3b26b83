"""Subtitles in SubStation Alpha (.ssa, .ass): the last field of each line of dialogue."""

import re
from collections.abc import Iterable, Iterator

from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

_FIELDS_BEFORE_TEXT = 9
# From \p1 to \p0 the text is the outline of a drawing.
_DRAWING = re.compile(r"\{[^{}]*\\p[1-9][^{}]*\}.*?(?:\{[^{}]*\\p0[^{}]*\}|$)")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return bool(file.head) and file.head[0].strip().casefold() == "[script info]"


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    return [RunningText(_dialogue(file.lines()), "ass", (Notice("substation"),))]


def _dialogue(lines: Iterable[str]) -> Iterator[str]:
    for line in lines:
        if line.startswith("Dialogue:"):
            text = _DRAWING.sub(" ", line.split(",", _FIELDS_BEFORE_TEXT)[-1])
            yield re.sub(r"\\[Nnh]", " ", re.sub(r"\{[^{}]*\}", "", text)) + "\n"
