"""Saved results: netCDF with ArviZ's groups at the root, and all that `load` needs in the group ``typetoken``."""

import io
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath, as_path, atomic_write, cause_of, quoted
from typetoken_bayes.storage.migrations import FORMAT_VERSION, up_to_date
from typetoken_bayes.storage.record import record_of, restored

_VERSION_ATTRIBUTE = "typetoken_format"
_GROUP = "typetoken"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Compressing an array costs an index of a few kilobytes.
_WORTH_COMPRESSING = 4096


def write_saved(kind: str, state: object, tree: xr.DataTree, path: FilePath) -> None:
    """`state` is added to `tree`, which has ArviZ's groups. Its `kind` tells `read_saved` how to restore it."""
    with atomic_write(path) as scratch:
        tree.attrs = {_VERSION_ATTRIBUTE: FORMAT_VERSION}
        tree[_GROUP] = xr.DataTree(_pack(record_of(state) | {"kind": kind}))
        encoding = {
            node.path: {
                name: {"zlib": True, "complevel": 2, "shuffle": True}
                for name, variable in node.data_vars.items()
                if variable.nbytes >= _WORTH_COMPRESSING
            }
            for node in tree.subtree
        }
        # Made in memory, because HDF5 does not recover from a full disk.
        contents = io.BytesIO()
        tree.to_netcdf(contents, engine="h5netcdf", encoding=encoding)
        scratch.write_bytes(contents.getbuffer())


def read_saved(path: FilePath, kinds: Mapping[str, type]) -> tuple[str, Any]:
    """The kind of result, and its state. `kinds` gives the class of each kind's state."""
    file = as_path(path)
    name = quoted(file)
    _require_netcdf4(file, name)
    try:
        # Through h5py, which reads only what it is asked for; all of that has a checksum.
        with file.open("rb") as stream, h5py.File(stream, "r") as root:
            version, record = _known_version(root, name), _unpack(root[_GROUP])
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(
            f"{name} is truncated or corrupted, so it cannot be loaded. Copy it again, or repeat the fit."
        ) from error
    except MemoryError:
        raise InputError(f"There is not enough memory to load {name}, or else the file is corrupted.") from None
    try:
        # Files of the first two versions are all fits, and do not say so.
        kind = record.pop("kind", "fit")
        return kind, restored(kinds[kind], up_to_date(kind, record, version))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} passes its checksums, but this release cannot make sense of it as format version {version} "
            f"({type(error).__name__}: {error}). If another release wrote it, load it with that one."
        ) from error


def _require_netcdf4(file: Path, name: str) -> None:
    try:
        with file.open("rb") as stream:
            start = stream.read(len(_HDF5_SIGNATURE))
    except FileNotFoundError:
        raise InputError(f"The saved fit {name} does not exist.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {cause_of(error, file)}.") from None
    if not start:
        raise InputError(f"{name} is empty, not a saved fit.")
    if not _HDF5_SIGNATURE.startswith(start):
        raise InputError(f"{name} is not a saved fit. A saved fit is a netCDF file written by fit.save or --save.")


def _known_version(root: h5py.File, name: str) -> int:
    if _VERSION_ATTRIBUTE not in root.attrs:
        raise InputError(
            f"{name} is a netCDF or HDF5 file, but not a fit saved by typetoken-bayes. "
            "If it holds another program's posterior draws, open it with arviz.from_netcdf."
        )
    version = int(np.asarray(root.attrs[_VERSION_ATTRIBUTE]).item())
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, newer than the version {FORMAT_VERSION} that this release "
            "reads. Upgrade typetoken-bayes."
        )
    return version


def _checksum(array: np.ndarray) -> int:
    return zlib.crc32(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)


def _pack(record: dict[str, Any]) -> xr.Dataset:
    """Store the record as JSON and its arrays as numbered variables, since netCDF would refuse some users' names."""
    variables: dict[str, Any] = {}

    def set_aside(value: np.ndarray | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        name = f"array_{len(variables)}"
        variables[name] = ([f"axis_{axis}_of_{length}" for axis, length in enumerate(value.shape)], value)
        return {"variable": name, "dtype": value.dtype.name, "crc32": _checksum(value)}

    manifest = np.frombuffer(json.dumps(record, default=set_aside).encode("ascii"), np.uint8)
    return xr.Dataset(variables | {"manifest": ("byte", manifest)}, attrs={"crc32": _checksum(manifest)})


def _unpack(group: h5py.Group) -> dict[str, Any]:
    def checked(name: str, dtype: str, checksum: Any) -> np.ndarray:
        array = group[name][()].astype(dtype)
        if _checksum(array) != checksum:
            raise ValueError(f"{name} fails its checksum")
        return array

    def fetch(entry: dict[str, Any]) -> Any:
        is_array = entry.keys() == {"variable", "dtype", "crc32"} and isinstance(entry["crc32"], int)
        return checked(entry["variable"], entry["dtype"], entry["crc32"]) if is_array else entry

    return json.loads(checked("manifest", "uint8", group.attrs["crc32"]).tobytes(), object_hook=fetch)
