"""The fits that a plot or a report is asked to show."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.options import checked_probability
from typetoken_bayes.results.result import Result


def one_fit(fit: Any, ci_prob: float | None) -> Result:
    """The fit, with `ci_prob` as the probability of its intervals if that is given."""
    if not isinstance(fit, Result):
        raise InputError(f"Expected one fit, as fit or load returns, not a {type(fit).__name__}.")
    if ci_prob is None or ci_prob == fit._options.ci_prob:
        return fit
    return replace(
        fit,
        _options=replace(fit._options, ci_prob=checked_probability(ci_prob)),
        _parts={name: one_fit(part, ci_prob) for name, part in fit._parts.items()},
    )


def named_fits(fits: Any, ci_prob: float | None) -> list[tuple[str, Result]]:
    """Names and fits from a fit, a dict or a list, all with intervals of one probability."""
    listed = list(fits.values()) if isinstance(fits, Mapping) else fits
    listed = listed if isinstance(listed, list | tuple) else [listed]
    if not listed:
        raise InputError("Give at least one fit.")
    first = one_fit(listed[0], ci_prob)
    results = [first, *(one_fit(fit, first._options.ci_prob) for fit in listed[1:])]
    if isinstance(fits, Mapping):
        return list(zip(map(str, fits), results, strict=True))
    names = [fit.sample.name for fit in results]
    return [
        (name if names.count(name) == 1 else f"{name} ({index + 1})", fit)
        for index, (name, fit) in enumerate(zip(names, results, strict=True))
    ]


def common_measure(fits: list[tuple[str, Result]]) -> str:
    measures = {fit._measure for _, fit in fits}
    if len(measures) > 1:
        raise InputError("Surveys grow by units and other samples by tokens, so they cannot share a plot.")
    return measures.pop()


def interval_name(fit: Result) -> str:
    return f"{100 * fit._options.ci_prob:g}% interval"
