"""Decides what a table holds. A new kind of table is one function in `READERS` and a line in `_recognise`."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers import headers, multiple, single
from typetoken_bayes.readers.headers import Role
from typetoken_bayes.readers.numbers import NUMBER
from typetoken_bayes.readers.table import Table
from typetoken_bayes.samples.sample import Sample
from typetoken_bayes.samples.validation import shown

READERS: dict[str, Callable[[Table], list[Sample]]] = {
    "counts": single.read_counts,
    "spectrum": single.read_spectrum,
    "growth": single.read_growth,
    "pairs": single.read_pairs,
    "matrix": multiple.read_matrix,
    "long": multiple.read_long,
    "tokens": multiple.read_tokens,
    "mothur": multiple.read_mothur,
    "inext": multiple.read_inext,
}
FORMAT_OF_SUFFIX = {
    ".spc": "spectrum",
    ".hist": "spectrum",
    ".vgc": "growth",
    ".tfl": "counts",
    ".shared": "mothur",
}
# "table" says only that the file is not prose.
FORMATS = ("text", "chat", "table", "uniq-c", *READERS)
_ALIASES = {
    **{suffix[1:]: format for suffix, format in FORMAT_OF_SUFFIX.items()},
    **dict.fromkeys(("csv", "tsv", "xlsx"), "table"),
    "spader": "inext",
    "preseq": "spectrum",
    "histogram": "spectrum",
    "antconc": "counts",
    "biom": "matrix",
    "wide": "matrix",
    "cha": "chat",
    "childes": "chat",
    "txt": "text",
    "uniq": "uniq-c",
}


def canonical_format(format: str | None) -> str | None:
    if format is None or format == "auto":
        return None
    name = str(format).lower().lstrip(".")
    if _ALIASES.get(name, name) not in FORMATS:
        raise InputError(f"Unknown format {shown(format)}; choose from {', '.join(FORMATS)} or spader.")
    return _ALIASES.get(name, name)


def read_table(table: Table) -> list[Sample]:
    format = table.options.format if table.options.format in READERS else FORMAT_OF_SUFFIX.get(table.suffix)
    samples = READERS[format or _recognise(table)](table)
    return [with_remarks(sample, table.notes, table.warnings) for sample in samples]


def with_remarks(sample: Sample, notes: list[str], warnings: list[str]) -> Sample:
    """`sample` with these notes and warnings before its own."""
    return replace(
        sample,
        notes=tuple(dict.fromkeys([*notes, *sample.notes])),
        warnings=tuple(dict.fromkeys([*warnings, *sample.warnings])),
    )


def _recognise(table: Table) -> str:
    columns, column = single.value_columns(table), single.count_column(table)
    types, samples = table.with_role(Role.TYPE), table.with_role(Role.SAMPLE)
    unknown = [j for j in columns if table.roles[j] is Role.UNKNOWN and j != column]
    if table.names[:2] == ["label", "group"] and table.names[2:3] and table.names[2].startswith("num"):
        return "mothur"
    if column is None and types and len(types) + len(samples) == len(table.header) and types[0] in table.textual:
        return "tokens"
    if not columns:
        if column is not None:
            return "counts"
        raise single.no_count_column(table)
    if table.options.column is None and not table.options.samples and (format := _by_names(table, columns)):
        return format
    r_table = single.named_pair(table, *single.R_TABLE)
    if r_table and "var2" not in table.names and not table.options.column:
        return _two_columns_of_numbers(table, list(r_table))
    if column is not None and len(unknown) <= 3 and _is_long(table, column):
        return "long"
    if table.options.column is not None:
        return "counts"
    if table.options.samples and (len(columns) > 1 or table.options.samples == "rows"):
        return "matrix"
    if len(table.codes) == 1 and len(columns) > 1 and not types and not samples:
        return "counts"
    if len(columns) == 2 and not table.textual and not table.options.incidence:
        return _two_columns_of_numbers(table, columns)
    if len(columns) == 1 and len(table.numeric) == 2 and not table.textual and not table.is_numbering(0):
        return _two_columns_of_numbers(table, table.numeric)
    documents_in_rows = samples[:1] == [0] and len(unknown) > 1
    if column is not None and not documents_in_rows:
        return "counts"
    if all(table.roles[j] in (*single.NOT_COUNTS, Role.COUNT) for j in columns) and not documents_in_rows:
        raise single.no_count_column(table)
    if any(j in table.textual for j in types) and samples and len(columns) < 3:
        raise single.no_count_column(table)
    return "matrix"


def _by_names(table: Table, columns: list[int]) -> str | None:
    """Spectra and pairs that their header gives away."""
    if any(j in table.textual for j in table.with_role(Role.TYPE)):
        return None
    spectrum = single.named_pair(table, headers.TIMES_SEEN, headers.TYPES_IN_CLASS)
    pairs = single.named_pair(table, headers.SAMPLE_SIZE, headers.TYPES_SEEN)
    if pairs:
        names = [table.names[j] for j in pairs]
        # Single letters may as well be the names of sites.
        others = (j for j in columns if j not in pairs and not re.fullmatch(r"v?e?v\d*", table.names[j]))
        if max(map(len, names)) == 1 and any(map(table.is_whole, others)):
            return None
        if table.textual:
            return "pairs"
        tokens, types = np.diff(single.pair_values(table), axis=0).T
        if names[1] in ("v", "ev") or re.search("growth|curve|vgc", table.name, re.IGNORECASE):
            return "growth"
        if not len(tokens) or not ((tokens > 0) & (types >= 0) & (types <= tokens)).all():
            return "pairs"
        table.warnings.append(
            "The pairs rise steadily and were read as one growth curve (--format growth). "
            "If they are separate samples, give --format pairs."
        )
        return "growth"
    if spectrum and (spectrum[0] < spectrum[1] or table.names[spectrum[1]] != "types"):
        return "spectrum"
    return None


def _is_long(table: Table, column: int) -> bool:
    types = table.with_role(Role.TYPE)
    labels = [j for j in single.type_columns(table, [column]) if table.roles[j] is not Role.DETAIL]
    samples = table.with_role(Role.SAMPLE)
    if samples:
        repeat = table.groups(samples).max() + 1 < len(table.codes)
        if not repeat and len(table.codes) > 1 and types and not set(types) & set(table.textual):
            raise InputError(
                f"Column {table.title(types[0])} could number the types (--format long) or count them "
                "(--format pairs, with tokens before types). Say which."
            )
        return repeat or bool(set(labels) - set(samples))
    others = sorted({*labels, *table.with_role(Role.GROUP)} - set(types) - {column})
    if len(others) + bool(types) < 2 or table.options.column is not None:
        return False
    # Samples share types, so in the long form no column of labels is unique.
    keys = [[j] for j in others if table.header[j] or not table.has_header] + [types] * bool(types)
    if len(keys) < 2 or any(table.groups(key).max() + 1 == len(table.codes) for key in keys):
        return False
    if types and table.with_role(Role.GROUP):
        return True
    raise InputError(
        "The labels repeat, so this is either many samples in long form (--format long: sample, type, count) "
        "or one sample whose types have two-part names (--format counts)."
    )


def _two_columns_of_numbers(table: Table, columns: list[int]) -> str:
    first, second = (table.roles[j] for j in columns)
    is_count = second in (Role.COUNT, Role.MAYBE_COUNT)
    identifies = first in (Role.TYPE, Role.ID, Role.RANK) and table.names[columns[0]] not in (
        "var1",
        "k",
        "types",
        "",
    )
    if (identifies and is_count) or (first is Role.COUNT and second is Role.DERIVED):
        return "counts"
    if first is Role.COUNT and table.names[columns[1]] in ("rank", "id"):
        return "counts"
    if first is second is Role.COUNT and table.names[columns[0]] != table.names[columns[1]]:
        return "spectrum"
    if re.search(r"hist(?!or)|spectrum", table.name, re.IGNORECASE):
        return "spectrum"
    if table.has_header and headers.role_of_labels([table.header[j] for j in columns]) is not Role.UNKNOWN:
        return "matrix"
    if (table.kinds[table.codes[:, columns]] == NUMBER).all() and _shaped_like_a_spectrum(*table.counts(columns).T):
        table.warnings.append(
            "Two columns of numbers were read as a spectrum (--format spectrum). "
            "If the first only identifies the types, give --format counts."
        )
        return "spectrum"
    raise InputError(
        "Two columns of numbers could be counts per type (--format counts), a spectrum (--format spectrum), "
        "tokens and types (--format growth or pairs) or two samples (--samples columns). Say which."
    )


def _shaped_like_a_spectrum(times: np.ndarray, types: np.ndarray) -> bool:
    """Frequencies that start at 1 and thin out, with many rare types and lone common ones."""
    times, types = times[types > 0], types[types > 0]
    if len(times) < 5 or not (np.diff(times) > 0).all():
        return False
    thins_out = times[:3].tolist() == [1, 2, 3] and times[-1] > 1.5 * len(times)
    return bool(thins_out and types[-1] == 1 and types[0] == types.max() > 2)
