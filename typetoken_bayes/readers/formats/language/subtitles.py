"""Subtitles in SubRip (.srt) and WebVTT (.vtt): the words of the cues."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Text

_TIME = r"(?:\d+:)?\d\d?:\d\d(?:[.,:]\d{1,3})?"
_TIMING = re.compile(rf"\s*{_TIME}\s*--?>\s*{_TIME}")
_MARKUP = re.compile(r"<rt>.*?</rt>|</?[A-Za-z][^<>]*>|<\d[\d:.]*>|\{\\[^{}]*\}|\{/?[biu]\}")
_TIMED_WORD = re.compile(rf"<{_TIME}><c")
_NOTE = "Only the text of the subtitles counts: not their numbers, times or tags."


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    timed = sum(_TIMING.match(line) is not None for line in file.head[:100])
    return _is_webvtt(file) or timed >= (1 if file.suffix in (".srt", ".vtt") else max(1, len(file.head[:100]) / 10))


def _is_webvtt(file: SourceFile) -> bool:
    return bool(file.head) and re.match(r"\s*WEBVTT\b", file.head[0]) is not None


def read(file: SourceFile, options: ReadOptions) -> list[Text]:
    if not any(_TIMING.match(line) for line in file.opening.split("\n")):
        raise InputError("It has no subtitles: no line gives a cue's times, as in 00:01:02,000 --> 00:01:04,000.")
    cues = _cue_lines(file.lines(), blank_ends_a_cue=_is_webvtt(file))
    lines: Iterable[str] = filter(None, (html.unescape(_MARKUP.sub("", line)).strip() for line in cues))
    notes = [_NOTE]
    if _TIMED_WORD.search(file.opening):
        lines = (line for line, _ in groupby(lines))
        notes.append("These captions roll, so a line that stays on the screen counts once.")
    return [Text((line + "\n" for line in lines), "subtitles", tuple(notes))]


def _cue_lines(lines: Iterable[str], blank_ends_a_cue: bool) -> Iterator[str]:
    """WebVTT has notes, styles and the names of cues between its cues; SubRip has only their numbers."""
    in_cue, held = False, ""
    for line in lines:
        if _TIMING.match(line):
            if not held.strip().isdecimal():
                yield held
            in_cue, held = True, ""
        elif blank_ends_a_cue and not line:
            yield held
            in_cue, held = False, ""
        elif in_cue and line.strip():
            # Held back, in case it is the number of the next cue.
            yield held
            held = line
    yield held
