"""A community's Hill numbers of orders 1 and 2, for which entropy and Simpson's index have estimators of their own."""

import numpy as np
from scipy import special

from typetoken_bayes.questions.prediction import Predictor


def entropy_and_simpson(predictor: Predictor) -> tuple[np.ndarray, np.ndarray]:
    """Draws of orders 1 and 2.

    Both depend mostly on the commonest types, which no family is asked to fit. So where each
    type's count is known they come from the counts, and the model adds what rare types hide.
    """
    tally, sizes = predictor.likelihood.tally, predictor.sizes
    chances = -np.expm1(-predictor.hazards)
    shares = chances / (sizes * chances).sum(axis=1, keepdims=True)
    entropy, simpson = (sizes * special.entr(shares)).sum(axis=1), (sizes * shares**2).sum(axis=1)
    if tally and tally.of_tokens and tally.frequencies[-1] > 1:
        counts, types = tally.frequencies.astype(float), tally.types.astype(float)
        normals = predictor.normals("diversity", 1)[0]
        rare = predictor.genuine_singletons
        entropy = _entropy(counts, types, rare, predictor, normals)
        simpson = _simpson(counts, types, rare, normals)
    return np.exp(entropy), 1 / np.maximum(simpson, 1e-300)


def _entropy(
    counts: np.ndarray, types: np.ndarray, rare: np.ndarray, predictor: Predictor, normals: np.ndarray
) -> np.ndarray:
    # For a Poisson count c of mean μ, E[c·ψ(c)] = μ·log μ + μ·E₁(μ); the last term is the model's part.
    tokens = counts @ types + rare
    surprise = special.digamma(counts)
    mean = ((counts * types) @ surprise + rare * special.digamma(1)) / tokens
    rates = predictor.likelihood.trials * predictor.hazards
    hidden = (predictor.sizes * rates * special.exp1(rates)).sum(axis=1) / tokens
    spread = np.sqrt(np.cov(surprise, aweights=counts * types, ddof=0) / tokens)
    return special.digamma(tokens) - mean + hidden + spread * normals


def _simpson(counts: np.ndarray, types: np.ndarray, rare: np.ndarray, normals: np.ndarray) -> np.ndarray:
    # The unbiased estimate, with the variance of a U-statistic, as a gamma.
    tokens = counts @ types + rare
    pairs = tokens * (tokens - 1)
    estimate = (counts * (counts - 1)) @ types / pairs
    triples = (counts * (counts - 1) * (counts - 2)) @ types / (pairs * np.maximum(tokens - 2, 1))
    variance = (4 * (tokens - 2) * np.maximum(triples - estimate**2, 0) + 2 * estimate * (1 - estimate)) / pairs
    shape = estimate**2 / np.maximum(variance, 1e-24 * estimate**2)
    return estimate * special.gammaincinv(shape, special.ndtr(-normals)) / shape
