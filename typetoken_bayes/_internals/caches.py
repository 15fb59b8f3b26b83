"""What is kept on disk for the next process: machine code, and notes about it.

Every file's name is a hash of all that it depends on, so nothing can go stale, and any of it may be deleted.
"""

import atexit
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from numba.core import caching, event


@cache
def hash_of_sources(folder: Path) -> str:
    return sha256(b"\0".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))).hexdigest()[:12]


_LIBRARIES = tuple(version(name) for name in ("numpy", "scipy", "numba", "pytensor", "pymc"))
# Taken on import, so that it describes the code that is running even if the files change later.
_PACKAGE_HASH = hash_of_sources(Path(__file__).parent.parent)


@cache
def _folder() -> Path:
    with suppress(OSError, RuntimeError):
        base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(base) / "typetoken-bayes"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    scratch = tempfile.mkdtemp(prefix="typetoken-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


def digest(*parts: str) -> str:
    return sha256(repr((_LIBRARIES, parts)).encode()).hexdigest()[:32]


def _note_path(subject: str) -> Path:
    return _folder() / f"note_{digest(_PACKAGE_HASH, subject)}.json"


def recall(subject: str) -> Any:
    """What this very code, with these libraries, has noted about `subject`; or None."""
    with suppress(OSError, ValueError):
        return json.loads(_note_path(subject).read_bytes())
    return None


def note(subject: str, value: Any) -> None:
    """Whole or not at all, since other processes may be reading. A full disk only costs the cache."""
    with suppress(OSError):
        _folder().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=_folder(), delete=False) as scratch:
            scratch.write(json.dumps(value).encode())
        os.replace(scratch.name, _note_path(subject))


class _InOurFolder(caching.InTreeCacheLocator):
    def get_cache_path(self) -> str:
        return str(_folder())

    # The name says it all, whatever file or line the function claims to come from.
    def get_disambiguator(self) -> str:
        return "0"

    get_source_stamp = get_disambiguator


class CacheByName(caching.FunctionCache):
    """Finds machine code by the function's name alone, where Numba's own cache needs its bytecode."""

    class _impl_class(caching.CompileResultCacheImpl):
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
