"""The vectors of iNEXT and SpadeR: the number of units, then the units in which each type occurred."""

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.tables.columns import value_columns
from typetoken_bayes.readers.tables.number_pairs import alternates
from typetoken_bayes.readers.tables.rows import column_key
from typetoken_bayes.readers.tables.table import Table


def recognise(table: Table) -> bool:
    """Only a label on its first number tells such a vector from counts."""
    return bool(table.textual) and column_key(table.labels(table.textual[:1], slice(1))[0]) == "samplingunits"


def read(table: Table) -> list[Sample]:
    columns = value_columns(table)
    if not columns:
        raise InputError("This is a table without a column of counts.")
    counts = table.counts(columns, gaps_are_zero=len(columns) > 1)
    table.notices.append(Notice("units-first"))
    in_rows = table.options.samples == "rows" or len(counts) == 1
    if in_rows:
        names = [name or f"row {i + 1}" for i, name in enumerate(table.labels(table.textual))]
        types = table.names_across(columns[1:])
    else:
        counts, names = counts.T, [table.header[j] or f"column {j + 1}" for j in columns]
        types = table.names_down(table.textual[:1], slice(1, None))

    def where(index: int) -> str:
        return check.entry(index + 1) if in_rows else table.where(index + 1)

    samples = []
    for name, vector in zip(names if len(names) > 1 else [table.name], counts, strict=True):
        if in_turn := alternates(vector[1:]) and vector[2::2].sum() < 10**7:
            table.notices.append(Notice("spader-incidence"))
            vector = np.concatenate([vector[:1], np.repeat(vector[1::2], vector[2::2])])
        found_in, units = check.checked_incidence(vector[1:], vector[0], where)
        samples.append(counts_sample(found_in, name, "incidence", units, None if in_turn else types))
    return samples
