"""The samples that a user gave, by name."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from typetoken_bayes.data.sample import Sample, with_filters
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.objects import holds_columns
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import unread_sample
from typetoken_bayes.readers.sources import by_name, collect


def named_samples(source: Any) -> dict[Any, Sample]:
    """Samples that are given together get one verdict on whether they were denoised."""
    return with_filters(_named(source))


def _named(source: Any) -> dict[Any, Sample]:
    if isinstance(source, Sample):
        source = [source]
    if isinstance(source, Mapping):
        if not source or not (all(map(np.isscalar, source.values())) or holds_columns(source)):
            return {own: sample for name, value in source.items() for own, sample in _entry(name, value).items()}
    elif isinstance(source, Iterable) and not isinstance(source, str) and not _is_data(source):
        source = list(source)
        if all(isinstance(each, Sample) for each in source):
            names = by_name(source)
            # Unnamed samples share a name, which is no reason to doubt them.
            return dict(zip(names, source, strict=True))
    return collect(source, ReadOptions(), pool_texts=False)


def _is_data(source: Any) -> bool:
    return hasattr(source, "__array__") or hasattr(source, "shape") or hasattr(source, "read")


def _entry(name: Any, value: Any) -> dict[Any, Sample]:
    """Counts that cannot be read become an empty sample, so that they cost only their own row."""
    if isinstance(value, Sample):
        return {name: value}
    try:
        found = collect(value, ReadOptions(), pool_texts=True)
    except InputError as error:
        return {name: unread_sample(str(name), str(error))}
    return {f"{name} / {own}" if len(found) > 1 else name: sample for own, sample in found.items()}
