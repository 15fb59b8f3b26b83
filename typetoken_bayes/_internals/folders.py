"""Where the libraries keep their caches, and a private place for those that cannot be written.

This runs when the package is imported, because the libraries read their variables when they are imported.
"""

import atexit
import os
import re
import sys
from contextlib import suppress

_PREFIX = "typetoken-temporary-"
# PyTensor's file names, the longest of any in these folders, have about 116 characters.
_ROOM_FOR_NAMES = 120
_untold: list[str] = []


def _setting(variable: str, default: str) -> str:
    return os.environ.get(variable) or os.path.expanduser(default)


def _users_caches() -> str:
    """The folder in which this system expects programs to keep their caches."""
    if sys.platform == "win32":
        return _setting("LOCALAPPDATA", "~/AppData/Local")
    if sys.platform == "darwin":
        return os.path.expanduser("~/Library/Caches")
    return _setting("XDG_CACHE_HOME", "~/.cache")


def own_folder() -> str:
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return os.path.join(chosen or _users_caches(), "typetoken-bayes")


def is_temporary() -> bool:
    return _PREFIX in own_folder()


def _pytensors_folder() -> str:
    """Found as PyTensor finds it, since importing PyTensor is slow, and fails if the folder cannot be written."""
    found, files = ["~/.pytensor"], ["~/.pytensorrc"]
    if sys.platform == "win32":
        found, files = [os.path.join(_users_caches(), "PyTensor")], [*files, "~/.pytensorrc.txt"]
    for name in _setting("PYTENSORRC", os.pathsep.join(files)).split(os.pathsep):
        # PyTensor reads these in the system's default encoding too.
        with suppress(OSError, ValueError), open(os.path.expanduser(name)) as file:
            found += re.findall(r"(?m)^\s*base_compiledir\s*[=:](.+)", file.read())
    found += re.findall(r"""base_compiledir=("[^"]*"|'[^']*'|[^,]+)""", os.environ.get("PYTENSOR_FLAGS", ""))
    return os.path.expanduser(found[-1].strip(" \"'"))


def _matplotlibs_folders() -> list[str]:
    if chosen := os.environ.get("MPLCONFIGDIR"):
        return [chosen]
    own = os.path.expanduser("~/.matplotlib")
    if sys.platform == "darwin" or (sys.platform == "win32" and os.path.isdir(own)):
        return [own]
    parents = [_users_caches()]
    if sys.platform != "win32":
        parents.append(_setting("XDG_CONFIG_HOME", "~/.config"))
    return [os.path.join(parent, "matplotlib") for parent in parents]


def try_writing(folder: str, name_length: int) -> None:
    """Make and delete a file with a name of this length, and raise OSError if that fails."""
    path = os.path.join(folder, os.urandom(8).hex().ljust(name_length, "0"))
    with open(path, "xb"):
        pass
    with suppress(OSError):  # A virus scanner may be reading it.
        os.remove(path)


def _can_write(folder: str) -> bool:
    """Whether the folder can be written or made. If its ~ was not expanded, the user has no home folder."""
    path = os.path.abspath(folder)
    while not os.path.lexists(path) and path != os.path.dirname(path):
        path = os.path.dirname(path)
    if folder.startswith("~") or not os.path.isdir(path):
        return False
    if sys.platform != "win32":
        return os.access(path, os.W_OK | os.X_OK)
    # On Windows, os.access allows every folder, and the length of a path may be limited.
    try:
        os.makedirs(folder, exist_ok=True)
        try_writing(folder, _ROOM_FOR_NAMES)
    except OSError:
        return False
    return True


def replace_unwritable() -> None:
    """Replace unwritable cache folders by a temporary one. Worker processes learn of it from the environment."""
    wanted = {
        "NUMBA_CACHE_DIR": [own_folder(), _setting("NUMBA_CACHE_DIR", os.path.join(_users_caches(), "numba"))],
        "PYTENSOR_FLAGS": [base := _pytensors_folder(), os.path.join(base, "numba")],
        "MPLCONFIGDIR": _matplotlibs_folders(),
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

    # PyTensor takes a backslash for an escape.
    flags = f'{os.environ.get("PYTENSOR_FLAGS", "")},base_compiledir="{private.replace(os.sep, "/")}"'.lstrip(",")
    os.environ.update({name: flags if name == "PYTENSOR_FLAGS" else private for name in unwritable})
    if os.path.expanduser("~") == "~":  # PyTensor and ArviZ fail without one.
        os.environ["USERPROFILE" if sys.platform == "win32" else "HOME"] = private
    names = ", ".join(unwritable).replace("PYTENSOR_FLAGS", "base_compiledir in PYTENSOR_FLAGS")
    cause = "cannot be written, or its path is too long" if sys.platform == "win32" else "cannot be written"
    _untold.append(
        f"The cache folder '{next(iter(unwritable.values()))}' {cause}. This run uses a private temporary folder "
        "instead, so the next run will have to compile again. To keep the cache, put the name of a folder that you "
        f"can write to in these environment variables: {names}."
    )


def untold_notes() -> list[str]:
    """A message on what `replace_unwritable` did. Only the first caller gets it."""
    return [_untold.pop()] if _untold else []
