"""Plain warnings about a sample, each with its cause and what to do. Every estimator gives them."""

import warnings
from collections.abc import Iterable

from typetoken_bayes.errors import TypeTokenWarning
from typetoken_bayes.options import MOST_MIN_COUNT
from typetoken_bayes.phrasing import counted, percent
from typetoken_bayes.samples.sample import Sample

_FEW = 10


def issue(messages: Iterable[str], depth: int = 0) -> None:
    """Warn the caller of the public function that calls this, through `depth` others."""
    for message in messages:
        warnings.warn(message, TypeTokenWarning, stacklevel=3 + depth)


def about_sample(sample: Sample, min_count: int = 1) -> list[str]:
    messages = []
    if sample.n_tokens < _FEW:
        messages.append(
            f"The sample has only {counted(sample.n_tokens, 'incidence' if sample.n_units else 'token')}, "
            "too few to say much: the answer mostly repeats the model's assumptions."
        )
    if sample.n_observed == 1:
        messages.append("Only one type was seen, so the data say nothing about how types vary in frequency.")
    if sample.frequencies is None:
        only_new = "Every token was a new type (only singletons), so the data give only a lower limit for N."
        return messages + [only_new] * (sample.n_observed == sample.n_tokens)
    least, largest = int(sample.frequencies[0]), int(sample.frequencies[-1])
    if least > min_count:
        missing = "singletons" if min_count == 1 else f"types with a count of {min_count}"
        messages.append(
            f"There are no {missing}. Either the sample is saturated and holds nearly every type, or rare types "
            "were filtered out; in that case N is too low here, so use fit with "
            f"min_count={least if least <= MOST_MIN_COUNT else min(min_count + 1, MOST_MIN_COUNT)} (--min-count)."
        )
    elif largest == 1:
        messages.append(
            "The sample has only singletons: no type was seen twice, so the data give only a lower limit for N."
        )
    elif min_count == 1 and not sample.doubletons:
        messages.append("There are no doubletons, so the number of unseen types is poorly determined.")
    if sample.n_units is None and sample.n_observed > 1 and largest >= max(0.9 * sample.n_tokens, _FEW):
        messages.append(
            f"One dominant type holds {percent(largest / sample.n_tokens)} of the tokens, so the answer rests "
            f"on the other {sample.n_tokens - largest:,}. Check that it is not a contaminant or a total."
        )
    return messages
