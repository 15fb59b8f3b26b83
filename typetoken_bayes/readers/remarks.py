"""The notes and warnings that tell how a source was read."""

from collections.abc import Sequence
from dataclasses import replace

from typetoken_bayes.data.validation import shown
from typetoken_bayes.readers.readings import Reading


def listing(names: Sequence[str], most: int = 5) -> str:
    """A few names, for a message."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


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
