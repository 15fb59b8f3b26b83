"""The list of formats. It imports none of them, so that the command's help comes at once."""

from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from typing import Any


class Level(Enum):
    """What a format's `recognise` and `read` are given."""

    # A `SourceFile` that its first bytes give away, whatever format was asked for.
    BYTES = auto()
    # A `SourceFile` of text.
    LINES = auto()
    # The `Rows` of a file, a sheet or a DataFrame, in the layout of one program.
    ROWS = auto()
    # A `Table`: such rows, once the header and the body have been found.
    TABLE = auto()


@dataclass(frozen=True)
class Format:
    """A format, and its module in `readers.formats`.

    `options` are those that have an effect on it; ``samples=rows`` allows that value alone. `suffixes` settle the
    layout of a table. `kind` is the broader format that may be asked for in place of one told by its bytes.
    """

    name: str
    module: str
    level: Level
    options: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    suffixes: tuple[str, ...] = ()
    kind: str | None = None

    @property
    def reader(self) -> Any:
        return import_module(f"typetoken_bayes.readers.formats.{self.module}")


GROUPING = ("by", "unit_by", "sort_by")
_TEXT = ("tokenizer",)
_NUMBERS = ("thousands",)
_COLUMN = ("column", *_NUMBERS)

# Within a level, the first format to recognise a source reads it.
FORMATS = (
    Format("xlsx", "general.xlsx", Level.BYTES, ("sheet",), kind="table"),
    Format("xls", "general.xls", Level.BYTES, ("sheet",), kind="table"),
    Format("ods", "general.ods", Level.BYTES, ("sheet",), kind="table"),
    Format("docx", "language.docx", Level.BYTES, _TEXT, kind="text"),
    Format("epub", "language.epub", Level.BYTES, _TEXT, kind="text"),
    Format("biom", "microbiome.biom", Level.BYTES, ("samples=columns",), kind="matrix"),
    Format("qza", "microbiome.qza", Level.BYTES, ("samples=columns",), ("qiime",), kind="matrix"),
    Format("dwca", "ecology.darwin_core_archive", Level.BYTES, ("encoding",), kind="table"),
    Format("rds", "general.r_data", Level.BYTES, ("sheet", "encoding"), ("rda", "rdata"), kind="table"),
    Format("chat", "language.chat", Level.LINES, (*_TEXT, *GROUPING, "speaker", "column"), ("cha", "childes")),
    Format("subtitles", "language.subtitles", Level.LINES, _TEXT, ("srt", "vtt", "webvtt", "sbv")),
    Format("ass", "language.substation", Level.LINES, _TEXT, ("ssa",)),
    Format("conllu", "language.conllu", Level.LINES, (*_TEXT, *GROUPING, "column"), ("conll", "conll-u")),
    Format("tei", "language.tei", Level.LINES, _TEXT),
    Format("vertical", "language.vertical", Level.LINES, (*_TEXT, "column"), ("vrt",)),
    Format("markdown", "language.markdown", Level.LINES, _TEXT, ("md",)),
    Format("html", "language.html", Level.LINES, _TEXT),
    Format("xml", "language.xml", Level.LINES, _TEXT),
    Format("ngrams", "language.ngrams", Level.LINES),
    Format("picard", "sequencing.picard", Level.LINES),
    Format("count-table", "microbiome.mothur_count_table", Level.LINES, ("samples=columns",), ("count_table",)),
    Format("rabund", "microbiome.rabund", Level.LINES, ("samples=rows",)),
    Format("sabund", "microbiome.sabund", Level.LINES, ("samples=rows",)),
    Format("estimates", "ecology.estimates", Level.LINES, _NUMBERS),
    Format("mtx", "general.matrix_market", Level.LINES),
    Format("uniq-c", "general.uniq_c", Level.LINES, aliases=("uniq",)),
    Format("table", "general.delimited", Level.LINES, aliases=("csv", "tsv", "xlsx")),
    Format("text", "language.text", Level.LINES, _TEXT, ("txt",)),
    Format("kreports", "microbiome.kraken_combined", Level.ROWS, (*_NUMBERS, "rank", "samples=columns")),
    Format("kraken", "microbiome.kraken", Level.ROWS, (*_COLUMN, "rank")),
    Format("bracken", "microbiome.bracken", Level.ROWS, (*_COLUMN, "rank", "samples=columns")),
    Format("tax-summary", "microbiome.mothur_taxonomy", Level.ROWS, (*_NUMBERS, "rank", "samples=columns")),
    Format("kmers", "sequencing.kmer_histogram", Level.ROWS, _NUMBERS, ("histo",)),
    Format("10x", "sequencing.cell_ranger", Level.ROWS),
    Format("airr", "sequencing.airr", Level.ROWS, _COLUMN),
    Format("clonotypes", "sequencing.clonotypes", Level.ROWS, _COLUMN, ("immunarch", "mixcr")),
    Format("ebird", "ecology.ebird", Level.ROWS, _NUMBERS),
    Format("darwin-core", "ecology.darwin_core", Level.ROWS, (*_NUMBERS, "rank"), ("gbif", "dwc")),
    Format("corpus", "language.document_column", Level.ROWS, (*_TEXT, *GROUPING, "column")),
    Format("mothur", "microbiome.mothur_shared", Level.TABLE, (*_NUMBERS, "samples=rows"), ("shared",), (".shared",)),
    Format("dada2", "microbiome.dada2", Level.TABLE, (*_NUMBERS, "samples")),
    Format("inext", "ecology.inext", Level.TABLE, (*_NUMBERS, "samples"), ("spader",)),
    Format("growth", "general.growth", Level.TABLE, _NUMBERS, ("vgc",), (".vgc",)),
    Format("pairs", "general.pairs", Level.TABLE, _NUMBERS),
    Format(
        "spectrum",
        "general.spectrum",
        Level.TABLE,
        _NUMBERS,
        ("spc", "hist", "histogram", "preseq"),
        (".spc", ".hist", ".histo"),
    ),
    Format("counts", "general.types", Level.TABLE, (), ("tfl", "antconc"), (".tfl",)),
    Format("matrix", "general.types", Level.TABLE, (), ("wide", "biom")),
    Format("long", "general.types", Level.TABLE),
    Format("tokens", "general.types", Level.TABLE),
)
# An alias comes before a name: "biom" and "xlsx" also stand for the same tables saved as text.
_BY_NAME = {format.name: format for format in FORMATS} | {name: format for format in FORMATS for name in format.aliases}


def format_named(name: str | None) -> Format | None:
    return _BY_NAME.get(str(name).lower().lstrip("."))


def formats_at(level: Level) -> list[Format]:
    return [format for format in FORMATS if format.level is level]


def formats_with(option: str) -> list[str]:
    """The names of the formats on which `option` has an effect."""
    return [format.name for format in FORMATS if option in format.options]


def format_listing() -> str:
    """The formats' names, field by field, for the help and for errors."""
    fields: dict[str, list[str]] = {"general": []}
    for format in FORMATS:
        fields.setdefault(format.module.partition(".")[0], []).append(format.name)
    return "; ".join(f"{', '.join(sorted(names))} ({field})" for field, names in fields.items())
