"""Numbers and lists as people read them."""

import math
from collections.abc import Callable, Iterable


def readable(value: float, digits: int = 3) -> str:
    """With thousands separators, and whole from 100 up."""
    if not math.isfinite(value):
        return "unbounded"
    if abs(value) >= 1e15:
        return f"{value:.2e}"
    return f"{value:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.{digits}g}"


def percent(share: float) -> str:
    """With enough digits to tell a share near 100% from 100%."""
    digits = 1 if not 0.999 < share < 1 else min(math.ceil(-math.log10(1 - share) - 1e-9) - 2, 6)
    return f"{100 * share:.{digits}f}%"


def ratio(value: float) -> str:
    """With enough digits to show how it differs from one."""
    if not 0.1 <= value < 10:
        return readable(value)
    return f"{value:.{min(max(math.ceil(-math.log10(abs(value - 1) + 1e-12)) + 1, 2), 6)}f}"


def with_limits(
    estimate: float, lower: float | None, upper: float | None, show: Callable[[float], str] = readable
) -> tuple[str, str]:
    """An estimate and its interval, which is empty where a method has none."""
    return show(estimate), "" if lower is None or upper is None else f"{show(lower)} to {show(upper)}"


def interval_name(ci_prob: float) -> str:
    return f"{100 * ci_prob:g}% interval"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun.removesuffix('s')}{'' if number == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def word_set(text: str) -> frozenset[str]:
    """A compact way to spell a long set of names."""
    return frozenset(text.split())
