"""Phylogenetic diversity and distances. All but `speed` need TYPETOKEN_SHARED.

    python benchmarks/trees.py [predictions] [filtered] [distances] [speed]

predictions  Faith's PD of whole samples, from a third and a tenth
filtered     `regress` on deep and shallow parts of one pool, after a filter
distances    the expected distances against the mean of 200 rarefactions, or of 2,000 in small tables
speed        200 samples of 10,000 types, against 100 rarefactions in NumPy and, if R has vegan, its avgdist
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import limits, outside_data, print_scores
from scipy.spatial.distance import pdist, squareform

import typetoken_bayes as tt
from typetoken_bayes.data.sample import data_of

SAMPLES_A_STUDY, FEWEST_TOKENS = 4, 300
CUTS = (1, 4)


def studies():
    for tree in sorted(outside_data("trees/throat.nwk").parent.glob("*.nwk")):
        yield tree.stem, pd.read_csv(tree.with_suffix(".counts.csv.gz"), index_col=0), tree


def read(table, tree, **options):
    return tt.read_many(table, samples="rows", type_columns=list(table), tree=tree, **options)


def by_inext(sample, tokens):
    """The extrapolation of Chao and others (2015), Methods Ecol. Evol. 6, 380–388."""
    branches, n = data_of(sample).branches, sample.n_tokens
    g1, g2 = (branches.lengths[branches.frequencies == count].sum() for count in (1, 2))
    f1, f2 = (max(sample.spectrum.get(count, 0), 1) for count in (1, 2))
    unseen = (n - 1) / n * (g1**2 / (2 * g2) if g2 > g1 * f2 / (2 * f1) else g1 * (f1 - 1) / (2 * (f2 + 1)))
    return branches.lengths.sum() + unseen * (1 - (1 - g1 / (n * unseen + g1 + 1e-300)) ** (tokens - n))


def predictions(rng):
    rows = []
    for study, table, tree in studies():
        large = [sample for sample in read(table, tree).values() if sample.n_tokens >= FEWEST_TOKENS]
        for place in rng.permutation(len(large))[:SAMPLES_A_STUDY]:
            whole = large[place]
            case = {"study": study, "denoised": whole.denoised, "truth": tt.indices(whole)["faith_pd"].item()}
            for fold in (3, 10):
                part = whole.thinned(1 / fold, rng)
                draws = tt.fit(part, method="importance").hill(0, whole.n_tokens, phylogenetic=True)
                rows.append(case | {"method": "typetoken-bayes", "fold": fold} | limits(draws))
                rows.append(case | {"method": "iNEXT.3D's formula", "estimate": by_inext(part, whole.n_tokens)})
    ours = [row for row in rows if "fold" in row]
    print_scores(rows, "denoised", "method")
    print_scores(ours, "denoised", "fold")
    print_scores(ours, "study")


def filtered(rng):
    """Each study's pooled reads are split into six parts of 5,000 and six of 1,000, and each is cut at 4 on its own."""
    rows, depths = [], np.repeat([5000, 1000], 6)
    data = pd.DataFrame({"depth": np.where(depths > 1000, "deep", "shallow")}, [f"s{i}" for i in range(12)])
    for study, table, tree in studies():
        parts = pd.DataFrame(rng.multinomial(depths, table.sum() / table.sum().sum()), data.index, table.columns)
        for cut in CUTS:
            samples = read(parts.where(parts >= cut, 0), tree, denoised=cut > 1)
            for order in (0, 2):
                effect = tt.regress("~ depth", samples, data, order=order, phylogenetic=True).effects.iloc[0]
                holds = effect["lower"] <= 1 <= effect["upper"]
                rows.append({"study": study, "cut": cut, "order": order, "ratio": effect["ratio"], "holds": holds})
    scores = {"least": ("ratio", "min"), "median": ("ratio", "median"), "most": ("ratio", "max")}
    print(pd.DataFrame(rows).groupby(["cut", "order"]).agg(**scores, holds=("holds", "mean")).round(3), end="\n\n")


def rarefied(counts, size, rng):
    return np.array([rng.multivariate_hypergeometric(row, size) for row in counts])


def distances(rng):
    rows = {}
    for study, table, tree in studies():
        table = table.loc[table.sum(axis=1).nlargest(6).index]
        if len(table) < 2:
            continue
        table, size = table.loc[:, table.any()], int(table.sum(axis=1).min())
        samples = read(table, tree, denoised=False)
        whole = data_of(next(iter(samples.values()))).tree
        nodes, found = whole.nodes_of(list(table)), {"bray-curtis": [], "jaccard": [], "sorensen": [], "unifrac": []}
        for _ in range(200 if table.size > 5000 else 2000):
            counts = rarefied(table.to_numpy(), size, rng)
            found["bray-curtis"].append(pdist(counts, "braycurtis"))
            found["jaccard"].append(pdist(counts > 0, "jaccard"))
            found["sorensen"].append(pdist(counts > 0, "dice"))
            found["unifrac"].append(pdist([whole.below(nodes, row) > 0 for row in counts], "jaccard", w=whole.lengths))
        rows[study] = {}
        for metric, draws in found.items():
            is_unifrac = metric == "unifrac"
            ours = tt.distances(samples, "jaccard" if is_unifrac else metric, size, is_unifrac)
            rows[study][metric] = np.abs(squareform(ours.to_numpy()) - np.mean(draws, axis=0)).max()
    print("The largest differences:", pd.DataFrame(rows).T.round(4), sep="\n", end="\n\n")


def speed(rng):
    common = rng.lognormal(0, 2, 10_000)
    sources = common * rng.lognormal(0, 1, (200, len(common)))
    counts = rng.multinomial(rng.integers(20_000, 60_000, 200), sources / sources.sum(axis=1, keepdims=True))
    table, size = pd.DataFrame(counts).add_prefix("otu").rename(index="s{}".format), int(counts.sum(axis=1).min())
    samples = tt.read_many(table, samples="rows")
    start = time.perf_counter()
    tt.distances(samples)
    ours, start = time.perf_counter() - start, time.perf_counter()
    # A tenth of the rarefactions, since each takes the same time.
    for _ in range(10):
        pdist(rarefied(counts, size, rng), "cityblock")
    seconds = {"NumPy": 10 * (time.perf_counter() - start)}
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(path := Path(folder) / "table.csv", index=False)
            timing = f"cat(system.time(vegan::avgdist(x, {size}, iterations=10))[3])"
            script = f"x <- as.matrix(read.csv('{path}')); {timing}"
            if output := subprocess.run(["Rscript", "-e", script], capture_output=True, text=True).stdout:
                seconds["vegan"] = 10 * float(output)
    for name, theirs in seconds.items():
        print(f"{ours:.1f} s, which is {theirs / ours:.0f} times as fast as {name}")


if __name__ == "__main__":
    STUDIES = {study.__name__: study for study in (predictions, filtered, distances, speed)}
    for wanted in sys.argv[1:] or STUDIES:
        STUDIES[wanted](np.random.default_rng(0))
