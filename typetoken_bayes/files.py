"""Writing output files so that nothing is lost."""

import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from typetoken_bayes.errors import InputError

type FilePath = str | os.PathLike[str]

_LONGEST_WINDOWS_PATH = 259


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
    with _writing(path) as target:
        # Only trying shows whether the folder takes a new file, and the system this name.
        trial = _scratch_beside(target) if target.exists() else target
        trial.touch(exist_ok=False)
        with suppress(OSError):
            trial.unlink()


def require_unlocked(path: FilePath) -> None:
    """Refuse a file that another program has locked. Once there is a result, only `atomic_write` would keep it."""
    with _writing(path) as target, suppress(FileNotFoundError):
        target.open("r+b").close()


@contextmanager
def atomic_write(path: FilePath) -> Iterator[Path]:
    """Yield an empty file to fill, which takes the place of `path` only if the block ends without an error.

    If the filled file cannot take that place, it is left where it is, and the error names it.
    """
    with _writing(path) as target:
        scratch = _scratch_beside(target)
        scratch.touch(exist_ok=False)
        try:
            with suppress(OSError):  # There may be no old file, and some file systems have no modes.
                scratch.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IRUSR | stat.S_IWUSR)
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
        except BaseException:
            with suppress(OSError):
                scratch.unlink()
            raise
        try:
            scratch.replace(target)
        except OSError as error:
            raise InputError(
                f"{cannot_write(path, error)} Nothing is lost: the new contents are in {quoted(scratch)}, "
                "which you can rename."
            ) from error


def cannot_write(path: FilePath, error: OSError) -> str:
    return f"Cannot write {quoted(path)}: {cause_of(error, as_path(path))}."


def _scratch_beside(target: Path) -> Path:
    """It has the target's suffix, so that it opens in the same program if it has to be left."""
    return target.with_name(f"new-{secrets.token_hex(3)}{target.suffix}")


@contextmanager
def _writing(path: FilePath) -> Iterator[Path]:
    """Yield the file that `path` leads to, and turn the system's errors into ones that name the cause."""
    given = as_path(path)
    target = Path(os.path.realpath(given))
    try:
        if os.fspath(path).endswith(("/", os.sep)):
            raise OSError(errno.EISDIR, "it names a folder, not a file")
        _require_replaceable(given, target.parent)
        yield target
    except OSError as error:
        advice = " Close it there, or choose another name." if _is_locked(error, target) else ""
        raise InputError(cannot_write(path, error) + advice) from error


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
