"""The fits that a plot is asked to show."""

from collections.abc import Mapping
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.workflows.fit import state_of


def named_fits(fits: Any, ci_prob: float | None) -> list[tuple[str, FitState]]:
    """Names and fits from a fit, a dict or a list, all with intervals of one probability."""
    given = list(fits.values()) if isinstance(fits, Mapping) else fits
    given = given if isinstance(given, list | tuple) else [given]
    if not given:
        raise InputError("Give at least one fit.")
    first = state_of(given[0], ci_prob)
    results = [first, *(state_of(fit, first.ci_prob) for fit in given[1:])]
    if isinstance(fits, Mapping):
        return list(zip(map(str, fits), results, strict=True))
    names = [fit.sample.name for fit in results]
    return [
        (name if names.count(name) == 1 else f"{name} ({index + 1})", fit)
        for index, (name, fit) in enumerate(zip(names, results, strict=True))
    ]


def common_measure(fits: list[tuple[str, FitState]]) -> str:
    measures = {fit.likelihood.measure for _, fit in fits}
    if len(measures) > 1:
        raise InputError("Surveys grow by units and other samples by tokens, so they cannot share a plot.")
    return measures.pop()
