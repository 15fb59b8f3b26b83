"""What `overlap` and `partition` both require, since each fits its samples pooled."""

from collections.abc import Sequence

from typetoken_bayes.data.pooling import named_counts_of
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import FitOptions
from typetoken_bayes.phrasing import shown

_REFUSED = {
    "blocks": "it treats a text as a random sample. To count a type only once in each stretch, make surveys with "
    "Sample.from_units",
    "min_count": "the rarest types tell most about what is shared, and a type that is rare in one sample may be common "
    "in another",
    "population": "each sample would need a population of its own. Ask for the answer at their sizes instead",
    "prefixes": "it needs each type's count, and does not use the growth curve",
}


def require_plain_options(options: FitOptions, function: str) -> None:
    for name, cause in _REFUSED.items():
        if (value := getattr(options, name)) is not False and value != getattr(FitOptions, name):
            raise InputError(f"{function} cannot use {name}: {cause}.")
    if options.likelihood not in ("auto", "spectrum", "incidence"):
        raise InputError(f"{function} cannot use likelihood={options.likelihood!r}: {_REFUSED['prefixes']}.")


def require_matching(samples: Sequence[Sample]) -> None:
    """Their types must have names, and their counts must be of one thing."""
    for sample in samples:
        named_counts_of(sample)
    surveys, others = ([each for each in samples if (each.n_units is None) == wanted] for wanted in (False, True))
    if surveys and others:
        raise InputError(
            f"{shown(surveys[0].name)} counts sampling units and {shown(others[0].name)} counts tokens, so they "
            "cannot be compared. Give only surveys, or only counts and texts."
        )
