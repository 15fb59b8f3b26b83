"""Each type's lineage, from the cells of any table that holds a taxonomy."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import zip_longest
from typing import Any

from typetoken_bayes.data.names import spelling_key
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.annotations.carried import Cells, cells_of, cells_of_records
from typetoken_bayes.readers.formats.microbiome.qza import opened_or_unwrapped
from typetoken_bayes.readers.libraries import as_pandas
from typetoken_bayes.readers.opening.paths import names_a_file
from typetoken_bayes.readers.read_options import CellsOnly
from typetoken_bayes.readers.recognition import read_file
from typetoken_bayes.readers.tables.headers import plain
from typetoken_bayes.readers.tables.taxa import RANKS, is_lineage

#: The name at each rank that is given, which is empty where the type was not assigned.
type Lineage = dict[str, str]

_BY_PLACE = ("domain", "phylum", "class", "order", "family", "genus", "species")
_BY_PREFIX = {rank[0]: rank for rank in RANKS} | {"s": "species", "t": "strain", "sk": "domain"}
_BY_PREFIX |= {f"D_{place}": rank for place, rank in enumerate(_BY_PLACE)}
_BY_HEADING = {rank: rank for rank in RANKS} | {"superkingdom": "domain"}
_NUMBERED_RANK = re.compile(r"(rank|ta|taxonomy|level) ?\d")
# A prefix, a name, and mothur's confidence.
_STEP = re.compile(r"(?:(sk|[a-z]|D_\d+)__?)?(.*?)(?:\([\d.]+\))?", re.DOTALL)
_TOP = re.compile(r"bacteria|archaea|eukary|fungi|animalia|metazoa|(viridi)?plantae|viruses", re.IGNORECASE)
_UNASSIGNED = re.compile(
    r"^(na|nan|none|null|other|no blast hit|ambiguous taxa|\W*)$|\b(incertae sedis|bacterium|archaeon|spp?\.?)$"
    r"|\b(unclassified|unassigned|uncultured|unidentified|unknown|metagenome)\b"
)
_LONGEST_PREAMBLE = 30


def tables_in(source: Any, rank: str | None) -> list[Cells]:
    """The tables that a user's taxonomy could be: one for each sheet of a file, or for each way to divide its lines."""
    source = as_pandas(source)
    if hasattr(source, "columns"):
        return [cells_of(source.index, dict(source.items()))]
    if hasattr(source, "items"):
        names, values = list(source.keys()), [value for _, value in source.items()]
        if all(isinstance(value, Mapping) for value in values):
            return [cells_of_records(names, values)]
        # Values that are no lineages are the taxa of the rank that was asked for.
        return [cells_of(names, {getattr(source, "name", None) or rank: values})]
    if not names_a_file(source):
        raise InputError(
            f"{option('taxonomy')} takes a file, a column's name, a DataFrame, a Series or a dict, "
            f"not a {type(source).__name__}."
        )
    options = CellsOnly(format="table", slot="tax_table")
    with opened_or_unwrapped(source, "Taxonomy", "taxonomy.tsv") as (file, _):
        read_file(file, options)
    return [rows for rows, _ in options.tables]


def lineages_in(tables: list[Cells], names: Collection[str], column: str | None) -> dict[str, Lineage] | None:
    """Those of the types with these `names`, from the table that has most of them. None if it holds no taxonomy."""
    spellings = {name: spelling_key(name) for name in names}
    wanted = set(spellings.values())

    def merit(candidate: tuple[Cells, tuple[str, ...]]) -> tuple[int, int]:
        """The right delimiter also gives the most rows of one width."""
        rows, cells = candidate
        return len(wanted.intersection(map(spelling_key, set(cells)))), max(Counter(map(len, rows)).values())

    candidates = [(rows, cells) for rows in tables for cells in zip_longest(*rows, fillvalue="")]
    if not candidates:
        return None
    rows, keys = max(candidates, key=merit)
    exact: dict[str, list[list[str]]] = {}
    for key, row in zip(keys, rows, strict=True):
        exact.setdefault(key, []).append(row)
    respelled = {spelling_key(key): listed for key, listed in exact.items()}
    rows_of = {name: exact.get(name) or respelled.get(spellings[name], []) for name in names}
    if missing := [name for name in names if not rows_of[name]]:
        raise InputError(
            f"The taxonomy lacks {len(missing):,} of the {len(names):,} types: {listing(missing, 3)}. It has names "
            f"such as {shown(keys[-1])}. Add those types to the taxonomy, or remove them from the table."
        )
    columns = _columns(rows, [listed[0] for listed in rows_of.values()], column)
    if not columns:
        return None
    steps = {}
    for name, listed in rows_of.items():
        first, *others = {tuple(row[j] if j < len(row) else "" for j in columns) for row in listed}
        if others:
            raise InputError(f"The taxonomy gives {shown(name)} more than one lineage.")
        steps[name] = first
    parsed = _parsed(set(steps.values()), list(columns.values()))
    return {name: parsed[cells] for name, cells in steps.items()}


def _columns(rows: Cells, body: Cells, named: str | None) -> dict[int, str]:
    """The columns that hold the taxonomy, each with its rank. Those that hold a lineage, or its steps, have none."""
    headers = (row for row in rows[:_LONGEST_PREAMBLE] if named in row or any(map(_names_a_rank, row)))
    header = next(headers, [])
    # R leaves the column of row names without a name.
    if {len(row) for row in body} == {len(header) + 1}:
        header = ["", *header]
    if named is not None:
        return {j: _BY_HEADING.get(plain(named), "") for j, cell in enumerate(header) if cell == named}
    ranked = {j: _BY_HEADING.get(plain(cell), "") for j, cell in enumerate(header) if _names_a_rank(cell)}
    n_lineages = [sum(map(_has_steps, cells)) for cells in zip_longest(*body[:200], fillvalue="")]
    if len(ranked) > 1 or not any(n_lineages):
        return ranked
    return {n_lineages.index(max(n_lineages)): ""}


def _has_steps(cell: str) -> bool:
    return is_lineage(cell) or cell.count(";") > 1


def _names_a_rank(heading: str) -> bool:
    return plain(heading) in _BY_HEADING or _NUMBERED_RANK.fullmatch(plain(heading)) is not None


def _parsed(distinct: set[tuple[str, ...]], ranks: list[str]) -> dict[tuple[str, ...], Lineage]:
    """A name's rank is that of its column, or else of its prefix, or else of its place."""
    if any(ranks):
        return {cells: _lineage(ranks, list(map(_step, cells))) for cells in distinct}
    paths = {}
    for cells in distinct:
        joined = re.sub(r"^(root|cellular organisms)(\(\d+\))?;", "", ";".join(cells), flags=re.IGNORECASE)
        paths[cells] = list(map(_step, re.split("[;|]", joined.rstrip("; "))))
    if any(prefix for steps in paths.values() for prefix, _ in steps):
        return {
            cells: _lineage([_BY_PREFIX.get(prefix, "") for prefix, _ in steps], steps)
            for cells, steps in paths.items()
        }
    depth = max(map(len, paths.values()))
    opens_at_top = any(_TOP.match(steps[0][1]) for steps in paths.values())
    if depth > len(_BY_PLACE) or (depth < len(_BY_PLACE) - 1 and not opens_at_top):
        raise InputError(
            f"The lineages have no prefixes such as g__, and their {depth} steps are not the usual ones from a domain "
            "or a kingdom to the species, so their ranks are unknown. Give a table with a column for each rank."
        )
    return {cells: _lineage(_BY_PLACE, steps) for cells, steps in paths.items()}


def _step(cell: str) -> tuple[str, str]:
    """The prefix, and the name unless it only says that there is none."""
    match = _STEP.fullmatch(cell.replace('"', "").strip())
    assert match is not None
    prefix, name = match.groups("")
    return prefix, "" if _UNASSIGNED.search(name.replace("_", " ").lower()) else name.strip()


def _lineage(ranks: Collection[str], steps: list[tuple[str, str]]) -> Lineage:
    # mothur fills the lower ranks with the last prefix that it knew, so the first of a rank counts.
    names = dict(reversed(list(zip(ranks, (name for _, name in steps), strict=False))))
    return {rank: names[rank] for rank in RANKS if rank in names}
