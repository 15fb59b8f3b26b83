"""Tokens and types along one growing sample."""

import re

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.number_pairs import size_columns, size_values, sizes_sample
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.unclear import UnclearError, way


def recognise(table: Table) -> bool:
    pair = size_columns(table)
    if pair is None or table.textual:
        return False
    if table.names[pair[1]] in ("v", "ev") or re.search("growth|curve|vgc", table.name, re.IGNORECASE):
        return True
    tokens, types = np.diff(size_values(table), axis=0).T
    if not len(tokens) or not ((tokens > 0) & (types >= 0) & (types <= tokens)).all():
        return False
    # Separate samples are seldom taken at many even steps.
    if table.names[pair[1]] == "distinct reads" or (len(tokens) > 3 and np.ptp(tokens[:-1]) <= 1):
        return True
    ways = [way("they follow one growing sample", format="growth"), way("they are separate samples", format="pairs")]
    raise UnclearError("The numbers of tokens and types rise together.", ways)


def read(table: Table) -> list[Sample]:
    if table.names == ["total reads", "distinct reads"]:
        table.notices.append(Notice("preseq-curve"))
    return sizes_sample(table, nested=True)
