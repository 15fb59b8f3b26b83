"""Where the caches are, and what happens when they cannot be written."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from typetoken_bayes.errors import InputError
from typetoken_bayes.files import quoted

HOW_TO_MOVE_CACHES = (
    "set the environment variables NUMBA_CACHE_DIR=FOLDER and PYTENSOR_FLAGS=base_compiledir=FOLDER, "
    "where FOLDER is one that you can write to"
)
_TEMPORARY = "typetoken-temporary-"


def cache_folder() -> Path | None:
    """Ours. There is none if the user has no home folder and has not chosen another."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        return Path(chosen, "typetoken-bayes")
    if os.path.expanduser("~") == "~":
        return None
    return platformdirs.user_cache_path("typetoken-bayes", appauthor=False, opinion=False)


def cache_lasts() -> bool:
    """Whether a later run will find what this one compiles."""
    folder = cache_folder()
    return folder is not None and _can_write(folder) and _TEMPORARY not in str(folder)


def require_pytensor() -> None:
    """PyTensor fails without a cache folder, and does not say how to choose one."""
    advice = f"Please {HOW_TO_MOVE_CACHES}, and start Python again."
    try:
        import pytensor
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"PyTensor cannot be loaded, perhaps for lack of a folder ({error}). {advice}") from error
    folder = pytensor.config.base_compiledir
    if not _can_write(folder / "numba"):
        raise InputError(f"PyTensor's cache folder {quoted(folder)} cannot be written. {advice}")


@contextmanager
def temporary_caches_where_needed() -> Iterator[None]:
    """Replace unwritable cache folders. This sets environment variables, so it is only for a process of our own."""
    has_home = os.path.expanduser("~") != "~"
    variables = _variables_of_unwritable_caches(has_home)
    if not variables:
        yield
        return
    try:
        temporary = tempfile.TemporaryDirectory(prefix=_TEMPORARY, ignore_cleanup_errors=True)
    except OSError:  # Reading and describing samples need no cache.
        yield
        return
    with temporary as folder:
        for variable in variables:
            if variable == "PYTENSOR_FLAGS":
                # The user's flags come last, and so prevail. PyTensor takes a backslash for an escape.
                flags = f'base_compiledir="{Path(folder).as_posix()}",{os.environ.get(variable, "")}'
                os.environ[variable] = flags.rstrip(",")
            else:
                os.environ[variable] = folder
        yield


def _variables_of_unwritable_caches(has_home: bool) -> list[str]:
    if not has_home:  # PyTensor and ArviZ fail without one, and every cache follows it.
        return ["USERPROFILE" if sys.platform == "win32" else "HOME"]
    caches = platformdirs.user_cache_path()
    pytensors = caches / "PyTensor" if sys.platform == "win32" else Path.home() / ".pytensor"
    folders = {
        "NUMBA_CACHE_DIR": cache_folder(),
        "PYTENSOR_FLAGS": pytensors / "numba",
        "MPLCONFIGDIR": os.environ.get("MPLCONFIGDIR") or caches / "matplotlib",
    }
    return [variable for variable, folder in folders.items() if folder and not _can_write(Path(folder))]


def _can_write(folder: Path) -> bool:
    """Whether the folder can be written or made. Only trying tells, since on Windows `os.access` allows any folder."""
    folder = folder.absolute()
    nearest = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    # Not by `tempfile`, which on Windows tries two billion names in a folder that it may not write to.
    trial = nearest / f".{os.urandom(8).hex()}.tmp"
    try:
        trial.touch()
        trial.unlink()
    except OSError:
        return False
    return True
