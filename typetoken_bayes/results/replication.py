"""The observed classes under each draw: their expected sizes, their likelihood, and new data like them."""

import numpy as np

from typetoken_bayes.kernels.classes import PAIRS
from typetoken_bayes.kernels.posterior import class_expectations, log_pmfs
from typetoken_bayes.kernels.random import draw_totals, law_of_logits
from typetoken_bayes.observations import Observations
from typetoken_bayes.results.prediction import logits_seen


def class_shares(observations: Observations, sizes: np.ndarray, hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each class's share of the counted types, and each group's logit of being counted; a row a draw."""
    tokens = observations.tokens.astype(float)
    expected, logits = class_expectations(observations.settings, tokens, len(observations.counts), sizes, hazards)
    return expected / expected.sum(axis=1, keepdims=True), logits


def pointwise_log_likelihood(
    observations: Observations, n_types: np.ndarray, sizes: np.ndarray, hazards: np.ndarray
) -> np.ndarray:
    """A column a class, for one type in that class; or a column a pair, given the draw's N."""
    if observations.kind != PAIRS:
        return np.log(class_shares(observations, sizes, hazards)[0])
    return np.column_stack(
        [
            log_pmfs(np.full(len(n_types), float(types)), n_types, sizes, logits_seen(max(tokens, 1e-9), hazards))
            for tokens, types in zip(observations.tokens, observations.counts, strict=True)
        ]
    )


def replicate(
    observations: Observations,
    n_types: np.ndarray,
    sizes: np.ndarray,
    hazards: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """The counts of a new sample from each draw's community."""

    def total(logits: np.ndarray) -> np.ndarray:
        return draw_totals(law_of_logits.address, rng.random(len(n_types)), n_types, sizes, logits).astype(np.int64)

    if observations.kind == PAIRS:
        return np.column_stack([total(logits_seen(max(tokens, 1e-9), hazards)) for tokens in observations.tokens])
    shares, logits = class_shares(observations, sizes, hazards)
    return rng.multinomial(total(logits), shares)
