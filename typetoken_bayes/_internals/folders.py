"""Where the libraries keep their caches, and a private place for those that cannot be written.

This runs when the package is imported, because the libraries read their variables when they are imported.
"""

import atexit
import os
import re
from contextlib import suppress

_PREFIX = "typetoken-temporary-"
_untold: list[str] = []


def _setting(variable: str, default: str) -> str:
    return os.environ.get(variable) or os.path.expanduser(default)


def own_folder() -> str:
    return os.path.join(os.environ.get("NUMBA_CACHE_DIR") or _setting("XDG_CACHE_HOME", "~/.cache"), "typetoken-bayes")


def is_temporary() -> bool:
    return _PREFIX in own_folder()


def _pytensors_folder() -> str:
    """Found as PyTensor finds it, since importing PyTensor is slow, and fails if the folder cannot be written."""
    found = ["~/.pytensor"]
    for name in _setting("PYTENSORRC", "~/.pytensorrc").split(os.pathsep):
        with suppress(OSError, ValueError), open(os.path.expanduser(name)) as file:
            found += re.findall(r"(?m)^\s*base_compiledir\s*[=:](.+)", file.read())
    found += re.findall(r"""base_compiledir=("[^"]*"|'[^']*'|[^,]+)""", os.environ.get("PYTENSOR_FLAGS", ""))
    return os.path.expanduser(found[-1].strip(" \"'"))


def _can_write(folder: str) -> bool:
    """Whether it can be written or made. A ~ that is left means that the user has no home."""
    path = os.path.abspath(folder)
    while not os.path.lexists(path) and path != os.path.dirname(path):
        path = os.path.dirname(path)
    return not folder.startswith("~") and os.path.isdir(path) and os.access(path, os.W_OK | os.X_OK)


def replace_unwritable() -> None:
    """Through the environment, so that worker processes share the replacement."""
    caches, settings = _setting("XDG_CACHE_HOME", "~/.cache"), _setting("XDG_CONFIG_HOME", "~/.config")
    wanted = {
        "NUMBA_CACHE_DIR": [own_folder(), _setting("NUMBA_CACHE_DIR", f"{caches}/numba")],
        "PYTENSOR_FLAGS": [base := _pytensors_folder(), f"{base}/numba"],
        "MPLCONFIGDIR": [_setting("MPLCONFIGDIR", f"{parent}/matplotlib") for parent in (caches, settings)],
    }
    unwritable = {name: each for name, folders in wanted.items() for each in folders[::-1] if not _can_write(each)}
    if not unwritable:
        return
    import shutil
    import tempfile

    try:
        private, owner = tempfile.mkdtemp(prefix=_PREFIX), os.getpid()  # Its name is random, and its mode 0700.
    except OSError:  # Reading and describing samples need no cache.
        return

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(private, ignore_errors=True)

    flags = f'{os.environ.get("PYTENSOR_FLAGS", "")},base_compiledir="{private}"'.lstrip(",")
    os.environ.update({name: flags if name == "PYTENSOR_FLAGS" else private for name in unwritable})
    if os.path.expanduser("~") == "~":  # PyTensor and ArviZ fail without one.
        os.environ["HOME"] = private
    names = ", ".join(unwritable).replace("PYTENSOR_FLAGS", "base_compiledir in PYTENSOR_FLAGS")
    _untold.append(
        f"The cache folder {next(iter(unwritable.values()))!r} cannot be written, so this run uses a private "
        f"temporary one, and the next run will start afresh. To keep the cache, name a writable folder in: {names}."
    )


def untold_notes() -> list[str]:
    """What `replace_unwritable` did, for the first caller only."""
    return [_untold.pop()] if _untold else []
