"""eBird's Basic Dataset and "Download My Data". The checklists are the units of a survey."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Header, Rows
from typetoken_bayes.readers.tables.taxa import species_of

_CHECKLISTS = ("samplingeventidentifier", "submissionid", "checklistid")
_COUNTS = ("observationcount", "count")
_NOT_SPECIES = ("spuh", "slash", "hybrid")


def recognise(rows: Rows) -> bool:
    header = rows.header_with("scientificname")
    return header is not None and None not in (header.find(*_CHECKLISTS), header.find(*_COUNTS))


def read(rows: Rows) -> list[Sample]:
    header, options = rows.required_header("scientificname"), rows.options
    if (checklist := header.find(*_CHECKLISTS)) is None:
        raise InputError("eBird's records need the column that names their checklist.")
    count = None if options.is_survey else rows.options.column_in(header.cells)
    found, unidentified, uncounted = Records(), 0, 0
    first_of_group: dict[str, str] = {}
    counted_copy = {} if count is None else _counted_copies(header, checklist, count)
    columns = (checklist, "groupidentifier", "scientificname", "category", header.find(*_COUNTS), count)
    for line, (own, group, name, category, observed, birds) in header.records(*columns):
        if not own:
            raise InputError(f"{rows.where(line)}: the checklist has no name.")
        # Each member of a party has a copy of its checklist.
        unit = first_of_group.setdefault(group, own) if group else own
        species = _species(name, category)
        unidentified += not species
        if count is None:
            found.add(unit, species, bool(species) and observed != "0", line)
        elif species and counted_copy.get((group, species), own) == own:
            uncounted += birds.upper() == "X"
            found.add(rows.name, species, 1 if birds.upper() == "X" else rows.count_in(birds, line), line)
    if unidentified:
        rows.notices.append(Notice("ebird-unidentified", unidentified=unidentified))
    if first_of_group:
        rows.notices.append(Notice("ebird-shared"))
    if count is None:
        rows.notices.append(Notice("ebird-checklists"))
        return found.samples(header, "ebird", are_units=True)
    options.honoured.add("column")
    rows.notices.append(Notice("ebird-birds", column=header.title(count)))
    if uncounted:
        rows.notices.append(Notice("ebird-uncounted", uncounted=uncounted))
    return found.samples(header, "ebird")


def _species(name: str, category: str) -> str:
    return "" if category in _NOT_SPECIES else species_of(name)


def _counted_copies(header: Header, checklist: int, count: int) -> dict[tuple[str, str], str]:
    """For each party and species, the earliest copy of the checklist that has it. Members may edit their copies."""
    copies: dict[tuple[str, str], str] = {}
    columns = (checklist, "groupidentifier", "scientificname", "category", count)
    for _, (copy, group, name, category, birds) in header.records(*columns):
        if group and birds != "0":
            key = group, _species(name, category)
            copies[key] = min(copies.get(key, copy), copy, key=lambda identifier: (len(identifier), identifier))
    return copies
