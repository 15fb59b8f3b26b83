"""Zipped occurrences: a Darwin Core Archive, whose meta.xml describes its files, or GBIF's simple download."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.corpus import counted
from typetoken_bayes.readers.formats.general.delimited import rows_of
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.markup import DATA, START, xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.splitting import numbered_rows

_DESCRIPTOR = "meta.xml"


@dataclass
class _Part:
    """One table of an archive. `terms` name its columns by their position, and `defaults` fill empty cells."""

    attributes: Mapping[str, str]
    locations: list[str] = field(default_factory=list)
    terms: dict[int, str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)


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
    parts = {part.attributes.get("rowType", "").rpartition("/")[2]: part for part in _parts(archive, descriptor)[::-1]}
    if "Occurrence" not in parts:
        raise InputError("This Darwin Core Archive has no occurrences. A checklist of taxa is not a sample.")
    part, folder = parts["Occurrence"], posixpath.dirname(descriptor)
    locations = [posixpath.join(folder, location.strip()) for location in dict.fromkeys(part.locations)]
    file.notes.append(f"The archive's occurrences are in {', '.join(locations)}.")
    if "Event" in parts and options.incidence and options.n_units is None:
        file.notes.append(
            "Events without any occurrence were not counted as sampling units. To include them, give the total number "
            "of events as --n-units."
        )
    with ExitStack() as stack:
        members = [stack.enter_context(archive.opened(location, options.encoding)) for location in locations]
        rows = Rows(lambda: _numbered(members, part), options, file.name, header_row=True)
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
            parts.append(_Part(attributes))
        elif parts and within == "location":
            parts[-1].locations.append("")
        elif parts and re.fullmatch(r"\d{1,3}", index):
            # As an extension, occurrences point to the events of the core.
            parts[-1].terms[int(index)] = term or {"coreid": "eventID", "id": "occurrenceID"}.get(within, "")
    return parts


def _numbered(members: list[SourceFile], part: _Part) -> Iterator[tuple[int, list[str]]]:
    delimiter = part.attributes.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    skipped = part.attributes.get("ignoreHeaderLines", "0")
    if len(delimiter) != 1 or not re.fullmatch(r"\d{1,6}", skipped) or not any(member.head for member in members):
        raise InputError(f"The archive's {_DESCRIPTOR} does not describe a table with records in it.")
    header = [part.terms.get(j, "") for j in range(max(part.terms, default=0) + 1)]
    defaults = [(j, part.defaults[term]) for j, term in enumerate(header) if term in part.defaults]
    constants = {term: value for term, value in part.defaults.items() if term not in header}
    # The row type has said what these are. The term says it again, to the reader of the rows.
    yield 0, [*header, *constants, "basisOfRecord"]
    for member in (member for member in members if member.head):
        rows: Iterable[tuple[int, list[str]]] = enumerate((line.split(delimiter) for line in member.lines()), 1)
        if part.attributes.get("fieldsEnclosedBy", '"'):
            rows = numbered_rows(member.lines(), delimiter, member.head)
        for line, row in rows:
            if line > int(skipped) and any(row):
                if len(row) < len(header):
                    raise InputError(f"Line {line} has {len(row)} cells where the table has {len(header)} columns.")
                for j, value in defaults:
                    row[j] = row[j] or value
                yield line, [*row[: len(header)], *constants.values()]
