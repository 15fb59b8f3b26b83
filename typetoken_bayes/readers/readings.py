"""What a format's `read` returns: samples, or text that is still to be counted."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from typetoken_bayes.data.sample import Sample, spectrum_sample
from typetoken_bayes.data.validation import spectrum_of


@dataclass(frozen=True)
class Text:
    """Running text in chunks that may be cut anywhere.

    `name` tells apart the texts of one file, such as its speakers. Texts of one name in several files can be pooled.
    """

    chunks: Iterable[str]
    format: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str = ""


type Reading = Sample | Text


def counts_sample(counts: np.ndarray, name: str, format: str, n_units: int | None = None) -> Sample:
    """A sample, possibly empty, from counts that have been checked."""
    return spectrum_sample(*spectrum_of(counts), name=name, format=format, n_units=n_units)


def unread_sample(name: str, reason: str) -> Sample:
    """The empty sample that stands for a source that could not be read, so that it does not stop the others."""
    return spectrum_sample(*spectrum_of(np.zeros(0)), name=name, format="unread", warnings=(reason,))
