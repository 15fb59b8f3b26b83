"""DADA2's sequence table: a row a sample, and a column for each sequence variant, named by its sequence."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.tables.columns import value_columns
from typetoken_bayes.readers.tables.layout import samples_of
from typetoken_bayes.readers.tables.matrices import matrix_layout
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import is_sequence


def recognise(table: Table) -> bool:
    names = [table.header[j] for j in value_columns(table)[:200]]
    return (
        len(table.codes) > 1 and table.options.column is None and sum(map(is_sequence, names)) > max(1, len(names) / 2)
    )


def read(table: Table) -> list[Sample]:
    table.notices.append(Notice("dada2"))
    return samples_of(table, matrix_layout(table, []))
