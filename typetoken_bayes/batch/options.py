"""Refusing `fit`'s options before any sample is fitted."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.observations import Observations, observed_with
from typetoken_bayes.samples.sample import Sample


def check_model(samples: list[Sample], options: Mapping[str, Any]) -> None:
    """Refuse families and priors that are wrong, and options that suit none of the samples."""
    from typetoken_bayes.families import resolve_all
    from typetoken_bayes.model.builder import assemble, priors_by_family, seen_by
    from typetoken_bayes.ops.family_code import compile_family

    families, observations = resolve_all(options["family"]), _first_suited(samples, options)
    all_priors = priors_by_family(families, options["priors"], observations)
    for family, priors in zip(families, all_priors, strict=True):
        # Both only build graphs; nothing is compiled until it is used.
        assemble(seen_by(type(family), observations), type(family), priors)
        compile_family(family.log_weight)


def _first_suited(samples: list[Sample], options: Mapping[str, Any]) -> Observations:
    for sample in samples[:-1]:
        with suppress(InputError):
            return observed_with(sample, options)
    return observed_with(samples[-1], options)
