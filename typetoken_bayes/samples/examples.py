"""Two books, embedded as the spectrum and growth curve that the `words` tokenizer measures."""

import json
from pathlib import Path

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.samples.order import TokenOrder
from typetoken_bayes.samples.sample import Sample, spectrum_sample
from typetoken_bayes.samples.validation import shown

EXAMPLES = ("alice", "looking-glass")


def example_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.json")


def example(name: str = "alice") -> Sample:
    """The word counts and growth curve of one of Lewis Carroll's Alice books.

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
    frequencies, type_counts = np.array(stored["frequencies"]), np.array(stored["type_counts"])
    order = TokenOrder(int(frequencies @ type_counts), np.cumsum(stored["gaps_between_new_types"]))
    notes = (stored["credit"], "Only the spectrum and growth curve are embedded, not the text.")
    return spectrum_sample(frequencies, type_counts, _order=order, name=name, format="example", notes=notes)
