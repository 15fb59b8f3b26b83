"""What a format's `read` returns: samples, or text that is still to be counted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.counts import Counts
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.notices import Notice


@dataclass(frozen=True)
class RunningText:
    """Running text in chunks that may be cut anywhere.

    `name` tells apart the texts of one file, such as its speakers. Texts of one name in several files can be pooled.
    `person` keeps them apart where that name stands for other people in other files.
    `fields` say what is known of it, for `by` and its like to name, and become its sample's metadata.
    With `is_split`, each chunk is one word. With `is_spaced`, spaces divide its words in every script.
    """

    chunks: Iterable[str]
    format: str
    notices: tuple[Notice, ...] = ()
    name: str = ""
    fields: Mapping[str, str] = field(default_factory=dict)
    is_split: bool = False
    is_spaced: bool = False
    person: str = ""


type Reading = Sample | RunningText


def counts_sample(
    counts: np.ndarray,
    name: str,
    format: str,
    n_units: int | None = None,
    names: np.ndarray | None = None,
    places: np.ndarray | None = None,
) -> Sample:
    """A sample, possibly empty, from counts that have been checked. The types' names are as for `Counts.of`."""
    data = Counts.of(counts, names, places) if n_units is None else Survey.of(counts, n_units, names, places)
    return Sample(data, name=name, format=format)


def spectrum_sample(times: Any, types: Any, name: str, format: str, where: check.Where = check.entry) -> Sample:
    """A sample, possibly empty, in which so many `types` were seen so many `times`."""
    return Sample(Counts.of_spectrum(*check.checked_spectrum(times, types, where)), name=name, format=format)


def unread_sample(name: str, reason: str) -> Sample:
    """The empty sample that stands for a source that could not be read, so that it does not stop the others."""
    return Sample(Counts.of(np.zeros(0)), name=name, format="unread", _notices=(Notice("unread", cause=reason),))
