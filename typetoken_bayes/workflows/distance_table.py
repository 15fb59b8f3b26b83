"""`distances`: how unlike each two samples are, at one common size."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.data.counts import Tallied
from typetoken_bayes.data.denoising import refuse_filtered
from typetoken_bayes.data.filters import tally_to_rarefy
from typetoken_bayes.data.names import aligned, near_matches
from typetoken_bayes.data.pooling import named_counts_of
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.data.tree import common_tree
from typetoken_bayes.errors import InputError
from typetoken_bayes.estimators.distances import BRAY_CURTIS, METRICS, Part, expected_distances
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.options import is_multiple, parse_size
from typetoken_bayes.phrasing import listed, shown
from typetoken_bayes.regression.cautions import are_far_too_small
from typetoken_bayes.terms import Terms
from typetoken_bayes.workflows.naming import named_samples


def distances(
    samples: Any,
    metric: str = "bray-curtis",
    tokens: int | str | None = None,
    phylogenetic: bool = False,
    *,
    units: int | str | None = None,
) -> pd.DataFrame:
    """Compute the distance between each two samples, as expected when all are rarefied to one size.

    This is what the mean of very many rarefactions would give, but it is computed directly, and no model is fitted.
    Denoised samples are filtered again at that size.

    Parameters
    ----------
    samples : dict or list of Sample
        The samples, whose types must have names. Anything that `read_many` takes will do too.
    metric : {"bray-curtis", "jaccard", "sorensen"}
        Bray–Curtis compares counts, and the other two compare only which types are present.
    tokens, units : int or str, optional
        The common size, which is in `units` for surveys. Smaller samples are left out, with a warning. By default it is
        that of the smallest sample that is not far smaller than the others.
    phylogenetic : bool
        Compare the branches of the samples' tree. Jaccard is then unweighted UniFrac, and Bray–Curtis is normalised
        weighted UniFrac, which is refused for denoised samples.

    Returns
    -------
    pandas.DataFrame
        A symmetric table with zeros on its diagonal, and with the samples' names on both axes. Its ``attrs["size"]`` is
        the common size.

    References
    ----------
    Bray, J. R. and Curtis, J. T. (1957). An ordination of the upland forest communities of southern Wisconsin.
    *Ecological Monographs* 27, 325–349. https://doi.org/10.2307/1942268

    Lozupone, C. and Knight, R. (2005). UniFrac: a new phylogenetic method for comparing microbial communities. *Applied
    and Environmental Microbiology* 71, 8228–8235. https://doi.org/10.1128/AEM.71.12.8228-8235.2005

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> sites = {"north": {"oak": 7, "ash": 1, "yew": 2}, "south": {"ash": 3, "elm": 1, "oak": 6}}
    >>> print(tt.distances(sites).loc["north", "south"].round(2))
    0.3
    """
    named = named_samples(samples)
    table, notices = distance_table(named, metric, {"tokens": tokens, "units": units}, phylogenetic)
    issue(notices, Terms.shared_by(sample.terms for sample in named.values()))
    return table


def distance_table(
    samples: Mapping[Any, Sample], metric: str, sizes: Mapping[str, Any], phylogenetic: bool
) -> tuple[pd.DataFrame, list[Notice]]:
    """The table, and word of the samples that it lacks."""
    spelling = (
        str(metric).lower().replace("ø", "o").replace("–", "-").replace("_", "-").replace("braycurtis", METRICS[0])
    )
    if spelling not in METRICS:
        unifrac = f"For UniFrac, give 'jaccard' with {option('phylogenetic', True)}."
        raise InputError(f"There is no distance {shown(metric)}; there are {listed(list(METRICS))}. {unifrac}")
    size, measure = _common_size(samples, sizes)
    kept = {name: sample for name, sample in samples.items() if sample.n_tokens and data_of(sample).size >= size}
    if len(kept) < 2:
        raise InputError(f"Distances need two samples with at least {size:,} {measure}, and there are {len(kept)}.")
    notices = []
    if left_out := [str(name) for name in samples if name not in kept]:
        notices.append(Notice("too-small-for-distances", names=left_out, size=size, measure=measure))
    named = list(map(named_counts_of, kept.values()))
    every_data = [data for data in map(data_of, kept.values()) if isinstance(data, Tallied)]
    if phylogenetic:
        if (tree := common_tree([data.tree for data in every_data])) is None:
            raise InputError(f"All the samples need the same tree. Give {option('tree')} when you read them.")
        if spelling == BRAY_CURTIS:
            refuse_filtered(every_data, "Weighted UniFrac", "Use 'jaccard', which is unweighted UniFrac.")
        parts, weights = [_of_branches(data, size) for data in every_data], tree.lengths
    else:
        names, places = aligned(named)
        samples_and_types = zip(every_data, places, named, strict=True)
        parts = [_part(data, size, types, own.counts) for data, types, own in samples_and_types]
        weights = np.ones(len(names))
        notices += near_matches(named)
    labels = pd.Index(list(kept), tupleize_cols=False)
    table = pd.DataFrame(expected_distances(parts, weights, spelling), labels, labels)
    table.attrs["size"] = size
    return table, notices


def _part(data: Tallied, size: int, columns: np.ndarray, counts: np.ndarray) -> Part:
    tally = tally_to_rarefy(data.tally, data.filter)
    return Part(tally, round(tally.trials_for_size(size * tally.trials / data.size)), columns, counts.astype(np.int64))


def _of_branches(data: Tallied, size: int) -> Part:
    reached = data.sample_tree()
    part = _part(data, size, reached.numbers, reached.counts())
    return replace(part, presences=reached.in_filtered_part(part.tally, part.trials)[0]) if data.filter else part


def _common_size(samples: Mapping[Any, Sample], sizes: Mapping[str, Any]) -> tuple[int, str]:
    filled = [data_of(sample) for sample in samples.values() if sample.n_tokens]
    if len(filled) < 2:
        raise InputError("Distances need at least two samples that are not empty.")
    measure, *others = {data.measure for data in filled}
    if others:
        raise InputError("Surveys cannot be compared with samples of tokens.")
    if any(size is not None and name != measure for name, size in sizes.items()):
        raise InputError(f"The sizes of these samples are in {measure}, so give {option(measure)}.")
    asked = "1x" if sizes[measure] is None else sizes[measure]
    depths = pd.Series([data.size for data in filled])
    size = parse_size(asked, int(depths[~are_far_too_small(depths)].min() if is_multiple(asked) else depths.min()))
    if size < 1:
        raise InputError(f"The common size must be at least 1, not {asked!r}.")
    return size, measure
