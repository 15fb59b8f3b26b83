"""Two books, embedded as the order of their words, each replaced by a number."""

import json
from pathlib import Path

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.taxa import stream_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import shown

EXAMPLES = ("alice", "looking-glass")


def example_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.json")


def example(name: str = "alice") -> Sample:
    """Load one of Lewis Carroll's two Alice books as a sample to try things on.

    The sample keeps the order of the words, but each word is replaced by a number. A word has the same number in both
    books, so the two can be pooled and compared.

    Parameters
    ----------
    name : {"alice", "looking-glass"}, optional
        *Alice's Adventures in Wonderland*, or *Through the Looking-Glass*.

    Returns
    -------
    Sample

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.example("alice").has_order
    True
    """
    if name not in EXAMPLES:
        raise InputError(f"There is no example {shown(name)}; choose {' or '.join(EXAMPLES)}.")
    stored = json.loads(example_path(name).read_text(encoding="utf-8"))
    numbers = np.array(stored["types_in_order"])
    # A text numbers its own types by their first appearance, so the shared numbers serve as their names.
    text = stream_of(numbers, np.arange(numbers.max() + 1).astype(object))
    notes = (Notice("example-credit", credit=stored["credit"]), Notice("example-as-numbers"))
    return Sample(text, name=name, format="example", _notices=notes)
