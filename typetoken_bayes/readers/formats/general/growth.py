"""Tokens and types along one growing sample."""

import re

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.readers.tables.number_pairs import size_columns, size_values, sizes_sample
from typetoken_bayes.readers.tables.table import Table


def recognise(table: Table) -> bool:
    pair = size_columns(table)
    if pair is None or table.textual:
        return False
    if table.names[pair[1]] in ("v", "ev") or re.search("growth|curve|vgc", table.name, re.IGNORECASE):
        return True
    tokens, types = np.diff(size_values(table), axis=0).T
    if not len(tokens) or not ((tokens > 0) & (types >= 0) & (types <= tokens)).all():
        return False
    table.warnings.append(
        "The numbers of tokens and types rise steadily, so they were read as one growth curve (--format growth). "
        "If they come from separate samples, give --format pairs."
    )
    return True


def read(table: Table) -> list[Sample]:
    if table.names == ["total reads", "distinct reads"]:
        table.warnings.append(
            "This looks like the output of preseq's c_curve. That curve of expected values holds less information "
            "than the histogram from which it was computed. Give that histogram instead."
        )
    return sizes_sample(table, nested=True)
