"""The time that `tt.indices` and `typetoken indices` take for many samples.

Usage: python benchmarks/indices.py [--samples 1000]. Times are of the processor, so other work affects them little.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import process_time

import numpy as np
from batch import write_sites

import typetoken_bayes as tt

TEXT_TOKENS = 5000


def seconds_for(samples: object) -> float:
    compute, start = tt.indices, process_time()
    compute(samples)
    return process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    count = parser.parse_args().samples
    words = tt.example("alice").to_arrays()[0]["head"]
    starts = np.linspace(0, len(words) - TEXT_TOKENS, count).astype(int)
    texts = [tt.Sample.from_tokens(words[start : start + TEXT_TOKENS]) for start in starts]
    with tempfile.TemporaryDirectory() as folder:
        write_sites(table := Path(folder) / "sites.csv", count)
        command = [sys.executable, "-m", "typetoken_bayes", "indices", table, "--samples", "columns", "--quiet"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times = {
            "`tt.indices`, sites of 1,000 to 5,000 individuals": seconds_for(tt.read_many(table, samples="columns")),
            f"`tt.indices`, texts of {TEXT_TOKENS:,} words": seconds_for(texts),
            "`typetoken indices`, those sites from a CSV file": os.times().children_user + os.times().children_system,
        }
    print(f"| {count:,} samples | seconds |\n| --- | --- |")
    for name, seconds in times.items():
        print(f"| {name} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
