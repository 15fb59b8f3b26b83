"""One token a row, with or without a column that names its sample."""

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.tables.columns import count_column
from typetoken_bayes.readers.tables.grouping import grouped_samples, note_roles
from typetoken_bayes.readers.tables.headers import Role
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.samples.sample import Sample


def recognise(table: Table) -> bool:
    types, samples = table.with_role(Role.TYPE), table.with_role(Role.SAMPLE)
    only_labels = len(types) + len(samples) == len(table.header)
    return count_column(table) is None and bool(types) and only_labels and types[0] in table.textual


def read(table: Table) -> list[Sample]:
    chosen = table.chosen_column()
    types = table.with_role(Role.TYPE) if chosen is None else [chosen]
    if not types and len(table.header) > 1:
        raise InputError("It is unclear which column holds the tokens. Name it with --column.")
    samples = [j for j in table.with_role(Role.SAMPLE) if j not in types]
    table.notes.append("Each row is one token.")
    note_roles(table, samples=samples, types=types or [0])
    return grouped_samples(table, samples, types or [0], np.ones(len(table.codes), np.int64), "tokens")
