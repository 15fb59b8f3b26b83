"""One token a row, with or without a column that names its sample."""

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.tables.columns import count_column, titles
from typetoken_bayes.readers.tables.grouping import grouped_samples, note_roles
from typetoken_bayes.readers.tables.headers import Role
from typetoken_bayes.readers.tables.table import Table


def recognise(table: Table) -> bool:
    types, samples = table.with_role(Role.TYPE), table.with_role(Role.SAMPLE)
    only_labels = len(types) + len(samples) == len(table.header)
    return count_column(table) is None and bool(types) and only_labels and types[0] in table.textual


def read(table: Table) -> list[Sample]:
    chosen = table.chosen_column()
    types = table.with_role(Role.TYPE) if chosen is None else [chosen]
    if not types and len(table.header) > 1:
        raise InputError("It is unclear which column holds the tokens. Name it with --column.")
    types = types or [0]
    samples = [j for j in table.with_role(Role.SAMPLE) if j not in types]
    if chosen is not None and (gappy := [j for j in samples if not table.codes[:, j].all()]):
        remarks = table.warnings if table.codes[:, gappy].any() else table.notes
        remarks.append(f"Column {titles(table, gappy)} has empty cells, and so does not divide the rows into samples.")
        samples = [j for j in samples if j not in gappy]
    named = table.codes[:, types].any(axis=1)
    if chosen is not None and not named.all():
        table.warnings.append(f"Column {table.title(chosen)} is empty in {(~named).sum():,} rows, which were left out.")
    table.notes.append("Each row is one token.")
    note_roles(table, samples=samples, types=types)
    return grouped_samples(table, samples, types, (named | (chosen is None)).astype(np.int64), "tokens")
