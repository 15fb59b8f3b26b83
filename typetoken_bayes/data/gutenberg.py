"""Drops Project Gutenberg's header and licence from a text as it streams by."""

import re

_MARKER = re.compile(
    r"\*\*\* ?(START|END) OF (?:THE|THIS) PROJECT GUTENBERG(?:[^*]{0,300}\*\*\*|[^\r\n]{0,300})",
    re.IGNORECASE,
)
_LONGEST_HEADER = 20_000
_LONGEST_LICENCE = 40_000


class GutenbergFilter:
    """Keeps what lies between the START and END lines of one ebook, or of several in a row."""

    def __init__(self) -> None:
        self.found = False
        self.dropped_more_than_a_licence = False
        self._position = 0
        self._in_licence = False
        self._licence_length = 0

    def body(self, piece: str) -> str:
        """The part of the next piece of whole lines that belongs to the book."""
        kept, start = [], 0
        for marker in _MARKER.finditer(piece) if "***" in piece else ():
            opens = marker[1].upper() == "START"
            is_header = opens and not self.found and self._position == 0 and marker.start() < _LONGEST_HEADER
            if not is_header:
                kept.append(self._unless_licence(piece[start : marker.start()]))
            self.found, self._in_licence, self._licence_length = True, not opens, 0
            start = marker.end()
        kept.append(self._unless_licence(piece[start:]))
        self._position += len(piece)
        return "\n".join(kept)

    def _unless_licence(self, text: str) -> str:
        if not self._in_licence:
            return text
        self._licence_length += len(text)
        self.dropped_more_than_a_licence |= self._licence_length > _LONGEST_LICENCE
        return ""
