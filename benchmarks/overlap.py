"""Overlaps with the defaults as shipped: real pairs, simulated sources, and the cost beside a fit's.

The defaults were learned from these same real pairs; learn_overlap.py has the figures cross-validated by study.
"""

import argparse
import time
from itertools import product

import numpy as np
import pandas as pd
from common import print_scores
from overlap_cases import GIVEN, Case, all_cases, named, scored, values_of

import typetoken_bayes as tt

N_TYPES = 500


def real():
    rows = [row for case in all_cases() for row in scored(case, tt.overlap(*case.parts, method="importance"))]
    print_scores(sorted(rows, key=lambda row: row["cases"]), "cases", "quantity")


def simulated():
    """Lognormal sources that each lack some of the other's types altogether. Five times the samples is predicted."""
    rng, rows, sources = np.random.default_rng(1), [], []
    depths = ((300, 300), (3000, 3000), (5000, 200), (30_000, 20_000))
    for share, correlation, sizes, sigma in product((0, 0.1, 0.5, 1), (0.3, 1), depths, (1, 1.8)):
        shared = int(share * N_TYPES)
        normals = rng.standard_normal((2, 2 * N_TYPES - shared))
        normals[1] = correlation * normals[0] + np.sqrt(1 - correlation**2) * normals[1]
        weights = np.exp(sigma * normals)
        weights[0, N_TYPES:] = weights[1, shared:N_TYPES] = 0
        chances = weights / weights.sum(axis=1, keepdims=True)
        part, more = rng.multinomial(sizes, chances), rng.multinomial(4 * np.array(sizes), chances)
        case = Case("simulated", "", "", named(part), part + more, tuple(5 * size for size in sizes))
        pair = tt.overlap(*case.parts, method="importance", draws=250)
        rows += scored(case, pair)
        found = {"share": share, "lower limit holds": pair._state.least_shared <= shared}
        for name in ("horn", "morisita-horn"):
            lower, upper = pair.similarity(name).quantile([0.05, 0.95]).values
            found[f"{name} holds"] = lower - 0.005 <= values_of(chances)[name] <= upper + 0.005
        sources.append(found)
    print_scores(rows, "quantity")
    print("In the sources, with similarities held to within 0.005:")
    print(pd.DataFrame(sources).groupby("share").mean().round(2))


def cost():
    cases = [case for case in all_cases() if case.kind == GIVEN]

    def seconds(function, *samples, **options):
        start = time.process_time()
        function(*samples, cores=1, **options)
        return time.process_time() - start

    for method, some in (("importance", cases[::4]), ("nuts", cases[::15])):
        tt.overlap(*some[0].parts, method=method)
        times = pd.DataFrame(
            {
                "fit": np.mean([seconds(tt.fit, part, method=method) for part in case.parts]),
                "overlap": seconds(tt.overlap, *case.parts, method=method),
            }
            for case in some
        )
        print(
            f"Seconds of CPU by {method}:",
            times.eval("ratio = overlap / fit").agg(["median", "max"]).round(2),
            sep="\n",
        )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (real, simulated, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=parts)
    for chosen in parser.parse_args().parts or parts:
        parts[chosen]()
