"""Estimate the types in a whole data set from 10%, 30% and 70% of its tokens, with population=.

Each token is kept or not by itself, which given the number kept is a draw without replacement.
"""

import numpy as np
from common import limits, print_scores, records

import typetoken_bayes as tt


def main():
    rng, rows = np.random.default_rng(1), []
    for record in records("communities"):
        whole = tt.Sample.from_spectrum(dict(zip(record["frequency"], record["types"], strict=True)))
        for share in (0.1, 0.3, 0.7):
            fit = tt.fit(whole.thinned(share, rng), method="importance", population=whole.n_tokens)
            rows.append({"sampled": f"{share:.0%}", "truth": whole.n_observed, **limits(fit.n_types)})
    print_scores(rows + [row | {"sampled": "all"} for row in rows], "sampled")


if __name__ == "__main__":
    main()
