"""One result from several families."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from typetoken_bayes.draws import mix
from typetoken_bayes.results.result import WEIGHT_THAT_COUNTS, Result


def average[R: Result](parts: Sequence[R], weights: np.ndarray, name: str) -> R:
    """Mix the families' draws by their weights. Warnings and diagnostics come from those that carry weight."""
    order = np.argsort(-weights)
    parts, weights = [parts[index] for index in order], weights[order]
    options = parts[0]._options
    rng, count = parts[0]._observations.random_stream(options.seed, "average"), options.chains * options.draws
    # Each family gets its share of the draws to within one.
    choice = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + 0.5) / count)
    weighty = [part for part, weight in zip(parts, weights, strict=True) if weight >= WEIGHT_THAT_COUNTS]
    return replace(
        parts[0],
        family=name,
        weights={part.family: float(weight) for part, weight in zip(parts, weights, strict=True)},
        priors={},
        diagnostics=_worst([part.diagnostics for part in weighty], options.method),
        warnings=list(dict.fromkeys(message for part in weighty for message in part.warnings)),
        _draws=mix([part._draws for part in parts], rng.permutation(choice).reshape(options.chains, -1)),
        _parts={part.family: part for part in parts},
    )


def _worst(diagnostics: list[dict[str, Any]], method: str) -> dict[str, Any]:
    rules: dict[str, Callable[[list[Any]], Any]] = {
        "divergences": sum,
        "r_hat": max,
        "ess_bulk": min,
        "ess_tail": min,
        "pareto_k": max,
        "ess_importance": min,
    }
    worst: dict[str, Any] = {"method": method}
    for name, rule in rules.items():
        # The Pareto k of a family that NUTS sampled says nothing about its draws.
        values = [
            each[name] for each in diagnostics if name in each and (name != "pareto_k" or each["method"] == method)
        ]
        if values := values or [each[name] for each in diagnostics if name in each]:
            worst[name] = rule(values)
    return worst
