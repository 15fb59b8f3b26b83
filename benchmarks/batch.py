"""Time and peak memory of `typetoken batch` for many samples against few, in one run.

Usage: python benchmarks/batch.py [--few 50] [--many 500]. The target is at most 11 times the
time for 10 times the samples, in flat memory. It needs psutil, which the dask extra brings.
"""

import argparse
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from time import perf_counter, sleep

import numpy as np
import pandas as pd
import psutil

SPECIES = 1000


def write_sites(path: Path, count: int) -> None:
    """Lognormal communities of various richness, unevenness and sample size; the first ones never change."""
    rng, sites = np.random.default_rng(1), {}
    for index in range(count):
        weights = rng.lognormal(0, rng.uniform(0.8, 1.8), SPECIES)
        weights[rng.integers(300, SPECIES) :] = 0
        sites[f"site{index}"] = rng.multinomial(rng.integers(1000, 5000), weights / weights.sum())
    pd.DataFrame(sites, index=[f"species{i}" for i in range(SPECIES)]).rename_axis("species").to_csv(path)


def measure(folder: Path, count: int) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the command and its workers together."""
    table, out = folder / "sites.csv", folder / "out.csv"
    write_sites(table, count)
    out.unlink(missing_ok=True)
    command = [sys.executable, "-m", "typetoken_bayes", "batch", table, "--samples", "columns", "--quiet"]
    start, peak = perf_counter(), 0
    process = psutil.Popen([*command, "--out", out], stdin=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(True)]))
        sleep(0.2)
    seconds = perf_counter() - start
    if process.returncode or pd.read_csv(out)["n_types_median"].count() != count:
        sys.exit(f"Not all of the {count} samples were fitted.")
    return seconds, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--few", type=int, default=50)
    parser.add_argument("--many", type=int, default=500)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), min(args.few, 10))  # Fills the compile cache.
        few, many = (measure(Path(folder), count) for count in (args.few, args.many))
    print("| samples | seconds | peak MB, all processes |\n| --- | --- | --- |")
    for count, (seconds, peak) in ((args.few, few), (args.many, many)):
        print(f"| {count} | {seconds:.1f} | {peak:.0f} |")
    print(f"| {args.many / args.few:.3g}× | {many[0] / few[0]:.2f}× | {many[1] / few[1]:.2f}× |")


if __name__ == "__main__":
    main()
