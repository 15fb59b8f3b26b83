"""From whatever the user passed to named samples."""

from dataclasses import replace
from typing import Any

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import shown
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.corpus import counted
from typetoken_bayes.readers.file_sets import read_each, read_pooled
from typetoken_bayes.readers.objects import read_object
from typetoken_bayes.readers.opening.paths import label_of, names_a_file
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.remarks import listing, with_remarks


def collect(source: Any, options: ReadOptions, pool_texts: bool) -> dict[str, Sample]:
    """The samples in `source`. With `pool_texts`, all its text files make one corpus."""
    options = replace(options)  # A copy, of which nothing has been honoured yet.
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if sources and all(map(names_a_file, sources)):
        label = ", ".join(map(label_of, sources[:3])) + (", ..." if len(sources) > 3 else "") + ": "
        found = (read_pooled if pool_texts else read_each)(sources, options)
    else:
        label, found = "", counted(read_object(source, options), options)
    try:
        _check_against(options, found)
        return _chosen(by_name(found), options.sample)
    except InputError as error:
        raise InputError(f"{label}{error}") from None


def _check_against(options: ReadOptions, found: list[Sample]) -> None:
    filled = [sample for sample in found if sample.n_tokens]
    if not filled:
        reasons = [warning for sample in found for warning in sample.warnings]
        raise InputError(" ".join(["There are no tokens in it.", *reasons[:1]]))
    if (options.incidence or options.n_units) and any(sample.n_units is None for sample in filled):
        raise InputError(
            "Incidence needs a table of types by units. For one column of counts give --n-units, "
            "or --format inext if its first number is the number of units; for a text, --blocks."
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
        option = "--speaker" if all(sample.format == "chat" for sample in samples.values()) else "--sample"
        raise InputError(
            f"There are {len(samples):,} samples ({listing(list(samples), 3)}). Pick one with {option} "
            f"({option[2:]}=), or take them all with typetoken batch (read_many)."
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
            doubt = f"The name {shown(original)} is used more than once; this sample is now {shown(name)}."
            sample = with_remarks(replace(sample, name=name), [], [doubt])
        samples[name] = sample
    return samples
