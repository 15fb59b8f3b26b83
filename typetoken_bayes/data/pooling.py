"""`pool`: several samples as one, matched by the names of their types."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.counts import Counts
from typetoken_bayes.data.denoising import refuse_filtered
from typetoken_bayes.data.names import NamedCounts, aligned, is_missing, spelling_warnings, variant_spellings
from typetoken_bayes.data.sample import Sample, data_of, fields_of, on_tree, shared_fields, warnings_of
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.tree import common_tree
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import counted, shown
from typetoken_bayes.terms import Terms


@overload
def pool(samples: Any, *, by: None = None, incidence: bool = False) -> Sample: ...
@overload
def pool(samples: Any, *, by: Any, incidence: bool = False) -> dict[Any, Sample]: ...
def pool(samples: Any, *, by: Any = None, incidence: bool = False) -> Sample | dict[Any, Sample]:
    """Combine several samples into one, by adding up the counts of types that have the same name.

    The types must have names; `Sample.counts` shows whether they do. Pooling counts or texts gives counts, without
    the order of the tokens. Pooling surveys gives one survey with all their sampling units.

    Parameters
    ----------
    samples : dict of str to Sample, or list of Sample
        The samples, for example as `read_many` returns them.
    by : pandas.Series, dict or list, optional
        The group of each sample, as in ``data["habitat"]``. Each group is then pooled separately. A Series or dict is
        matched to the samples by their names, and a list by their order.
    incidence : bool, optional
        If True, each sample becomes one sampling unit of a survey, which records only whether a type was present.

    Returns
    -------
    Sample or dict
        The pooled sample or, with `by`, a dict with one for each group.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> sites = tt.read_many({"north": {"oak": 7, "ash": 1}, "south": {"ash": 3, "elm": 1}})
    >>> tt.pool(sites).counts.to_dict()
    {'oak': 7, 'ash': 4, 'elm': 1}
    >>> tt.pool(sites, incidence=True).spectrum
    {1: 2, 2: 1}
    """
    keys, members = listed_samples(samples)
    if not incidence:
        instead = f"Pool the reads before they are filtered, or make a survey with {option('incidence', True)}."
        refuse_filtered(map(data_of, members), "pool", instead)
    if by is None:
        groups = {"pooled": members}
    else:
        groups = {}
        for group, member in zip(groups_of(keys, by), members, strict=True):
            groups.setdefault(group, []).append(member)
    results = {group: _pool_group(own, str(group), incidence) for group, own in groups.items()}
    carried = {notice for member in members for notice in warnings_of(member)}
    for sample, spellings in results.values():
        if not set(warnings_of(sample)) <= carried:
            issue(spelling_warnings(spellings, quoting=True))
    pooled = {group: sample for group, (sample, _) in results.items()}
    return pooled["pooled"] if by is None else pooled


def listed_samples(samples: Any) -> tuple[list[Any], list[Sample]]:
    """The names and the samples of a user's dict or list."""
    if isinstance(samples, Sample | str) or not hasattr(samples, "__iter__"):
        raise InputError(f"Expected a dict or list of samples, as read_many gives, not a {type(samples).__name__}.")
    members = list(samples.values() if isinstance(samples, Mapping) else samples)
    if not members:
        raise InputError("There are no samples.")
    for member in members:
        data_of(member)
    return list(samples) if isinstance(samples, Mapping) else [member.name for member in members], members


def named_counts_of(sample: Sample) -> NamedCounts:
    data = data_of(sample)
    if data.named is not None:
        return data.named
    if not data.n_tokens and sample.format != "unread":
        return NamedCounts(np.zeros(0, object), None, np.zeros(0, np.int64))
    cause = " ".join(sample.warnings) if sample.format == "unread" else _HOW_TO_NAME
    raise InputError(
        f"The types of {shown(sample.name)} have no names, so they cannot be matched with another's. {cause}"
    )


_HOW_TO_NAME = (
    "A frequency spectrum, a plain list of counts and a saved fit do not record names. Read a table that names its "
    "types, or give Sample.from_counts a dict or a Series."
)


def _has_row_numbers(series: Any) -> bool:
    """pandas also makes a range of sites that a file numbers from 1, but those are names."""
    index: Any = getattr(series, "index", None)
    return type(index).__name__ == "RangeIndex" and index.start == 0 and index.name is None


def groups_of(keys: list[Any], by: Any) -> list[Any]:
    if isinstance(by, str) or not hasattr(by, "__len__") or getattr(by, "ndim", 1) != 1:
        raise InputError('by must give each sample its group, as data["habitat"] does for metadata indexed by sample.')
    if not hasattr(by, "items"):
        if len(by) != len(keys):
            raise InputError(
                f"by lists {counted(len(by), 'group')} for {counted(len(keys), 'sample')}. Give one for each sample."
            )
        groups = list(by)
    elif _has_row_numbers(by):
        raise InputError(
            "The index of by holds row numbers, not the samples' names. Use set_index on the column of names, "
            "or pass a list to match by order."
        )
    else:
        # Samples read from a file are named by text, where a table may have numbers.
        known = {str(name): group for name, group in by.items()}
        if len(known) < len(by):
            raise InputError("by lists a sample more than once.")
        groups = [known.get(str(key)) for key in keys]
    if lacking := [key for key, group in zip(keys, groups, strict=True) if is_missing(group)]:
        raise InputError(f"by gives no group for {counted(len(lacking), 'sample')}, such as {shown(lacking[0])}.")
    return groups


def pool_quietly(members: Sequence[Sample], name: str, incidence: bool) -> Sample:
    """The pooled sample, which keeps its warnings without issuing them."""
    return _pool_group(members, name, incidence)[0]


def _pool_group(members: Sequence[Sample], name: str, incidence: bool) -> tuple[Sample, list[list[Hashable]]]:
    """The pooled sample, and the names that its members spell in more than one way."""
    each = [named_counts_of(member) for member in members]
    names, places = aligned(each)
    types, counts = np.concatenate(places), np.concatenate([own.counts.astype(np.int64) for own in each])
    data: Counts | Survey
    surveys = [own for own in map(data_of, members) if isinstance(own, Survey)]
    if incidence:
        data = Survey.of_records(np.repeat(np.arange(len(each)), list(map(len, places))), types, len(each), names)
    elif not surveys:
        data = Counts.of(*_summed(types, counts, names))
    elif len(surveys) < len(members) or any(survey.tokens_per_unit for survey in surveys):
        raise InputError(
            "Counts of units cannot be added to counts of tokens, so surveys can be pooled only with other surveys. "
            f"To make each sample one unit of a new survey, give {option('incidence', True)}."
        )
    else:
        starts = np.cumsum([0, *(survey.n_units for survey in surveys)]).tolist()
        if len(contents := [survey.contents for survey in surveys if survey.contents]) == len(surveys):
            units = np.concatenate([held.units + start for held, start in zip(contents, starts, strict=False)])
            types = np.concatenate([own[held.types] for held, own in zip(contents, places, strict=True)])
            data = Survey.of_records(units, types, starts[-1], names)
        else:
            found_in, *naming = _summed(types, counts, names)
            data = Survey.of(found_in, starts[-1], *naming)
    note = Notice("samples-as-units" if incidence else "samples-pooled", count=len(members))
    spellings = variant_spellings(each)
    carried = [notice for member in members for notice in warnings_of(member)]
    notices = (note, *carried, *spelling_warnings(spellings, quoting=False))
    terms = Terms.shared_by(member.terms for member in members)
    metadata = shared_fields(map(fields_of, members))
    tree = common_tree([data_of(member).tree for member in members if member.n_tokens] or [None])
    return Sample(
        on_tree(data, tree), name=name, format="pooled", terms=terms, _notices=notices, _metadata=metadata
    ), spellings


def _summed(types: np.ndarray, counts: np.ndarray, names: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    check.total_tokens(counts, np.ones_like(counts))
    places, position = np.unique(types, return_inverse=True)
    return np.bincount(position, counts, len(places)).astype(np.int64), names, places
