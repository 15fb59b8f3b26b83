"""Two books, embedded as the order of their words, each replaced by a number."""

import json
from pathlib import Path

import numpy as np

from typetoken_bayes.data.order import TokenOrder
from typetoken_bayes.data.sample import Sample, spectrum_sample
from typetoken_bayes.data.validation import shown, spectrum_of
from typetoken_bayes.errors import InputError

EXAMPLES = ("alice", "looking-glass")


def example_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.json")


def example(name: str = "alice") -> Sample:
    """The words, as numbers in reading order, of one of Lewis Carroll's Alice books.

    Parameters
    ----------
    name : {"alice", "looking-glass"}

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.example("alice").has_order
    True
    """
    if name not in EXAMPLES:
        raise InputError(f"There is no example {shown(name)}; choose {' or '.join(EXAMPLES)}.")
    stored = json.loads(example_path(name).read_text(encoding="utf-8"))
    numbers = np.array(stored["types_in_order"], dtype=np.uint16)
    order = TokenOrder(len(numbers), np.unique(numbers, return_index=True)[1], numbers)
    notes = (stored["credit"], "Only the order of the types is embedded, as numbers, and not the words.")
    return spectrum_sample(*spectrum_of(order.counts()), _order=order, name=name, format="example", notes=notes)
