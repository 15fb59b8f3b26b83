"""Gathers the records of a program's own table, which name their sample and their type."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.registry import GROUPING
from typetoken_bayes.readers.tables.grouping import Grouping, labels_table, regrouped
from typetoken_bayes.readers.tables.headers import columns_named
from typetoken_bayes.readers.tables.rows import Header


class Chain(NamedTuple):
    """One receptor chain of a cell. The labels of cells and clonotypes hold only within one `run` of a sample."""

    line: int
    sample: str
    cell: str
    clonotype: str
    sequence: Any
    run: Hashable = ""
    tokens: int = 1
    #: What the samples have in common whose clones were numbered together, if that is known.
    numbering: Hashable = None

    @property
    def scope(self) -> Hashable:
        return self.numbering or (self.sample, self.run)

    @property
    def clone(self) -> Hashable:
        if self.clonotype:
            return self.scope, self.clonotype
        return self.sample, self.run, self.cell


def _chains_of_clone(receptors: Counter[tuple[Hashable, ...]], mutate: bool) -> list[Hashable]:
    if not mutate:
        return sorted(set().union(*receptors), key=str)
    # Ties go by the sequence, so that a name does not depend on the order of the rows.
    known = sorted(filter(None, receptors), key=str)
    return list(max(known, key=receptors.__getitem__, default=()))


class Records:
    """Each is added with the line that it stands on, where `by` and its like may look up other columns."""

    def __init__(self) -> None:
        self._samples: dict[str, int] = {}
        self._types: dict[Hashable, int] = {}
        self._entries = array("q")
        self._namesakes: Counter[Hashable] = Counter()
        # False where the types have only labels that would mean other types in the next file.
        self.has_names = True

    def add(self, sample: str, type: Hashable, count: int = 1, line: int = 0) -> None:
        number = self._samples.setdefault(sample, len(self._samples))
        self._entries.extend((number, self._types.setdefault(type, len(self._types)), count, line))

    def add_row(self, sample: str, name: Hashable, count: int, line: int = 0) -> None:
        """Add a type that is not the same as any earlier one of this sample, even if it has the same name."""
        self._namesakes[sample, name] += 1
        self.add(sample, (name, self._namesakes[sample, name]), count, line)

    def add_cells(self, chains: Iterable[Chain], name: Callable[[list[Any]], Hashable], mutate: bool = False) -> int:
        """Add the tokens of each cell, and return the number of cells.

        Every run has a clonotype 1, so a type is named by its chains: all of them or, if its cells `mutate`, those
        that most of them have. Without a clonotype, cells with the same chains are of one type.
        """
        cells: dict[Hashable, Chain] = {}
        sequences: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
        for chain in chains:
            cell = chain.sample, chain.run, chain.cell
            cells[cell] = chain
            sequences[cell].update([chain.sequence] if chain.sequence else [])
        receptors: defaultdict[Hashable, Counter[tuple[Hashable, ...]]] = defaultdict(Counter)
        for key, chain in cells.items():
            receptors[chain.clone][tuple(sorted(sequences[key], key=str))] += chain.tokens
        if cells and not any(sequences.values()):
            self.has_names = False
        types: dict[Hashable, Hashable] = {}
        for chain in cells.values():
            if chain.clone not in types:
                clone_chains = _chains_of_clone(receptors[chain.clone], mutate)
                receptor = (
                    name(clone_chains) if clone_chains else f"{chain.clonotype} of {chain.sample}, line {chain.line}"
                )
                namesake = chain.scope, receptor
                self._namesakes[namesake] = self._namesakes[namesake] + 1 if chain.clonotype else 1
                types[chain.clone] = receptor, self._namesakes[namesake]
            self.add(chain.sample, types[chain.clone], chain.tokens, chain.line)
        return len(cells)

    def entries(self) -> Entries:
        samples, numbers, counts, _ = np.frombuffer(self._entries, np.int64).reshape(-1, 4).T
        if not len(samples):
            raise InputError("No row counts as a token of a type, so there are no tokens.")
        types: Any = self._types
        names = name_array((name for name, _ in types) if self._namesakes else types)
        return Entries(list(self._samples), samples, numbers, counts, names if self.has_names else None)

    def samples(
        self, header: Header, format: str, are_units: bool = False, units_within: Sequence[int] = ()
    ) -> list[Sample]:
        """As the options ask. With `are_units`, what the records name are the units of a survey.

        Units that `unit_by` names alike are still told apart by the columns `units_within`.
        """
        entries, options, name = self.entries(), header.rows.options, header.rows.name
        if not options.regroups:
            return [entries.as_survey(options, name)] if are_units else entries.as_asked(options, name, format)
        named = [columns_named(getattr(options, option) or (), header.cells) for option in GROUPING]
        named[GROUPING.index("unit_by")] += units_within
        columns, lines = sorted({j for each in named for j in each}), self._entries[3::4]
        cells = dict(header.records(*columns))
        rows = ((line, [*cells[line], entries.names[own]]) for line, own in zip(lines, entries.samples, strict=True))
        table = labels_table([*(header.cells[j] for j in columns), "its sample"], rows, options, name)
        by, units, order = ([columns.index(j) for j in each] for each in named)
        own = [len(columns)]
        by = by if by or units or are_units or (options.by == () and not options.is_survey) else own
        units = units or (own if are_units else [])
        options.honoured.update(GROUPING)
        grouping = Grouping([], by, order) if options.is_survey and not units else Grouping(by, units, order)
        return regrouped(replace(entries, samples=np.arange(len(lines))), table, grouping, format)
