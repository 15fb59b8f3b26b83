"""Merges the types of samples into the taxa of one rank."""

from collections import Counter
from dataclasses import replace

import numpy as np

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.counts import Counts
from typetoken_bayes.data.names import name_array, name_as_text, usual_spellings
from typetoken_bayes.data.sample import Sample, data_of, notices_of
from typetoken_bayes.data.taxa import with_types_merged
from typetoken_bayes.data.tree import Tree
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.annotations.carried import Cells, cells_of
from typetoken_bayes.readers.annotations.taxonomy import Lineage, lineages_in, tables_in
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.tables.taxa import RANKS
from typetoken_bayes.terms import Terms

# Most references have one of these two, and call it either.
_STANDS_FOR = {"domain": "kingdom", "kingdom": "domain"}


def collapsed(
    samples: dict[str, Sample], trees: dict[str, Tree], rank: str | None, options: ReadOptions
) -> tuple[dict[str, Sample], dict[str, Tree]]:
    """The samples with a type for each taxon, and their trees with a tip for each."""
    types = {key: _types_in(sample) for key, sample in samples.items() if sample.n_tokens}
    lineages = _lineages(samples, types, rank, options)
    rank = _rank_among([lineage for own in lineages.values() for lineage in own], rank)
    taxa = {key: [_taxon(lineage, rank) for lineage in own] for key, own in lineages.items()}
    names = name_array(sorted({taxon for own in taxa.values() for taxon in own} - {""}))
    places = dict(zip(names, usual_spellings(names).tolist(), strict=True))
    members: dict[Tree, Counter[tuple[int, str]]] = {tree: Counter() for tree in trees.values()}
    merged = dict(samples)
    for key, own in taxa.items():
        sample, data = samples[key], data_of(samples[key])
        assert data.named is not None
        counts, new_places = data.named.counts, np.array([places.get(taxon, -1) for taxon in own])
        notes = [Notice("collapsed", rank=rank)]
        if lost := int(counts[new_places < 0].sum()):
            measure = f"{data.occurrence}s"
            notes.append(Notice("unassigned", count=lost, total=data.n_tokens, measure=measure, rank=rank))
        if key in trees:
            pairs = zip(new_places.tolist(), types[key], strict=True)
            members[trees[key]].update(dict(zip(pairs, counts.tolist(), strict=True)))
            notes.append(Notice("taxa-placed"))
        merged[key] = replace(
            sample,
            _data=_collapsed(data, new_places, names),
            terms=Terms("taxa", sample.terms.tokens),
            _notices=(*notices_of(sample), *notes),
        )
    placed = {tree: _tree_of_taxa(tree, abundances, names) for tree, abundances in members.items()}
    return merged, {key: placed[tree] for key, tree in trees.items()}


def _types_in(sample: Sample) -> list[str]:
    named = data_of(sample).named
    if named is None:
        raise InputError(
            f"{option('rank')} has no effect on what was read as {sample.format}, and nor has {option('taxonomy')}, "
            "because its types have no names."
        )
    return list(map(name_as_text, named.own_names.tolist()))


def _lineages(
    samples: dict[str, Sample], types: dict[str, list[str]], rank: str | None, options: ReadOptions
) -> dict[str, list[Lineage]]:
    """Those of each sample's types: from the user's taxonomy, or else its own table's, or else their names."""
    is_given = options.taxonomy is not None and options.taxonomy_column is None
    sharing: dict[int, list[str]] = {}
    for key in types:
        sharing.setdefault(0 if is_given else id(options.carried.of(samples[key])), []).append(key)
    lineages: dict[str, list[Lineage]] = {}
    for keys in sharing.values():
        sample = samples[keys[0]]
        names = list(dict.fromkeys(name for key in keys for name in types[key]))
        own: Cells = options.carried.of(sample) or cells_of(names, {})
        tables = tables_in(options.taxonomy, rank) if is_given else [own]
        by_name = lineages_in(tables, names, options.taxonomy_column)
        if by_name is None:
            raise _no_taxonomy(sample, options)
        lineages |= {key: [by_name[name] for name in types[key]] for key in keys}
    return lineages


def _no_taxonomy(sample: Sample, options: ReadOptions) -> InputError:
    if options.taxonomy_column is not None:
        return InputError(f"The taxonomy {shown(options.taxonomy_column)} is neither a file nor a column of the table.")
    if options.taxonomy is not None:
        return InputError("The taxonomy has no column of lineages, and none that is named for a rank, such as genus.")
    return InputError(
        f"{option('rank')} has no effect on what was read as {sample.format}, which has no lineages and no column for "
        f"a rank. Give them with {option('taxonomy')}."
    )


def _rank_among(lineages: list[Lineage], rank: str | None) -> str:
    """The taxonomy's word for the rank that was asked for, or else its lowest down to the species."""
    assigned = [known for known in RANKS if any(lineage.get(known) for lineage in lineages)]
    choices = [rank, _STANDS_FOR.get(rank)] if rank else list(reversed(RANKS[:-1]))
    for choice in choices:
        if choice in assigned:
            return choice
    given = f" It gives the ranks {listing(assigned, 9)}." if assigned else ""
    raise InputError(f"The taxonomy assigns no type to any {rank or 'taxon'}.{given}")


def _taxon(lineage: Lineage, rank: str) -> str:
    """Its name is its whole lineage, which keeps apart the genera of one name. It is empty if there is none."""
    if not lineage.get(rank):
        return ""
    return ";".join(filter(None, map(lineage.get, RANKS[: RANKS.index(rank) + 1])))


def _collapsed(data: SampleData, places: np.ndarray, names: np.ndarray) -> SampleData:
    merged = with_types_merged(data, places, names, "Some types belong to one taxon. Merge them")
    # A taxon's reads hide the gap that a denoiser leaves, so the verdict on its types has to stand.
    return replace(merged, is_settled=True) if isinstance(merged, Counts) else merged


def _tree_of_taxa(tree: Tree, abundances: Counter[tuple[int, str]], names: np.ndarray) -> Tree:
    """Each taxon takes the tip of its most abundant member. `abundances` are by its place in `names` and member."""
    rising = sorted((count, names[place], member) for (place, member), count in abundances.items() if place >= 0)
    nodes = tree.nodes_of([member for _, _, member in rising]).tolist()
    return replace(tree, tips={taxon: node for (_, taxon, _), node in zip(rising, nodes, strict=True)})
