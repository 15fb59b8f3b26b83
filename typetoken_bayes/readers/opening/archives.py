"""Zip archives, in which Word, Excel, EPUB, QIIME 2 and GBIF keep their parts. Nothing is unpacked to a path."""

import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.opening.markup import START, xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile, reporting_damage

_BLOCK = 1 << 17
_DAMAGED = "The zip archive is damaged or locked"


class Archive:
    """The members of a zip file, once their sizes have been held against the limits."""

    def __init__(self, file: SourceFile) -> None:
        with reporting_damage(_DAMAGED):
            self._zip = zipfile.ZipFile(file.seekable())
        members = [member for member in self._zip.infolist() if not member.is_dir()]
        # zipfile stops at the size that a member declares, so the declared sizes can be trusted.
        self.unpacked_size = sum(member.file_size for member in members)
        file.check_unpacked_size(self.unpacked_size)
        self.names = [member.filename for member in members if not member.filename.startswith("__MACOSX/")]

    def blocks(self, name: str) -> Iterator[bytes]:
        if name not in self.names:
            raise InputError(f"The zip archive is damaged: it lacks its part {shown(name)}.")
        with reporting_damage(_DAMAGED), self._zip.open(name) as member:
            while block := member.read(_BLOCK):
                yield block

    def tags(self, member: str, name: str) -> list[Mapping[str, str]]:
        """The attributes of each element of this name in a member of XML."""
        return [event.attributes for event in xml_events(self.blocks(member)) if event[:2] == (START, name)]

    @contextmanager
    def opened(self, name: str, encoding: str | None = None) -> Iterator[SourceFile]:
        with tempfile.SpooledTemporaryFile(1 << 24) as copy:
            for block in self.blocks(name):
                copy.write(block)
            yield SourceFile(copy, name, encoding, unpack=False)


def members_of(file: SourceFile) -> list[str]:
    """The names in a zip file; none for any other file."""
    return Archive(file).names if file.start.startswith((b"PK\x03\x04", b"PK\x05\x06")) else []
