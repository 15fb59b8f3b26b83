"""Does the 90% interval hold N in simulated communities of 1,000 types?

counts      1,000, 2,000 and 4,000 tokens, against Chao1
surveys     10 and 40 units of 100 individuals each, against Chao2
singletons  the same samples as counts, with the singletons deleted or doubled, and min_count=2
"""

import argparse
import itertools

import numpy as np
from common import COMMUNITIES, N_TYPES, limits, print_scores, probabilities

import typetoken_bayes as tt

TOKENS = (1000, 2000, 4000)


def classical(found):
    return {"estimate": found.n_types, "lower": found.lower, "upper": found.upper}


def counts(p, tokens, rng, fit):
    sample = tt.Sample.from_counts(rng.multinomial(tokens, p))
    return {"typetoken-bayes": fit(sample), "Chao1": classical(tt.chao1(sample))}


def surveys(p, units, rng, fit):
    sample = tt.Sample.from_incidence((rng.multinomial(100, p, size=units) > 0).sum(axis=0), units)
    return {"typetoken-bayes": fit(sample), "Chao2": classical(tt.chao2(sample))}


def singletons(p, tokens, rng, fit):
    spectrum = tt.Sample.from_counts(rng.multinomial(tokens, p)).spectrum
    damaged = {"deleted": spectrum | {1: 0}, "doubled": spectrum | {1: 2 * spectrum[1]}}
    return {name: fit(tt.Sample.from_spectrum(each), min_count=2) for name, each in damaged.items()}


STUDIES = {"counts": (counts, TOKENS), "surveys": (surveys, (10, 40)), "singletons": (singletons, TOKENS)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--runs", type=int, default=30, help="for each community and size")
    parser.add_argument("--method", default="importance", choices=["nuts", "importance"])
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    study, sizes = STUDIES[args.study]
    rng = np.random.default_rng(args.seed)

    def fit(sample, **options):
        fit = tt.fit(sample, method=args.method, **options)
        return limits(fit.fewest_types) | {"upper": limits(fit.n_types)["upper"]}

    rows = [
        {"method": method, "community": community, "size": size, "truth": N_TYPES, **found}
        for community, size, _ in itertools.product(COMMUNITIES, sizes, range(args.runs))
        for method, found in study(probabilities(community, rng), size, rng, fit).items()
    ]
    print_scores(rows, "method")
    print_scores(sorted(rows, key=lambda row: row["method"]), "method", "community")
    print_scores(sorted(rows, key=lambda row: row["method"]), "method", "size")


if __name__ == "__main__":
    main()
