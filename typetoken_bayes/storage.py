"""Saved fits: netCDF with ArviZ's groups at the root, and all that `load` needs in the group ``typetoken``.

Every key written here belongs to the format. Files of version 1 must load for ever, so a renamed
field keeps its key, and anything that an older reader would misread needs a new version.
"""

import io
import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from typetoken_bayes.draws import Draws
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath, as_path, atomic_write
from typetoken_bayes.observations import Observations
from typetoken_bayes.results.result import Options, Result
from typetoken_bayes.samples.sample import Sample

FORMAT_VERSION = 1
_VERSION_ATTRIBUTE = "typetoken_format"
_GROUP = "typetoken"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Compressing an array costs an index of a few kilobytes.
_WORTH_COMPRESSING = 4096

# Keys in the file, and the fields that hold them.
_OBSERVATIONS = {
    "likelihood": "likelihood",
    "sizes": "tokens",
    "counts": "counts",
    "labels": "labels",
    "min_count": "min_count",
    "misfit": "misfit",
    "scaled": "scaled",
    "scale_guess": "scale_guess",
    "total_known": "total_known",
    "held": "held",
}
_OPTIONS = {
    "method": "method",
    "seed": "seed",
    "chains": "chains",
    "draws": "draws",
    "tune": "tune",
    "ci_prob": "ci_prob",
    "blocks": "blocks",
}
_DRAWS = {"posterior": "posterior", "stats": "stats", "group_sizes": "sizes", "group_hazards": "hazards"}
_RESULT = {
    "family": "family",
    "weights": "weights",
    "priors": "priors",
    "diagnostics": "diagnostics",
    "warnings": "warnings",
}
_PROVENANCE = {"papers_estimate": "papers_estimate", "prior_weights": "prior_weights", "versions": "versions"}


@dataclass(frozen=True)
class Provenance:
    """What a summary or report tells beyond the draws, and only the process that made them can know."""

    papers_estimate: float | None
    prior_weights: dict[str, float]
    versions: dict[str, str]


def write_fit(result: Result, provenance: Provenance, path: FilePath) -> None:
    with atomic_write(path) as scratch:
        tree = result.idata.copy()
        tree.attrs = {_VERSION_ATTRIBUTE: FORMAT_VERSION}
        tree[_GROUP] = xr.DataTree(_pack(_record(result, provenance)))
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


def read_fit[R: Result](path: FilePath, kind: type[R]) -> tuple[R, Provenance]:
    file = as_path(path)
    name = repr(str(file))
    _require_netcdf4(file, name)
    try:
        # Through h5py, which reads only what it is asked for; all of that has a checksum.
        with file.open("rb") as stream, h5py.File(stream, "r") as root:
            _require_known_version(root, name)
            return _restore(_unpack(root[_GROUP]), kind)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, MemoryError) as error:
        raise InputError(
            f"{name} is truncated or corrupted, so it cannot be loaded. Copy it again, or fit and save anew."
        ) from error


def _require_netcdf4(file: Path, name: str) -> None:
    try:
        with file.open("rb") as stream:
            start = stream.read(len(_HDF5_SIGNATURE))
    except FileNotFoundError:
        raise InputError(f"The saved fit {name} does not exist.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {str(error.strerror).lower()}.") from None
    if not start:
        raise InputError(f"{name} is empty, not a saved fit.")
    if not _HDF5_SIGNATURE.startswith(start):
        raise InputError(f"{name} is not a saved fit. Those are netCDF files written by fit.save or --save.")


def _require_known_version(root: h5py.File, name: str) -> None:
    if _VERSION_ATTRIBUTE not in root.attrs:
        raise InputError(
            f"{name} is a netCDF or HDF5 file, but not a fit saved by typetoken-bayes. "
            "If it holds other draws, open it with arviz.from_netcdf."
        )
    version = int(np.asarray(root.attrs[_VERSION_ATTRIBUTE]).item())
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, newer than the version {FORMAT_VERSION} that this release "
            "reads. Upgrade typetoken-bayes."
        )


def _keyed(source: object, fields: dict[str, str]) -> dict[str, Any]:
    return {key: getattr(source, field) for key, field in fields.items()}


def _fields(record: dict[str, Any], fields: dict[str, str]) -> dict[str, Any]:
    return {field: record[key] for key, field in fields.items()}


def _record(result: Result, provenance: Provenance) -> dict[str, Any]:
    def posterior(fit: Result) -> dict[str, Any]:
        return _keyed(fit, _RESULT) | _keyed(fit._draws, _DRAWS)

    arrays, facts = result.sample.to_arrays()
    return {
        "sample": {"facts": facts, "arrays": arrays},
        "observations": _keyed(result._observations, _OBSERVATIONS),
        "options": _keyed(result._options, _OPTIONS),
        "provenance": _keyed(provenance, _PROVENANCE),
        "fit": posterior(result),
        "components": [posterior(part) for part in result._parts.values()],
    }


def _restore[R: Result](record: dict[str, Any], kind: type[R]) -> tuple[R, Provenance]:
    shared: dict[str, Any] = {
        "sample": Sample.from_arrays(record["sample"]["arrays"], record["sample"]["facts"]),
        "_observations": Observations(**_fields(record["observations"], _OBSERVATIONS)),
        "_options": Options(**_fields(record["options"], _OPTIONS)),
    }

    def posterior(own: dict[str, Any], parts: dict[str, Any]) -> R:
        return kind(**shared, **_fields(own, _RESULT), _draws=Draws(**_fields(own, _DRAWS)), _parts=parts)

    parts = {own["family"]: posterior(own, {}) for own in record["components"]}
    return posterior(record["fit"], parts), Provenance(**_fields(record["provenance"], _PROVENANCE))


def _checksum(array: np.ndarray) -> int:
    return zlib.crc32(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)


def _pack(record: dict[str, Any]) -> xr.Dataset:
    """The record as JSON, whose arrays are numbered variables. So no user's name need suit netCDF."""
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
