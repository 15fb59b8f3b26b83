"""Counts that are already in Python: dicts, Counters, lists, arrays, Series and DataFrames."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise
from numbers import Integral
from statistics import mean
from typing import Any

import numpy as np

from typetoken_bayes.data.names import by_value, counts_given, is_missing
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import checked_incidence, whole_numbers
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.corpus import counted
from typetoken_bayes.readers.entries import sparse_samples
from typetoken_bayes.readers.field_terms import SPECIES
from typetoken_bayes.readers.libraries import as_pandas, pairs_as_frame, read_annotated
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading, RunningText, counts_sample
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.remarks import with_notices
from typetoken_bayes.readers.tables.grid import Originals
from typetoken_bayes.readers.tables.headers import (
    SAMPLE_SIZE,
    TIMES_SEEN,
    TYPES_IN_CLASS,
    TYPES_SEEN,
    Role,
    corner_name,
    names_documents,
    names_taxa,
    plain,
    role_of,
)
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.taxa import latin_epithet

_ROWS_AT_A_TIME = 5000


def read_object(source: Any, options: ReadOptions, name: str = "sample") -> list[Reading]:
    if isinstance(source, Sample):
        return [source]
    if annotated := read_annotated(source, options, name):
        return list(annotated)
    source = as_pandas(source)
    if sparse := _read_sparse(source, options, name):
        return list(sparse)
    if hasattr(source, "toarray"):
        source = source.toarray()
    if isinstance(source, Mapping) and holds_columns(source):
        source = _frame_of(source)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        return _read_frame(source, options, name)
    if isinstance(source, Mapping) and any(_is_collection(value) for value in source.values()):
        return [sample for key, value in source.items() for sample in _read_entry(key, value, options)]
    if not _is_collection(source) or isinstance(source, set | frozenset):
        raise _not_understood(source)
    given = source
    if not hasattr(source, "items") and not hasattr(source, "ndim"):
        source = list(source)
        if source and all(isinstance(item, Sample) for item in source):
            return source
        if options.format != "tokens" and (frame := pairs_as_frame(source)) is not None:
            return _read_frame(frame, options, name)
    nested = isinstance(source, list) and source and all(isinstance(row, list | np.ndarray) for row in source)
    if nested or getattr(source, "ndim", 1) == 2:
        rows = source if nested else np.asarray(source)
        return read_rows(Rows(lambda: enumerate(map(_cells, rows), 1), options, name, header_row=False))
    if isinstance(getattr(source, "name", None), str) and name == "sample":
        name = source.name
    try:
        if not isinstance(source, Mapping) and getattr(getattr(source, "dtype", None), "kind", "O") in "OUT":
            items = by_value(source.tolist() if hasattr(source, "tolist") else list(source))
            if any(isinstance(item, str) for item in items) and options.format in (None, "text", "corpus"):
                return [_read_strings(items, options, name)]
        return _read_labelled(source, options, name) or [_read_vector(source, options, name)]
    except (ValueError, TypeError, AttributeError) as error:
        if not isinstance(error, InputError):
            raise _not_understood(given) from error
        if isinstance(given, Mapping | list | tuple) or hasattr(given, "dtype"):
            raise
        raise InputError(f"This {type(given).__name__} was taken for a list of counts or tokens. {error}") from None


def _not_understood(source: Any) -> InputError:
    hint = " Collect it first." if hasattr(type(source), "collect") else ""
    return InputError(f"Cannot read a {type(source).__name__}.{hint} Give a path, an open file, counts or a table.")


def holds_columns(source: Mapping[Any, Any]) -> bool:
    """Whether a dict is a table, column by column, and not a sample under each name."""
    if not all(_is_collection(value) and hasattr(value, "__len__") for value in source.values()):
        return False
    if any(len(getattr(value, "shape", ())) > 1 for value in source.values()):
        return False
    tops = [list(islice(_cells_of(column), 200)) for column in source.values()]
    if any(_is_collection(cell) for top in tops for cell in top):
        return False
    keys = list(map(str, source))
    roles, names = set(map(role_of, keys)) - {Role.UNKNOWN}, set(map(plain, keys))
    are_named = len(roles) > 1 and bool(roles & {Role.TYPE, Role.COUNT})
    are_mixed = len({any(isinstance(cell, str) for cell in top) for top in tops if top}) > 1
    if len(set(map(len, source.values()))) > 1:
        return are_named and are_mixed
    are_sizes = any(names & a and names & b for a, b in ((TIMES_SEEN, TYPES_IN_CLASS), (SAMPLE_SIZE, TYPES_SEEN)))
    has_documents = any(names_documents(key) and _share_of_phrases(top) for key, top in zip(keys, tops, strict=True))
    return are_named or are_mixed or (are_sizes and len(names) == 2) or has_documents


def _cells_of(column: Any) -> Any:
    return column.values() if isinstance(column, Mapping) else column


def _frame_of(columns: Mapping[Any, Any]) -> Any:
    import pandas as pd

    try:
        return pd.DataFrame({key: cells if hasattr(cells, "items") else list(cells) for key, cells in columns.items()})
    except ValueError:
        raise InputError(f"{listing(list(columns))} seem to be columns of a table, but differ in length.") from None


def _share_of_phrases(items: list[Any]) -> float:
    return sum(isinstance(item, str) and len(item.split()) > 1 for item in items) / max(1, len(items))


def _read_strings(items: list[Any], options: ReadOptions, name: str) -> Reading:
    """Documents, or one token each."""
    strings = [item for item in items if not is_missing(item)]
    top = list(map(str, strings[:: 1 + len(strings) // 400]))
    phrases = _share_of_phrases(top)
    if options.format or (names_documents(name) and phrases > 0.1):
        options.honoured.add("tokenizer")
        return RunningText((f"{document}\n" for document in strings), "corpus")
    if all(str(item).strip().isdecimal() for item in strings):
        raise InputError(
            "These are numbers held as strings. If they are counts, convert them to integers. If each is the label of "
            f"one token, give {option('format', 'tokens')}."
        )
    sample = Sample.from_tokens(items, name=name, terms=SPECIES if names_taxa(name) else None)
    are_names = role_of(name) is Role.TYPE or mean(bool(latin_epithet(item)) for item in top) > phrases / 2
    if mean(len(item.split()) for item in top) >= 8 or (phrases > 0.25 and not are_names):
        doubt = Notice("phrases-as-tokens")
        return with_notices(sample, [doubt])
    return sample


def _read_labelled(source: Any, options: ReadOptions, name: str) -> list[Reading] | None:
    """A Series or dict of counts as the table that it would be in a file. A Counter holds only what it counted."""
    if not hasattr(source, "items") or isinstance(source, Counter) or options.format in ("tokens", "spectrum", "inext"):
        return None
    levels = ["" if level is None else str(level) for level in getattr(getattr(source, "index", None), "names", [""])]
    keys = by_value(given := list(source.keys()))
    if len(levels) > 1 and keys:
        labels, counts = keys, whole_numbers(source, "count", lambda i: f"Entry {shown(keys[i])}")
        if set(keys[-1]) == {"All"}:  # The margins of a crosstab or a pivot table.
            labels = [tuple("Total" if part == "All" else part for part in key) for key in keys]
        header = ["type"] * len(levels) if options.format == "counts" else _as_long_form(levels)
    elif any(isinstance(key, str) or is_missing(key) for key in keys) and keys is given:
        labels, counts = [(key,) for key in keys], _counts_in(source)[0]
        header = levels if role_of(levels[0]) in (Role.TYPE, Role.SAMPLE, Role.ID) else ["label"]
    else:
        return None
    rows = [[*header, "count"], *([*map(_label, row), str(n)] for row, n in zip(labels, counts.tolist(), strict=True))]
    originals = Originals(rows[0], lambda j: (label[j] for label in labels))
    return read_rows(Rows(lambda: enumerate(rows), options, name, header_row=True, originals=originals))


def _as_long_form(levels: list[str]) -> list[str]:
    """Names that make the last level the types and the others the samples, unless their own say otherwise."""
    roles = list(map(role_of, levels))
    if Role.TYPE in roles[:-1]:
        wanted = [Role.TYPE if role in (Role.TYPE, Role.DETAIL) else Role.SAMPLE for role in roles]
    else:
        wanted = [*[Role.SAMPLE] * (len(levels) - 1), Role.TYPE]
    return [
        own if role is meant else meant.name.lower() for own, role, meant in zip(levels, roles, wanted, strict=True)
    ]


def _label(value: Any) -> str:
    return "" if is_missing(value) else str(value)


def _read_sparse(source: Any, options: ReadOptions, name: str) -> list[Sample] | None:
    """The samples in a sparse matrix or DataFrame, unless it is narrow enough to be a vector or a spectrum."""
    shape = getattr(source, "shape", ())
    narrow = len(shape) != 2 or min(shape) <= (1 if options.samples else 2)
    if narrow or options.format not in (None, "table", "matrix") or options.column or options.names_columns:
        return None
    if hasattr(source, "tocoo"):
        return sparse_samples(source, options, name)
    if not hasattr(source, "columns") or not all(getattr(dtype, "fill_value", None) == 0 for dtype in source.dtypes):
        return None
    labels = [_labels_of(axis) for axis in source.axes]
    corner = corner_name(*(str(axis.name or "") for axis in source.axes))
    direction = {Role.TYPE: "columns", Role.SAMPLE: "rows"}.get(role_of(corner))
    options.honoured.add("samples")
    direction = options.samples or direction
    if direction:
        labels[direction == "columns"] = source.axes[direction == "columns"].tolist()
    return sparse_samples(source.sparse.to_coo(), replace(options, samples=direction), name, *labels)


def _labels_of(axis: Any) -> list[Any]:
    """None at all where pandas has only numbered the rows or the columns."""
    return [] if type(axis).__name__ == "RangeIndex" and axis.name is None else by_value(axis.tolist())


def _is_collection(value: Any) -> bool:
    if isinstance(value, Sample) or len(getattr(value, "shape", ())) == 2:
        return True
    return hasattr(value, "__iter__") and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _read_entry(key: Any, value: Any, options: ReadOptions) -> list[Reading]:
    try:
        found = counted(read_object(value, options, str(key)), options, str(key))
        has_own_names = len(found) > 1 or (found[0].name != str(key) and not isinstance(value, Sample | list))
        return [replace(one, name=f"{key} / {one.name}" if has_own_names else str(key)) for one in found]
    except InputError as error:
        raise InputError(f"Sample {shown(key)}: {error}") from None


def _read_vector(source: Any, options: ReadOptions, name: str) -> Sample:
    format = options.format
    if format == "tokens":
        return Sample.from_tokens(source, name=name)
    if format == "spectrum":
        return Sample.from_spectrum(source, name=name)
    if format not in (None, "counts", "inext"):
        raise InputError(f"The format {shown(format)} needs a file or a table, not one list of numbers.")
    if format is None and _could_be_a_spectrum(source):
        raise InputError(
            f"The keys are whole numbers, so these could be counts per type ({option('format', 'counts')}) or a "
            f"spectrum, which gives the number of types seen once, twice and so on ({option('format', 'spectrum')}). "
            "Say which."
        )
    counts, names = _counts_in(source)
    if format == "inext" and len(counts):
        found_in, units = checked_incidence(counts[1:], counts[0])
        return counts_sample(found_in, name, "incidence", units, None if names is None else names[1:])
    if options.n_units is not None:
        return Sample.from_incidence(source, options.n_units, name=name)
    return counts_sample(counts, name, "counts", names=names)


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
    objects = [j for j, dtype in enumerate(frame.dtypes) if pd.api.types.is_object_dtype(dtype)]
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
            for j in objects:
                values[:, j] = list(map(str, by_value(values[:, j].tolist())))
            for number, (label, row) in enumerate(
                zip(by_value(list(part.index)), values.tolist(), strict=True), start + 1
            ):
                labels = label if index.nlevels > 1 else [label] if labelled else []
                yield number, [*map(_label, labels), *map(str, row)]

    if frame.empty:
        raise InputError("The DataFrame has no tokens.")

    def values_in(j: int) -> list[Any]:
        column = index.get_level_values(j) if j < len(levels) else frame.iloc[:, j - len(levels)]
        return by_value(column.tolist() if column.dtype == object else column.drop_duplicates().tolist())

    across = _labels_of(frame.columns)
    # Beside a column of names, the index holds only row numbers.
    down = _labels_of(index) if not labelled and frame.shape[1] == frame.select_dtypes("number").shape[1] else []
    originals = Originals(across and [*levels, *across], values_in, down, len(levels))
    return read_rows(Rows(rows, options, name, header_row=True, originals=originals))


def _counts_in(source: Any) -> tuple[np.ndarray, np.ndarray | None]:
    values, names, where = counts_given(source)
    return whole_numbers(values, "count", where), names
