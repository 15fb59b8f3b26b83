"""Finds the format of a file or of a table in the registry, and has it read."""

from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.registry import Format, Level, format_named, formats_at
from typetoken_bayes.readers.remarks import with_remarks
from typetoken_bayes.readers.tables.columns import no_count_column
from typetoken_bayes.readers.tables.number_pairs import bare_pair
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.table import Table

_TABULAR = (Level.ROWS, Level.TABLE)


def _first(level: Level, *source: Any) -> Format | None:
    return next((format for format in formats_at(level) if format.reader.recognise(*source)), None)


def read_file(file: SourceFile, options: ReadOptions) -> list[Reading]:
    format = _format_of_bytes(file, options) or _format_of_lines(file, options)
    if options.speaker is not None and "speaker" not in format.options:
        raise InputError("--speaker applies only to CHAT transcripts (.cha).")
    options.honoured.update(format.options, ["encoding"] * (format.level is Level.LINES))
    return [with_remarks(reading, file.notes, file.warnings) for reading in format.reader.read(file, options)]


def _format_of_bytes(file: SourceFile, options: ReadOptions) -> Format | None:
    return _first(Level.BYTES, file, options)


def _format_of_lines(file: SourceFile, options: ReadOptions) -> Format:
    named = format_named(options.format)
    format = format_named("table") if named and named.level in _TABULAR else named
    format = format or _first(Level.LINES, file, options)
    assert format is not None  # Whatever is nothing else is running text.
    return format


def read_rows(rows: Rows) -> list[Any]:
    return read_table(rows.table())


def read_table(table: Table) -> list[Any]:
    named = format_named(table.options.format)
    if named is None or named.level is not Level.TABLE:
        named = next((format for format in formats_at(Level.TABLE) if table.suffix in format.suffixes), None)
    format = named or _first(Level.TABLE, table)
    if format is None:
        raise _undecided(table)
    table.options.honoured.update(format.options)
    return [with_remarks(sample, table.notes, table.warnings) for sample in format.reader.read(table)]


def _undecided(table: Table) -> InputError:
    if bare_pair(table) is None:
        return no_count_column(table)
    return InputError(
        "Two columns of numbers could be counts per type (--format counts), a spectrum (--format spectrum), "
        "tokens and types (--format growth or pairs) or two samples (--samples columns). Say which."
    )
