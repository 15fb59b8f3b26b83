"""Do the intervals of `expected=True` hold a real community's own curve, and zero between two of its samples?

Each community's counts serve as its types' probabilities, and tokens are sampled from them at random, with replacement.
The truth is the Hill number of the expected spectrum. The fits use the defaults as shipped.

The correlation of 0.3 in typetoken_bayes/calibration/learned.py was chosen while looking at these results, so the
figures for sizes beyond the sample are not cross-validated.
"""

import itertools

import numpy as np
import pandas as pd
from common import records
from scipy import special, stats

import typetoken_bayes as tt

SIZES, MULTIPLES, ORDERS = (100, 300, 1000, 3000), (0.1, 0.5, 1, 2), (0, 1, 2)


class Community:
    def __init__(self, record):
        frequencies, self.types = np.array(record["frequency"], float), np.array(record["types"], dtype=np.int64)
        self.chances = frequencies / (frequencies @ self.types)

    def sample(self, tokens, rng):
        shares = self.chances * self.types
        classes = rng.choice(len(shares), tokens, p=shares / shares.sum())
        return tt.Sample.from_counts(
            np.unique([classes, rng.integers(self.types[classes])], axis=1, return_counts=True)[1]
        )

    def hill(self, order, tokens):
        if order == 2:
            return 1 / (1 / tokens + (1 - 1 / tokens) * (self.types @ self.chances**2))
        if order == 0:
            return self.types @ -np.expm1(tokens * np.log1p(-self.chances))
        counts = np.arange(1, min(tokens, int(2 * tokens * self.chances.max()) + 60) + 1)
        return np.exp(
            self.types @ stats.binom.pmf(counts, tokens, self.chances[:, None]) @ special.entr(counts / tokens)
        )

    def coverage(self, tokens):
        return 1 - self.types @ (self.chances * np.exp(tokens * np.log1p(-self.chances)))


def holds(draws, truth):
    lower, upper = np.quantile(draws, [0.05, 0.95])
    return lower - 1e-9 * abs(truth) - 1e-9 <= truth <= upper + 1e-9 * abs(truth) + 1e-9


def rows_of(community, rng):
    fits = {size: tt.fit(community.sample(size, rng), method="importance", draws=250, cores=1) for size in SIZES}
    for (size, fit), multiple in itertools.product(fits.items(), MULTIPLES):
        known, tokens = {"size": size, "multiple": multiple}, round(size * multiple)
        yield known | {
            "what": "coverage",
            "held": holds(fit.coverage(tokens, expected=True), community.coverage(tokens)),
        }
        if 0.2 < (coverage := community.coverage(tokens)) < 0.999:
            draws = fit.predict(coverage=coverage, expected=True)
            yield known | {"what": "types at that coverage", "held": holds(draws, community.hill(0, tokens))}
        for order in ORDERS:
            draws = fit.hill(order, tokens, expected=True)
            yield known | {"what": f"order {order}", "held": holds(draws, community.hill(order, tokens))}
            if deeper := next((fits[other] for other in SIZES if 3 * size <= other < 4 * size), None):
                difference = draws - deeper.hill(order, tokens, expected=True)
                yield known | {"what": f"difference, order {order}", "held": holds(difference, 0)}


def main():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame([row for record in records("communities") for row in rows_of(Community(record), rng)])
    for key in ("multiple", "size"):
        print(rows.pivot_table("held", "what", key, margins=True).map("{:.0%}".format, na_action="ignore"), end="\n\n")


if __name__ == "__main__":
    main()
