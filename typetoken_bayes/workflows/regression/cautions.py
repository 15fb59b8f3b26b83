"""Reasons to doubt a study: its metadata, and whatever lets depth pass for diversity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from typetoken_bayes.data.rarefied import HIGHEST_SMOOTH
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.data.validation import shown
from typetoken_bayes.phrasing import listed
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.workflows.batch.many import FAR_BEYOND
from typetoken_bayes.workflows.regression.design import Design
from typetoken_bayes.workflows.regression.formula import taken_as_given
from typetoken_bayes.workflows.regression.response import Response, Standard

# Depth is confounded with a term that explains this share of the variance of its logarithm.
_GOES_WITH = 0.2
_VERY_SHALLOW = 0.1
# Chosen: a third of the lower quartile leaves out 4% of the samples where their sizes spread over a factor of fifty.
_OF_LOWER_QUARTILE = 1 / 3
# Chance hardly gives this many doubletons and no singleton.
_MANY = 8


def about_columns(formula: str, data: pd.DataFrame, from_file: bool) -> list[str]:
    """Categories that were hardly meant. In a file, numbers stay text only if it declares them categorical."""
    messages, as_given = [], taken_as_given(formula)
    for name, column in data.items():
        if pd.api.types.is_numeric_dtype(column) or not pd.api.types.is_string_dtype(column.dtype):
            continue
        cells = column.astype(str)
        words, levels = ~cells.str.strip().map(is_number) | cells.str.endswith("%"), cells.drop_duplicates()
        if name in as_given and 0 < words.mean() < 0.5:
            strays = listing(list(map(str, column[words].unique())), 3)
            messages.append(
                f"The column {name!r} is mostly numbers, but it is taken as categories, because of {strays}."
            )
        if name in as_given and not words.any() and not from_file:
            messages.append(
                f"The column {name!r} holds numbers as text, so it is taken as categories. Convert it with "
                "pd.to_numeric, or put it in C() if that is meant."
            )
        if alike := list(levels[levels.map(lambda level: " ".join(level.casefold().split())).duplicated(keep=False)]):
            messages.append(f"The levels {listing(sorted(alike))} of {name!r} differ only in case or spaces.")
    return messages


def far_too_small(samples: Mapping[str, Sample], design: Design, data: pd.DataFrame) -> dict[str, int]:
    """The sizes of the samples that stand far below the rest, as failed libraries do. They are fewer than half."""
    sizes = pd.Series({name: data_of(sample).size for name, sample in samples.items()})
    median = sizes.quantile(0.5, interpolation="lower")
    lower_quartile = min(sizes.quantile(0.25, interpolation="higher"), median)
    is_small = sizes < max(_OF_LOWER_QUARTILE * lower_quartile, _VERY_SHALLOW * median)
    is_by_design = pd.Series(False, sizes.index)
    for variable in design.variables:
        if not variable.is_number:
            # A whole group that was sampled less is part of the design, though its own smallest may still have failed.
            levels = data[variable.name].astype(str)
            in_small_group = is_small.groupby(levels).transform(lambda small: small.mean() > 0.5 and small.sum() > 1)
            is_usual = sizes >= _OF_LOWER_QUARTILE * sizes.groupby(levels).transform("median")
            is_by_design |= in_small_group & is_usual
    return {str(name): int(size) for name, size in sizes[is_small & ~is_by_design].items()}


def too_small_in_words(sizes: Mapping[str, int], standard: Standard) -> str:
    named = listed(f"{shown(name)} ({size:,} {standard.measured_in})" for name, size in sizes.items())
    if len(sizes) == 1:
        return f"The sample {named} is far smaller than the others, and was left out."
    return f"The samples {named} are far smaller than the others, and were left out."


def _terms_with_depth(design: Design, sizes: np.ndarray) -> list[str]:
    logs = np.log(sizes) - np.log(sizes).mean()

    def goes_with_depth(columns: np.ndarray) -> bool:
        centred = columns - columns.mean(axis=0)
        explained = centred @ np.linalg.lstsq(centred, logs)[0]
        return explained @ explained > _GOES_WITH * (logs @ logs) and np.ptp(explained) > np.log(1.25)

    return [term.name for term in design.terms if goes_with_depth(term.columns)]


def about_depths(
    design: Design, samples: Mapping[str, Sample], responses: Mapping[str, Response], standard: Standard, min_count: int
) -> list[str]:
    sizes, causes = np.array([data_of(sample).size for sample in samples.values()], dtype=float), []
    types, measured_in = standard.terms.types, standard.measured_in
    if far := [name for name, each in responses.items() if each.size > FAR_BEYOND * data_of(samples[name]).size]:
        causes.append(
            f"the comparison {standard.where} lies far beyond the small samples ({listing(far, 3)}). Their values then "
            "depend on the model's assumptions and tend to err in the same direction, which can look like a "
            "difference in diversity. Compare at the smallest sample's size too, which is the default."
        )
    if shuffled := [name for name, each in responses.items() if each.as_if_shuffled]:
        causes.append(
            f"some samples whose {types} come in bursts ({listing(shuffled, 3)}) had to be measured as if shuffled. "
            "That makes a long sample seem richer than a short one. Compare at a size or coverage that all reach."
        )
    filtered = min_count == 1 and np.mean([sample.singletons == 0 for sample in samples.values()]) > 0.5
    if filtered:
        causes.append(
            f"most samples have no singletons. If rare {types} were filtered out, as denoisers do, the small samples "
            "lost more of them, and comparing at a common size does not undo that. Subsample the raw data to one size "
            "before filtering."
        )
    if min_count > 1:
        causes.append(
            f"with min_count={min_count} the model must estimate the rarest {types}, and more of them in a small "
            "sample. So a difference in size can look like a difference in diversity."
        )
    if standard.order > HIGHEST_SMOOTH:
        causes.append(f"orders above {HIGHEST_SMOOTH:g} are rarefied only roughly. Compare at a lower order too.")
    confounded = _terms_with_depth(design, sizes)
    depth = "Sequencing depth" if measured_in == "reads" else "Sample size"
    messages = [f"{depth} is confounded with {listing(confounded)}, and {cause}" for cause in causes if confounded]
    cut = [name for name, each in samples.items() if each.singletons == 0 and (each.doubletons or 0) >= _MANY]
    if min_count == 1 and cut and any((each.singletons or 0) >= _MANY for each in samples.values()):
        messages.append(
            f"There are doubletons but no singletons in {listing(cut)}, unlike other samples. If rare {types} were "
            "filtered out there, those samples seem poorer than they are. Filter all samples in the same way."
        )
    if filtered and standard.coverage:
        messages.append(
            f"Coverage is estimated from the singletons, and most samples have none. If rare {types} were filtered "
            f"out, the samples are less complete than they seem. Compare at a number of {measured_in} instead."
        )
    if past := [name for name, each in responses.items() if standard.coverage and each.size <= 1]:
        one = standard.terms.say(f"A single {standard.measure[:-1]}")
        messages.append(
            f"{one} of {listing(past)} already has a coverage above {standard.coverage:g}, so "
            "the samples are not compared at equal coverage. Give a higher coverage."
        )
    if standard.size == sizes.min() < _VERY_SHALLOW * np.median(sizes):
        messages.append(
            f"The common size, {standard.size:,} {measured_in}, is that of {list(samples)[sizes.argmin()]!r}. It is "
            f"far below the typical {np.median(sizes):,.0f}, so most of the data go unused. Leave that sample out, or "
            f"give {standard.measure}=."
        )
    return messages
