"""A result as a tree of plain values and arrays, and back.

A dataclass is kept under its fields' names and restored by their annotations. So a new field is saved by itself, and
one that has a default may be missing from an older file. Renaming a field, or changing its meaning, takes a migration.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import pandas as pd

from typetoken_bayes.calibration.adjustments import adjustments_for
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.families import Flexible
from typetoken_bayes.likelihoods import SAVED_KINDS
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import FitOptions
from typetoken_bayes.questions.state import FitState, Provenance
from typetoken_bayes.storage.migrations import Record
from typetoken_bayes.terms import Terms

# Kept once, for a fit and all its parts.
_SHARED = ("likelihood", "options", "parts", "saved_provenance", "asked_otherwise", "expected", "phylogenetic")


def record_of(value: Any) -> Any:
    if type(value) in _OWN_FORMS:
        return _OWN_FORMS[type(value)][0](value)
    if is_dataclass(value):
        return _fields_of(value)
    if isinstance(value, dict):
        return {key: record_of(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return sorted(value)
    return list(map(record_of, value)) if isinstance(value, list | tuple) else value


def restored(kind: Any, record: Any) -> Any:
    """`kind` is an annotation."""
    container, contents = get_origin(kind), get_args(kind)
    if record is None:
        return None
    if kind in _OWN_FORMS:
        return _OWN_FORMS[kind][1](record)
    if container is UnionType:
        return restored(contents[0], record)
    if container is dict:
        return {key: restored(contents[1], item) for key, item in record.items()}
    if container in (list, tuple, frozenset):
        return container(restored(contents[0], item) for item in record)
    if isinstance(kind, type) and is_dataclass(kind):
        return _from_fields(kind, record)
    return kind(record) if isinstance(kind, type) and issubclass(kind, Enum) else record


def _fields_of(source: Any, *left_out: str) -> Record:
    names = [field.name for field in fields(source) if field.name not in left_out]
    return {name: record_of(getattr(source, name)) for name in names}


def _from_fields[T](kind: type[T], record: Record, **known: object) -> T:
    annotations = get_type_hints(kind)
    return kind(**{name: restored(annotations[name], value) for name, value in record.items()}, **known)


def _fit_record(state: FitState) -> Record:
    arrays, facts = state.sample.to_arrays()
    key = next(key for key, kind in SAVED_KINDS.items() if type(state.likelihood) is kind)
    return {
        "sample": {"facts": facts, "arrays": arrays},
        "likelihood": {"kind": key, "fields": _fields_of(state.likelihood, "sample")},
        "options": record_of(state.options),
        "provenance": record_of(state.provenance),
        "fit": _fields_of(state, *_SHARED),
        "components": [_fields_of(part, *_SHARED) for part in state.parts.values()],
    }


def _restored_fit(record: Record) -> FitState:
    sample = Sample.from_arrays(record["sample"]["arrays"], record["sample"]["facts"])
    likelihood = SAVED_KINDS[record["likelihood"]["kind"]](sample, **record["likelihood"]["fields"])
    options = restored(FitOptions, record["options"])
    provenance = restored(Provenance, record["provenance"])
    shared = {"likelihood": likelihood, "options": options, "saved_provenance": provenance}
    parts = {part["family"]: _from_fields(FitState, part, **shared) for part in record["components"]}
    state = _from_fields(FitState, record["fit"], parts=parts, **shared)
    if not record.get("lacks_adjustments"):
        return state
    is_flexible = bool(parts) or state.family == Flexible.name
    adjustments = adjustments_for(likelihood.data, options, likelihood.by_frequency, is_flexible)
    saved = {name: getattr(state.adjustments, name) for name in record["fit"]["adjustments"]}
    return state.with_adjustments(replace(adjustments, **saved))


def _table_record(table: pd.DataFrame) -> Record:
    columns = []
    for name, column in table.items():
        levels = column.cat.categories.tolist() if column.dtype == "category" else None
        columns.append({"name": name, "values": column.tolist(), "levels": levels})
    return {"samples": list(table.index), "columns": columns}


def _restored_table(record: Record) -> pd.DataFrame:
    table = pd.DataFrame(index=record["samples"])
    for column in record["columns"]:
        values, levels = column["values"], column["levels"]
        table[column["name"]] = values if levels is None else pd.Categorical(values, levels, ordered=True)
    return table


#: How to save and how to restore what is not kept field by field.
_OWN_FORMS: dict[type, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    FitState: (_fit_record, _restored_fit),
    FitOptions: (lambda options: options.saved, lambda record: FitOptions(**record)),
    Notice: (lambda notice: notice.record, Notice.from_record),
    Terms: (list, Terms.of),
    pd.DataFrame: (_table_record, _restored_table),
}
