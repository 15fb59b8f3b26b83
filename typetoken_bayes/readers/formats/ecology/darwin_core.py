"""Occurrence records in Darwin Core's terms, as GBIF, OBIS and iNaturalist export them."""

import re
from collections.abc import Callable
from itertools import islice

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.headers import Role, role_of, suggests_counts
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Header, Rows
from typetoken_bayes.readers.tables.taxa import RANKS, latin_epithet, species_of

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
_ABOVE_SPECIES = frozenset((*RANKS[: RANKS.index("species")], "subfamily", "superfamily", "tribe", "subgenus"))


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
    found, unnamed, absent = Records(), 0, 0
    odd_names: dict[str, None] = {}
    for line, (status, individuals, quantity, tokens, *cells) in header.records(
        "occurrencestatus", "individualcount", "organismquantity", count, *name_columns, *units
    ):
        unit = "\t".join(cells[len(name_columns) :]) or rows.name
        taxon, n = "", 0
        if _ABSENT.search(status) or re.fullmatch(r"0(\.0*)?", individuals or quantity):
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
    token = "a record" if count is None else f"counted in column {header.title(count)}"
    what = f"each {' and '.join(map(header.title, units))} is a unit" if units else f"a token is {token}"
    rows.notes.append(f"These are occurrence records: {what}, and a type is a {'name' if rank == 'all' else rank}.")
    if absent:
        rows.notes.append(f"{absent:,} records of absence were left out.")
    remarks = rows.warnings if unnamed > found.entries().counts.astype(bool).sum() else rows.notes
    if unnamed:
        remarks.append(
            f"{unnamed:,} records that were not identified to {rank} were left out. Choose another rank with --rank."
        )
    if odd_names:
        rows.warnings.append(
            f"Left out because they are not Latin names: {listing(list(odd_names), 3)}. To count them, give --rank all."
        )
    return found.samples(header, "darwin-core", are_units=bool(units))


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
    if (column := header.find_filled("species", "taxonspeciesname")) is not None:
        epithets = header.has("genus") and all(
            cells[0][:1].islower() for _, cells in islice(header.records(column), 50) if cells[0]
        )
        return (_joined, ["genus", column]) if epithets else (str if header.has("gbifid") else _own_name, [column])
    if header.find_filled("scientificname") is None:
        return _joined, ["genus", "specificepithet"]
    names = [cells[0] for _, cells in islice(header.records("scientificname"), 1000) if cells[0]]
    are_codes = not any(map(species_of, names))

    def species(name: str, own_rank: str) -> str:
        return "" if own_rank.casefold() in _ABOVE_SPECIES else name if are_codes else species_of(name)

    return species, ["scientificname", "taxonrank"]


def _joined(genus: str, epithet: str) -> str:
    return epithet and _own_name(f"{genus} {epithet}")


def _own_name(name: str) -> str:
    """A name that nobody has checked: a binomial, a genus with `sp.`, or a code or vernacular name that stands."""
    if re.fullmatch(r"\S* (spp?|spec|indet)\.?", name):
        return ""
    has_author = re.match(r"\S+ \S+ [A-Z(]", name) and latin_epithet(name)
    return species_of(name) if has_author else name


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
            rows.warnings.append(
                f"Each record counts once, because the file does not say that its {header.cells[column]} is a number "
                f"of individuals ({listing(sorted(kinds), 3)}). To use it as the count anyway, give --column "
                f"{header.title(column)}."
            )
            return None
    counts = {cells[0] for _, cells in header.records(column, "occurrencestatus") if not _ABSENT.search(cells[1])}
    if all(map(is_number, counts)):
        return column
    if counts - {"", "0", "1", "1.0"}:
        rows.warnings.append(
            f"Only some records give their {header.cells[column]}, so each record counts once. "
            "To count individuals, fill in that column for every record."
        )
    return None


def _unit_columns(header: Header) -> list[int]:
    for keys in _UNITS:
        if header.has(*keys) and all(all(cells) for _, cells in header.records(*keys)):
            return [header.find(key) or 0 for key in keys]
    raise InputError(
        "A survey needs its units: an eventID, locationID, locality or coordinates in every record. "
        "If another column names the sampling units, give it as --unit-by."
    )
