"""AIRR rearrangements: a row for each receptor sequence."""

import re
from collections import defaultdict
from collections.abc import Hashable

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.remarks import stressed
from typetoken_bayes.readers.tables.headers import columns_named
from typetoken_bayes.readers.tables.records import Chain, Records
from typetoken_bayes.readers.tables.rows import Header, Rows

_SIGNATURE = ("vcall", "jcall")
_JUNCTIONS = ("junction", "cdr3", "junctionaa", "cdr3aa")
_SAMPLES = ("repertoireid", "sampleid", "sampleprocessingid")
_SUBJECTS = ("sample", "subjectid", "subject", "donor")
# Fewer labels could agree between samples by chance.
_FEWEST_SHARED_CLONES = 5
_CELL_RANGER_CLONE = re.compile(r"clonotype\d+$")


def recognise(rows: Rows) -> bool:
    header = rows.header_with(*_SIGNATURE)
    return header is not None and header.find(*_JUNCTIONS) is not None


def read(rows: Rows) -> list[Sample]:
    header = rows.required_header(*_SIGNATURE)
    _refuse_repeated_processing(header)
    sample_names = _sample_names(header)
    clone, junction = header.find_filled("cloneid", "clone"), header.find_filled(*_JUNCTIONS)
    count = rows.options.column_in(header.cells)
    cell = header.find_filled("cellid") if count is None else None
    if count is None and cell is None:
        count = header.find_filled("umicount", "duplicatecount", "dupcount")
    by_cell_ranger = clone is not None and _is_cell_rangers(header, clone)
    found, left_out = Records(), 0
    chains = []
    columns = (clone, junction, *_SIGNATURE, cell, count, "iscell", "dataprocessingid", header.find(*_SUBJECTS))
    for line, cells in header.records(*columns, *_SAMPLES):
        clone_id, sequence, v_call, j_call, cell_id, copies, is_cell, processing, subject, *sample_ids = cells
        rearrangement = sequence and (_gene(v_call), _gene(j_call), sequence.upper())
        clonotype = rearrangement if clone is None else clone_id
        if not clonotype or (cell is not None and (not cell_id or is_cell.upper() in ("F", "FALSE"))):
            left_out += 1
            continue
        sample, run = sample_names[tuple(sample_ids)], (processing, subject)
        tokens = 1 if count is None else rows.count_in(copies, line)
        if by_cell_ranger:
            # As in Cell Ranger's other files. A J gene's name opens with its locus.
            spelled = sequence and f"{j_call[:3]}:{sequence.upper()}"
            chains.append(Chain(line, sample, cell_id or str(line), clone_id, spelled, run, tokens))
        elif cell is not None or clone is not None:
            numbering = run if subject else None
            chains.append(Chain(line, sample, cell_id or str(line), clone_id, rearrangement, run, tokens, numbering))
        else:
            found.add(sample, clonotype, tokens, line)
    if clone is not None and not by_cell_ranger:
        if _are_numbered_together(chains):
            chains = [chain._replace(numbering="file") for chain in chains]
        rows.notices.append(Notice("clones-by-sequence", column=header.spelled(clone)))
    found.add_cells(chains, ";".join if by_cell_ranger else _receptor, mutate=not by_cell_ranger)
    token = "a cell" if cell is not None else "a row" if count is None else f"counted in column {header.title(count)}"
    kind = f"a {header.cells[clone]}" if clone is not None else "a junction with its V and J genes"
    rows.notices.append(Notice("airr", counted=token, kind=kind))

    entries = found.entries()
    if left_out:
        rows.notices.append(
            stressed(Notice("rows-without-clonotype", left_out=left_out), left_out > len(entries.counts) / 2)
        )
    if len(sample_names) == 1:
        header.warn_of_pooling(*_SUBJECTS)
    return found.samples(header, "airr")


def _is_cell_rangers(header: Header, clone: int) -> bool:
    clone_ids = (clone_id for _, (clone_id,) in header.records(clone) if clone_id)
    return all(map(_CELL_RANGER_CLONE.search, clone_ids))


def _are_numbered_together(chains: list[Chain]) -> bool:
    """Whether labels that recur in several samples keep their genes and junction length there, as a lineage does."""
    kinds: dict[str, dict[Hashable, set[Hashable]]] = {}
    for chain in chains:
        if chain.sequence:
            v_gene, j_gene, junction = chain.sequence
            kinds.setdefault(chain.clonotype, {}).setdefault(chain.scope, set()).add((v_gene, j_gene, len(junction)))
    recurring = [by_scope.values() for by_scope in kinds.values() if len(by_scope) > 1]
    n_alike = sum(bool(set.intersection(*in_samples)) for in_samples in recurring)
    return n_alike >= max(_FEWEST_SHARED_CLONES, len(recurring) / 2)


def _receptor(chains: list[Hashable]) -> Hashable:
    return tuple(chains) if len(chains) > 1 else chains[0]


def _sample_names(header: Header) -> dict[tuple[str, ...], str]:
    """The name for each combination of `_SAMPLES`: its first identifier, and any that divides the repertoire."""
    combinations = {tuple(ids) for _, ids in header.records(*_SAMPLES)}
    divisions: defaultdict[tuple[str, ...], set[str]] = defaultdict(set)
    for ids in combinations:
        for level, identifier in enumerate(ids):
            divisions[ids[:level]].add(identifier)
    names = {}
    for ids in combinations:
        parts: list[str] = []
        for level, identifier in enumerate(ids):
            names_the_sample = not parts and _SAMPLES[level] != "sampleprocessingid"
            if identifier and (names_the_sample or len(divisions[ids[:level]]) > 1):
                parts.append(identifier)
        names[ids] = " / ".join(parts) or header.rows.name
    return names


def _refuse_repeated_processing(header: Header) -> None:
    """Each data processing of a sample annotates the same reads anew."""
    if (column := header.find("dataprocessingid")) is None:
        return
    options = header.rows.options
    grouping = columns_named([*(options.by or ()), *(options.unit_by or ())], header.cells)
    first_processing: dict[tuple[str, ...], str] = {}
    for _, (processing, *sample) in header.records(column, *_SAMPLES, *_SUBJECTS, *grouping):
        if (first := first_processing.setdefault(tuple(sample), processing)) != processing:
            raise InputError(
                f"One sample has several values of {header.title(column)} ({listing([first, processing])}), so the "
                "same reads would be counted more than once. Keep the rows of one of them, or add that column to "
                f"{option('by')}."
            )


def _gene(call: str) -> str:
    """The first gene that is called, without its allele."""
    return call.partition(",")[0].partition("*")[0]
