"""Readers of tables that hold many samples, or the many units of one survey."""

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.headers import Role, is_total, role_of_labels
from typetoken_bayes.readers.options import listing
from typetoken_bayes.readers.single import (
    count_column,
    counts_sample,
    no_count_column,
    summed_by_type,
    type_columns,
    value_columns,
)
from typetoken_bayes.readers.table import Table
from typetoken_bayes.readers.totals import counts_without_totals, drop_totals, rows_called_total
from typetoken_bayes.samples import validation as check
from typetoken_bayes.samples.sample import Sample


def _survey(table: Table, found_in: np.ndarray, n_units: int, largest_count: int) -> list[Sample]:
    if largest_count > 1:
        table.notes.append("Any count above zero marks a type as present in its unit.")
    # Units in which nothing was found leave no trace in a list of records, so the user may add them.
    found_in, units = check.checked_incidence(found_in, table.options.n_units or n_units)
    if units < n_units:
        raise InputError(f"The table has {n_units:,} units, more than the {units:,} of --n-units.")
    return [counts_sample(found_in, table.name, "incidence", units)]


def _is_survey(table: Table) -> bool:
    return table.options.incidence or table.options.n_units is not None


def _samples_in(table: Table, columns: Sequence[int], labels: Sequence[int]) -> str:
    if table.options.samples:
        return table.options.samples
    for j in labels:
        if table.roles[j] in (Role.TYPE, Role.SAMPLE):
            return "columns" if table.roles[j] is Role.TYPE else "rows"
    across = role_of_labels([table.header[j] for j in columns[:200]])
    down = role_of_labels(table.labels(labels[:1], slice(200))) if labels else Role.UNKNOWN
    if across is not down:
        return "columns" if across is Role.SAMPLE or down is Role.TYPE else "rows"
    if "taxonomy" in table.names:
        return "columns"
    what = "units" if _is_survey(table) else "samples"
    raise InputError(
        f"The {what} could be in rows ({len(table.codes):,} of them) or in columns ({len(columns):,}). "
        "Say which with --samples rows or --samples columns."
    )


def _matrix_columns(table: Table) -> tuple[list[int], list[int]]:
    """The columns of counts, and those that label the rows."""
    columns = value_columns(table)
    describing = (Role.TYPE, Role.SAMPLE, Role.ID, Role.RANK, Role.GROUP, Role.DETAIL, Role.DERIVED)

    def describes(j: int) -> bool:
        return table.roles[j] in describing and len(table.header[j]) != 1 and bool(table.header[j] or j == 0)

    # Only at the ends: in between, `year` and `sample` may be words that were counted.
    while len(columns) > 1 and table.has_header and describes(columns[0]):
        columns.pop(0)
    while len(columns) > 1 and table.has_header and (describes(columns[-1]) or is_total(table.header[columns[-1]])):
        columns.pop()
    if len(columns) > 2 and is_total(table.header[columns[0]]):
        columns.pop(0)
    if not columns:
        raise no_count_column(table)
    # A column of text amid the counts is a column of counts gone wrong, and is reported as such.
    columns = sorted({*columns, *(j for j in table.textual if columns[0] < j < columns[-1] and not describes(j))})
    counted = set(columns)
    others = [j for j in range(len(table.header)) if j not in counted]
    unused = [table.title(j) for j in others if j > 0 and j not in table.textual]
    if unused:
        table.notes.append(f"Not read as counts: column {', '.join(unused[:8])}.")
    naming = (Role.TYPE, Role.SAMPLE, Role.ID, Role.GROUP)
    return columns, [j for j in others if j == 0 or j in table.textual or table.roles[j] in naming]


def _without_column_of_sums(table: Table, columns: list[int], counts: np.ndarray) -> np.ndarray:
    """Drop a last column that adds up the others, whatever it is called."""
    if len(columns) < 3 or not np.array_equal(counts[:, -1], counts[:, :-1].sum(axis=1)):
        return counts
    called_all = table.names[columns[-1]] in ("all", "")
    if not called_all and (np.count_nonzero(counts[:, :-1], axis=1) > 1).sum() < 4:
        return counts
    remark = f"Column {table.title(columns.pop())} is the sum of the others and was dropped."
    (table.notes if called_all else table.warnings).append(remark)
    return counts[:, :-1]


def read_matrix(table: Table) -> list[Sample]:
    columns, labels = _matrix_columns(table)
    counts = _without_column_of_sums(table, columns, counts_without_totals(table, columns, gaps_are_zero=True))
    direction = _samples_in(table, columns, labels)
    table.notes.append(f"{'Units' if _is_survey(table) else 'Samples'} are in {direction}.")
    if direction == "columns":
        counts = summed_by_type(table, counts, labels).T
        names = [table.header[j] or f"column {j + 1}" for j in columns]
    else:
        naming = [j for j in labels if table.roles[j] in (Role.SAMPLE, Role.GROUP)] or labels[:1]
        names = [name or f"row {i + 1}" for i, name in enumerate(table.labels(naming))]
    if _is_survey(table):
        return _survey(table, (counts > 0).sum(axis=0), len(counts), counts.max())
    if counts.max() == 1 and len(counts) > 1:
        table.warnings.append("The table holds only 0 and 1. If it records presence in units, give --incidence.")
    return [counts_sample(row, name, "matrix") for name, row in zip(names, counts, strict=True)]


def read_mothur(table: Table) -> list[Sample]:
    if table.names[:2] != ["label", "group"]:
        raise InputError("A mothur shared file starts with the columns label, Group and numOtus.")
    counts = counts_without_totals(table, range(3, len(table.header)), gaps_are_zero=True)
    cutoffs = list(dict.fromkeys(table.labels([0])))
    if _is_survey(table):
        if len(cutoffs) > 1:
            raise InputError(f"The file holds several labels ({listing(cutoffs)}); keep one for --incidence.")
        return _survey(table, (counts > 0).sum(axis=0), len(counts), counts.max(initial=0))
    names = table.labels([1, 0] if len(cutoffs) > 1 else [1])
    return [counts_sample(row, name, "mothur") for name, row in zip(names, counts, strict=True)]


def _grouped(table: Table, samples: list[int], types: list[int], counts: np.ndarray, format: str) -> list[Sample]:
    """Add up the rows of each type within each sample."""
    if not len(counts):
        raise InputError("It has no tokens.")
    for columns, what in ((samples, "sample"), (types, "type")):
        unnamed = ~table.codes[:, columns].any(axis=1) & (counts > 0)
        if columns and unnamed.any():
            raise InputError(f"{table.where(int(unnamed.argmax()))}: the {what} has no name.")
    sample = table.groups(samples)
    pair = table.groups([*samples, *types]) if types else np.arange(len(counts))
    summed = np.zeros(pair.max() + 1, np.int64)
    np.add.at(summed, pair, counts)
    first = np.unique(pair, return_index=True)[1]
    if format == "long" and len(first) < len(pair):
        table.notes.append("Rows of the same type in the same sample were added up.")
    if samples and _is_survey(table):
        found_in = np.bincount(table.groups(types)[first][summed > 0])
        return _survey(table, found_in, int(sample.max()) + 1, summed.max())
    names = table.labels(samples, np.unique(sample, return_index=True)[1]) if samples else [table.name]
    _warn_of_near_twins(table, names)
    by_sample = np.split(summed[np.argsort(sample[first], kind="stable")], np.cumsum(np.bincount(sample[first]))[:-1])
    return [counts_sample(part, name, format) for name, part in zip(names, by_sample, strict=True)]


def _warn_of_near_twins(table: Table, names: list[str]) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        twin = spellings.setdefault(normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            table.warnings.append(f"{listing([twin, name])} are separate samples. If they are one, spell them alike.")


def _roles_note(table: Table, **columns: Sequence[int]) -> None:
    parts = [f"{what} from column {' and '.join(map(table.title, found))}" for what, found in columns.items() if found]
    sentence = ", ".join(parts)
    table.notes.append(f"{sentence[0].upper()}{sentence[1:]}.")


def read_long(table: Table) -> list[Sample]:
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
    if not samples or (not types and _is_survey(table)):
        raise InputError("The long form needs three columns: sample, type and count.")
    drop_totals(table, rows_called_total(table, samples))
    if not len(table.codes):
        raise InputError("It has no tokens.")
    counts = counts_without_totals(table, [column], groups=samples)[:, 0]
    _roles_note(table, samples=samples, types=types, counts=[column])
    return _grouped(table, samples, types, counts, "long")


def read_tokens(table: Table) -> list[Sample]:
    """One token a row, with or without a column that names its sample."""
    chosen = table.chosen_column()
    types = table.with_role(Role.TYPE) if chosen is None else [chosen]
    if not types and len(table.header) > 1:
        raise InputError("It is unclear which column holds the tokens. Name it with --column.")
    samples = [j for j in table.with_role(Role.SAMPLE) if j not in types]
    table.notes.append("Each row is one token.")
    _roles_note(table, samples=samples, types=types or [0])
    return _grouped(table, samples, types or [0], np.ones(len(table.codes), np.int64), "tokens")


def read_inext(table: Table) -> list[Sample]:
    """Vectors that give the number of units first, and then the units in which each type occurred."""
    columns = value_columns(table)
    if not columns:
        raise no_count_column(table)
    counts = table.counts(columns, gaps_are_zero=len(columns) > 1)
    table.notes.append("The first number is the number of units.")
    in_rows = table.options.samples == "rows" or len(counts) == 1
    if in_rows:
        names = [name or f"row {i + 1}" for i, name in enumerate(table.labels(table.textual))]
    else:
        counts, names = counts.T, [table.header[j] or f"column {j + 1}" for j in columns]

    def where(index: int) -> str:
        return check.entry(index + 1) if in_rows else table.where(index + 1)

    samples = []
    for name, vector in zip(names if len(names) > 1 else [table.name], counts, strict=True):
        found_in, units = check.checked_incidence(vector[1:], vector[0], where)
        samples.append(counts_sample(found_in, name, "incidence", units))
    return samples
