"""Code that is written at run time, and kept on disk so that the next process need not write or compile it.

Every file's name is a hash of all that it depends on, so nothing here can go stale, and the folder may be deleted.
"""

import atexit
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from typetoken_bayes.kernels import elementary
from typetoken_bayes.kernels.community import FAMILY_SIGNATURE
from typetoken_bayes.kernels.linking import KERNELS_HASH, Kernel, hash_of_sources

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


def _digest(*parts: str) -> str:
    return sha256(repr((_LIBRARIES, parts)).encode()).hexdigest()[:32]


def _write(path: Path, text: str) -> bool:
    """Whole or not at all, since other processes may be reading. A full disk only costs the cache."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False, encoding="utf-8") as scratch:
            scratch.write(text)
        os.replace(scratch.name, path)
    return path.exists()


def generated_kernel(source: str, signature: Any, names: Mapping[str, Any], key: str = "", **options: Any) -> Kernel:
    """The kernel of the function `generated` in `source`. `key` must cover whatever `names` bring in."""
    digest = _digest(KERNELS_HASH, source, key)
    path = _folder() / f"kernel_{digest}.py"
    on_disk = options.pop("cache", True) and (path.exists() or _write(path, source))
    # Numba imports the module of this name when it reads its cache.
    namespace: dict[str, Any] = {"__name__": __name__, "np": np, **names}
    exec(compile(source, path, "exec"), namespace)
    function = namespace["generated"]
    function.__qualname__ += f"_{digest}"
    return Kernel(function, signature, f"{__name__}.{digest}", cache=on_disk, **options)


_FAMILIES: dict[str, Kernel] = {}


def family_kernel(source: str, operations: Mapping[str, Any] | None = None) -> Kernel:
    """The kernel of a family's formula, as `ops.family_code` writes it."""
    if source not in _FAMILIES:
        names = {"elementary": elementary, "inf": np.inf, "nan": np.nan, **(operations or {})}
        # Reordering could lose the small difference between a last rank and N.
        _FAMILIES[source] = generated_kernel(source, FAMILY_SIGNATURE, names, fastmath={"contract"})
    return _FAMILIES[source]


def _note_path(subject: str) -> Path:
    return _folder() / f"note_{_digest(_PACKAGE_HASH, subject)}.json"


def recall(subject: str) -> Any:
    """What this very code, with these libraries, has noted about `subject`; or None."""
    with suppress(OSError, ValueError):
        return json.loads(_note_path(subject).read_text(encoding="utf-8"))
    return None


def note(subject: str, value: Any) -> None:
    _write(_note_path(subject), json.dumps(value))


def remembered(subject: str, work_out: Callable[[], Any]) -> Any:
    if (value := recall(subject)) is None:
        note(subject, value := work_out())
    return value
