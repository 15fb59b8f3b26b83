"""R's saved objects as plain values.

Only rdata's parser is used. Its converter makes dicts of named lists, and so loses columns that share a name.
"""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import prod
from typing import Any

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.opening.source_file import SourceFile, reporting_damage

R_MAGIC = re.compile(
    rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n"
)
_MAX_BYTES = 2 * 10**9


@dataclass
class RValue:
    """An atomic vector has `values`, a list has `items` under their names, and anything may have `attributes`."""

    values: np.ndarray | None = None
    items: list[tuple[str, "RValue"]] = field(default_factory=list)
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")

    @property
    def is_text(self) -> bool:
        return self.values is not None and (self.values.dtype == object or "levels" in self.attributes)

    def attribute(self, name: str) -> list[str]:
        return self.attributes[name].cells() if name in self.attributes else []

    def dimension_names(self, axis: int, attribute: str = "dimnames") -> list[str]:
        names = self.attributes.get(attribute, RValue()).items
        return names[axis][1].cells() if axis < len(names) else []

    def cells(self, part: slice = slice(None)) -> list[str]:
        """The values as a table would spell them. A missing number is NA, and a missing label empty."""
        if self.values is None:
            return []
        values = self.values[part].tolist()
        if "levels" in self.attributes:
            levels = dict(enumerate(self.attribute("levels"), 1))
            return [levels.get(code, "") for code in values]
        if self.is_text:
            return values
        if {"Date", "POSIXct"} & set(self.classes):
            unit = np.timedelta64(1, "D" if "Date" in self.classes else "s")
            known = (value if value is not None and abs(value) < 1e12 else None for value in values)
            return ["" if value is None else str(np.datetime64("1970-01-01") + int(value) * unit) for value in known]
        return ["NA" if value is None or value != value else str(value + 0).removesuffix(".0") for value in values]


def load_r_value(file: SourceFile, encoding: str | None) -> RValue:
    """The object in an .rds file, or the list of those in an .rda file."""
    from rdata import parser

    if file.seekable().seek(0, io.SEEK_END) > _MAX_BYTES:
        raise InputError(f"The R file passes the limit of {_MAX_BYTES // 10**9} GB. Export it with write.csv.")
    unpacked = 0

    def within_limits(expand: Callable[[Any], Any], state: Any) -> Any:
        # R stores 1:n as its length, start and step.
        nonlocal unpacked
        unpacked += 8 * int(state.value[0])
        file.check_unpacked_size(unpacked)
        return expand(state)

    expanders = {
        name: partial(within_limits, expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    problem = "The R file is damaged, or holds an object that cannot be loaded"
    with reporting_damage(problem, "Save the counts alone, with saveRDS."), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdata remarks on suffixes and on text that it leaves as bytes.
        parsed = parser.parse_data(file.seekable().read(), altrep_constructor_dict=expanders)
        return _plain(parsed.object, encoding or parsed.extra.encoding or "utf-8")


def _plain(node: Any, encoding: str) -> RValue:
    kind = node.info.type.name
    if kind == "LIST":
        return RValue(items=_pairs(node, encoding))
    if kind not in ("LGL", "INT", "REAL", "STR", "VEC", "S4"):
        return RValue()
    value = RValue(attributes=dict(_pairs(node.attributes, encoding)))
    if kind == "VEC":
        names = value.attribute("names") or [""] * len(node.value)
        pairs = enumerate(zip(names, node.value, strict=True), 1)
        is_frame = "data.frame" in value.classes
        value.items = [(name if name or is_frame else str(i), _plain(item, encoding)) for i, (name, item) in pairs]
    elif kind == "STR":
        value.values = np.array([_string(item, encoding) for item in node.value], object)
    elif kind != "S4":
        value.values = node.value
    shape = value.attributes.get("dim", RValue()).values
    if (
        shape is not None
        and value.values is not None
        and (shape.min() < 0 or prod(shape.tolist()) != len(value.values))
    ):
        raise ValueError("a matrix is not of the size that it declares")
    return value


def _pairs(node: Any, encoding: str) -> list[tuple[str, RValue]]:
    """The entries of one of R's linked lists, in which it keeps attributes and the objects of a workspace."""
    pairs = []
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        pairs.append((_string(symbol.value, encoding) if symbol else "", _plain(node.value[0], encoding)))
        node = node.value[1]
    return pairs


def _string(node: Any, encoding: str) -> str:
    from rdata.conversion import convert_char

    text = convert_char(node, default_encoding=encoding) or ""
    return text.decode("latin-1") if isinstance(text, bytes) else text
