"""What the user has said about a source."""

import os
import re
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from typetoken_bayes.data.tokenizers import Tokenizer, describe_tokenizer
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.annotations.carried import Carried
from typetoken_bayes.readers.registry import GROUPING, format_listing, format_named, formats_with
from typetoken_bayes.readers.tables.headers import column_named, plain, several_columns
from typetoken_bayes.readers.tables.taxa import RANK_CODES, RANKS
from typetoken_bayes.terms import Terms

# These are held against the samples that come out, whatever the format.
_FOR_EVERY_FORMAT = ("format", "sample", "incidence", "n_units", "ordered", "terms", "denoised", "tree", "taxonomy")
_APPLIES_TO = {
    "tokenizer": "running text",
    "thousands": "tables of counts",
    "encoding": "files of text",
    "rank": "tables of taxa",
    "column": "tables whose counts or text stand in one column",
    "samples": "a matrix that could be read either way",
    "type_columns": "tables in a text file, a workbook, an R file or a DataFrame",
    **dict.fromkeys(GROUPING, "tables with a row for each record or sample, treebanks and transcripts"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read`, checked. `format` becomes the format's own name, whichever alias was given.

    Those that name columns become tuples of text, but for one `column` alone.
    """

    tokenizer: Tokenizer = "words"
    format: str | None = None
    samples: str | None = None
    sample: str | None = None
    speaker: str | None = None
    incidence: bool = False
    n_units: int | None = None
    column: Any = None
    sheet: str | None = None
    thousands: str | None = None
    encoding: str | None = None
    rank: str | None = None
    type_columns: Any = None
    by: Any = None
    unit_by: Any = None
    sort_by: Any = None
    ordered: bool = False
    terms: Any = None
    denoised: bool | None = None
    tree: Any = None
    taxonomy: Any = None

    def __post_init__(self) -> None:
        describe_tokenizer(self.tokenizer)
        named = format_named(self.format)
        if named is None and self.format not in (None, "auto"):
            raise InputError(f"Unknown format {shown(self.format)}; choose from {format_listing()}.")
        object.__setattr__(self, "format", named.name if named else None)
        if self.samples not in (None, "rows", "columns"):
            raise InputError(f"samples must be 'rows' or 'columns'; got {shown(self.samples)}.")
        if self.thousands not in (None, ".", ",", "none"):
            raise InputError(f"thousands must be '.', ',' or 'none'; got {shown(self.thousands)}.")
        if self.rank is not None:
            rank = {code.lower(): rank for rank, code in RANK_CODES.items()}.get(str(self.rank).lower(), self.rank)
            if str(rank).lower() not in (*RANKS, "all"):
                raise InputError(f"rank must be one of {', '.join(RANKS)} or all; got {shown(self.rank)}.")
            object.__setattr__(self, "rank", str(rank).lower())
        if self.rank == "all" and self.taxonomy is not None:
            raise InputError(f"{option('taxonomy')} merges the types at one rank, so the rank cannot be all.")
        if not isinstance(self.speaker, str | None):
            raise InputError(f"speaker must be a code such as 'CHI' or 'CHI,MOT'; got {shown(self.speaker)}.")
        if self.terms is not None:
            object.__setattr__(self, "terms", Terms.of(self.terms))
        if self.ordered not in (True, False):
            raise InputError(f"ordered must be True or False; got {shown(self.ordered)}.")
        for keyword in ("type_columns", *GROUPING):
            names = _as_names(keyword, getattr(self, keyword))
            if names == () and keyword != "by":
                raise InputError(f"{keyword} must name at least one column.")
            object.__setattr__(self, keyword, names)
        if (names := _as_names("column", self.column)) is not None:
            object.__setattr__(self, "column", names if len(names) > 1 else "".join(names))
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"Unknown encoding {shown(self.encoding)}; try utf-8 or cp1252.") from None

    @property
    def is_survey(self) -> bool:
        return self.has_units or self.n_units is not None

    @property
    def has_units(self) -> bool:
        """Whether the source lists the units of a survey, so that any amount above zero is a presence."""
        return bool(self.incidence or self.unit_by)

    @property
    def regroups(self) -> bool:
        return any(getattr(self, keyword) is not None for keyword in GROUPING)

    @property
    def names_columns(self) -> bool:
        return bool(self.type_columns or self.by or self.unit_by or self.sort_by)

    @property
    def column_names(self) -> set[str]:
        """What the options may mean for the names of columns, in their `plain` form. Numbers are left out."""
        given = [name for keyword in ("type_columns", *GROUPING) for name in getattr(self, keyword) or ()]
        parts = {plain(part) for name in given for part in (name, *re.split("[,:]", name))}
        return {part for part in parts if part and not part.isdecimal()}

    @property
    def taxonomy_column(self) -> str | None:
        """Text that names no file is taken for the name of a column."""
        if not isinstance(self.taxonomy, str):
            return None
        path = os.path.expanduser(self.taxonomy)
        return self.taxonomy if os.path.isdir(path) or not os.path.exists(path) else None

    @property
    def wants_own_taxonomy(self) -> bool:
        return self.rank not in (None, "all") or self.taxonomy_column is not None

    @cached_property
    def carried(self) -> Carried:
        """The taxonomies that the sources have held so far."""
        return Carried()

    def column_in(self, header: list[str]) -> int | None:
        """The one column that `column` names, by its header or its number."""
        if isinstance(self.column, tuple):
            raise several_columns(option("column"))
        return None if self.column is None else column_named(self.column, header)

    @cached_property
    def honoured(self) -> set[str]:
        """The options that have had an effect so far. Each format that is read adds its own."""
        return set(_FOR_EVERY_FORMAT)

    def refuse_ignored(self, read_as: str) -> None:
        for field in fields(self):
            name = field.name
            value = getattr(self, name)
            if name not in self.honoured and value != field.default and f"{name}={value}" not in self.honoured:
                applies_to = _APPLIES_TO.get(name) or f"the formats {', '.join(formats_with(name))}"
                raise InputError(
                    f"{option(name)} has no effect on what was read as {read_as}. It applies to {applies_to}."
                )


def _as_names(keyword: str, given: Any) -> tuple[str, ...] | None:
    if given is None:
        return None
    if hasattr(given, "items") or isinstance(given, bool | bytes | slice) or callable(given):
        raise InputError(
            f"{keyword} must be the name of a column, a list of names or a range such as 'sp1:sp40', "
            f"not a {type(given).__name__}. To group samples by values from another table, use pool."
        )
    names = given if hasattr(given, "__iter__") and not isinstance(given, str) else [given]
    return tuple(filter(None, map(str, names)))


@dataclass(frozen=True)
class CellsOnly(ReadOptions):
    """Asks for the cells of each table as they stand, and for no samples. Of a phyloseq object it asks for `slot`."""

    slot: str = "sam_data"

    @cached_property
    def tables(self) -> list[tuple[list[list[str]], str]]:
        """Each table's rows, and its delimiter."""
        return []
