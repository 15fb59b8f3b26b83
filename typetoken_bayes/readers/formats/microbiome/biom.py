"""BIOM tables, in JSON (version 1) and HDF5 (version 2). Observations are the types."""

import io
import json
import re
from contextlib import suppress
from itertools import chain, pairwise
from typing import IO, Any

import numpy as np

from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.annotations.carried import Cells, cells_of, cells_of_records
from typetoken_bayes.readers.entries import Entries, checked_counts
from typetoken_bayes.readers.opening.source_file import SourceFile, reporting_damage
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.tables.non_types import types_among

_HDF5 = b"\x89HDF\r\n\x1a\n"
_DATASETS = ("sample/ids", "observation/ids", "sample/matrix/indptr", "sample/matrix/indices", "sample/matrix/data")
_JSON_MARK = re.compile('"matrix_(element_)?type"')
_MAX_JSON_BYTES = 10**9
_DAMAGED = "The BIOM table is damaged"


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    if file.start.startswith(_HDF5):
        return True
    if not re.match(rb'\W{0,8}\{\s*"', file.start.replace(b"\0", b"")):
        return False
    # The keys come in any order, and the last may be far from the top.
    return any(_JSON_MARK.search(before[-30:] + chunk) for before, chunk in pairwise(chain([""], file.chunks())))


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    if file.start.startswith(_HDF5):
        return read_hdf5(file.seekable(), file, options)
    options.honoured.add("encoding")
    if file.seekable().seek(0, io.SEEK_END) > _MAX_JSON_BYTES:
        raise InputError(f"It passes the limit of {_MAX_JSON_BYTES // 10**9} GB for JSON. Run: biom convert --to-hdf5.")
    with reporting_damage(_DAMAGED):
        table = json.loads("".join(file.chunks()))
        samples, observations = ([str(item["id"]) for item in table[axis]] for axis in ("columns", "rows"))
        if table.get("matrix_element_type") in ("unicode", "str", "string"):
            raise InputError("This BIOM table holds text, and not counts.")
        data = np.array(table.pop("data"), float)
        if table.get("matrix_type") == "dense":
            data = data.reshape(len(observations), len(samples))
            rows, columns = np.nonzero(data)
            values = data[rows, columns]
        else:
            rows, columns, values = data.reshape(len(data), 3).T
        records = [item.get("metadata") for item in table["rows"]]
        taxonomy = cells_of_records(observations, records) if options.wants_own_taxonomy else []
    return _samples(samples, observations, (columns, rows, values), taxonomy, file, options)


def read_hdf5(data: IO[bytes], file: SourceFile, options: ReadOptions) -> list[Sample]:
    """The table in `data`, which is `file` or a part of it."""
    import h5py

    with reporting_damage(_DAMAGED), h5py.File(data, "r") as table:
        datasets = [_stored_inside(table, path) for path in _DATASETS]
        file.check_unpacked_size(sum(dataset.size * dataset.dtype.itemsize for dataset in datasets))
        samples, observations = ([_name(label) for label in dataset[()].tolist()] for dataset in datasets[:2])
        starts, rows, values = (dataset[()] for dataset in datasets[2:])
        lengths = np.diff(starts.astype(np.int64))
        if len(lengths) != len(samples) or not lengths.sum() == len(rows) == len(values) or (lengths < 0).any():
            raise ValueError("the sizes of its parts disagree")
        columns = np.repeat(np.arange(len(samples)), lengths)
        taxonomy = cells_of(observations, _metadata(table, file)) if options.wants_own_taxonomy else []
    return _samples(samples, observations, (columns, rows, values), taxonomy, file, options)


def _metadata(table: Any, file: SourceFile) -> dict[str, Any]:
    """The columns that describe the observations, if there are any."""
    datasets = {}
    with suppress(InputError):
        group = _stored_inside(table, "observation/metadata")
        datasets = {name: _stored_inside(group, name) for name in group}
    file.check_unpacked_size(sum(dataset.size * dataset.dtype.itemsize for dataset in datasets.values()))
    return {name: dataset[()] for name, dataset in datasets.items()}


def _name(label: Any) -> str:
    return label.decode("utf-8", "replace") if isinstance(label, bytes) else str(label)


def _stored_inside(table: Any, path: str) -> Any:
    """The dataset at `path`. HDF5 can link to other files, which are never followed."""
    import h5py

    node = table
    for name in path.split("/"):
        link = node.get(name, getlink=True)
        if link is None:
            raise InputError("This is an HDF5 file, but not a BIOM table. Load it in Python and pass the counts.")
        node = node[name] if isinstance(link, h5py.HardLink) else None
        if node is None or getattr(node, "external", None) or getattr(node, "is_virtual", False):
            raise InputError(f"The BIOM table's {path} is a link to data elsewhere, which are not loaded.")
    return node


def _samples(
    samples: list[str],
    observations: list[str],
    cells: tuple[np.ndarray, ...],
    taxonomy: Cells,
    file: SourceFile,
    options: ReadOptions,
) -> list[Sample]:
    columns, rows, values = cells
    for indices, names in ((columns, samples), (rows, observations)):
        if indices.dtype.kind not in "iuf" or not ((indices >= 0) & (indices < len(names)) & (indices % 1 == 0)).all():
            raise InputError("The BIOM table is damaged: an entry lies outside its rows and columns.")
    columns, rows = columns.astype(np.int64), rows.astype(np.int64)
    counts = checked_counts(
        values, options, lambda i: f"Sample {shown(samples[columns[i]])}, observation {shown(observations[rows[i]])}"
    )
    file.notices.append(Notice("biom"))
    counts *= types_among(observations, "feature", options, file.notices)[rows]
    found = Entries(samples, columns, rows, counts, name_array(observations)).as_asked(options, file.name, "biom")
    options.carried.add(found, taxonomy)
    return found
