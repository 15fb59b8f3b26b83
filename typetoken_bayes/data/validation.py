"""Checks on numbers that come from users, shared by the constructors and the readers."""

from collections.abc import Callable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import shown

# Models work in floating point, which holds whole numbers exactly up to 9e15.
MAX_TOKENS = 10**15
MAX_UNITS = 10**8

type Where = Callable[[int], str]


def entry(index: int) -> str:
    return f"Entry {index + 1}"


def refuse_first(bad: np.ndarray, message: Callable[[int], str]) -> None:
    if bad.any():
        raise InputError(message(int(bad.argmax())))


def _as_numbers(values: Any, what: str, where: Where) -> np.ndarray:
    if isinstance(values, str | bytes | set | frozenset) or not hasattr(values, "__iter__"):
        raise InputError(f"Each {what} must be a number in a list or an array; got {shown(values)}.")
    if not hasattr(values, "__array__"):
        values = list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim != 1:
        raise InputError(f"Expected a flat list with one {what} per entry. For a table, use read_many.")
    if np.ma.is_masked(values):
        return np.ma.filled(values.astype(float), np.nan)
    if array.dtype.kind in "iuf":
        return array
    numbers = []
    for index, value in enumerate(values):
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            raise InputError(f"{where(index)}: the {what} {shown(value)} is not a number.")
        numbers.append(float(np.clip(np.array(value, dtype=object), -1e300, 1e300)))
    return np.array(numbers)


def whole_numbers(values: Any, what: str = "count", where: Where = entry) -> np.ndarray:
    """`values` as a new int64 vector, or an error that says which is not a count."""
    array = _as_numbers(values, what, where)
    refuse_first(~np.isfinite(array), lambda i: f"{where(i)}: the {what} is missing or not finite.")
    refuse_first(array < 0, lambda i: f"{where(i)}: negative {what} {float(array[i]):g}.")
    if array.dtype.kind == "f":
        # Arithmetic in a spreadsheet leaves 56.99999999999999 for 57.
        is_all_but_whole = np.abs(array - np.round(array)) <= np.minimum(1e-12 * array, 1e-6)
        array = np.where(is_all_but_whole, np.round(array), array)
        refuse_first(
            array != np.floor(array),
            lambda i: (
                f"{where(i)}: {shown(array[i])} is not a whole number. These are not whole counts: "
                "proportions, percentages and normalised values cannot be used."
            ),
        )
    refuse_first(
        array > np.float64(MAX_TOKENS),
        lambda i: f"{where(i)}: the {what} {float(array[i]):g} is above the limit of {MAX_TOKENS:.0e}.",
    )
    return array.astype(np.int64)


def whole_number(value: Any, what: str, low: int, high: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float | np.floating) and value.is_integer())
    if not whole or isinstance(value, bool) or not low <= int(value) <= high:
        raise InputError(f"{what} must be a whole number from {low:,} to {high:,}; got {shown(value)}.")
    return int(value)


def checked_share(share: Any) -> float:
    if not isinstance(share, Real) or not 0 < float(share) <= 1:
        raise InputError(f"The share must be above 0 and at most 1; got {shown(share)}.")
    return float(share)


def spectrum_of(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct positive counts, ascending, and how many types have each."""
    frequencies, type_counts = np.unique(counts[counts > 0], return_counts=True)
    return frequencies.astype(np.int64), type_counts.astype(np.int64)


def total_tokens(frequencies: np.ndarray, type_counts: np.ndarray) -> int:
    total = (frequencies.astype(float) * type_counts).sum()
    if total > MAX_TOKENS:
        raise InputError(f"The sample has {total:.3g} tokens, above the limit of {MAX_TOKENS:.0e}.")
    return int(frequencies @ type_counts)


def require_summable(counts: np.ndarray) -> None:
    """The counts of a table's many samples may pass the limit for one, but their sum must fit in 64 bits."""
    if counts.sum(dtype=float) > 1000 * MAX_TOKENS:
        raise InputError(f"The counts add up to more than the limit of {MAX_TOKENS:.0e} tokens.")


def checked_spectrum(frequencies: Any, type_counts: Any, where: Where = entry) -> tuple[np.ndarray, np.ndarray]:
    """A spectrum in ascending order without empty classes."""
    times = whole_numbers(frequencies, "frequency", where)
    types = whole_numbers(type_counts, "number of types", where)
    refuse_first(
        (times == 0) & (types > 0),
        lambda i: (
            f"{where(i)}: {types[i]:,} types seen zero times. The number of unseen types is what the model estimates, "
            "so remove the entry for frequency 0."
        ),
    )
    kept = np.flatnonzero(types)
    kept = kept[np.argsort(times[kept], kind="stable")]
    refuse_first(
        np.diff(times[kept]) == 0,
        lambda i: f"{where(int(kept[i + 1]))}: frequency {times[kept[i]]} is listed twice in the spectrum.",
    )
    return times[kept], types[kept]


def checked_pairs(tokens: Any, types: Any, nested: bool, where: Where = entry) -> tuple[np.ndarray, np.ndarray]:
    """(tokens, types) pairs without the origin, and without repeats on a nested curve."""
    m = whole_numbers(tokens, "number of tokens", where)
    k = whole_numbers(types, "number of types", where)
    if len(m) != len(k):
        raise InputError(f"tokens and types must have the same length; got {len(m)} and {len(k)}.")
    refuse_first(k > m, lambda i: f"{where(i)}: more types ({k[i]:,}) than tokens ({m[i]:,}).")
    refuse_first(
        (k == 0) & (m > 0), lambda i: f"{where(i)}: there are {m[i]:,} tokens but no types, which is impossible."
    )
    if not nested:
        return m[m > 0], k[m > 0]
    more_tokens, more_types = np.diff(m, prepend=0), np.diff(k, prepend=0)
    refuse_first(
        more_tokens < 0,
        lambda i: f"{where(i)}: tokens decrease from {m[i - 1]:,} to {m[i]:,}; a growth curve only goes up.",
    )
    refuse_first(
        more_types < 0,
        lambda i: f"{where(i)}: types decrease from {k[i - 1]:,} to {k[i]:,}; a growth curve only goes up.",
    )
    refuse_first(
        more_types > more_tokens,
        lambda i: f"{where(i)}: {more_tokens[i]:,} more tokens cannot bring {more_types[i]:,} more types.",
    )
    return m[more_tokens > 0], k[more_tokens > 0]


def checked_incidence(counts: Any, n_units: Any, where: Where = entry) -> tuple[np.ndarray, int]:
    units = whole_number(n_units, "The number of units", 1, MAX_UNITS)
    found_in = whole_numbers(counts, "count", where)
    refuse_first(
        found_in > units,
        lambda i: (
            f"{where(i)}: a type cannot occur in {found_in[i]:,} of {units:,} units. "
            "These look like abundances, not incidence counts."
        ),
    )
    return found_in, units
