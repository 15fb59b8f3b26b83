"""How large a sample is, in tokens or a survey's units, and the sizes that users ask about."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError


def measure_of(sample: Sample) -> str:
    """What its sizes are given in: "units" for a survey, otherwise "tokens"."""
    return "units" if sample.n_units and sample.tokens_per_unit is None else "tokens"


def size_of(sample: Sample) -> int:
    return sample.n_units if sample.n_units and measure_of(sample) == "units" else sample.n_tokens


def observed_pairs(sample: Sample, up_to: int) -> tuple[np.ndarray, np.ndarray]:
    """The (tokens, types) pairs that the sample was given as, if any."""
    tokens, types = sample.pairs or (np.zeros(0), np.zeros(0))
    return tokens[tokens <= up_to], types[tokens <= up_to]


def sizes_asked(given: Any, whole: int) -> list[int]:
    """One size or several, each once."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return list(dict.fromkeys(parse_size(size, whole) for size in listed))


def parse_size(value: Any, whole: int, per_unit: float = 1) -> int:
    """A size from a number of things worth `per_unit` each, or from a multiple of `whole` such as "10x"."""
    text = str(value).strip().lower().replace("_", "")
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        text = text.replace(",", "")
    multiple = text.endswith(("x", "×"))
    try:
        size = float(text[:-1]) * whole if multiple else float(text) * per_unit
    except ValueError:
        raise InputError(f"{value!r} is not a size: give a number, or a multiple of the sample such as 10x.") from None
    if not 0 <= size <= 1e18:
        raise InputError(f"A size must lie between 0 and 1e18, not {value!r}.")
    return round(size)
