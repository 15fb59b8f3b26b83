"""mothur's shared file: a row of OTU counts for each label and group."""

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import survey_of_matrix
from typetoken_bayes.readers.readings import counts_sample
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import counts_without_totals


def recognise(table: Table) -> bool:
    return table.names[:2] == ["label", "group"] and len(table.names) > 2 and table.names[2].startswith("num")


def read(table: Table) -> list[Sample]:
    if table.names[:2] != ["label", "group"]:
        raise InputError("A mothur shared file starts with the columns label, Group and numOtus.")
    counts = counts_without_totals(table, range(3, len(table.header)), gaps_are_zero=True)
    types = table.names_across(range(3, len(table.header)))
    labels = np.array(table.labels([0]))
    cutoffs = list(dict.fromkeys(labels.tolist()))
    if table.options.is_survey:
        names = cutoffs if len(cutoffs) > 1 else [table.name]
        parts = (counts[labels == cutoff] for cutoff in cutoffs)
        return [survey_of_matrix(part, types, table.options, name) for name, part in zip(names, parts, strict=True)]
    names = table.labels([1, 0] if len(cutoffs) > 1 else [1])
    return [counts_sample(row, name, "mothur", names=types) for name, row in zip(names, counts, strict=True)]
