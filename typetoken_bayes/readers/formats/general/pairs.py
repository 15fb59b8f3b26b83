"""Tokens and types of separate samples."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.readers.tables.number_pairs import size_columns, sizes_sample
from typetoken_bayes.readers.tables.table import Table


def recognise(table: Table) -> bool:
    return size_columns(table) is not None


def read(table: Table) -> list[Sample]:
    return sizes_sample(table, nested=False)
