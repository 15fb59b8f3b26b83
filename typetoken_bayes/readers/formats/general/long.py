"""Sample, type and count in each row."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.tables.columns import (
    advice,
    count_column,
    no_count_column,
    question_count_column,
    titles,
    type_columns,
    unexplained_columns,
    value_columns,
)
from typetoken_bayes.readers.tables.headers import Role
from typetoken_bayes.readers.tables.layout import Layout, samples_of
from typetoken_bayes.readers.tables.number_pairs import r_table_pair, spectrum_columns
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.totals import counts_of_records


def recognise(table: Table) -> bool:
    column = count_column(table)
    if column is None or not value_columns(table) or (_is_crowded(table) and not _names_both(table)):
        return False
    if spectrum_columns(table) or r_table_pair(table):
        return False
    types = table.with_role(Role.TYPE)
    labels = [j for j in type_columns(table, [column]) if table.roles[j] is not Role.DETAIL]
    samples = table.with_role(Role.SAMPLE)
    if samples:
        repeat = table.groups(samples).max() + 1 < len(table.codes)
        if not repeat and len(table.codes) > 1 and types and not set(types) & set(table.textual):
            raise InputError(
                f"Column {table.title(types[0])} could hold a number that identifies each type "
                f"({option('format', 'long')}), or the number of types in each sample ({option('format', 'pairs')}, "
                "with tokens before types). Say which."
            )
        return repeat or bool(set(labels) - set(samples))
    others = sorted({*labels, *table.with_role(Role.GROUP)} - set(types) - {column})
    if len(others) + bool(types) < 2 or table.options.column is not None:
        return False
    # Samples share types, so in the long form no column of labels is unique.
    keys = [[j] for j in others if table.header[j] or not table.has_header] + ([types] if types else [])
    if len(keys) < 2 or any(table.groups(key).max() + 1 == len(table.codes) for key in keys):
        return False
    if types and table.with_role(Role.GROUP):
        return True
    raise InputError(
        f"The labels repeat, so this is either many samples in long form ({option('format', 'long')}: sample, type, "
        f"count) or one sample whose types have two-part names ({option('format', 'counts')}). {advice(table).worded()}"
    )


def _is_crowded(table: Table) -> bool:
    return len(unexplained_columns(table)) > 3


def _names_both(table: Table) -> bool:
    """Whether there are columns of samples and of types, and the types repeat."""
    types = [j for j in table.with_role(Role.TYPE) if j in table.textual]
    is_counted = table.options.column is not None or len(unexplained_columns(table)) < len(table.header) / 2
    return bool(
        is_counted and types and table.with_role(Role.SAMPLE) and table.groups(types).max() + 1 < len(table.codes)
    )


def read(table: Table) -> list[Sample]:
    column = count_column(table)
    if column is None and len(table.header) == 3 and 2 in table.numeric:
        column = 2
    if column is None:
        raise no_count_column(table)
    samples, types = table.with_role(Role.SAMPLE) or table.with_role(Role.GROUP), table.with_role(Role.TYPE)
    rest = [j for j in type_columns(table, [column]) if j not in samples + types]
    if len(rest) + bool(samples) + bool(types) < 2:
        rest = [j for j in range(len(table.header)) if j not in (column, *samples, *types)]
    samples = samples or rest[:1]
    types = types or [j for j in rest if j not in samples][:1]
    if not samples or (not types and table.options.is_survey):
        raise InputError("The long form needs three columns: sample, type and count.")
    if len(samples) > 1 and _is_crowded(table) and not table.options.format:
        # Among so many fields of a design, which of them make a sample is for the user to say.
        samples.sort(key=lambda j: j not in table.textual)
        table.notices.append(Notice("design-pooled", column=titles(table, samples[1:])))
        samples = samples[:1]
    question_count_column(table, column)
    return samples_of(table, Layout("long", types, [column], samples), counts_of_records(table, [column], samples))
