"""One result from several families."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from typetoken_bayes.posterior.diagnostics import worst
from typetoken_bayes.posterior.draws import mix
from typetoken_bayes.questions.state import FitState


def average(parts: Sequence[FitState], weights: np.ndarray, name: str) -> FitState:
    """Mix the families' draws by their weights. Warnings and diagnostics come from those that carry weight."""
    order = np.argsort(-weights)
    parts, weights = [parts[index] for index in order], weights[order]
    options = parts[0].options
    rng, count = parts[0].likelihood.random_stream(options.seed, "average"), options.chains * options.draws
    # Each family gets its share of the draws to within one.
    choice = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + 0.5) / count)
    mixed = replace(
        parts[0],
        family=name,
        weights={part.family: float(weight) for part, weight in zip(parts, weights, strict=True)},
        priors={},
        prior_weight=None,
        draws=mix([part.draws for part in parts], rng.permutation(choice).reshape(options.chains, -1)),
        parts={part.family: part for part in parts},
    )
    return replace(
        mixed,
        diagnostics=worst([part.diagnostics for part in mixed.weighty], options.method),
        warnings=list(dict.fromkeys(message for part in mixed.weighty for message in part.warnings)),
    )
