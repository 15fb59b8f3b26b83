"""Simulation-based calibration of the Zipf model under NUTS, with the rank plot.

Parameters come from the priors, and tokens from real multinomial sampling rather than from the
likelihood, so the ranks test the approximations as well as the sampler.
"""

import argparse
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
from common import FIGURES
from joblib import Parallel, delayed
from scipy import stats

import typetoken_bayes as tt

LIKELIHOODS = ("spectrum", "increments", "prefixes")
VARIABLES = ("exponent", "lam", "n_types")
PRIORS = {"exponent": pm.HalfNormal.dist(0.8), "lam": pm.LogNormal.dist(np.log(500), 0.5)}
TOKENS, BINS = 1000, 10


def ranks(likelihood, run):
    """Each true value's place among the draws, from 0 to 1, with ties broken at random."""
    rng = np.random.default_rng(run)
    truth = {"exponent": abs(rng.normal(0, 0.8)), "lam": rng.lognormal(np.log(500), 0.5)}
    truth["n_types"] = rng.poisson(truth["lam"])
    weights = np.arange(1, truth["n_types"] + 1) ** -truth["exponent"]
    sample = tt.Sample.from_tokens(rng.choice(len(weights), TOKENS, p=weights / weights.sum()))
    options = {
        "priors": PRIORS,
        "prefixes": 10,
        "chains": 2,
        "draws": 100,
        "tune": 80,
        "target_accept": 0.9,
    }
    with warnings.catch_warnings(action="ignore", category=tt.TypeTokenWarning):
        posterior = tt.fit(sample, "zipf", likelihood, seed=run, cores=1, **options).idata["posterior"]
    draws = {name: posterior[name].values.ravel()[::2] for name in VARIABLES}
    return [
        ((each < truth[name]).sum() + rng.random() * ((each == truth[name]).sum() + 1)) / (len(each) + 1)
        for name, each in draws.items()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    figure, axes = plt.subplots(3, 3, figsize=(9, 6), sharex=True, sharey=True, layout="constrained")
    for row, likelihood in zip(axes, LIKELIHOODS, strict=True):
        found = np.array(Parallel(n_jobs=-1)(delayed(ranks)(likelihood, run) for run in range(runs)))
        for ax, name, column in zip(row, VARIABLES, found.T, strict=True):
            counts, _, _ = ax.hist(column, BINS, range=(0, 1), color="#0072B2", edgecolor="white")
            ax.axhspan(*stats.binom.interval(0.99, runs, 1 / BINS), color="grey", alpha=0.25, zorder=0)
            ax.set_title(f"{likelihood}: {name}", fontsize=10)
            held = np.mean(np.abs(column - 0.5) < 0.45)
            print(
                f"{likelihood:11}{name:9} 90% holds {held:.0%}, uniformity p = {stats.chisquare(counts).pvalue:.3f}",
                flush=True,
            )
    figure.supxlabel("rank of the true value among the draws (grey: 99% range if calibrated)", fontsize=10)
    figure.supylabel("runs", fontsize=10)
    figure.savefig(FIGURES / "calibration.png", dpi=110)


if __name__ == "__main__":
    main()
