"""Slow, plain versions of the package's mathematics, sharing no code with it."""

import itertools
import json
from pathlib import Path

import numpy as np
from scipy import special, stats

REFERENCE = Path(__file__).parent / "data" / "reference"
LOGP = json.loads((REFERENCE / "logp.json").read_text())
ALICE = json.loads((REFERENCE / "alice.json").read_text())


def assert_logp_close(actual, expected, tolerance):
    actual, expected = np.broadcast_arrays(actual, expected)
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(actual[~finite], expected[~finite])
    errors = np.abs(actual[finite] - expected[finite]) / np.maximum(1, np.abs(expected[finite]))
    assert errors.max(initial=0) <= tolerance, errors


def zipf(exponent, n_types):
    weights = np.arange(1, n_types + 1) ** -float(exponent)
    return weights / weights.sum()


def recursion(log_success, log_failure):
    """The Poisson-binomial log-pmf of every k, adding one trial at a time."""
    logp = np.zeros(1)
    for success, failure in zip(log_success, log_failure, strict=True):
        logp = np.logaddexp(np.append(logp + failure, -np.inf), np.append(-np.inf, logp + success))
    return logp


def approximate_law(p, tokens):
    """Equation (4) for every k."""
    with np.errstate(divide="ignore"):
        log_missed = tokens * np.log1p(-p)
        return recursion(np.log(-np.expm1(log_missed)), log_missed)


def exact_law(p, tokens, most=None):
    """Equation (3) for every k (up to `most`), by dealing the tokens to one type at a time."""
    counts = np.arange(tokens + 1)
    table = np.full(((most or len(p)) + 1, tokens + 1), -np.inf)
    table[0, 0] = 0
    for probability in p:
        ways = counts * np.log(probability) - special.gammaln(counts + 1)
        new = table.copy()
        for count in counts[1:]:
            new[1:, count:] = np.logaddexp(new[1:, count:], table[:-1, :-count] + ways[count])
        table = new
    return table[:, tokens] + special.gammaln(tokens + 1)


def subsets(items, size):
    return itertools.combinations(items, size)


def chance_of_exactly(subset, p, tokens):
    """Equation (1): the types seen are precisely these."""
    return sum(
        (-1) ** (len(subset) - size) * p[list(kept)].sum() ** tokens
        for size in range(len(subset) + 1)
        for kept in subsets(subset, size)
    )


def class_chances(hazards, trials, min_count, classes):
    """[class, type]: seen min_count, min_count + 1, … times, the last class being "or more"."""
    law = stats.binom(trials, -np.expm1(-hazards))
    top = min_count + classes - 1
    return np.array([*(law.pmf(count) for count in range(min_count, top)), law.sf(top - 1)])


def class_likelihood(chances, counts):
    seen = np.minimum(chances.sum(axis=0), 1)
    with np.errstate(divide="ignore"):
        total = recursion(np.log(seen), np.log1p(-seen))[sum(counts)]
    return total + stats.multinomial.logpmf(counts, sum(counts), chances.sum(axis=1) / chances.sum())


def sum_out_n(log_likelihood, lam, candidates):
    """The log of the sum, and P(N | data)."""
    terms = np.array([log_likelihood(n) for n in candidates]) + stats.poisson.logpmf(candidates, lam)
    return special.logsumexp(terms), special.softmax(terms)
