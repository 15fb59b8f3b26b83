"""Whole commands and warm refits, as multiples of a baseline measured in the same run.

The baseline is a whole process, caches warm, that imports PyMC and samples one Normal mean with
four chains of 1,000 draws. Needs a Unix, and an otherwise idle machine.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
from common import outside_data

import typetoken_bayes as tt

BASELINE = """
import pymc as pm
with pm.Model():
    pm.Normal("y", pm.Normal("mean"), 1, observed=[0.1, 0.5, -0.3])
    pm.sample(1000, chains=4, random_seed=1, progressbar=False)
"""


def run(*arguments, **variables):
    """Wall seconds, peak gigabytes, standard output and standard error of one Python process."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | variables
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=out, stderr=err, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        if status:
            sys.exit(err.read())
        return elapsed, usage.ru_maxrss / 1e6, out.read(), err.read()


def warm(*arguments):
    """The middle one of three runs, after one to fill the caches."""
    return sorted([run(*arguments) for _ in range(4)][1:])[1]


def fit_seconds(sample, method, repeats):
    times = []
    for seed in range(repeats):
        start = time.perf_counter()
        tt.fit(sample, method=method, seed=seed)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def huge_sample():
    """10^10 tokens of 10^9 lognormal types: a simulated spectrum, with every class a thousand times as large."""
    rng = np.random.default_rng(1)
    rates = rng.lognormal(0, 2, 10**6)
    frequencies, types = np.unique(rng.poisson(10 * rates / rates.mean()), return_counts=True)
    return tt.Sample.from_spectrum(dict(zip(frequencies[1:], 1000 * types[1:], strict=True)))


def main():
    alice, command = str(outside_data("texts/alice.txt")), ("-m", "typetoken_bayes")
    baseline = warm("-c", BASELINE)[0]

    def show(work, seconds, remark=""):
        print(f"{work}: {seconds:.2f} s, {seconds / baseline:.3f}× baseline. {remark}", flush=True)

    show("Baseline", baseline)
    show("--help", warm(*command, "--help")[0])
    show("describe", warm(*command, "describe", alice)[0])
    show("estimate", warm(*command, "estimate", alice)[0])
    show("fit --method importance, warm", warm(*command, "fit", alice, "--method", "importance")[0])
    seconds, memory, _, _ = warm(*command, "fit", alice)
    show(
        "fit, warm",
        seconds,
        f"{memory:.2f} GB. {json.loads(run(*command, 'fit', alice, '--json')[2])['diagnostics']}",
    )
    with tempfile.TemporaryDirectory() as empty:
        seconds, _, _, errors = run(
            *command, "fit", alice, NUMBA_CACHE_DIR=empty, PYTENSOR_FLAGS=f"base_compiledir={empty}"
        )
    show("fit, first run", seconds, f"Says that it is compiling: {'Compiling' in errors}")

    tt.fit(tt.example("alice"), draws=100)
    show("One more sample by importance sampling", fit_seconds(tt.example("looking-glass"), "importance", 7))
    for method, repeats in (("importance", 7), ("nuts", 3)):
        small, large = (fit_seconds(sample, method, repeats) for sample in (tt.example("alice"), huge_sample()))
        print(
            f"1e10 tokens by {method}: {large:.2f} s, {large / small:.2f}× Alice's {small:.2f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
