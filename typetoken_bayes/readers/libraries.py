"""The objects of polars, Arrow, xarray, AnnData and biom, told by their attributes so that none is imported."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from typetoken_bayes.data.names import is_missing
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.annotations.carried import Cells, cells_of, cells_of_records
from typetoken_bayes.readers.entries import sparse_entries
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.remarks import with_notices
from typetoken_bayes.readers.tables.grouping import Grouping, labels_table, regrouped
from typetoken_bayes.readers.tables.non_types import types_among


def _has(source: Any, *attributes: str) -> bool:
    """Asked of the class, since a table's attributes may be its columns."""
    return all(hasattr(type(source), name) or name in getattr(source, "__dict__", ()) for name in attributes)


def as_pandas(source: Any) -> Any:
    """Another library's table or column, or a list of records, as a DataFrame or a Series; else `source` itself."""
    is_polars = _has(source, "to_arrow", "null_count")
    is_listed = isinstance(source, list) and source and all(isinstance(row, Mapping) for row in source)
    if not is_polars and not is_listed and not _has(source, "to_pandas"):
        return source
    import pandas as pd

    if is_listed:
        has_labels = any(isinstance(cell, str) for cell in source[0].values())
        return pd.DataFrame(source, dtype=object).convert_dtypes() if has_labels else source
    if not is_polars:
        # An xarray without coordinates is a bare array.
        is_bare = any(dimension not in source.coords for dimension in getattr(source, "dims", ()))
        return source if is_bare or getattr(source, "ndim", 1) > 2 else source.to_pandas()
    # Its own conversion would need Arrow.
    if _has(source, "to_list"):
        return pd.Series(source.to_list(), name=source.name or None)
    return pd.DataFrame(source.to_dict(as_series=False), dtype=object).convert_dtypes()


def pairs_as_frame(source: list[Any]) -> Any:
    """(type, count) pairs as `Counter.most_common` gives them, or (sample, type, count) triples; else None."""
    if not source or not all(isinstance(row, tuple) and len(row) == len(source[0]) > 1 for row in source):
        return None
    import pandas as pd

    if not (names := getattr(source[0], "_fields", None)):
        if len(source[0]) > 3 or not all(isinstance(row[-1], Real) for row in source):
            return None
        # Pairs of numbers could be a spectrum as well, which is asked under the names that R gives them.
        are_numbers = len(source[0]) == 2 and all(isinstance(row[0], Real) for row in source)
        names = ("Var1", "Freq") if are_numbers else ("sample", "type", "count")[-len(source[0]) :]
    return pd.DataFrame(source, columns=list(names))


def metadata_of(source: Any) -> Any:
    """The DataFrame on its samples that an AnnData or a biom.Table carries; None for anything else."""
    if _has(source, "obs", "var_names"):
        return source.obs
    if not _has(source, "matrix_data", "ids"):
        return None
    import pandas as pd

    return pd.DataFrame(list(map(dict, source.metadata() or ())) or None, index=list(source.ids()))


def read_annotated(source: Any, options: ReadOptions, name: str) -> list[Sample] | None:
    """The samples in an AnnData or a biom.Table, which `by` and its like group by their metadata."""
    if (metadata := metadata_of(source)) is None:
        return None
    from scipy.sparse import coo_array

    if _has(source, "obs"):
        layers = {key: layer for key, layer in getattr(source, "layers", {}).items() if key is not None}
        if options.sheet not in (None, *layers) or (options.sheet is None and source.X is None):
            raise InputError(
                f"Name the layer of counts with {option('sheet')}. This AnnData has the layers {list(layers)}."
            )
        matrix, types = source.X if options.sheet is None else layers[options.sheet], list(source.var_names)
        hint = f" {option('sheet')} takes one of the layers {list(layers)}." if layers else ""
        options.honoured.update(("sheet", "samples=rows"))
    else:
        matrix, types, hint = source.matrix_data.T, list(source.ids(axis="observation")), ""
        options.honoured.add("samples=columns")
    try:
        in_memory = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
        types = [label.item() if isinstance(label, np.generic) else label for label in types]
        entries = sparse_entries(coo_array(in_memory), options, "rows", list(metadata.index), types)
    except InputError as error:
        raise InputError(f"{error}{hint}") from None
    known = metadata.rename_axis(metadata.index.name or "index").reset_index(allow_duplicates=True)
    cells = ([("" if is_missing(cell) else str(cell)) for cell in row] for row in known.itertuples(index=False))
    table = labels_table(list(map(str, known.columns)), enumerate(cells, 1), options, name)
    is_type = types_among(list(map(str, types)), "feature", options, table.notices)
    entries = replace(entries, counts=entries.counts * is_type[entries.types])
    if options.regroups:
        samples = regrouped(entries, table, Grouping.of(table, [0] if options.is_survey else []), "matrix")
    else:
        samples = [with_notices(one, table.notices) for one in entries.as_asked(options, name, "matrix")]
    if options.wants_own_taxonomy:
        options.carried.add(samples, _about_types(source, types))
    return samples


def _about_types(source: Any, types: list[Any]) -> Cells:
    if _has(source, "obs"):
        return cells_of(types, dict(source.var.items()))
    return cells_of_records(types, source.metadata(axis="observation") or [None] * len(types))
