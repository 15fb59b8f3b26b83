"""Finds the format of a file or of a table in the registry, and has it read."""

from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.formats.general import types
from typetoken_bayes.readers.opening.foreign import refuse_foreign_lines
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import CellsOnly, ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.registry import Format, Level, format_named, formats_at
from typetoken_bayes.readers.remarks import stated, stated_among, with_notices
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.unclear import MOST_WAYS, UnclearError, Way

_TABULAR = (Level.ROWS, Level.TABLE)
_CATCH_ALL = ("table", "text", "xml", "html", "uniq-c", "corpus")
_NAMEABLE = ("long", "tokens", "counts", "matrix", "mothur", "dada2")


def _first(level: Level, *source: Any) -> Format | None:
    return next((format for format in formats_at(level) if format.reader.recognise(*source)), None)


def _rivals(chosen: Format, *source: Any) -> list[Notice]:
    """A warning for each later format that claims the source too, unless it is one that takes whatever is left."""
    formats, doubts = formats_at(chosen.level), []
    for format in formats[formats.index(chosen) + 1 :] if chosen.name not in _CATCH_ALL else ():
        with suppress(InputError):
            if format.name not in _CATCH_ALL and format.reader.recognise(*source):
                doubts.append(Notice("rival-format", chosen=chosen.name, rival=format.name))
    return doubts


def _stated[R: Reading](reading: R, format: str, notices: list[Notice], is_guess: bool) -> R:
    """`reading` with these notices, and with the options that state it in a note and after each doubt."""
    if not is_guess:
        return with_notices(reading, notices)
    options = stated_among(notices) or stated(format=format)
    notes = [notice for notice in notices if not notice.is_warning]
    doubts = [Notice("with-stated", notice=notice, stated=options) for notice in notices if notice.is_warning]
    return with_notices(reading, [*notes, options, *doubts])


def read_file(file: SourceFile, options: ReadOptions) -> list[Reading]:
    format = _format_of_bytes(file, options) or _format_of_lines(file, options)
    if options.speaker is not None and "speaker" not in format.options:
        raise InputError(f"{option('speaker')} applies only to CHAT transcripts (.cha).")
    if format.level is Level.LINES and options.format is None:
        file.notices += _rivals(format, file, options)
    options.honoured.update(format.options)
    if format.level is Level.LINES:
        options.honoured.add("encoding")
    return [with_notices(reading, file.notices) for reading in format.reader.read(file, options)]


def _format_of_bytes(file: SourceFile, options: ReadOptions) -> Format | None:
    format, named = _first(Level.BYTES, file, options), format_named(options.format)
    if format is None or named in (None, format):
        return format
    assert named is not None
    # A workbook may hold any layout; a BIOM file is a matrix, and so a table.
    if format.kind == "table":
        fits = named.level in _TABULAR or named.name in ("table", "text")
    else:
        fits = named.name == format.kind or (named.name, format.kind) == ("table", "matrix")
    if not fits:
        raise InputError(f"This file is in the format {format.name}, and cannot be read as {named.name}.")
    return format


def _format_of_lines(file: SourceFile, options: ReadOptions) -> Format:
    named = format_named(options.format)
    if named is None:
        refuse_foreign_lines(file.head)
        named = format_named("table") if options.type_columns else None
    elif named.level is Level.BYTES:
        raise InputError(f"This file is not in the format {named.name}.")
    elif named.level in _TABULAR:
        named = format_named("table")
    elif named.name == "text" and options.column is not None:
        in_columns = (one for one in formats_at(Level.LINES) if {"column", "tokenizer"} <= set(one.options))
        named = next((one for one in in_columns if one.reader.recognise(file, options)), format_named("table"))
    format = named or _first(Level.LINES, file, options)
    assert format is not None  # Whatever is nothing else is running text.
    return format


def format_of_rows(rows: Rows) -> Format | None:
    """The format of one program that these rows are in, if any."""
    named = format_named("corpus" if rows.options.format == "text" else rows.options.format)
    if named is None or named.name == "table" or named.kind == "table":
        return None if rows.options.type_columns else _first(Level.ROWS, rows)
    if named.level not in _TABULAR:
        raise InputError(f"The format {named.name} needs a file of its own, not a table.")
    return named if named.level is Level.ROWS else None


def read_rows(rows: Rows) -> list[Reading]:
    if isinstance(rows.options, CellsOnly):
        rows.options.tables.append(([[cell.strip() for cell in row] for _, row in rows], rows.delimiter or ""))
        return []
    format = format_of_rows(rows)
    if format is None:
        return read_table(rows.table())
    rows.options.honoured.update(format.options)
    if is_guess := rows.options.format is None:
        rows.notices += _rivals(format, replace(rows, notices=[]))
    return [_stated(reading, format.name, rows.notices, is_guess) for reading in format.reader.read(rows)]


def read_table(table: Table) -> list[Reading]:
    """A refusal offers only the readings that have been tried and work."""
    untouched = table.with_options()
    try:
        return list(_read_table(table))
    except UnclearError as error:
        failures: list[str] = []
        ways = _tried(untouched, error.ways, failures)
        causes = [error.cause] if ways else [error.cause, *failures[:1]]
        raise type(error)(" ".join(causes), ways) from None


def _tried(table: Table, ways: list[Way], failures: list[str], depth: int = 0) -> list[Way]:
    """Those that work, with their outcomes. One that leaves something else unclear is joined to the answers to that."""
    offers: list[list[Way]] = []
    for way in ways:
        try:
            samples = _read_table(table.with_options(**way.settings))
        except UnclearError as error:
            longer = [way.joined(other) for other in error.ways if way.is_changed_by(other) and depth < 2]
            offers.append(_tried(table, longer, failures, depth + 1))
            if not longer:
                failures.append(way.failing(error.cause))
        except InputError as error:
            failures.append(way.failing(str(error)))
        else:
            offers.append([way.giving(samples)] if any(sample.n_tokens for sample in samples) else [])
    in_turn = [way for rank in zip_longest(*offers) for way in rank if way]
    first_with = {way.outcome: way for way in reversed(in_turn)}
    return [way for way in in_turn if first_with[way.outcome] is way][:MOST_WAYS]


def _read_table(table: Table) -> list[Sample]:
    named = format_named(table.options.format)
    if named is None or named.level is not Level.TABLE:
        named = next((format for format in formats_at(Level.TABLE) if table.suffix in format.suffixes), None)
    if table.options.names_columns and (named is None or named.name in _NAMEABLE):
        return [_stated(sample, "table", table.notices, True) for sample in types.read(table)]
    format = named or _first(Level.TABLE, table)
    assert format is not None  # Whatever is nothing else is a table of types.
    table.options.honoured.update(format.options)
    samples, is_guess = format.reader.read(table), named is None or format.name in _NAMEABLE
    return [_stated(sample, format.name, table.notices, is_guess) for sample in samples]
