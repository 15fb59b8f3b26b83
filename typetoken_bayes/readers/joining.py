"""Which of the metadata's columns names the samples, and so which row is whose."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from unicodedata import normalize

import pandas as pd

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.tables.headers import column_named, plain

# What pandas, R and readr call row numbers that were saved and read again.
_NO_NAME = re.compile(r"|Unnamed: \d+|index|level_0|X|\.\.\.1")
_IDENTIFIES = re.compile(r"(sample ?)?(id|name|no|number|code)|samples?|.* id")


def spelling(name: Any) -> str:
    """A name as it is compared: in composed Unicode, and 7.0 as 7."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", normalize("NFC", str(name).strip()))


def _unpadded(text: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", text)


def samples_named(cells: Iterable[Any], names: Collection[str]) -> list[str | None]:
    """The sample that each cell names. A spreadsheet drops the zeros of 007, and a float that of 1.10."""
    cells = list(cells)
    found = [str(cell) if str(cell) in names else None for cell in cells]

    def value(name: Any) -> Any:
        return float(name) if re.fullmatch(r"\d+\.\d+", str(name)) else name

    for of_name, of_cell in (
        (spelling, spelling),
        (lambda name: _unpadded(spelling(name)),) * 2,
        (value, lambda cell: cell if isinstance(cell, float) else None),
    ):
        keys = {name: of_name(name) for name in set(names) - set(found)}
        counts = Counter(keys.values())
        if left := {key: name for name, key in keys.items() if counts[key] == 1}:
            found = [name or left.get(of_cell(cell)) for name, cell in zip(found, cells, strict=True)]
    return found


@dataclass(frozen=True)
class Key:
    """A column or an index that may name the samples. `samples` has the sample of each row, or None."""

    name: str
    is_index: bool
    cells: list[Any]
    samples: list[str | None]

    @cached_property
    def rows_per_sample(self) -> Counter[str]:
        return Counter(filter(None, self.samples))

    @property
    def n_named(self) -> int:
        return len(self.rows_per_sample)

    @cached_property
    def numbers_rows(self) -> bool:
        """Sorting or filtering a table leaves its row numbers in any order."""
        return bool(_NO_NAME.fullmatch(self.name)) and all(re.fullmatch(r"0|[1-9]\d*", str(c)) for c in self.cells)

    @property
    def is_identifier(self) -> bool:
        return not self.numbers_rows and bool(self.is_index or not self.name or _IDENTIFIES.fullmatch(plain(self.name)))

    @property
    def label(self) -> str:
        """What `sample_column` calls it."""
        return self.name or "index"

    @property
    def description(self) -> str:
        if self.name:
            return f"the {'index' if self.is_index else 'column'} {self.name!r}"
        return "the row numbers" if self.numbers_rows else "the index" if self.is_index else "the row names"


def _keys(table: pd.DataFrame, names: Collection[str], with_index: bool) -> Iterator[Key]:
    def key(name: Any, is_index: bool, cells: list[Any]) -> Key:
        return Key("" if name is None else str(name), is_index, cells, samples_named(cells, names))

    index = table.index
    if index.nlevels > 1:
        # Samples of several levels are named by tuples in a dict, and as "north / 2020" by `read_many`.
        whole = [str(row) if str(row) in names else " / ".join(map(spelling, row)) for row in index]
        yield key(" / ".join(map(str, index.names)) if all(index.names) else None, True, whole)
    if with_index:
        yield from (key(name, True, index.get_level_values(j).tolist()) for j, name in enumerate(index.names))
    yield from (key(name, False, column.tolist()) for name, column in table.items())


def key_of(
    table: pd.DataFrame, names: Collection[str], with_index: bool, wanted: str | None, predictors: Collection[str]
) -> Key:
    """The one that is `wanted`, or else the only one that can be meant. `predictors` have effects in the formula."""
    keys = list(_keys(table, names, with_index))
    if wanted is not None:
        keys.sort(key=lambda key: key.is_index or not key.name)
        keys = [keys[column_named(normalize("NFC", str(wanted)), [key.label for key in keys])]]
    if not any(key.n_named for key in keys):
        likeliest = max(keys, key=lambda key: key.is_identifier)
        raise InputError(
            f"No sample is named in the metadata. The samples are {listing(list(names), 3)}, "
            f"and the metadata have {listing(list(map(str, likeliest.cells)), 3)} in {likeliest.description}."
        )
    best, *others = _contenders(keys, predictors)
    for other in others:
        if any(theirs not in (None, ours) for ours, theirs in zip(best.samples, other.samples, strict=True)):
            raise InputError(
                f"Both {best.description} and {other.description} of the metadata could name the samples, and they "
                f"disagree. Say which with {option('sample_column', best.label)} or "
                f"{option('sample_column', other.label)}."
            )
    if repeated := [name for name, rows in best.rows_per_sample.items() if rows > 1]:
        raise InputError(f"The metadata have more than one row for {listing(repeated)} in {best.description}.")
    return best


def _contenders(keys: list[Key], predictors: Collection[str]) -> list[Key]:
    """Best first. Where samples are numbered, an age or a dose names some of them by chance."""
    most = max(key.n_named for key in keys)

    def contends(key: Key) -> bool:
        once = list(key.rows_per_sample.values()).count(1)
        beside_row_numbers = all(other.numbers_rows for other in keys if other.n_named == most)
        is_sole_name = beside_row_numbers and key.is_identifier and 0 < once == key.n_named
        return key.n_named == most or once > most / 2 or is_sole_name

    keys = sorted(filter(contends, keys), key=lambda key: (-key.n_named, key.numbers_rows, not key.is_identifier))
    if any(key.is_identifier for key in keys):
        keys = [key for key in keys if not key.numbers_rows]
    elif not keys[0].numbers_rows and keys[0].name not in predictors:
        # Row numbers in another order may have been set on purpose, so those stay to disagree.
        keys = [key for key in keys if not (key.numbers_rows and key.cells == sorted(key.cells, key=int))]
    if keys[0].is_identifier:
        keys = [key for key in keys if key.is_identifier or key.n_named == keys[0].n_named]
    return keys
