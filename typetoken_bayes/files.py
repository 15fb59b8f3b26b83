"""Writing output files so that nothing is lost."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from typetoken_bayes.errors import InputError

type FilePath = str | os.PathLike[str]


def as_path(path: FilePath) -> Path:
    """A user's file name, with ~ expanded."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"Expected the name of a file, got {path!r}.")
    return Path(os.path.expanduser(name))


def require_writable(path: FilePath) -> None:
    """Refuse a path that `atomic_write` would refuse, before any work is spent on its contents."""
    with _scratch_beside(path):
        pass


@contextmanager
def atomic_write(path: FilePath) -> Iterator[Path]:
    """Yields an empty file to fill, which takes the place of `path` only if the block ends well."""
    with _scratch_beside(path) as (scratch, target):
        with suppress(OSError):  # There may be no old file, and some file systems have no modes.
            scratch.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IRUSR | stat.S_IWUSR)
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        scratch.replace(target)


@contextmanager
def _scratch_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """A new file beside the one that `path` leads to, and that one. The new file is gone afterwards."""
    given = as_path(path)
    target = Path(os.path.realpath(given))
    scratch = target.parent / f".typetoken-{secrets.token_hex(8)}.tmp"
    try:
        if os.fspath(path).endswith(("/", os.sep)):
            raise OSError(errno.EISDIR, "it names a folder, not a file")
        _require_replaceable(given, target.parent)
        scratch.touch(exist_ok=False)
        yield scratch, target
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(f"Cannot write {os.fspath(path)!r}: {cause[:1].lower()}{cause[1:]}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _require_replaceable(path: Path, folder: Path) -> None:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        if not folder.is_dir():
            raise OSError(errno.ENOENT, f"the folder {str(folder)!r} does not exist") from None
        return
    except NotADirectoryError:
        raise OSError(errno.ENOTDIR, "part of the path is a file, not a folder") from None
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "it is a directory, not a file")
    if not stat.S_ISREG(mode):
        raise OSError(errno.EINVAL, "it is a device or a pipe, not a regular file")
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "permission denied, because the file is read-only")
