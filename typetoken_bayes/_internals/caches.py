"""What is kept on disk for the next process: machine code, and notes about it.

Every file's name is a hash of all that it depends on, so nothing can go stale, and any of it may be deleted.
A file that is damaged counts as missing, and one that cannot be written only costs the time to make it again.
"""

import json
import sys
import zlib
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from typetoken_bayes._internals.folders import cache_folder


@cache
def hash_of_sources(folder: Path) -> str:
    return sha256(b"\0".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))).hexdigest()[:12]


_VERSIONS = (sys.version, *(version(name) for name in ("numpy", "scipy", "numba", "llvmlite", "pytensor", "pymc")))
# Taken on import, so that it describes the code that is running even if the files change later.
_PACKAGE_HASH = hash_of_sources(Path(__file__).parent.parent)


def digest(*parts: str) -> str:
    return sha256(repr((_VERSIONS, parts)).encode()).hexdigest()[:32]


def _checksum(content: bytes) -> bytes:
    # Garbled machine code can unpickle well, and then crash.
    return b"%08x" % zlib.crc32(content)


def read(*key: str) -> bytes | None:
    folder = cache_folder()
    if folder is None:
        return None
    try:
        checksum, _, content = (folder / digest(*key)).read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum(content) else None


def write(content: bytes, *key: str) -> None:
    """Write the whole file or none of it, since other processes may be reading."""
    folder = cache_folder()
    if folder is None:
        return
    scratch = folder / f"{uuid4().hex}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(_checksum(content) + b"\n" + content)
        scratch.replace(folder / digest(*key))
    except OSError:
        with suppress(OSError):
            scratch.unlink()


def recall(subject: str) -> Any:
    """What this very code, with these libraries, has noted about `subject`; or None."""
    content = read(_PACKAGE_HASH, subject)
    return None if content is None else json.loads(content)


def note(subject: str, value: object) -> None:
    write(json.dumps(value).encode(), _PACKAGE_HASH, subject)
