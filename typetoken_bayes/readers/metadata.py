"""What is known about each sample, from any table that can be read. Cells stay text or become numbers."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.opening.paths import files_in, label_of, names_a_file
from typetoken_bayes.readers.opening.source_file import opened
from typetoken_bayes.readers.read_options import CellsOnly
from typetoken_bayes.readers.recognition import read_file
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.numbers import BLANK, MISSING, NUMBER, kind_of, thousands_mark, value_of

# The only rows of QIIME's that start with # and are no comments.
_ID_HEADER, _TYPES_ROW = re.compile(r"#\s?(sample|otu)[ _]?id", re.IGNORECASE), "#q2:types"
_NOT_GIVEN = ("not applicable", "not collected", "not provided", "missing", "restricted access")


def read_metadata(source: Any, names: Collection[str], code_page: str | None = None) -> tuple[pd.DataFrame, list[str]]:
    """The table and its warnings. It is indexed by its index or else the column that holds most of the `names`.

    A file that is not Unicode is read in `code_page`.
    """
    if isinstance(source, pd.DataFrame):
        return _indexed(source, names), []
    if not names_a_file(source):
        raise InputError(f"data must be a DataFrame indexed by sample name, or a file, not a {type(source).__name__}.")
    file, *others = files_in(source, among_others=False)
    if others or file.in_folder:
        raise InputError(f"{label_of(source)}: The metadata must be one file, not a folder.")
    options = CellsOnly(format="table", encoding=code_page)
    with opened(file.source, file.label, None) as contents:
        contents.code_page = code_page
        read_file(contents, options)
        if not options.tables:
            raise InputError("The file of metadata is empty. It needs column names, and a row for each sample.")
        rows, delimiter = max(options.tables, key=lambda table: sum(cell in names for row in table[0] for cell in row))
        guessed = [
            f"The metadata are not UTF-8, and were read as {contents.encoding}. If that is wrong, save them as UTF-8."
            for warning in contents.warnings
            if "UTF-8" in warning
        ]
        return _from_cells(rows, delimiter, names), guessed


def _from_cells(rows: list[list[str]], delimiter: str, names: Collection[str]) -> pd.DataFrame:
    def is_remark(row: list[str]) -> bool:
        return row[0].startswith("#") and row[0] not in names and not _ID_HEADER.fullmatch(row[0])

    declared = next((row for row in rows if row[0].lower() == _TYPES_ROW), [])
    filled = [row for row in rows if not is_remark(row)]
    # A title above the header fills one cell.
    start = next(
        (index for index, row in enumerate(filled) if sum(map(bool, row)) > 1 or len(row) > 1 > len(row[0])), 0
    )
    if len(filled) < start + 2:
        raise InputError("The metadata need a row of column names, and then a row for each sample.")
    header, *body = filled[start:]
    if all(len(row) == len(header) + 1 for row in body) and any(row[-1] for row in body):
        header = ["", *header]  # R leaves the column of row names without a name.
    if ragged := [row[0] for row in body if any(row[len(header) :])]:
        raise InputError(f"The row of {listing(ragged, 3)} has more cells than there are column names.")
    text = pd.DataFrame([(row + [""] * len(header))[: len(header)] for row in body], columns=header, dtype=object)
    kinds = dict(zip(header[1:], map(str.lower, declared[1:]), strict=False))
    table = _indexed(text, names, by_index=False)
    # Of other rows only the names matter, and a row of units must not turn a column of numbers into categories.
    table.loc[[name not in names for name in table.index]] = ""
    columns = {name: _typed(table[name].tolist(), kinds.get(name, ""), name, delimiter) for name in table}
    return pd.DataFrame(columns, index=table.index)


def _typed(cells: list[str], declared: str, name: str, delimiter: str) -> list[Any]:
    absent = [kind_of(cell) == BLANK or cell.lower() in _NOT_GIVEN or _marks_a_gap(cell) for cell in cells]
    given = [cell for cell, gap in zip(cells, absent, strict=True) if not gap]
    words = [cell for cell in given if kind_of(cell) != NUMBER]
    if declared == "numeric" and words:
        raise InputError(f"The column {name!r} is declared numeric, but it holds {listing(words, 3)}.")
    mark = None if declared == "categorical" or words else thousands_mark(given, delimiter)
    if mark is None or np.isnan([value_of(cell, mark) for cell in given]).any():
        return [None if gap else cell for cell, gap in zip(cells, absent, strict=True)]
    return [np.nan if gap else value_of(cell, mark) for cell, gap in zip(cells, absent, strict=True)]


def _marks_a_gap(cell: str) -> bool:
    # "none" and "-" may well be a treatment.
    return kind_of(cell) == MISSING and cell.lower() not in ("none", "-")


def _indexed(table: pd.DataFrame, names: Collection[str], by_index: bool = True) -> pd.DataFrame:
    table = table.set_axis([str(name) for name in table.columns], axis=1)
    if repeated := [name for name, count in Counter(table.columns).items() if count > 1 and name]:
        raise InputError(f"The metadata have more than one column called {listing(repeated)}.")
    keys = [table.index.map(str)] * by_index + [table.iloc[:, j].map(str) for j in range(table.shape[1])]
    key = max(keys, key=lambda values: len(set(values) & set(names)))
    if not set(key) & set(names):
        raise InputError(
            f"No sample is named in the metadata. The samples are {listing(list(names), 3)}, "
            f"and the metadata's rows are {listing(list(keys[0]), 3)}."
        )
    if repeated := [name for name, count in Counter(key).items() if count > 1 and name in names]:
        raise InputError(f"The metadata have more than one row for {listing(repeated)}.")
    return table.set_axis(list(key)).loc[:, table.columns != ""]
