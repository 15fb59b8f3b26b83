"""Alpha, beta and gamma of real tables from a third and a tenth of their tokens, and of random parts of one pool."""

import numpy as np
import pandas as pd
from common import outside_data, print_scores, records
from overlap_cases import named

import typetoken_bayes as tt

ORDERS, FOLDS, REPEATS = (0, 1, 2), (3, 10), 4


def thinned_tables(tables, rng):
    """The truth is the whole table's value, rarefied to the part's coverage or to one that misses half as much."""
    rows = []
    for name, table in tables.items():
        whole = named(table)
        for fold, repeat, order in ((f, r, q) for f in FOLDS for r in range(REPEATS) for q in ORDERS):
            parts = named(rng.binomial(table, 1 / fold))
            found = {"own": tt.partition(parts, order)}
            if not repeat:
                found["predicted"] = tt.partition(parts, order, (1 + found["own"].attrs["coverage"]) / 2, cores=1)
            for coverage, result in found.items():
                truths = tt.partition(whole, order, result.attrs["coverage"], cores=1)["estimate"]
                labels = {"table": name, "fold": fold, "order": order, "coverage": coverage}
                rows += [labels | {"of": of, "truth": truths[of], **row} for of, row in result.iterrows()]
    for key in ("of", "order", "fold", "table"):
        print_scores(rows, "coverage", key)


def parts_of_one_pool(tables, rng):
    rows = []
    for table in tables.values():
        shares = table.sum(axis=0) / table.sum()
        for depth in (30, 300, 3000, 30_000):
            parts = named(rng.multinomial(depth * np.array([1, 1, 2, 5, 10]), shares))
            rows += [{"depth": depth, "order": order, **tt.partition(parts, order).loc["beta"]} for order in ORDERS]
    betas = pd.DataFrame(rows).assign(holds=lambda rows: rows["lower"] == 1).groupby(["depth", "order"])
    print("Beta of five samples of one pool, the largest ten times the smallest:")
    print(betas.agg(median=("estimate", "median"), most=("estimate", "max"), holds_one=("holds", "mean")).round(3))


def halves_of_surveys(rng):
    """They are independent, so none should be refused."""
    refused = []
    for survey in [*records("surveys"), *records("surveys", "ordered")]:
        units, half = survey["present"], len(survey["present"]) // 2
        for _ in range(10 if half > 2 else 0):
            chosen = rng.permutation(len(units))[: 2 * half].reshape(2, half)
            try:
                tt.partition([tt.Sample.from_units([units[i] for i in sorted(part)]) for part in chosen], draws=50)
                refused.append(False)
            except tt.InputError as error:
                refused.append("more alike" in str(error))
    print(f"Random halves of real surveys that were taken for dependent: {sum(refused)} of {len(refused)}")


if __name__ == "__main__":
    with np.load(outside_data("extrapolation/tables.npz")) as stored:
        all_tables = {name: stored[name].astype(np.int64) for name in stored}
    halves_of_surveys(np.random.default_rng(0))
    parts_of_one_pool(all_tables, np.random.default_rng(1))
    thinned_tables(all_tables, np.random.default_rng(2))
