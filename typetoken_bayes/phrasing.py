"""Numbers, lists and users' values as people read them. An estimate has three digits, and is whole from 100 up."""

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence

_DIGITS = 3


def readable(value: float) -> str:
    if not math.isfinite(value):
        return "unbounded"
    if abs(value) >= 1e15:
        return f"{value:.2e}"
    if value == round(value):
        return f"{value:,.0f}"
    rounded = float(f"{value:.{_DIGITS}g}")
    decimals = _DIGITS - 1 - math.floor(math.log10(abs(rounded)))
    return f"{value:,.{max(decimals, 0)}f}"


def percent(share: float) -> str:
    """A share that is not the whole never reads as 100%."""
    return "over 99.9%" if 0.9995 <= share < 1 else f"{readable(100 * share)}%"


def with_limits(
    estimate: float, lower: float | None, upper: float | None, show: Callable[[float], str] = readable
) -> tuple[str, str]:
    """An estimate and its interval, which is empty where a method has none or its limits read alike."""
    if lower is None or upper is None or show(lower) == show(upper):
        return show(estimate), ""
    return show(estimate), f"{show(lower)} to {show(upper)}"


def interval_name(ci_prob: float) -> str:
    return f"{100 * ci_prob:g}% interval"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun.removesuffix('s')}{'' if number == 1 else 's'}"


def capitalised(words: str) -> str:
    """A word such as "mRNAs" keeps its own capitals."""
    return words[0].upper() + words[1:] if words.split()[0].islower() else words


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def shown(value: object) -> str:
    """A user's value as it appears in a message: short and on one line."""
    is_numpy_scalar = getattr(value, "shape", None) == ()
    text = repr(value.item() if is_numpy_scalar else value)  # type: ignore[attr-defined]
    return text if len(text) <= 50 else text[:47] + "..."


def listing(names: Sequence[object], most: int = 5) -> str:
    """A few names, for a message."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


def word_set(text: str) -> frozenset[str]:
    """A compact way to spell a long set of names."""
    return frozenset(text.split())


def natural_order(path: str | os.PathLike[str]) -> tuple[list[int | str], str]:
    """A key that sorts files as people do: chapter 2 comes before chapter 10."""
    name = os.fspath(path).replace(os.sep, "/")
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name
