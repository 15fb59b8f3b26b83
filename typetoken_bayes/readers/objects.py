"""Counts that are already in Python: dicts, Counters, lists, arrays, Series and DataFrames."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise
from numbers import Integral
from statistics import mean
from typing import Any

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import sparse_samples
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading, Text, counts_sample
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.remarks import with_remarks
from typetoken_bayes.readers.tables.headers import Role, corner_name, role_of
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.samples.sample import Sample, counts_in
from typetoken_bayes.samples.validation import shown

_ROWS_AT_A_TIME = 5000


def read_object(source: Any, options: ReadOptions, name: str = "sample") -> list[Reading]:
    if isinstance(source, Sample):
        return [source]
    if sparse := _read_sparse(source, options, name):
        return list(sparse)
    if hasattr(source, "toarray"):
        source = source.toarray()
    levels = getattr(getattr(source, "index", None), "names", ())
    if len(levels) > 1 and source.ndim == 1 and Role.SAMPLE in map(role_of, map(str, levels)):
        source = source.to_frame("count")
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        return _read_frame(source, options, name)
    if isinstance(source, Mapping) and any(_is_collection(value) for value in source.values()):
        return [sample for key, value in source.items() for sample in _read_entry(key, value, options)]
    if not _is_collection(source) or isinstance(source, set | frozenset):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path, an open file, counts or a table.")
    if not hasattr(source, "items") and not hasattr(source, "ndim"):
        source = list(source)
        if source and all(isinstance(item, Sample) for item in source):
            return source
    nested = isinstance(source, list) and source and all(isinstance(row, list | np.ndarray) for row in source)
    if nested or getattr(source, "ndim", 1) == 2:
        rows = source if nested else np.asarray(source)
        return read_rows(Rows(lambda: enumerate(map(_cells, rows), 1), options, name, header_row=False))
    if isinstance(getattr(source, "name", None), str) and name == "sample":
        name = source.name
    are_documents = options.format in ("text", "corpus") and not isinstance(source, Mapping)
    if are_documents and all(isinstance(item, str) for item in source):
        options.honoured.add("tokenizer")
        return [Text((document + "\n" for document in source), "corpus")]
    return [_read_vector(source, options, name)]


def _read_sparse(source: Any, options: ReadOptions, name: str) -> list[Sample] | None:
    """The samples in a sparse matrix or DataFrame, unless it is narrow enough to be a vector or a spectrum."""
    shape = getattr(source, "shape", ())
    narrow = len(shape) != 2 or min(shape) <= (1 if options.samples else 2)
    if narrow or options.format not in (None, "table", "matrix") or options.column:
        return None
    if hasattr(source, "tocoo"):
        return sparse_samples(source, options, name)
    if not hasattr(source, "columns") or not all(getattr(dtype, "fill_value", None) == 0 for dtype in source.dtypes):
        return None
    labels = [[str(label) for label in axis] for axis in source.axes]
    corner = corner_name(*(str(axis.name or "") for axis in source.axes))
    direction = {Role.TYPE: "columns", Role.SAMPLE: "rows"}.get(role_of(corner))
    options.honoured.add("samples")
    return sparse_samples(source.sparse.to_coo(), replace(options, samples=options.samples or direction), name, *labels)


def _is_collection(value: Any) -> bool:
    if isinstance(value, Sample):
        return True
    return hasattr(value, "__iter__") and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _read_entry(key: Any, value: Any, options: ReadOptions) -> list[Reading]:
    try:
        return [replace(sample, name=str(key)) for sample in read_object(value, options, str(key))]
    except InputError as error:
        raise InputError(f"Sample {shown(key)}: {error}") from None


def _read_vector(source: Any, options: ReadOptions, name: str) -> Sample:
    values = list(source.values()) if isinstance(source, Mapping) else source
    format = options.format
    if format is None and not isinstance(source, Mapping) and isinstance(next(iter(values), None), str):
        if all(isinstance(value, str) and value.strip().isdecimal() for value in values):
            raise InputError("These are numbers held as strings. Convert them to counts, or give format='tokens'.")
        if mean(len(str(value).split()) for value in islice(values, 200)) >= 8:
            doubt = "Each of these sentences was taken as one token. To count their words, give format='text'."
            return with_remarks(Sample.from_tokens(source, name=name), warnings=[doubt])
        format = "tokens"
    if format == "tokens":
        return Sample.from_tokens(source, name=name)
    if format == "spectrum":
        return Sample.from_spectrum(source, name=name)
    if format not in (None, "counts", "inext"):
        raise InputError(f"The format {shown(format)} needs a file or a table, not one list of numbers.")
    if format is None and _could_be_a_spectrum(source):
        raise InputError(
            "With whole numbers for keys, these could be counts per type (format='counts') "
            "or a spectrum (format='spectrum'). Say which."
        )
    counts = counts_in(source)
    if format == "inext" and len(counts):
        return Sample.from_incidence(counts[1:], counts[0], name=name)
    if options.n_units is not None:
        return Sample.from_incidence(source, options.n_units, name=name)
    return counts_sample(counts, name, "counts")


def _could_be_a_spectrum(source: Any) -> bool:
    if isinstance(source, Mapping):
        keyed = len(source) > 0 and all(isinstance(key, Integral) and int(key) > 0 for key in source)
        return keyed and not isinstance(source, Counter)
    # pandas names the index of value_counts().value_counts() so.
    return getattr(getattr(source, "index", None), "name", None) == "count"


def _cells(row: Any) -> list[str]:
    values = row.tolist() if isinstance(row, np.ndarray) else row
    return ["" if value is None else str(int(value) if isinstance(value, bool) else value) for value in values]


def _read_frame(frame: Any, options: ReadOptions, name: str) -> list[Reading]:
    import pandas as pd

    is_flag = [pd.api.types.is_bool_dtype(dtype) for dtype in frame.dtypes]
    index = frame.index
    labelled = not isinstance(index, pd.RangeIndex) or index.name is not None
    # Filtering or sorting a frame leaves row numbers that label nothing.
    if index.names == [None] and pd.api.types.is_integer_dtype(index.dtype):
        labelled = options.samples == "rows" and all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    levels = ["" if level is None else str(level) for level in index.names] if labelled else []
    if levels == [""] and frame.columns.name is not None and options.samples is None:
        levels = [corner_name("", str(frame.columns.name))]
    names = [" / ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield 0, [*levels, *names]
        # Few at first, since telling the format takes only the first rows.
        first = max(4, min(100, 300_000 // len(names)))
        for start, end in pairwise([0, *range(first, len(frame), _ROWS_AT_A_TIME), len(frame)]):
            part = frame.iloc[start:end]
            values = part.to_numpy(dtype=object, copy=True)
            values[part.isna().to_numpy(dtype=bool)] = ""
            values[:, is_flag] = np.where(values[:, is_flag].astype(bool), 1, 0)
            for number, (label, row) in enumerate(zip(part.index, values.tolist(), strict=True), start + 1):
                labels = label if index.nlevels > 1 else [label] * labelled
                yield number, list(map(str, [*labels, *row]))

    if frame.empty:
        raise InputError("The DataFrame has no tokens.")
    return read_rows(Rows(rows, options, name, header_row=True))
