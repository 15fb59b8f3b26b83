"""Counts that are already in Python: dicts, Counters, lists, arrays, Series and DataFrames."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading, counts_sample
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.tables.headers import Role, role_of
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.samples.sample import Sample, counts_in
from typetoken_bayes.samples.validation import shown

_ROWS_AT_A_TIME = 5000


def read_object(source: Any, options: ReadOptions, name: str = "sample") -> list[Reading]:
    if isinstance(source, Sample):
        return [source]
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
    return [_read_vector(source, options, name)]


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
        levels = [{Role.TYPE: "sample", Role.SAMPLE: "type"}.get(role_of(str(frame.columns.name)), "")]
    names = [" / ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield 0, [*levels, *names]
        for start in range(0, len(frame), _ROWS_AT_A_TIME):
            part = frame.iloc[start : start + _ROWS_AT_A_TIME]
            values = part.to_numpy(dtype=object, copy=True)
            values[part.isna().to_numpy(dtype=bool)] = ""
            values[:, is_flag] = np.where(values[:, is_flag].astype(bool), 1, 0)
            for number, (label, row) in enumerate(zip(part.index, values.tolist(), strict=True), start + 1):
                labels = label if index.nlevels > 1 else [label] * labelled
                yield number, list(map(str, [*labels, *row]))

    if frame.empty:
        raise InputError("The DataFrame has no tokens.")
    return read_rows(Rows(rows, options, name, header_row=True))
