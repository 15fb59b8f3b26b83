"""Refusing `fit`'s options before any sample is fitted."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..data.sample import Sample
from ..data.validation import shown, whole_number
from ..errors import InputError
from ..observations import Observations, as_units, observe
from ..results.intervals import checked_probability

_RANGES = {
    "seed": (0, 2**62),
    "chains": (1, 100),
    "draws": (1, 10**6),
    "tune": (0, 10**6),
    "cores": (1, 1024),
    "prefixes": (1, 10_000),
}


def check_numbers(options: Mapping[str, Any]) -> None:
    """The checks that need neither a sample nor PyMC."""
    for name, value in options.items():
        if name in _RANGES and not (value is None and name in ("seed", "cores", "prefixes")):
            whole_number(value, name, *_RANGES[name])
        elif name in ("ci_prob", "target_accept"):
            checked_probability(value, name)


def observed_with(sample: Sample, options: Mapping[str, Any]) -> Observations:
    """What `fit` would make of the sample, or its error; this does not import PyMC."""
    chosen = {
        name: options[name] for name in ("likelihood", "prefixes", "min_count", "misfit") if name in options
    }
    return observe(as_units(sample, options.get("blocks")), **chosen)


def complete(options: Mapping[str, Any]) -> dict[str, Any]:
    """All of `fit`'s options, checked as far as they do not depend on the sample."""
    from ..fitting import METHODS, fit

    _, *parameters = inspect.signature(fit).parameters.values()
    defaults = {parameter.name: parameter.default for parameter in parameters}
    if unknown := [name for name in options if name not in defaults]:
        raise InputError(f"There is no option {shown(unknown[0])}; fit has {', '.join(defaults)}.")
    full = defaults | dict(options)
    check_numbers(full)
    if full["method"] not in METHODS:
        raise InputError(f"Unknown method {shown(full['method'])}: use {' or '.join(METHODS)}.")
    return full


def check_model(samples: list[Sample], options: Mapping[str, Any]) -> None:
    """Refuse families and priors that are wrong, and options that suit none of the samples."""
    from ..fitting import _families
    from ..model.builder import assemble, priors_by_family, seen_by
    from ..ops.family_code import compile_family

    families, observations = _families(options["family"]), _first_suited(samples, options)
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
