"""Samples from rows that each name their sample and their type."""

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.remarks import listing
from typetoken_bayes.readers.tables.table import Table, first_rows


def grouped_samples(
    table: Table, samples: list[int], types: list[int], counts: np.ndarray, format: str
) -> list[Sample]:
    """Add up the rows of each type within each sample."""
    if not len(counts):
        raise InputError("It has no tokens.")
    for columns, what in ((samples, "sample"), (types, "type")):
        unnamed = ~table.codes[:, columns].any(axis=1) & (counts > 0)
        if columns and unnamed.any():
            raise InputError(f"{table.where(int(unnamed.argmax()))}: the {what} has no name.")
    sample = table.groups(samples)
    names = table.labels(samples, first_rows(sample)) if samples else [table.name]
    type = table.groups(types) if types else np.arange(len(counts))
    entries = Entries(names, sample, type, counts, table.names_down(types, first_rows(type)) if types else None)
    if format == "long" and not np.diff(np.sort(entries.cells())).all():
        table.notes.append("Rows of the same type in the same sample were added up.")
    if samples and table.options.is_survey:
        return [entries.as_survey(table.options, table.name)]
    _warn_of_near_twins(table, names)
    return entries.as_samples(format)


def _warn_of_near_twins(table: Table, names: list[str]) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        twin = spellings.setdefault(normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            table.warnings.append(f"{listing([twin, name])} are separate samples. If they are one, spell them alike.")


def note_roles(table: Table, **columns: Sequence[int]) -> None:
    parts = [f"{what} from column {' and '.join(map(table.title, found))}" for what, found in columns.items() if found]
    sentence = ", ".join(parts)
    table.notes.append(f"{sentence[0].upper()}{sentence[1:]}.")
