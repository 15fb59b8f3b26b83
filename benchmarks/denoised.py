"""Predictions and comparisons for denoised and filtered tables. Needs TYPETOKEN_SHARED.

    python benchmarks/denoised.py [recognition] [predictions] [comparisons] [speed] [TABLE.csv ...]

Each table has parts of one pool of reads in rows, called deep1, shallow1 and so on, and the whole. denoise_parts.R
makes more of them, which are scored apart.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import limits, outside_data, print_scores, records

import typetoken_bayes as tt

CUTS = (2, 8, 10)
PARTS, FOLD = 6, 5
# Communities with fewer types in a shallow part say little, and those with more are thinned for speed.
FEWEST_TYPES, MOST_TYPES = 20, 30_000


def denoised_pools(paths):
    tables = {"DADA2": [outside_data(f"denoised/depths/mouse-{age}.csv") for age in ("early", "late")]}
    for path in map(Path, paths):
        tables.setdefault(f"more, {path.stem.rpartition('-')[2]}", []).append(path)
    return [(group, path.stem, pd.read_csv(path, index_col=0)) for group, own in tables.items() for path in own]


def cut_pools(rng):
    """Disjoint parts of real communities, and the whole, without the types that are below the cut in each."""
    names = [f"{depth}{part}" for depth in ("deep", "shallow") for part in range(1, PARTS + 1)]
    shares = np.repeat([FOLD, 1], PARTS) / (PARTS * (FOLD + 1))
    for community in records("communities"):
        if sum(community["types"]) > MOST_TYPES:
            continue
        counts = np.repeat(community["frequency"], community["types"])
        table = pd.DataFrame([*rng.multinomial(counts, shares).T, counts], [*names, "whole"]).add_prefix("t")
        for cut in CUTS:
            if (table.loc["deep1"] >= cut).sum() >= FEWEST_TYPES:
                yield f"cut at {cut}", community["id"], table.where(table >= cut, 0)


def has_shallow_parts(table):
    return (table.loc["shallow1"] > 0).sum() >= FEWEST_TYPES / 2


def predictions(pools):
    rows = []
    for group, name, table in pools:
        samples = tt.read_many(table, samples="rows")
        parts = range(1, 2 if group.startswith("cut") else PARTS + 1)
        pairs = [(f"deep{part}", "whole") for part in parts]
        pairs += [(f"shallow{part}", f"deep{part}") for part in parts if has_shallow_parts(table)]
        for small, large in pairs:
            draws = tt.fit(samples[small], method="importance").predict(samples[large].n_tokens)
            rows.append(
                {"cases": group, "pool": name, "from": small, "truth": samples[large].n_observed} | limits(draws)
            )
    print_scores(rows, "cases")
    return rows


def ratio(table, order):
    """Of the shallow parts over the deep ones."""
    data = pd.DataFrame({"depth": table.index.str.rstrip("0123456789")}, table.index)
    return tt.regress("~ depth", tt.read_many(table, samples="rows"), data, order=order).effects.iloc[0]


def without_a_third(table, depth, rng):
    lost = table.columns[rng.random(table.shape[1]) < 1 / 3]
    table = table.copy()
    table.loc[table.index.str.startswith(depth), lost] = 0
    return table


def least_beta(table, order):
    """Parts that are too shallow for any type to count are refused, which scores as a miss."""
    try:
        return tt.partition(tt.read_many(table, samples="rows"), order).loc["beta", "lower"]
    except tt.InputError:
        return np.inf


def comparisons(pools, rng):
    rows = []
    for group, name, whole in pools:
        if not has_shallow_parts(whole):
            continue
        table = whole.drop("whole")
        for order in (0, 1):
            same = ratio(table, order)
            poorer = [ratio(without_a_third(table, depth, rng), order) for depth in ("shallow", "deep")]
            rows.append(
                {"cases": group, "pool": name, "order": order, **same[["ratio", "lower", "upper"]]}
                | {"within 10%": 0.9 <= same["ratio"] <= 1.1, "holds": same["lower"] <= 1 <= same["upper"]}
                | {"loss found": np.mean([poorer[0]["upper"] < 1, poorer[1]["lower"] > 1])}
                | {"beta from": max(least_beta(parts, order) for parts in (table, table.filter(like="deep", axis=0)))}
            )
    rows = pd.DataFrame(rows).assign(**{"beta below 1.05": lambda rows: rows["beta from"] < 1.05})
    print(rows[~rows["cases"].str.startswith("cut")].round(2).to_string(), end="\n\n")
    scores = {"pools": ("ratio", "size"), "least": ("ratio", "min"), "most": ("ratio", "max")}
    scores |= {name: (name, "mean") for name in ("within 10%", "holds", "loss found", "beta below 1.05")}
    print(rows.groupby(["cases", "order"], sort=False).agg(**scores).round(2).to_string(), end="\n\n", flush=True)
    return rows


def recognition():
    studies = sorted(outside_data("denoised/depths/mouse-early.csv").parent.parent.glob("tables/*"))
    tables = [pd.read_csv(path, index_col=0) for path in studies]
    found = [all(sample.denoised for sample in tt.read_many(table, samples="rows").values()) for table in tables]
    alone = [tt.Sample.from_counts(counts).denoised for table in tables for counts in table.to_numpy()]
    print(f"Denoised: {sum(found)} of {len(found)} tables, and {sum(alone)} of their {len(alone)} samples alone")
    cases = [case for name in ("cases", "wider", "communities", "known") for case in records(name)]
    intact = [tt.Sample.from_spectrum(dict(zip(case["frequency"], case["types"], strict=True))) for case in cases]
    for table in np.load(outside_data("extrapolation/tables.npz")).values():
        intact += tt.read_many(table, samples="rows").values()
    print(f"Intact: {sum(sample.denoised for sample in intact)} of {len(intact)} samples taken for filtered\n")


def speed():
    table = pd.read_csv(outside_data("denoised/depths/mouse-early.csv"), index_col=0).filter(like="deep", axis=0)
    for name, counts in {"denoised": table, "cut at 8": table.where(table >= 8, 0)}.items():
        seconds = {}
        for denoised in (None, False, None, False):
            start = time.perf_counter()
            for sample in tt.read_many(counts, samples="rows", denoised=denoised).values():
                tt.fit(sample, method="importance").summary()
            seconds[denoised] = time.perf_counter() - start
        print(f"A fit and its summary, {name}: {seconds[None] / seconds[False]:.2f} times as long as an ordinary one")


def main(arguments):
    paths = [argument for argument in arguments if argument.endswith(".csv")]
    studies = set(arguments) - set(paths) or {"recognition", "predictions", "comparisons", "speed"}
    denoised, cut = denoised_pools(paths), list(cut_pools(np.random.default_rng(0)))
    if "recognition" in studies:
        recognition()
    if "predictions" in studies:
        predictions([*denoised, *cut])
    if "comparisons" in studies:
        comparisons([*denoised, *cut[::7]], np.random.default_rng(1))
    if "speed" in studies:
        speed()


if __name__ == "__main__":
    main(sys.argv[1:])
