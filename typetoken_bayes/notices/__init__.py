"""Notes and warnings as data: a code and its values. The TOML files beside this one hold their wordings.

A wording is a format string over the notice's values and the sample's `Terms.words`, with these additions:

- ``{--blocks}`` names an option, ``{--blocks=True}`` sets it, and ``{--min-count=least}`` sets it to a value.
- ``{name:shown}``, ``{names:listing}``, ``{names:all}``, ``{value:readable}`` and ``{share:percent}`` are `phrasing`'s.
- ``{count:#types}`` counts a noun, and ``{measure:word}`` is the sample's word for a value such as "tokens".
- ``{pairs:options}`` sets an option for each pair of a name and a value.
- A value that is itself a notice is worded in its place.
"""

import os
import tomllib
import warnings
from ast import literal_eval
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from typetoken_bayes import phrasing
from typetoken_bayes.errors import TypeTokenWarning
from typetoken_bayes.notices.spelling import option, options
from typetoken_bayes.terms import PLAIN, Terms

_PACKAGE = str(Path(__file__).parent.parent) + os.sep
_FORMATS: dict[str, Callable[[Any], str]] = {
    "shown": phrasing.shown,
    "listing": phrasing.listing,
    "all": lambda names: phrasing.listing(names, len(names)),
    "readable": phrasing.readable,
    "percent": phrasing.percent,
    "options": options,
}


@cache
def wordings() -> dict[str, tuple[str, str]]:
    """By code: the table that it stands in, which is "notes" or "warnings", and its wording on one line."""
    by_code: dict[str, tuple[str, str]] = {}
    for file in sorted(Path(__file__).parent.glob("*.toml")):
        for table, entries in tomllib.loads(file.read_text(encoding="utf-8")).items():
            by_code |= {code: (table, " ".join(wording.split())) for code, wording in entries.items()}
    return by_code


@dataclass(frozen=True, init=False)
class Notice:
    """Its values are text, numbers, other notices, or lists of those."""

    code: str
    items: tuple[tuple[str, Any], ...]

    def __init__(self, code: str, /, **values: object) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "items", tuple((name, _frozen(values[name])) for name in sorted(values)))

    @property
    def values(self) -> dict[str, Any]:
        return dict(self.items)

    @property
    def is_warning(self) -> bool:
        return wordings()[self.code][0] == "warnings"

    def worded(self, terms: Terms = PLAIN) -> str:
        return _Wording(terms).vformat(wordings()[self.code][1], (), terms.words | self.values)

    @property
    def record(self) -> dict[str, Any]:
        """As plain values, for a file."""
        return {"code": self.code, "values": {name: _as_record(value) for name, value in self.items}}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Notice":
        return cls(record["code"], **record["values"])


def _frozen(value: Any) -> object:
    if isinstance(value, Mapping):
        return Notice.from_record(value)
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    return value.item() if hasattr(value, "item") else value


def _as_record(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_as_record, value))
    return value.record if isinstance(value, Notice) else value


class _Wording(Formatter):
    def __init__(self, terms: Terms) -> None:
        self._terms = terms

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        if not field_name.startswith("--"):
            return kwargs[field_name], field_name
        name, _, setting = field_name.removeprefix("--").partition("=")
        if not setting:
            return option(name), field_name
        return option(name, kwargs[setting] if setting in kwargs else literal_eval(setting)), field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _FORMATS:
            return _FORMATS[format_spec](value)
        if format_spec.startswith("#"):
            return self._terms.counted(value, format_spec.removeprefix("#"))
        if format_spec == "word":
            return self._terms.word(value)
        return value.worded(self._terms) if isinstance(value, Notice) else format(value, format_spec)


def worded(notices: Iterable[Notice], terms: Terms = PLAIN) -> list[str]:
    """Each of them once."""
    return [notice.worded(terms) for notice in dict.fromkeys(notices)]


def issue(notices: Iterable[Notice], terms: Terms = PLAIN) -> None:
    """Issue each once, as a warning that points at the line of the user's own code."""
    for sentence in worded(notices, terms):
        warnings.warn(sentence, TypeTokenWarning, stacklevel=2, skip_file_prefixes=(_PACKAGE,))


def about_samples(by_sample: Mapping[str, Sequence[Notice]], where: str) -> list[Notice]:
    """One warning for those of many samples, which are given in full `where`."""
    every = [notice for notices in by_sample.values() for notice in notices]
    if not every:
        return []
    codes = [notice.code for notice in every]
    commonest = every[codes.index(max(dict.fromkeys(codes), key=codes.count))]
    names = [name for name, notices in by_sample.items() if notices]
    return [Notice("samples-warned", names=names, where=where, commonest=commonest)]
