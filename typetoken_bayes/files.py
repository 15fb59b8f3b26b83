"""Writing output files so that nothing is lost."""

import errno
import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from typetoken_bayes.errors import InputError

type FilePath = str | os.PathLike[str]

_LONGEST_WINDOWS_PATH = 259
_PAUSES = (0.05, 0.15, 0.3, 0.5)
_RESCUED = ".rescued-"


class LockedFileError(InputError):
    """Another program has locked the file, so its new contents were written to `rescued`."""

    def __init__(self, cause: str, rescued: Path) -> None:
        super().__init__(cause, rescued)
        self.cause, self.rescued = cause, rescued

    def __str__(self) -> str:
        return f"{self.cause} Nothing is lost: the new contents are in {quoted(self.rescued)}."


def quoted(path: FilePath) -> str:
    """A path for a message. Unlike `repr`, this does not double the backslashes of Windows."""
    name = os.fspath(path)
    return f"'{name}'" if name.isprintable() else repr(name)


def as_path(path: FilePath) -> Path:
    """A user's file name, with ~ expanded."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"Expected the name of a file, got {path!r}.")
    return Path(os.path.expanduser(name))


def cause_of(error: OSError, path: Path) -> str:
    """Why `path` could not be opened or replaced, in words that can follow a colon."""
    if _is_locked(error, path):
        return "permission denied, probably because it is open in another program, such as Excel"
    if isinstance(error, PermissionError) and os.path.isdir(path):  # As Windows reports it.
        return "it is a directory, not a file"
    cause = error.strerror or str(error)
    if sys.platform == "win32" and len(os.path.abspath(path)) > _LONGEST_WINDOWS_PATH:
        cause += f" (the path may be too long, since Windows usually allows {_LONGEST_WINDOWS_PATH} characters)"
    return cause[:1].lower() + cause[1:]


def _is_locked(error: OSError, path: Path) -> bool:
    """Windows lets a program lock a file that it has open, and then gives others no better reason than this."""
    refused = isinstance(error, PermissionError) or error.errno == errno.EBUSY
    # Only the file itself can be locked, and not a temporary one beside it.
    named = {os.path.realpath(name) for name in (error.filename, error.filename2) if name}
    return refused and os.path.realpath(path) in named and os.path.isfile(path) and os.access(path, os.R_OK | os.W_OK)


def require_writable(path: FilePath) -> None:
    """Refuse a path that `atomic_write` could not write, before any work is spent on its contents."""
    with _scratch_beside(path) as (_, target):
        if not target.exists():  # Only trying shows whether the system takes this name.
            target.touch(exist_ok=False)
            with suppress(OSError):
                target.unlink()


def require_unlocked(path: FilePath) -> None:
    """Refuse a file that another program has locked. Once there is a result to keep, `atomic_write` does better."""
    with _scratch_beside(path) as (_, target), suppress(FileNotFoundError):
        _patiently(lambda: target.open("r+b").close(), target)


@contextmanager
def atomic_write(path: FilePath) -> Iterator[Path]:
    """Yield an empty file to fill, which takes the place of `path` only if the block ends without an error.

    If another program has locked `path`, the new file is kept beside it, and a `LockedFileError` says where.
    """
    with _scratch_beside(path) as (scratch, target):
        with suppress(OSError):  # There may be no old file, and some file systems have no modes.
            scratch.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IRUSR | stat.S_IWUSR)
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        try:
            _patiently(lambda: scratch.replace(target), target)
        except OSError as error:
            if not _is_locked(error, target):
                raise
            names = (target.with_stem(f"{target.stem}{_RESCUED}{number}") for number in count(1))
            rescued = scratch.rename(next(name for name in names if not os.path.lexists(name)))
            raise LockedFileError(_cannot_write(path, error), rescued) from error


def rescued_copies(path: FilePath) -> list[Path]:
    """The files that `atomic_write` has left beside `path` because that was locked."""
    target = Path(os.path.realpath(as_path(path)))
    pattern = re.compile(rf"{re.escape(target.stem + _RESCUED)}\d+{re.escape(target.suffix)}")
    return sorted(file for file in target.parent.glob(f"*{_RESCUED}*") if pattern.fullmatch(file.name))


def _patiently(action: Callable[[], object], target: Path) -> None:
    """Try again for a moment if the file is locked, as virus scanners and OneDrive lock files briefly."""
    for pause in _PAUSES:
        try:
            action()
            return
        except OSError as error:
            if not _is_locked(error, target):
                raise
        time.sleep(pause)
    action()


def _cannot_write(path: FilePath, error: OSError) -> str:
    return f"Cannot write {quoted(path)}: {cause_of(error, as_path(path))}."


@contextmanager
def _scratch_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """Yield a new temporary file, and the file that `path` leads to. They are in the same folder."""
    given = as_path(path)
    target = Path(os.path.realpath(given))
    # Windows leaves room for a name of 11 characters in any folder.
    scratch = target.parent / f".{secrets.token_hex(3)}.tmp"
    try:
        if os.fspath(path).endswith(("/", os.sep)):
            raise OSError(errno.EISDIR, "it names a folder, not a file")
        _require_replaceable(given, target.parent)
        scratch.touch(exist_ok=False)
        try:
            yield scratch, target
        finally:
            with suppress(OSError):
                scratch.unlink()
    except OSError as error:
        advice = " Close it there, or choose another name." if _is_locked(error, target) else ""
        raise InputError(_cannot_write(path, error) + advice) from error


def _require_replaceable(path: Path, folder: Path) -> None:
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        if any(parent.exists() and not parent.is_dir() for parent in (folder, *folder.parents)):
            raise OSError(errno.ENOTDIR, "part of the path is a file, not a folder") from None
        if not folder.is_dir():
            raise OSError(errno.ENOENT, f"the folder {quoted(folder)} does not exist") from None
        return
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "it is a directory, not a file")
    if not stat.S_ISREG(mode):
        raise OSError(errno.EINVAL, "it is a device or a pipe, not a regular file")
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "permission denied, because the file is read-only")
