"""The compiled likelihoods against fast-poibin and SciPy."""

import json
import timeit
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from fast_poibin import PoiBin
from scipy import stats

import typetoken_bayes as tt

ALICE = json.loads((Path(__file__).parent.parent / "tests/data/reference/alice.json").read_text())
TOKENS, TYPES = np.array(ALICE["prefix_tokens"]), np.array(ALICE["prefix_types"])
EXPONENT, N_TYPES = ALICE["mle"]["exponent"], ALICE["mle"]["n_types"]


def seconds(call, number):
    call()
    return min(timeit.repeat(call, number=number, repeat=5)) / number


def alice_terms(exact):
    """Value, and gradient for both the exponent and a real N."""
    exponent, n_types = pt.dscalars("exponent", "n_types")
    logp = pm.logp(tt.TypeToken.dist(TOKENS, tt.Zipf(exponent), n_types, exact=exact), TYPES).sum()
    return pytensor.function([exponent, n_types], [logp, *pt.grad(logp, [exponent, n_types])])


def alice_by_fast_poibin():
    weights = np.arange(1, N_TYPES + 1) ** -EXPONENT
    log_missed = np.log1p(-weights / weights.sum())
    return sum(np.log(PoiBin(-np.expm1(m * log_missed)).pmf[k]) for m, k in zip(TOKENS, TYPES, strict=True))


def show(work, ours, theirs, claim):
    print(f"{work}: {ours * 1e3:.3g} ms against {theirs * 1e3:.4g} ms; {claim}", flush=True)


def main():
    approximate, exact = alice_terms(False), alice_terms(True)
    np.testing.assert_allclose(approximate(EXPONENT, N_TYPES)[0], alice_by_fast_poibin(), rtol=1e-6)
    ours, theirs = seconds(lambda: approximate(EXPONENT, N_TYPES), 300), seconds(alice_by_fast_poibin, 1)
    show("Alice's 48 terms, against fast-poibin's value alone", ours, theirs, f"{theirs / ours:.0f}× faster")
    small, large = (seconds(lambda n=n: approximate(EXPONENT, n), 300) for n in (1e4, 1e9))
    show("N = 1e9 against N = 1e4", large, small, f"{large / small:.2f}× the cost")
    slow = seconds(lambda: exact(EXPONENT, N_TYPES), 10)
    show("The exact law against the approximation", slow, ours, f"{slow / ours:.0f}× the cost")

    p, variable = np.random.default_rng(1).random(100_000), pt.dvector()
    k = round(p.sum()) + 100
    logp = pytensor.function([variable], pm.logp(tt.PoissonBinomial.dist(p=variable), k))
    np.testing.assert_allclose(logp(p), np.log(PoiBin(p).pmf[k]), rtol=1e-8)
    ours, theirs = seconds(lambda: logp(p), 20), seconds(lambda: PoiBin(p).pmf[k], 2)
    show("100,000 probabilities, against fast-poibin", ours, theirs, f"{theirs / ours:.1f}× faster")
    theirs = timeit.timeit(lambda: stats.poisson_binom.logpmf(k, p), number=1)
    show("The same against SciPy", ours, theirs, f"{theirs / ours:.0f}× faster")


if __name__ == "__main__":
    main()
