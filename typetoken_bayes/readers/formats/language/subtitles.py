"""Subtitles in SubRip (.srt), WebVTT (.vtt) and SubViewer (.sbv): the words of the cues."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

# Teams does not pad its times with zeros, and shifted subtitles may start before zero.
_TIME = r"-?(?:\d+:)?\d\d?:\d\d?(?:[.,:] ?\d{1,7})?"
_TIMING = re.compile(rf"\s*(?:{_TIME}\s*--?>\s*{_TIME}|\d+:\d\d:\d\d\.\d+,\d+:\d\d:\d\d\.\d+\s*$)")
_SETTING = re.compile(r"\w+: ?[\w%.,-]+")
_SPEAKER = re.compile(r"[^\W\d][\w.'()-]*(?: [\w.'()-]+){0,3}: ")
_MARKUP = re.compile(r"<rt>.*?</rt>|</?[A-Za-z][^<>]*>|<\d[\d:.]*>|\{\\[^{}]*\}|\{/?[biu]\}")
_TIMED_WORD = re.compile(rf"<{_TIME}><c")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    timed = sum(_TIMING.match(line) is not None for line in file.head[:100])
    return _is_webvtt(file) or timed >= (1 if file.suffix in (".srt", ".vtt") else max(1, len(file.head[:100]) / 10))


def _is_webvtt(file: SourceFile) -> bool:
    return bool(file.head) and re.match(r"\s*WEBVTT\b", file.head[0]) is not None


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    if not any(_TIMING.match(line) for line in file.opening.split("\n")):
        raise InputError("It has no subtitles: no line gives a cue's times, as in 00:01:02,000 --> 00:01:04,000.")
    first, lines = list(_spoken(file.opening.split("\n"), file)), _spoken(file.lines(), file)
    notices = [Notice("subtitles")]
    # Converted to SubRip, rolling captions lose their timed words and keep their repeats.
    if _TIMED_WORD.search(file.opening) or (len(first) >= 10 and 2 < len(list(groupby(first))) <= 0.6 * len(first)):
        lines = (line for line, _ in groupby(lines))
        notices.append(Notice("rolling-captions"))
    if sum(_SPEAKER.match(line) is not None for line in first) > max(2, len(first) / 3):
        notices.append(Notice("speakers-counted"))
    return [RunningText((line + "\n" for line in lines), "subtitles", tuple(notices))]


def _spoken(lines: Iterable[str], file: SourceFile) -> Iterator[str]:
    cues = (re.sub(r"\\[Nh]|\[br\]", " ", line) for line in _cue_lines(lines, blank_ends_a_cue=_is_webvtt(file)))
    return filter(None, (html.unescape(_MARKUP.sub("", line)).strip() for line in cues))


def _cue_lines(lines: Iterable[str], blank_ends_a_cue: bool) -> Iterator[str]:
    """WebVTT has notes, styles and the names of cues between its cues; SubRip has only their numbers."""
    in_cue, held = False, ""
    for line in lines:
        if timing := _TIMING.match(line):
            if not held.strip().isdecimal():
                yield held
            # Some transcribers put the words beside their times.
            yield "" if blank_ends_a_cue else _SETTING.sub("", line[timing.end() :])
            in_cue, held = True, ""
        elif blank_ends_a_cue and not line:
            yield held
            in_cue, held = False, ""
        elif in_cue and line.strip():
            # Held back, in case it is the number of the next cue.
            yield held
            held = line
    yield held
