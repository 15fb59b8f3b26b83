"""Reasons to doubt a study: its metadata, and whatever lets depth pass for diversity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from typetoken_bayes.calibration.learned import FAR_BEYOND
from typetoken_bayes.data.rarefied import HIGHEST_SMOOTH
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.notices import Notice
from typetoken_bayes.questions.standard import Standard
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.regression.design import Design
from typetoken_bayes.regression.formula import taken_as_given
from typetoken_bayes.regression.response import Response

# Depth is confounded with a term that explains this share of the variance of its logarithm.
_GOES_WITH = 0.2
_VERY_SHALLOW = 0.1
# Chosen: a third of the lower quartile leaves out 4% of the samples where their sizes spread over a factor of fifty.
_OF_LOWER_QUARTILE = 1 / 3


def about_columns(formula: str, data: pd.DataFrame, from_file: bool) -> list[Notice]:
    """Categories that were hardly meant. In a file, numbers stay text only if it declares them categorical."""
    notices = []
    as_given = taken_as_given(formula)
    for name, column in data.items():
        if pd.api.types.is_numeric_dtype(column) or not pd.api.types.is_string_dtype(column.dtype):
            continue
        cells = column.astype(str)
        is_word = ~cells.str.strip().map(is_number) | cells.str.endswith("%")
        if name in as_given and 0 < is_word.mean() < 0.5:
            notices.append(Notice("stray-words", column=name, words=list(cells[is_word].unique())))
        if name in as_given and not is_word.any() and not from_file:
            notices.append(Notice("numbers-as-text", column=name))
        levels = cells.drop_duplicates()
        if alike := list(levels[levels.str.strip().str.casefold().duplicated(keep=False)]):
            notices.append(Notice("levels-alike", column=name, levels=sorted(alike)))
    return notices


def are_far_too_small(sizes: pd.Series) -> pd.Series:
    median = sizes.quantile(0.5, interpolation="lower")
    lower_quartile = min(sizes.quantile(0.25, interpolation="higher"), median)
    return sizes < max(_OF_LOWER_QUARTILE * lower_quartile, _VERY_SHALLOW * median)


def far_too_small(samples: Mapping[str, Sample], design: Design, data: pd.DataFrame) -> dict[str, int]:
    """The sizes of the samples that stand far below the rest, as failed libraries do. They are fewer than half."""
    sizes = pd.Series({name: data_of(sample).size for name, sample in samples.items()})
    is_small = are_far_too_small(sizes)
    is_by_design = pd.Series(False, sizes.index)
    for variable in design.variables:
        if not variable.is_number:
            # A whole group that was sampled less is part of the design, though its own smallest may still have failed.
            levels = data[variable.name].astype(str)
            in_small_group = is_small.groupby(levels).transform(lambda small: small.mean() > 0.5 and small.sum() > 1)
            is_usual = sizes >= _OF_LOWER_QUARTILE * sizes.groupby(levels).transform("median")
            is_by_design |= in_small_group & is_usual
    return {str(name): int(size) for name, size in sizes[is_small & ~is_by_design].items()}


def _terms_with_depth(design: Design, sizes: np.ndarray) -> list[str]:
    logs = np.log(sizes) - np.log(sizes).mean()

    def goes_with_depth(columns: np.ndarray) -> bool:
        centred = columns - columns.mean(axis=0)
        explained = centred @ np.linalg.lstsq(centred, logs)[0]
        return explained @ explained > _GOES_WITH * (logs @ logs) and np.ptp(explained) > np.log(1.25)

    return [term.name for term in design.terms if goes_with_depth(term.columns)]


def about_depths(
    design: Design, samples: Mapping[str, Sample], responses: Mapping[str, Response], standard: Standard, min_count: int
) -> list[Notice]:
    sizes = pd.Series({name: float(data_of(sample).size) for name, sample in samples.items()})
    causes = []
    if far := [name for name, response in responses.items() if response.size > FAR_BEYOND * sizes[name]]:
        causes.append(Notice("far-beyond", names=far))
    if shuffled := [name for name, response in responses.items() if response.as_if_shuffled]:
        causes.append(Notice("as-if-shuffled", names=shuffled))
    if min_count > 1 and standard.at_least == 1:
        causes.append(Notice("rarest-estimated", min_count=min_count))
    if standard.order > HIGHEST_SMOOTH:
        causes.append(Notice("high-order", order=HIGHEST_SMOOTH))
    confounded = _terms_with_depth(design, sizes.to_numpy())
    depth = "Sequencing depth" if standard.measured_in == "reads" else "Sample size"
    notices = [Notice("confounded", depth=depth, terms=confounded, cause=cause) for cause in causes if confounded]

    if standard.coverage and (past := [name for name, response in responses.items() if response.size <= 1]):
        one = standard.measure.removesuffix("s")
        notices.append(Notice("coverage-too-low", one=one, names=past, coverage=standard.coverage))
    if standard.size == sizes.min() < _VERY_SHALLOW * sizes.median():
        size, name, typical = standard.size, sizes.idxmin(), sizes.median()
        notices.append(Notice("shallow-standard", size=size, measure=standard.measure, name=name, typical=typical))
    return notices
