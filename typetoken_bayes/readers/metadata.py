"""What is known about each sample, from any table that can be read. Cells stay text or become numbers."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, zip_longest
from os import PathLike
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from typetoken_bayes.data.names import name_array, usual_spellings
from typetoken_bayes.data.sample import Sample, fields_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.joining import Key, key_of, samples_named, spelling
from typetoken_bayes.readers.libraries import as_pandas, metadata_of
from typetoken_bayes.readers.opening.paths import files_in, label_of, names_a_file
from typetoken_bayes.readers.opening.source_file import opened
from typetoken_bayes.readers.read_options import CellsOnly
from typetoken_bayes.readers.recognition import read_file
from typetoken_bayes.readers.tables.headers import is_known
from typetoken_bayes.readers.tables.numbers import BLANK, MISSING, NUMBER, kind_of, thousands_mark, value_of

# The only rows of QIIME's that start with # and are no comments.
_ID_HEADER, _TYPES_ROW = re.compile(r"#\s?(sample|otu)[ _]?id", re.IGNORECASE), "#q2:types"
_NOT_GIVEN = ("not applicable", "not collected", "not provided", "missing", "restricted access")
_EITHER_WAY = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
# These stay labels, though they may look like numbers.
_NAMING_FIELDS = ["file", "document", "speaker", "child", "group"]


@dataclass(frozen=True)
class Request:
    """What a study asks of its metadata. Of the formula's `variables`, `labels` only ever stand for categories."""

    variables: Collection[str] = ()
    labels: Collection[str] = ()
    sample_column: str | None = None
    code_page: str | None = None


def read_metadata(source: Any, names: Collection[str], request: Request) -> tuple[pd.DataFrame, Key, list[Notice]]:
    """The table, indexed by the samples' `names`; what gave those names; and warnings."""
    table, key, warnings = _as_written(source, names, request)
    for name in table:
        if name not in request.variables or name == key.name or not (respelled := _slips_in(table[name])):
            continue
        column = table[name]
        table[name] = [respelled.get(level, level) for level in column]
        if isinstance(column.dtype, pd.CategoricalDtype):
            table[name] = table[name].astype(column.cat.remove_categories(list(respelled)).dtype)
        slip, level = next(iter(respelled.items()))
        warnings.append(Notice("levels-merged", name=name, slip=slip, level=level))
    return table, key, warnings


def _slips_in(column: pd.Series) -> dict[str, str]:
    """The levels that are other spellings of a commoner one, each with that one."""
    frequencies = Counter(cell for cell in column if isinstance(cell, str))
    levels = name_array(level for level, _ in frequencies.most_common())
    usual = levels[usual_spellings(levels)]
    # A variable that has nothing else to vary in means its spellings to differ.
    if len(set(usual)) == 1:
        return {}
    return {level: meant for level, meant in zip(levels, usual, strict=True) if level != meant}


def _as_written(source: Any, names: Collection[str], request: Request) -> tuple[pd.DataFrame, Key, list[Notice]]:
    carried = metadata_of(source)
    source = as_pandas(source) if carried is None else carried
    if isinstance(source, pd.DataFrame):
        table, key = _joined(source, names, request, with_index=True)
        levels = {name: source.index.get_level_values(j) for j, name in enumerate(source.index.names) if name}
        columns = {_composed(str(name)): _tidy(column) for name, column in chain(levels.items(), table.items())}
        return pd.DataFrame(columns).set_axis(table.index) if columns else table, key, []
    if not names_a_file(source):
        raise InputError(f"data must be a DataFrame indexed by sample name, or a file, not a {type(source).__name__}.")
    file, *others = files_in(source, among_others=False)
    if others or file.in_folder:
        raise InputError(f"{label_of(source)}: The metadata must be one file, not a folder.")
    options = CellsOnly(format="table", encoding=request.code_page)
    with opened(file.source, file.label, None) as contents:
        contents.code_page = request.code_page
        read_file(contents, options)
        if not options.tables:
            raise InputError("The file of metadata is empty. It needs column names, and a row for each sample.")
        warnings = [Notice("metadata-encoding", encoding=contents.encoding)] if contents.is_encoding_in_doubt else []

    def merit(table: tuple[list[list[str]], str]) -> tuple[int, int, int]:
        """The right sheet and delimiter name the most samples and variables, and give the most rows of one width."""
        widths = Counter(len(row) for row in table[0] if len(row) > 1)
        n_variables = len(set(request.variables).intersection(chain(*table[0][:10])))
        return len(set(_row_names(table[0], names)) - {None}), n_variables, max(widths.values(), default=0)

    return *_from_cells(*max(options.tables, key=merit), names, request, warnings), warnings


def table_of_fields(samples: Mapping[Any, Sample]) -> pd.DataFrame:
    """What the samples carry from their files, with numbers in each column that holds nothing else."""
    rows = [{key: value or None for key, value in fields_of(sample).items()} for sample in samples.values()]
    table = pd.DataFrame(rows, index=pd.Index(list(samples), name="sample", tupleize_cols=False))
    for name in table.columns.difference(_NAMING_FIELDS):
        with suppress(ValueError):
            table[name] = pd.to_numeric(table[name])
    return table


def own_metadata(source: Any, samples: Mapping[Any, Sample]) -> Any:
    """`source` itself, if it is of a kind that carries metadata, or else what its `samples` carry."""
    path = label_of(source).lower() if isinstance(source, str | PathLike) else ""
    if path.endswith((".rds", ".rda", ".rdata")) or metadata_of(source) is not None:
        return source
    if not any(map(fields_of, samples.values())):
        raise InputError(
            f"Give the metadata as {option('data')}. Only CHAT transcripts and phyloseq, AnnData and biom objects "
            "carry their own."
        )
    return table_of_fields(samples)


def _composed(cell: Any) -> Any:
    return normalize("NFC", cell) if isinstance(cell, str) else float(cell) if isinstance(cell, Decimal) else cell


def _tidy(column: Any) -> pd.Series:
    """NumPy's numbers, categories, or plain objects, whatever library held them."""
    if isinstance(column.dtype, np.dtype) and column.dtype != object:
        return pd.Series(column.to_numpy())
    cells = pd.Series([None if cell is pd.NA else _composed(cell) for cell in column.tolist()], dtype=object)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return cells.astype(pd.CategoricalDtype(list(dict.fromkeys(map(_composed, column.dtype.categories)))))
    return cells


def _row_names(rows: list[list[str]], names: Collection[str]) -> list[str | None]:
    """Each row's sample, going by the column that names the most."""
    columns = (samples_named(column, names) for column in zip_longest(*rows, fillvalue=""))
    return max(columns, key=lambda found: len(set(found) - {None}), default=[])


def _header_among(rows: list[list[str]], names: Collection[str], request: Request) -> int:
    """Titles may stand above it, and units or the rows of other samples below."""
    named = [i for i, name in enumerate(_row_names(rows, names)) if name]
    # R leaves the column of row names without a name.
    enough = max(2, sum(map(bool, rows[named[-1] if named else -1])) - 1)

    def merit(i: int) -> tuple[int, ...]:
        asked = len({*request.variables, request.sample_column}.intersection(rows[i]))
        return asked, min(sum(map(bool, rows[i])), enough), any(map(is_known, rows[i])), i if asked else -i

    # A title may hold a sample's number by chance.
    return max((i for i in range(named[:2][-1] if named else len(rows)) if i not in named), key=merit, default=0)


def _from_cells(
    rows: list[list[str]], delimiter: str, names: Collection[str], request: Request, warnings: list[Notice]
) -> tuple[pd.DataFrame, Key]:
    def is_remark(row: list[str]) -> bool:
        return row[0].startswith("#") and row[0] not in names and not _ID_HEADER.fullmatch(row[0])

    declared = next((row for row in rows if row[0].lower() == _TYPES_ROW), [])
    filled = [list(map(_composed, row)) for row in rows if not is_remark(row)]
    if not filled or len(filled := filled[_header_among(filled, names, request) :]) < 2:
        raise InputError("The metadata need a row of column names, and then a row for each sample.")
    header, *body = filled
    if all(len(row) == len(header) + 1 for row in body) and any(row[-1] for row in body):
        header = ["", *header]
    if ragged := [row[0] for row in body if any(row[len(header) :])]:
        raise InputError(f"The row of {listing(ragged, 3)} has more cells than there are column names.")
    text = pd.DataFrame([(row + [""] * len(header))[: len(header)] for row in body], columns=header, dtype=object)
    kinds = dict(zip(header[1:], map(str.lower, declared[1:]), strict=False))
    table, key = _joined(text, names, request, with_index=False)
    # Of other rows only the names matter, and a row of units must not turn a column of numbers into categories.
    table.loc[[name is None for name in key.samples]] = ""
    numbers = (cell for cell in set(chain(*body)) if kind_of(cell) == NUMBER and not _EITHER_WAY.fullmatch(cell))
    decimals = {found[1] for cell in numbers if (found := re.fullmatch(r"[^.,]*([.,])\d+", cell))}
    if delimiter == ";" or (delimiter != "," and decimals == {","}):
        decimals.add(",")
    else:
        decimals = {"."}
    columns = {}
    for name in table:
        cells = [None if _is_gap(cell) else cell for cell in table[name]]
        given = list(dict.fromkeys(filter(None, cells)))
        values, doubt = _values(given, kinds.get(name, ""), name, decimals)
        # Plots 1.1 and 1.10 are one number, and so are identifiers that differ in their twentieth digit.
        if values is None or (name in request.labels and len(set(values)) < len(set(map(spelling, given)))):
            columns[name] = cells
            continue
        value_in = dict(zip(given, values, strict=True))
        columns[name] = [value_in.get(cell, np.nan) for cell in cells]
        if doubt and delimiter != "," and name in request.variables and name not in request.labels:
            warnings.append(doubt)
    return pd.DataFrame(columns, index=table.index), key


def _values(cells: list[str], declared: str, name: str, decimals: set[str]) -> tuple[list[float] | None, Notice | None]:
    """A column's numbers, if it holds numbers, and any doubt. `decimals` are the file's decimal marks."""
    words = [cell for cell in cells if kind_of(cell) != NUMBER]
    if declared == "numeric" and words:
        raise InputError(f"The column {name!r} is declared numeric, but it holds {listing(words, 3)}.")
    if declared == "categorical" or words:
        return None, None
    mark, doubt = thousands_mark(cells, "") or "none", None
    marked = [cell for cell in cells if "." in cell or "," in cell]
    if all(map(_EITHER_WAY.fullmatch, marked)) and len(marks := {cell[-4] for cell in marked}) == 1:
        mark = "none" if marks <= decimals else marks.pop()
        if mark != "none":
            doubt = Notice("metadata-thousands", name=name, cell=marked[0], value=value_of(marked[0], mark))
    values = [value_of(cell, mark) for cell in cells]
    return None if np.isnan(values).any() else values, doubt


def _is_gap(cell: str) -> bool:
    # "none" and "-" may well be a treatment.
    return (kind_of(cell) in (BLANK, MISSING) and cell.lower() not in ("none", "-")) or cell.lower() in _NOT_GIVEN


def _joined(
    table: pd.DataFrame, names: Collection[str], request: Request, with_index: bool
) -> tuple[pd.DataFrame, Key]:
    table = table.set_axis([_composed(str(name)) for name in table.columns], axis=1)
    if repeated := [name for name, count in Counter(table.columns).items() if count > 1 and name]:
        raise InputError(f"The metadata have more than one column called {listing(repeated)}.")
    key = key_of(table, names, with_index, request.sample_column, set(request.variables) - set(request.labels))
    index = [name or str(cell) for name, cell in zip(key.samples, key.cells, strict=True)]
    return table.set_axis(index).loc[:, table.columns != ""], key
