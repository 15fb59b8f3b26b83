"""Zipped occurrences: a Darwin Core Archive, whose meta.xml describes its files, or GBIF's simple download."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.corpus import counted
from typetoken_bayes.readers.formats.ecology.darwin_core import VISIT
from typetoken_bayes.readers.formats.general.delimited import rows_of
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.markup import DATA, START, xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.splitting import declared_rows, numbered_rows

_DESCRIPTOR = "meta.xml"
# What an event does not take from the event that it is part of.
_NOT_INHERITED = ("eventID", "parentEventID", "eventType")

type _Record = dict[str, str]


@dataclass
class _Part:
    """One table of an archive. `terms` name its columns by their position, and `defaults` fill empty cells.

    Column `key` holds the identifier of a record of the core.
    """

    is_core: bool
    attributes: Mapping[str, str]
    key: int | None = None
    locations: list[str] = field(default_factory=list)
    terms: dict[int, str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    members: list[SourceFile] = field(default_factory=list)

    @property
    def row_type(self) -> str:
        return self.attributes.get("rowType", "").rpartition("/")[2]

    @property
    def id_term(self) -> str:
        return f"{self.row_type.lower()}ID"

    @property
    def columns(self) -> list[str]:
        return [self.terms.get(j, "") for j in range(max([*self.terms, self.key or 0]) + 1)]

    @property
    def header(self) -> list[str]:
        """The terms of the file's columns, and then those that have one value for all rows."""
        return [*self.columns, *(term for term in self.defaults if term not in self.terms.values())]


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    names = members_of(file)
    if len(names) == 1 and names[0].endswith((".csv", ".tsv", ".txt")):
        return next(Archive(file).blocks(names[0]), b"").startswith(b"gbifID")
    return _descriptor(names) is not None and "mimetype" not in names


def _descriptor(names: list[str]) -> str | None:
    return next((name for name in names if posixpath.basename(name) == _DESCRIPTOR and name.count("/") < 2), None)


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    archive = Archive(file)
    descriptor = _descriptor(archive.names)
    if descriptor is None:
        with archive.opened(archive.names[0], options.encoding) as member:
            rows = replace(rows_of(member, options, member.lines), name=file.name)
            return counted(read_rows(rows), options, file.name)
    parts = _parts(archive, descriptor)
    occurrences = next((part for part in parts if part.row_type == "Occurrence"), None)
    if occurrences is None:
        raise InputError("This Darwin Core Archive has no occurrences. A checklist of taxa is not a sample.")
    core = next((part for part in parts if part.is_core), occurrences)
    with ExitStack() as stack:
        for part in [occurrences] if core is occurrences else [occurrences, core]:
            names = dict.fromkeys(location.strip() for location in part.locations)
            paths = [posixpath.normpath(posixpath.join(posixpath.dirname(descriptor), name)) for name in names]
            part.members = [stack.enter_context(archive.opened(path, options.encoding)) for path in paths]
            file.notices.append(Notice("archive-records", kind=part.row_type, paths=", ".join(paths)))
        joined = {} if core is occurrences else _core_records(core)
        visits = _visits(occurrences, joined) if core.row_type == "Event" and options.has_units else []
        rows = Rows(
            lambda: _joined_rows(occurrences, joined, core.id_term, visits), options, file.name, header_row=True
        )
        return counted(read_rows(rows), options, file.name)


def _parts(archive: Archive, descriptor: str) -> list[_Part]:
    parts: list[_Part] = []
    within = ""
    for kind, value, attributes in xml_events(archive.blocks(descriptor)):
        if kind == DATA:
            if within == "location" and parts:
                parts[-1].locations[-1] += value
            continue
        within = value if kind == START else ""
        index, term = attributes.get("index", ""), re.split("[/#]", attributes.get("term", ""))[-1]
        if parts and term and "default" in attributes:
            parts[-1].defaults[term] = attributes["default"]
        if within in ("core", "extension"):
            parts.append(_Part(within == "core", attributes))
        elif parts and within == "location":
            parts[-1].locations.append("")
        elif parts and re.fullmatch(r"\d{1,3}", index):
            if within.lower() in ("id", "coreid"):
                parts[-1].key = int(index)
            else:
                parts[-1].terms[int(index)] = term
    return parts


def _core_records(core: _Part) -> dict[str, _Record]:
    """The events or taxa to which the occurrences point. An event has the place and date of the one it is part of."""
    if core.key is None:
        raise InputError(f"The archive's {_DESCRIPTOR} gives its core no id, so nothing can point to it.")
    header, records = core.header, {}
    for _, row in _numbered(core):
        identifier = row[core.key].strip()
        record = {term: cell.strip() for term, cell in zip(header, row, strict=True) if term and cell.strip()}
        records[identifier] = {core.id_term: identifier} | record
    by_event = {record["eventID"]: dict(record) for record in records.values() if "eventID" in record}
    for record in records.values():
        ancestors: set[str] = set()
        parent = record.get("parentEventID", "")
        while parent in by_event and parent not in ancestors:
            ancestors.add(parent)
            for term, cell in by_event[parent].items():
                if term not in _NOT_INHERITED:
                    record.setdefault(term, cell)
            parent = by_event[parent].get("parentEventID", "")
    return records


def _visits(occurrences: _Part, events: Mapping[str, _Record]) -> list[_Record]:
    """The events that are sampling units, in their order, if some of them have no occurrence.

    An event without one counts if it is like those with one, and not a whole survey or another kind of measurement.
    """

    def kind(event: _Record) -> tuple[str, str, bool]:
        return event.get("samplingProtocol", ""), event.get("eventType", ""), "parentEventID" in event

    filled = {row[occurrences.key or 0].strip() for _, row in _numbered(occurrences)} & events.keys()
    kinds = {kind(events[identifier]) for identifier in filled}
    parents = {event.get("parentEventID") for event in events.values()}
    visits = [
        event
        for identifier, event in events.items()
        if identifier in filled or (kind(event) in kinds and event["eventID"] not in parents)
    ]
    return visits if len(visits) > len(filled) else []


def _joined_rows(
    occurrences: _Part, core: Mapping[str, _Record], id_term: str, visits: list[_Record]
) -> Iterator[tuple[int, list[str]]]:
    """A header, a row for each of the `visits`, and the occurrences with their gaps filled from the `core`."""
    header = occurrences.header
    # The row type has said what these are. The last term says it again, to the reader of the rows.
    added = dict.fromkeys([*(term for record in core.values() for term in record), "basisOfRecord"])
    header += [term for term in added if term not in header]
    yield 0, header
    for number, visit in enumerate(visits, 1):
        yield number, [VISIT if term == "basisOfRecord" else visit.get(term, "") for term in header]
    for line, row in _numbered(occurrences):
        if core:
            identifier = row[occurrences.key or 0].strip()
            record = core.get(identifier) or {id_term: identifier}
            row = [cell or record.get(term, "") for term, cell in zip_longest(header, row, fillvalue="")]
        yield len(visits) + line, row


def _numbered(part: _Part) -> Iterator[tuple[int, list[str]]]:
    """The rows below the part's `header`. The lines of its files are numbered as those of one."""
    delimiter = part.attributes.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    quote, skipped = part.attributes.get("fieldsEnclosedBy"), part.attributes.get("ignoreHeaderLines", "0")
    members = [member for member in part.members if member.head]
    is_dialect = len(delimiter) == 1 and len(quote or "") <= 1 and quote != delimiter
    if not is_dialect or not re.fullmatch(r"\d{1,6}", skipped) or not members:
        raise InputError(f"The archive's {_DESCRIPTOR} does not describe a table with records in it.")
    width = len(part.columns)
    defaults = [(j, part.defaults[term]) for j, term in part.terms.items() if term in part.defaults]
    constants = [part.defaults[term] for term in part.header[width:]]
    lines_before = 0
    for member in members:
        if quote is None:
            rows = numbered_rows(member.lines(), delimiter, member.head)
        else:
            rows = declared_rows(member.lines(), delimiter, quote)
        for line, row in rows:
            if line > int(skipped) and any(row):
                if len(row) < width:
                    raise InputError(f"Line {line} has {len(row)} cells where the table has {width} columns.")
                for j, value in defaults:
                    row[j] = row[j] or value
                yield lines_before + line, [*row[:width], *constants]
        lines_before += line
