"""Plain warnings about a sample, each with its cause and what to do. Every estimator gives them."""

import warnings
from collections.abc import Iterable

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import TypeTokenWarning
from typetoken_bayes.options import MOST_MIN_COUNT
from typetoken_bayes.phrasing import counted, percent

_FEW = 10


def issue(messages: Iterable[str], depth: int = 0) -> None:
    """Warn the caller of the public function that calls this, through `depth` others."""
    for message in messages:
        warnings.warn(message, TypeTokenWarning, stacklevel=3 + depth)


def about_sample(sample: Sample, min_count: int = 1, rare_types: bool = True) -> list[str]:
    """Without `rare_types`, only the doubts that bear on an answer within the sample's own size."""
    messages = []
    if sample.n_tokens < _FEW:
        messages.append(
            f"The sample has only {counted(sample.n_tokens, 'incidence' if sample.n_units else 'token')}, "
            "too few to say much: the answer mostly repeats the model's assumptions."
        )
    if sample.n_observed == 1:
        messages.append("Only one type was seen, so the data say nothing about how types vary in frequency.")
    if rare_types and (doubt := _about_rare_types(sample, min_count)):
        messages.append(doubt)
    largest = 0 if sample.frequencies is None or sample.n_units else int(sample.frequencies[-1])
    if sample.n_observed > 1 and largest >= max(0.9 * sample.n_tokens, _FEW):
        messages.append(
            f"One dominant type holds {percent(largest / sample.n_tokens)} of the tokens, so the answer rests "
            f"on the other {sample.n_tokens - largest:,}. Check that it is not a contaminant or a total."
        )
    return messages


def _about_rare_types(sample: Sample, min_count: int) -> str | None:
    if sample.frequencies is None:
        only_new = "Every token was a new type (only singletons), so the data give only a lower limit for N."
        return only_new if sample.n_observed == sample.n_tokens else None
    if (least := int(sample.frequencies[0])) > min_count:
        missing = "singletons" if min_count == 1 else f"types with a count of {min_count}"
        return (
            f"There are no {missing}. Either the sample is saturated and holds nearly every type, or rare types "
            "were filtered out; in that case N is too low here, so use fit with "
            f"min_count={least if least <= MOST_MIN_COUNT else min(min_count + 1, MOST_MIN_COUNT)} (--min-count)."
        )
    if sample.frequencies[-1] == 1:
        return "The sample has only singletons: no type was seen twice, so the data give only a lower limit for N."
    if min_count == 1 and not sample.doubletons:
        return "There are no doubletons, so the number of unseen types is poorly determined."
    return None
