"""Opens paths and streams: unpacks and decodes them, within the size limits."""

import codecs
import io
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.opening.decoding import (
    declared_encoding,
    is_damaged_utf8,
    legacy_encoding,
    wide_encoding,
)
from typetoken_bayes.readers.opening.foreign import refuse_foreign_bytes
from typetoken_bayes.readers.remarks import stressed

MAX_BYTES = 20 * 10**9
# An archive may unpack to the larger of these two.
MAX_UNPACKED_BYTES = 200 * 10**6
MAX_UNPACKED_RATIO = 200

_BLOCK = 1 << 17
_HEAD = 1 << 16
_LONGEST_HEAD = 1 << 23
_PACKINGS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_CONTROL = re.compile("[\x00-\x08\x0e-\x14\x16-\x19]")


def stem_and_suffix(filename: str) -> tuple[str, str]:
    """`counts.csv.gz` gives `counts` and `.csv`."""
    path = Path(filename)
    if path.suffix.lower() in _PACKED_SUFFIXES:
        path = path.with_suffix("")
    return path.stem, path.suffix.lower()


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES // 10**9} GB. Count its types with another program, and "
            "give their frequency spectrum instead."
        )


@contextmanager
def reporting_damage(problem: str, advice: str = "") -> Iterator[None]:
    """Refuse a file on any error of the library that reads it, since none of them has one error for damage."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{problem} ({shown(str(error))}). {advice}".rstrip()) from None


class SourceFile:
    """A seekable source of bytes that can be read any number of times, as bytes or as text."""

    def __init__(self, raw: IO[bytes], filename: str, encoding: str | None, unpack: bool = True) -> None:
        self.name, self.suffix = stem_and_suffix(filename)
        self.notices: list[Notice] = []
        # Stands in for the guess, should the text not be Unicode.
        self.code_page: str | None = None
        self.is_encoding_in_doubt = False
        self._raw, self._named_encoding = raw, encoding
        self._packed_size = raw.seek(0, io.SEEK_END)
        _check_size(self._packed_size)
        raw.seek(0)
        magic = raw.read(16) if unpack else b""
        self._packing = next((module for module, mark in _PACKINGS.items() if re.match(mark, magic)), None)
        if self._packing:
            self.notices.append(Notice("unpacked", packing=self._packing))
        self.start = next(self.blocks(), b"")[:4096]
        self._unpacked: IO[bytes] | None = None

    def check_unpacked_size(self, size: int) -> None:
        if size > max(MAX_UNPACKED_BYTES, MAX_UNPACKED_RATIO * self._packed_size):
            raise InputError(
                f"It unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB and over {MAX_UNPACKED_RATIO} times its size, "
                "which is the limit for archives. If you trust the file, unpack it first."
            )
        _check_size(size)

    def seekable(self) -> IO[bytes]:
        """The unpacked bytes, for a library that moves about in them."""
        if self._packing and self._unpacked is None:
            self._unpacked = tempfile.SpooledTemporaryFile(1 << 24)  # noqa: SIM115
            for block in self.blocks():
                self._unpacked.write(block)
        data = self._unpacked or self._raw
        data.seek(0)
        return data

    def close(self) -> None:
        if self._unpacked is not None:
            self._unpacked.close()

    def blocks(self) -> Iterator[bytes]:
        """The unpacked bytes, from the start."""
        self._raw.seek(0)
        stream, damage = self._raw, (OSError, EOFError, zlib.error)
        if self._packing:
            module = import_module(self._packing)
            stream, damage = module.open(self._raw), (*damage[:2], getattr(module, "LZMAError", zlib.error))
        size = 0
        try:
            while block := stream.read(_BLOCK):
                size += len(block)
                self.check_unpacked_size(size)
                yield block
        except damage as error:
            raise InputError(f"The file is damaged or cut short ({error}).") from None

    @cached_property
    def encoding(self) -> str:
        """Takes a pass over the file, so that a damaged or huge archive is refused before any counting."""
        refuse_foreign_bytes(self.start)
        encoding = self._named_encoding or wide_encoding(self.start)
        start = self.start.decode(encoding or "latin-1", "ignore")
        if len(_CONTROL.findall(start.rstrip("\0") or start)) > max(1, len(start) / 25):
            raise InputError("This is a binary file, not text or a table.")
        evidence, is_utf8, decoder = b"", True, codecs.getincrementaldecoder("utf-8")()
        for block in self.blocks():
            if is_utf8 and not encoding:
                try:
                    decoder.decode(block)
                except UnicodeDecodeError:
                    is_utf8 = False
            if not is_utf8 and len(evidence) < _BLOCK:
                evidence += b"\n".join(line for line in block.splitlines() if not line.isascii()) + b"\n"
        if not encoding and is_utf8 and decoder.getstate()[0]:
            is_utf8, evidence = False, block
        if not encoding and not is_utf8:
            encoding = self.code_page or declared_encoding(self.start)
        if not encoding and not is_utf8 and not is_damaged_utf8(evidence):
            encoding, self.is_encoding_in_doubt = legacy_encoding(evidence)
            self.notices.append(stressed(Notice("encoding-guessed", encoding=encoding), self.is_encoding_in_doubt))
        elif encoding:
            self.notices.append(Notice("encoding", encoding=encoding))
        return encoding or "utf-8"

    def chunks(self) -> Iterator[str]:
        """The text, with line feeds for line ends and without byte-order marks or padding."""
        decoder = codecs.getincrementaldecoder(self.encoding)()
        line_ends = io.IncrementalNewlineDecoder(None, translate=True)
        try:
            for block in self.blocks():
                text = line_ends.decode(decoder.decode(block))
                yield text.replace("\ufeff", "").replace("\x1a", "").replace("\0", "")
            yield line_ends.decode(decoder.decode(b"", True), True)
        except UnicodeError:
            raise InputError(
                f"Line {self._first_undecodable_line()} is not valid {self.encoding}. Correct that line, or name the "
                f"file's encoding with {option('encoding')}."
            ) from None

    def _first_undecodable_line(self) -> int:
        line, decoder = 1, codecs.getincrementaldecoder(self.encoding)()
        for block in self.blocks():
            for part in block.splitlines(keepends=True):
                try:
                    line += decoder.decode(part).count("\n")
                except UnicodeError:
                    return line
        return line

    def lines(self) -> Iterator[str]:
        held: list[str] = []
        for chunk in self.chunks():
            first, *others = chunk.split("\n")
            held.append(first)
            if others:
                yield "".join(held)
                held = [others.pop()]
                yield from others
        yield "".join(held)

    @cached_property
    def opening(self) -> str:
        """The first whole lines: enough to tell the format."""
        text = ""
        for chunk in self.chunks():
            text += chunk
            if len(text) > _LONGEST_HEAD or (len(text) > _HEAD and text.count("\n") > 5):
                return text[: text.rfind("\n") + 1] or text
        return text

    @cached_property
    def head(self) -> list[str]:
        """Lines from the `opening` that are not empty, cut short if very long."""
        lines = [line[:2000] for line in self.opening.split("\n") if line.strip(' \t,;"')]
        return lines[:100] + lines[100 :: max(1, len(lines) // 100)]


def _spool(stream: Any, copy: IO[bytes]) -> bool:
    """Copy a stream that cannot be read twice; True if it gave text rather than bytes."""
    is_text = False
    while block := stream.read(_BLOCK):
        is_text = isinstance(block, str)
        copy.write(block.encode("utf-8", "surrogatepass") if is_text else block)
        _check_size(copy.tell())
        if copy.tell() == _BLOCK and not is_text and not block.strip(b"\0"):
            break
    return is_text


@contextmanager
def opened(source: Any, label: str, encoding: str | None) -> Iterator[SourceFile]:
    """A path or an open file as a `SourceFile`. Errors raised while it is open are prefixed with `label`."""
    try:
        with ExitStack() as stack:
            raw = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
            if not (isinstance(source, Path) and source.is_file()):
                stream, raw = raw, stack.enter_context(tempfile.SpooledTemporaryFile(1 << 24))
                encoding = "utf-8" if _spool(stream, raw) else encoding
            yield stack.enter_context(closing(SourceFile(raw, label, encoding)))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    except OSError as error:
        raise InputError(f"{label}: Cannot read it: {error.strerror or error}.") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{label}: It is not valid {error.encoding}; open it in binary mode.") from None
