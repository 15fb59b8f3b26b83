"""Is "at least N" true, and how does the estimate compare with Chao's? All but `paper` need TYPETOKEN_SHARED.

paper     the paper's designs with exponent 1
finite    real communities as finite sources, sampled until 35%, 60% or 85% of their types are expected
surveys   the same depths, in 12 units
curves    the same, given only as growth curves
filtered  the same, without the singletons
known     real samples whose total is known
"""

import argparse

import numpy as np
import pandas as pd
from common import N_TYPES, limits, records
from scipy import optimize

import typetoken_bayes as tt

DEPTHS = (0.35, 0.6, 0.85)
UNITS = 12
MOST_TYPES = 100_000


def improved_chao(sample, chao):
    """iChao1 and iChao2, by Chiu and others (2014), Biometrics 70, 671–682."""
    f1, f2, f3, f4 = (sample.spectrum.get(count, 0) for count in range(1, 5))
    trials, f4 = sample.n_units or sample.n_tokens, max(f4, 1)
    return chao + (trials - 3) / (4 * trials) * f3 / f4 * max(f1 - (trials - 3) / (2 * (trials - 1)) * f2 * f3 / f4, 0)


def scored(sample, truth, intact=None):
    """Chao's estimate is given the `intact` counts."""
    intact = intact or sample
    fit = tt.fit(sample, method="importance", draws=250)
    fewest, model = limits(fit.fewest_types), limits(fit.n_types)
    chao = (tt.chao2 if intact.n_units else tt.chao1)(intact)
    return {
        "limit above N": fewest["lower"] > truth,
        "the model's limit above N": model["lower"] > truth,
        "Chao's limit above N": chao.lower > truth,
        "interval holds": fewest["lower"] <= truth <= model["upper"],
        "Chao's holds": chao.lower <= truth <= chao.upper,
        "limit over Chao's": fewest["lower"] / chao.lower,
        "error": abs(fewest["estimate"] / truth - 1),
        "Chao's error": abs(chao.n_types / truth - 1),
        "iChao's error": abs(improved_chao(intact, chao.n_types) / truth - 1),
    }


def sources():
    """Each community's proportions, with each depth and its tokens."""
    for community in records("communities"):
        if sum(community["types"]) <= MOST_TYPES:
            counts = np.repeat(community["frequency"], community["types"])
            shares = counts / counts.sum()
            yield from ((shares, depth, tokens_for(shares, depth)) for depth in DEPTHS)


def tokens_for(shares, depth):
    return round(optimize.brentq(lambda tokens: -np.expm1(-tokens * shares).mean() - depth, 1, 1e12))


def paper(rng):
    weights = 1 / np.arange(1, N_TYPES + 1)
    for tokens in np.repeat([1000, 1500, 2000], 30):
        yield tokens, scored(tt.Sample.from_counts(rng.multinomial(tokens, weights / weights.sum())), N_TYPES)


def finite(rng):
    for shares, depth, tokens in sources():
        yield depth, scored(tt.Sample.from_counts(rng.multinomial(tokens, shares)), len(shares))


def surveys(rng):
    for shares, depth, tokens in sources():
        units = rng.multinomial(max(round(tokens / UNITS), 1), shares, size=UNITS)
        yield depth, scored(tt.Sample.from_units([np.flatnonzero(unit).tolist() for unit in units]), len(shares))


def curves(rng):
    for shares, depth, tokens in sources():
        if tokens <= 10**6:
            text = tt.Sample.from_tokens(rng.choice(len(shares), tokens, p=shares))
            yield depth, scored(tt.Sample.from_pairs(*text.prefixes(10), nested=True), len(shares), text)


def filtered(rng):
    for shares, depth, tokens in sources():
        counts = rng.multinomial(tokens, shares)
        if (counts > 1).sum() >= 10:
            cut = tt.Sample.from_counts(counts[counts > 1], denoised=True)
            yield depth, scored(cut, len(shares), tt.Sample.from_counts(counts))


def known(rng):
    for case in records("known"):
        counts = np.repeat(case["frequency"], case["types"])
        sample = (
            tt.Sample.from_incidence(counts, case["n_units"]) if case.get("n_units") else tt.Sample.from_counts(counts)
        )
        yield case["truth"], scored(sample, case["n_types"])


def main():
    studies = {study.__name__: study for study in (paper, finite, surveys, curves, filtered, known)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("studies", nargs="*", choices=studies)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    for name in args.studies or studies:
        depths, rows = zip(*studies[name](np.random.default_rng(args.seed)), strict=True)
        rows = pd.DataFrame(rows * 2, [*map(str, depths), *["all"] * len(depths)])
        summaries = dict.fromkeys(rows, "mean") | {"limit over Chao's": "median"}
        table = rows.groupby(level=0).agg(summaries).assign(samples=rows.index.value_counts())
        print(name, table.T.round(3).to_string(), sep="\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
