"""One token a row, with or without a column that names its sample."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.tables.columns import advice, count_column, sample_columns
from typetoken_bayes.readers.tables.headers import Role
from typetoken_bayes.readers.tables.layout import Layout, samples_of
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import counts_of_records


def recognise(table: Table) -> bool:
    types, samples = table.with_role(Role.TYPE), table.with_role(Role.SAMPLE)
    only_labels = len(types) + len(samples) == len(table.header)
    return count_column(table) is None and bool(types) and only_labels and types[0] in table.textual


def read(table: Table) -> list[Sample]:
    chosen = table.options.column_in(table.header)
    types = table.with_role(Role.TYPE) if chosen is None else [chosen]
    if not types and len(table.header) > 1:
        raise InputError(f"It is unclear which column holds the tokens. {advice(table).worded()}")
    types = types or [0]
    samples = [j for j in table.with_role(Role.SAMPLE) if j not in types]
    samples = samples if chosen is None else sample_columns(table, types)
    return samples_of(table, Layout("tokens", types, [], samples), counts_of_records(table, [], []))
