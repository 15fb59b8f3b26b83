"""What is kept on disk for the next process: machine code, and notes about it.

Every file's name is a hash of all that it depends on, so nothing can go stale, and any of it may be deleted.
A file that is damaged counts as missing, and one that cannot be written only costs the time to make it again.
"""

import io
import json
import os
import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from numba.core import caching, config, event

from typetoken_bayes._internals.folders import own_folder, try_writing


@cache
def hash_of_sources(folder: Path) -> str:
    return sha256(b"\0".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))).hexdigest()[:12]


_LIBRARIES = tuple(version(name) for name in ("numpy", "scipy", "numba", "pytensor", "pymc"))
# Taken on import, so that it describes the code that is running even if the files change later.
_PACKAGE_HASH = hash_of_sources(Path(__file__).parent.parent)
_FOLDER = Path(own_folder()).absolute()
_SEAL = b"\ncrc32 "
# No file that we keep beside the source has a longer name.
_LONGEST_NAME = 48


def digest(*parts: str) -> str:
    return sha256(repr((_LIBRARIES, parts)).encode()).hexdigest()[:32]


def _sealed(content: bytes) -> bytes:
    return content + _SEAL + b"%08x" % zlib.crc32(content)


def _content(path: str | Path, is_numbas: bool = True) -> bytes:
    """What a file holds before its checksum. Numba's may have none, if another program wrote them."""
    whole = Path(path).read_bytes()
    content = whole[: -len(_SEAL) - 8]
    if is_numbas and not whole.startswith(_SEAL, len(content)):
        return whole
    if whole != _sealed(content):
        raise ValueError(f"The cache file {path} is damaged.")
    return content


def _write(path: str | Path, content: bytes) -> None:
    """Write the whole file or none of it, since other processes may be reading."""
    scratch = Path(path).with_name(f"{uuid4().hex[:16]}.tmp")
    try:
        scratch.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(_sealed(content))
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _note_path(subject: str) -> Path:
    return _FOLDER / f"note_{digest(_PACKAGE_HASH, subject)}.json"


def recall(subject: str) -> Any:
    """What this very code, with these libraries, has noted about `subject`; or None."""
    with suppress(OSError, ValueError):
        return json.loads(_content(_note_path(subject), is_numbas=False))
    return None


def note(subject: str, value: Any) -> None:
    with suppress(OSError):
        _write(_note_path(subject), json.dumps(value).encode())


class _CheckedFiles(caching.IndexDataCacheFile):
    """Numba's files with a checksum, since garbled machine code can unpickle well and then crash. Pickle ignores it."""

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):  # Unpickling damaged bytes can raise anything.
            _content(self._index_path)
            return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            return pickle.loads(_content(self._data_path(name)))
        return None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (buffer := io.BytesIO())
        _write(path, buffer.getvalue())


def _ensure_cache_path(locator: Any) -> None:
    """Raise OSError, so that Numba tries its next folder, if this one is read-only or its path is too long.

    Numba's own test uses `tempfile`, which on Windows tries two billion names in a folder that it may not write to.
    """
    os.makedirs(folder := locator.get_cache_path(), exist_ok=True)
    try_writing(folder, _LONGEST_NAME)


class _LastResort(caching.UserWideCacheLocator):
    """Without this, Numba refuses to compile a function for which no cache folder can be written."""

    def ensure_cache_path(self) -> None:
        pass


# For the whole process, because PyTensor and ArviZ keep their compiled code in Numba's caches too.
caching.IndexDataCacheFile = _CheckedFiles
caching._CacheLocator.ensure_cache_path = _ensure_cache_path
caching.CacheImpl._locator_classes.append(_LastResort)
caching.Cache._guard_against_spurious_io_errors = lambda _: suppress(OSError)
# Numba may have been imported before an unwritable folder was replaced.
config.reload_config()


class _ShortlyNamed(caching.CompileResultCacheImpl):
    """Numba names a file after its module and function, but Windows allows only 259 characters in a path."""

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return sha256(super().get_filename_base(fullname, abiflags).encode()).hexdigest()[:20]


class KernelCache(caching.FunctionCache):
    _impl_class = _ShortlyNamed


class _InOurFolder(caching.InTreeCacheLocator):
    def get_cache_path(self) -> str:
        return str(_FOLDER)

    def ensure_cache_path(self) -> None:
        """Left to `_write`, so that a failure costs only the cache."""

    # The name says it all, whatever file or line the function claims to come from.
    def get_disambiguator(self) -> str:
        return "0"

    get_source_stamp = get_disambiguator


class CacheByName(caching.FunctionCache):
    """Finds machine code by the function's name alone, where Numba's own cache needs its bytecode."""

    class _impl_class(_ShortlyNamed):
        _locator_classes = (_InOurFolder,)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return signature, codegen.magic_tuple()


def when_compiling(action: Callable[[], None]) -> AbstractContextManager[Any]:
    """Inside this block, `action` is called whenever Numba compiles something that is not in its cache."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            action()

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())
