"""Counts as (sample, type, count) entries, so that time and memory follow the entries and not the table's size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.samples import validation as check
from typetoken_bayes.samples.sample import Sample, survey_sample
from typetoken_bayes.samples.units import UnitContents


@dataclass(frozen=True)
class Entries:
    """The sample ``names[samples[i]]`` holds `counts[i]` tokens of type number `types[i]`. Repeats add up."""

    names: Sequence[str]
    samples: np.ndarray
    types: np.ndarray
    counts: np.ndarray

    def as_samples(self, format: str) -> list[Sample]:
        if self.counts.sum(dtype=float) > 1000 * check.MAX_TOKENS:
            raise InputError(f"The counts add up to more than the limit of {check.MAX_TOKENS:.0e} tokens.")
        width = int(self.types.max(initial=0)) + 1
        cells = self.samples.astype(np.int64) * width + self.types
        order = np.argsort(cells, kind="stable")
        cells = cells[order]
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        summed = np.add.reduceat(self.counts[order], starts, dtype=np.int64)
        edges = np.searchsorted(cells[starts], np.arange(len(self.names) + 1) * width)
        return [counts_sample(summed[edges[i] : edges[i + 1]], name, format) for i, name in enumerate(self.names)]

    def as_survey(self, options: ReadOptions, name: str) -> Sample:
        """One survey whose units are the samples."""
        # Units in which nothing was found leave no trace in a list of records, so the user may add them.
        n_units = check.whole_number(options.n_units or len(self.names), "The number of units", 1, check.MAX_UNITS)
        if n_units < len(self.names):
            raise InputError(f"The table has {len(self.names):,} units, more than the {n_units:,} of --n-units.")
        present = self.counts > 0
        contents = UnitContents.of(self.samples[present], self.types[present])
        reduced = self.counts.sum(dtype=float) > len(contents.units)
        notes = ("Any count above zero marks a type as present in its unit.",) * bool(reduced)
        return survey_sample(contents, n_units, name=name, format="incidence", notes=notes)


def survey_of_matrix(counts: np.ndarray, options: ReadOptions, name: str) -> Sample:
    """The survey whose units are the rows of `counts`."""
    units, types = np.nonzero(counts)
    return Entries([""] * len(counts), units, types, counts[units, types]).as_survey(options, name)
