"""The notes and warnings that tell how a source was read."""

from collections.abc import Sequence
from dataclasses import replace

from typetoken_bayes.data.sample import Sample, notices_of
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.readings import Reading


def named_after(part: str, readings: Sequence[Reading]) -> list[Reading]:
    """The readings of one of a file's several sheets or objects, under its name."""
    if len(readings) == 1:
        return [replace(readings[0], name=part)]
    return [replace(reading, name=f"{part} / {reading.name}") for reading in readings]


def with_notices[R: Reading](reading: R, notices: Sequence[Notice]) -> R:
    """`reading` with these notices before its own."""
    if not notices:
        return reading
    if isinstance(reading, Sample):
        return replace(reading, _notices=(*notices, *notices_of(reading)))
    return replace(reading, notices=(*notices, *reading.notices))


def stressed(note: Notice, is_doubt: object) -> Notice:
    """`note`, as a warning if it is a reason for doubt."""
    return Notice("stressed", notice=note) if is_doubt else note


def stated(**options: object) -> Notice:
    """The note that gives the options which would state a guess."""
    return Notice("stated", options=list(options.items()))


def stated_among(notices: Sequence[Notice]) -> Notice | None:
    return next((notice for notice in notices if notice.code == "stated"), None)
