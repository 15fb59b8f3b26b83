"""Occurrence records in Darwin Core's terms, as GBIF, OBIS and iNaturalist export them."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

import numpy as np

from typetoken_bayes.data.names import is_latin, spelling_key
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.remarks import stressed
from typetoken_bayes.readers.tables.headers import Role, columns_named, plain, role_of, suggests_counts
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Header, Rows
from typetoken_bayes.readers.tables.taxa import latin_epithet, species_of

_NAMES = ("species", "scientificname", "specificepithet")
# A table of counts may borrow a term or two. Only a list of records has one of these.
_MARKS = (
    *("gbifid", "occurrenceid", "basisofrecord", "occurrencestatus", "numberofoccurrences"),
    *("observedon", "observedonstring", "qualitygrade"),  # iNaturalist's, whose users pick the columns to export.
)
# These say so too, where no column could hold counts.
_WEAK_MARKS = ("decimallatitude", "eventdate")
# What tells the units of a survey apart, the best first.
_UNITS = (("eventid",), ("locationid",), ("locality",), ("decimallatitude", "decimallongitude"))
_ABSENT = re.compile(r"absent|ausente|not ?detected", re.IGNORECASE)
_ZERO = re.compile(r"0([.,]0*)?")
# GBIF's ranks at or below the species, their abbreviations and translations, and the ways to give no rank.
_SPECIES_OR_BELOW = re.compile(
    r"(sub|infra|notho|morpho|sous |sotto|unter)? ?(sp|species|especie|espece|specie|art|soort|var|variety|varietas|"
    r"variedade?|variete|f|form[ae]?)|ssp|infra(sub)?specific name|cultivar( group)?|grex|convariety|proles|race|natio|"
    r"aberration|morph|(patho|bio|chemo|morpho|phago|sero)var|chemoform|forma specialis|strain|unranked|no rank|\d*"
)
_NO_SPECIES = re.compile(
    r"^\S* (spp?|spec|indet|cf|aff)(?![a-z])|×|^[A-Z]\S+( [a-z]\S*)? x [A-Za-z]|^[A-Z]\S+ [a-z-]+ ?/"
)
_BELOW_SPECIES = re.compile(r"\S+ \(|\S+ \S+ ([A-Z(]|(subsp|ssp|var|subvar|f|forma)\b)")
#: The `basisOfRecord` of a row that only says that an event took place.
VISIT = "EventOnly"


def recognise(rows: Rows) -> bool:
    header = _header(rows)
    # A column such as `count` is no term of Darwin Core, and makes this a table of someone's own.
    own_counts = header and any(role_of(name) is Role.COUNT for name in header.cells[:100])
    return header is not None and (not own_counts or header.find("gbifid", "numberofoccurrences") is not None)


def _header(rows: Rows) -> Header | None:
    def lists_records(header: Header) -> bool:
        if header.find(*_MARKS) is not None:
            return True
        if not header.has("scientificname") or header.find(*_WEAK_MARKS) is None:
            return False
        names = header.cells[:100]
        return not any(suggests_counts(name) or role_of(name) is Role.MAYBE_COUNT for name in names)

    return next((one for one in rows.headers if one.find(*_NAMES) is not None and lists_records(one)), None)


def read(rows: Rows) -> list[Sample]:
    header = _header(rows) or next((one for one in rows.headers if one.find(*_NAMES) is not None), None)
    if header is None:
        raise InputError("Darwin Core records need a column species or scientificName.")
    taxon_of, name_columns = _taxon_reader(header)
    count = _count_column(header)
    units = _unit_columns(header) if rows.options.is_survey and not rows.options.unit_by else []
    # Each data set numbers its own events and locations.
    dataset = header.find("datasetkey")
    named_units = units or columns_named(rows.options.unit_by or (), header.cells)
    is_numbered = {header.find("eventid"), header.find("locationid")}.intersection(named_units)
    within = [dataset] if dataset is not None and is_numbered else []
    found, unnamed, absent = Records(), 0, 0
    odd_names: dict[str, None] = {}
    columns = ("occurrencestatus", "individualcount", "organismquantity", "basisofrecord", count, *name_columns)
    unit_columns = [*units, *within] if units else []
    for line, (status, individuals, quantity, basis, tokens, *cells) in header.records(*columns, *unit_columns):
        unit = "\t".join(cells[len(name_columns) :]) or rows.name
        taxon, n = "", 0
        if basis == VISIT:
            found.add(unit, taxon, n, line)
            continue
        if _is_absence(status, individuals, quantity):
            absent += 1
        elif taxon := taxon_of(*cells[: len(name_columns)]):
            n = 1 if count is None else rows.count_in(tokens, line)
        else:
            unnamed += 1
            if name_columns[0] == "scientificname" and not re.match(r"(?:× ?)?[A-Z][a-zë-]+(?: |$)|$", cells[0]):
                odd_names[cells[0]] = None
        # A record that counts for nothing still shows that its unit was visited.
        found.add(unit, taxon, n, line)
    rank = rows.options.rank or "species"
    taxon_rank = "name" if rank == "all" else rank
    if units:
        rows.notices.append(
            Notice("occurrences-in-units", unit=" and ".join(map(header.title, units)), rank=taxon_rank)
        )
    elif count is None:
        rows.notices.append(Notice("occurrences", rank=taxon_rank))
    else:
        rows.notices.append(Notice("occurrences-counted", column=header.title(count), rank=taxon_rank))
    if absent:
        rows.notices.append(Notice("absences-left-out", absent=absent))
    if unnamed:
        note = Notice("unidentified-records", unnamed=unnamed, rank=rank)
        rows.notices.append(stressed(note, unnamed > np.count_nonzero(found.entries().counts)))
    if odd_names:
        rows.notices.append(Notice("not-latin", names=listing(list(odd_names), 3)))
    return found.samples(header, "darwin-core", are_units=bool(units), units_within=[] if units else within)


def _is_absence(status: str, *amounts: str) -> bool:
    """Plants that have a cover are often given a count of 0."""
    given = list(filter(None, amounts))
    return bool(_ABSENT.search(status) or (given and all(map(_ZERO.fullmatch, given))))


def _taxon_reader(header: Header) -> tuple[Callable[..., str], list[str | int]]:
    """A function from some columns of a record to its type, or to "" if it has none; and those columns."""
    rank = header.rows.options.rank or "species"
    if rank == "all":
        return str, [header.find("scientificname", *_NAMES) or 0]
    if rank != "species":
        if (column := header.find_filled(rank, f"taxon{rank}name")) is None:
            raise InputError(f"The records have no column {rank}.")
        return str, [column]
    # GBIF's own column has synonyms resolved and subspecies joined, and is empty above the species.
    column = header.find_filled("species", "taxonspeciesname")
    columns: list[str | int] = ["scientificname"] if column is None else [column]
    if column is None and header.find_filled("scientificname") is None:
        columns = ["genus", "specificepithet"]
    elif column is not None and header.has("genus"):
        values = {name for _, (name,) in header.records(column) if name}
        if sum(name[0].islower() for name in values) > len(values) / 2:
            columns = ["genus", column]
    names = {_full_name(cells) for _, cells in header.records(*columns)} - {""}
    if columns == ["scientificname"] and any(map(species_of, names)):
        species = _binomials(names)
    else:
        species = _unchecked_names(names, are_species=columns == [column] and header.has("gbifid"))

    def taxon(*cells: str) -> str:
        return species.get(_full_name(cells[:-1]), "") if _is_species_or_below(cells[-1]) else ""

    return taxon, [*columns, "taxonrank"]


@lru_cache(maxsize=256)
def _is_species_or_below(rank: str) -> bool:
    return _SPECIES_OR_BELOW.fullmatch(plain(rank)) is not None


def _full_name(parts: Sequence[str]) -> str:
    """A genus without its epithet is no name."""
    return " ".join(" ".join(parts).split()) if parts[-1] else ""


def _binomials(names: Collection[str]) -> dict[str, str]:
    """The species in each scientific name, or the species of which it is another spelling."""
    known = {spelling_key(species): species for species in sorted(map(species_of, names))}
    return {name: species_of(name) or known.get(spelling_key(name), "") for name in names}


def _unchecked_names(names: Collection[str], are_species: bool) -> dict[str, str]:
    """The species in each name, where a code or a vernacular name stands as it is. Some names hold none."""
    mostly_latin = sum(map(is_latin, names)) >= len(names) / 2
    species = {}
    for name in names:
        if _NO_SPECIES.search(name):
            continue
        is_trinomial = mostly_latin and is_latin(name)
        has_more = latin_epithet(name) and _BELOW_SPECIES.match(name)
        species[name] = name
        if not are_species and (is_trinomial or has_more):
            species[name] = species_of(name) or name
    return species


def _count_column(header: Header) -> int | None:
    """The column of individuals, if every record has them. Otherwise the records themselves are the tokens."""
    rows = header.rows
    if rows.options.is_survey:
        return None
    rows.options.honoured.add("column")
    if rows.options.column is not None or header.has("numberofoccurrences"):
        return (
            header.find("numberofoccurrences") if rows.options.column is None else rows.options.column_in(header.cells)
        )
    column = header.find_filled("individualcount", "organismquantity")
    if column is None:
        return None
    if column == header.find("organismquantity"):
        kinds = {kind for _, (quantity, kind) in header.records(column, "organismquantitytype") if quantity}
        if not all(re.fullmatch(r"(number of )?individuals?( ?count)?", kind.casefold()) for kind in kinds):
            rows.notices.append(
                Notice(
                    "quantity-of-unknown-kind",
                    title=header.cells[column],
                    kinds=listing(sorted(kinds), 3),
                    column=header.spelled(column),
                )
            )
            return None
    records = header.records(column, "occurrencestatus", "individualcount", "organismquantity")
    # A count of 0 beside a cover says only that the individuals were not counted.
    counts = {"" if _ZERO.fullmatch(count) else count for _, (count, *record) in records if not _is_absence(*record)}
    if all(map(is_number, counts)):
        return column
    if counts - {"", "0", "1", "1.0"}:
        rows.notices.append(Notice("some-records-uncounted", column=header.cells[column]))
    return None


def _unit_columns(header: Header) -> list[int]:
    for keys in _UNITS:
        if header.has(*keys) and all(all(cells) for _, cells in header.records(*keys)):
            return [header.find(key) or 0 for key in keys]
    raise InputError(
        "A survey needs its units: an eventID, locationID, locality or coordinates in every record. If another column "
        f"names the sampling units, give it as {option('unit_by')}."
    )
