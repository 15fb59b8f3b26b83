"""From whatever the user passed to named samples."""

from dataclasses import replace
from typing import Any

from typetoken_bayes.data.sample import Sample, data_of, with_filters, with_taxa_merged, with_tree
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.taxa import TaxonMerger
from typetoken_bayes.data.tree import Tree
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import is_for_shell, option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.annotations.collapsing import collapsed
from typetoken_bayes.readers.annotations.trees import read_tree
from typetoken_bayes.readers.corpus import counted
from typetoken_bayes.readers.field_terms import FORMATS_WITH_EXACT_NAMES, with_field_terms
from typetoken_bayes.readers.file_sets import read_each, read_pooled
from typetoken_bayes.readers.objects import read_object
from typetoken_bayes.readers.opening.paths import label_of, names_a_file
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.remarks import with_notices


def collect(source: Any, options: ReadOptions, pool_texts: bool) -> dict[str, Sample]:
    """The samples in `source`. With `pool_texts`, all its text files make one corpus."""
    rank, label = options.rank, ""
    # A copy, of which nothing has been honoured yet. With a taxonomy, the rank is that one's and not the source's.
    options = replace(options, rank=rank if options.taxonomy is None else None)
    tree = None if options.tree is None else read_tree(options.tree)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    try:
        if sources and all(map(names_a_file, sources)):
            if pool_texts or options.regroups:
                # Whoever asks for one corpus, of a speaker or with by=[], means the speakers of every file.
                pools_people = not options.by and (options.by is not None or (pool_texts and bool(options.speaker)))
                found = read_pooled(sources, options, pools_people)
            else:
                found = read_each(sources, options)
            label = ", ".join(map(label_of, sources[:3])) + (", ..." if len(sources) > 3 else "") + ": "
        else:
            found = counted(read_object(source, options), options)
        collapses = options.taxonomy is not None or (options.wants_own_taxonomy and "rank" not in options.honoured)
        if collapses:
            options.honoured.add("rank")
        _check_against(options, found)
        if options.ordered or options.sort_by:
            found = list(map(_in_order, found))
        samples = with_filters(by_name(with_field_terms(found)), options.denoised)
        trees = {name: own for name, sample in samples.items() if (own := tree or data_of(sample).tree)}
        if collapses:
            samples, trees = collapsed(samples, trees, rank, options)
        samples = _chosen(samples, options.sample)
        found = _in_users_terms(list(samples.values()), options)
        return _with_trees(dict(zip(samples, found, strict=True)), trees)
    except InputError as error:
        raise InputError(f"{label}{error}") from None


def _with_trees(samples: dict[str, Sample], trees: dict[str, Tree]) -> dict[str, Sample]:
    """Several phyloseq objects may each have brought their own."""
    for tree in dict.fromkeys(trees.values()):
        if sharing := {name: sample for name, sample in samples.items() if trees.get(name) is tree}:
            samples = samples | with_tree(sharing, tree)
    return samples


def _in_users_terms(samples: list[Sample], options: ReadOptions) -> list[Sample]:
    """With the user's words, if any, and with one type for each taxon."""
    merger, finished = TaxonMerger(), []
    for sample in samples:
        worded = replace(sample, terms=options.terms or sample.terms)
        finished.append(worded if sample.format in FORMATS_WITH_EXACT_NAMES else with_taxa_merged(worded, merger))
    return finished


def _in_order(sample: Sample) -> Sample:
    data = data_of(sample)
    if isinstance(data, Survey) and data.contents is not None:
        return replace(sample, _data=replace(data, ordered=True))
    if data.n_tokens and not (data.has_order or data.nested):
        raise InputError(
            f"What was read as {sample.format} has no order. {option('ordered', True)} needs a survey that lists its "
            f"units ({option('incidence', True)} or {option('unit_by')}), or a row for each token. If the counts have "
            f"dates, name the column of dates with {option('sort_by')}."
        )
    return sample


def _check_against(options: ReadOptions, found: list[Sample]) -> None:
    filled = [sample for sample in found if sample.n_tokens]
    if not filled:
        reasons = [warning for sample in found for warning in sample.warnings]
        raise InputError(" ".join(["There are no tokens in it.", *reasons[:1]]))
    if (options.incidence or options.n_units) and any(sample.n_units is None for sample in filled):
        raise InputError(
            "Incidence needs a table that shows which types were found in which sampling units. If a column names the "
            f"units, give it as {option('unit_by')}. If each count is the number of units in which a type was found, "
            f"give the total number of units as {option('n_units')}, or give {option('format', 'inext')} if the first "
            f"number is that total. To divide a text into units, fit it with {option('blocks')}."
        )
    options.refuse_ignored(read_as=filled[0].format)


def _chosen(samples: dict[str, Sample], name: str | None) -> dict[str, Sample]:
    if name is None:
        return samples
    wanted = str(name)
    if wanted not in samples:
        raise InputError(f"There is no sample {shown(wanted)}; there are {listing(list(samples))}.")
    return {wanted: samples[wanted]}


def only_sample(samples: dict[str, Sample]) -> Sample:
    if len(samples) > 1:
        picking = "speaker" if all(sample.format == "chat" for sample in samples.values()) else "sample"
        all_at_once = "typetoken batch" if is_for_shell() else "read_many"
        raise InputError(
            f"There are {len(samples):,} samples ({listing(list(samples), 3)}). Pick one with {option(picking)}, or "
            f"take them all with {all_at_once}. To pool the samples of a table into one, give {option('by', [])}."
        )
    return next(iter(samples.values()))


def by_name(found: list[Sample]) -> dict[str, Sample]:
    """The samples under their names, with a number added to each name that repeats."""
    taken, samples = {sample.name for sample in found}, {}
    copies: dict[str, int] = {}
    for sample in found:
        name = original = sample.name
        if name in samples:
            while name in taken:
                copies[original] = copies.get(original, 1) + 1
                name = f"{original} ({copies[original]})"
            taken.add(name)
            doubt = Notice("name-repeated", original=shown(original), name=shown(name))
            sample = with_notices(replace(sample, name=name), [doubt])
        samples[name] = sample
    return samples
