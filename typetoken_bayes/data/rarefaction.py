"""The number of types in a random part of a sample."""

from typing import Any

import numpy as np

from typetoken_bayes.data.sample import Sample, require_tokens
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.errors import InputError


def rarefaction_moments(sample: Sample, sizes: Any) -> tuple[np.ndarray, np.ndarray]:
    require_tokens(sample)
    if sample.frequencies is None or sample.type_counts is None:
        raise InputError("Rarefaction needs counts per type, which (tokens, types) pairs do not have.")
    total = sample.n_units or sample.n_tokens
    if not ((np.asarray(sizes) >= 0) & (np.rint(sizes) <= total)).all():
        raise InputError(f"A subsample's size must lie between 0 and {total:,}.")
    return Tally(sample.frequencies, sample.type_counts, total, sample.n_units is None).types_in_part(np.rint(sizes))
