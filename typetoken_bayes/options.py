"""Checks of options that need neither a sample nor PyMC, so that a command can refuse them at once."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.samples.validation import shown, whole_number

METHODS = ("nuts", "importance")
_RANGES = {
    "seed": (0, 2**62),
    "chains": (1, 100),
    "draws": (1, 10**6),
    "tune": (0, 10**6),
    "cores": (1, 1024),
    "prefixes": (1, 10_000),
}


def checked_probability(value: Any, name: str = "ci_prob") -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie between 0 and 1, as 0.9 does; got {value!r}.")
    return float(value)


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Any of `fit`'s options, with the numbers among them as plain ints and floats."""
    checked = dict(options)
    for name, value in options.items():
        if name in _RANGES and not (value is None and name in ("seed", "cores", "prefixes")):
            checked[name] = whole_number(value, name, *_RANGES[name])
        elif name in ("ci_prob", "target_accept"):
            checked[name] = checked_probability(value, name)
        elif name == "method" and value not in METHODS:
            raise InputError(f"Unknown method {shown(value)}: use {' or '.join(METHODS)}.")
    return checked


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
