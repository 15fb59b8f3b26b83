"""What the user has said about a source."""

from dataclasses import dataclass, fields
from functools import cached_property

from typetoken_bayes.data.tokenizers import Tokenizer, describe_tokenizer
from typetoken_bayes.data.validation import shown
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.registry import format_listing, format_named, formats_with
from typetoken_bayes.readers.tables.taxa import RANK_CODES, RANKS

# These are held against the samples that come out, whatever the format.
_FOR_EVERY_FORMAT = ("format", "sample", "incidence", "n_units")
_APPLIES_TO = {
    "tokenizer": "running text",
    "thousands": "tables of counts",
    "encoding": "files of text",
    "rank": "tables of taxa at several ranks, such as Kraken's reports",
    "column": "tables whose counts or text stand in one column",
    "samples": "a matrix that could be read either way",
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read`, checked. `format` becomes the format's own name, whichever alias was given."""

    tokenizer: Tokenizer = "words"
    format: str | None = None
    samples: str | None = None
    sample: str | None = None
    speaker: str | None = None
    incidence: bool = False
    n_units: int | None = None
    column: str | None = None
    sheet: str | None = None
    thousands: str | None = None
    encoding: str | None = None
    rank: str | None = None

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
        if not isinstance(self.speaker, str | None):
            raise InputError(f"speaker must be a code such as 'CHI' or 'CHI,MOT'; got {shown(self.speaker)}.")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"Unknown encoding {shown(self.encoding)}; try utf-8 or cp1252.") from None

    @property
    def is_survey(self) -> bool:
        return self.incidence or self.n_units is not None

    @cached_property
    def honoured(self) -> set[str]:
        """The options that have had an effect so far. Each format that is read adds its own."""
        return set(_FOR_EVERY_FORMAT)

    def refuse_ignored(self, read_as: str) -> None:
        for option in fields(self):
            name, value = option.name, getattr(self, option.name)
            if value != option.default and not {name, f"{name}={value}"} & self.honoured:
                applies_to = _APPLIES_TO.get(name) or f"the formats {', '.join(formats_with(name))}"
                raise InputError(f"--{name} has no effect on what was read as {read_as}. It applies to {applies_to}.")


@dataclass(frozen=True)
class CellsOnly(ReadOptions):
    """Asks for the cells of each table as they stand, and for no samples."""

    @cached_property
    def tables(self) -> list[tuple[list[list[str]], str]]:
        """Each table's rows, and its delimiter."""
        return []
