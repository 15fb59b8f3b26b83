"""Time and memory of reading a text, as ratios from one run.

Usage: python benchmarks/reading.py [--large]. With --large it also reads 100 million words (600 MB on disk).
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np

import typetoken_bayes as tt

MILLION = 10**6
VOCABULARY = 200_000
# The process's own high-water mark; getrusage would include the parent's.
READ_IN_A_NEW_PROCESS = """
import re, sys, time, typetoken_bayes as tt
read, start = tt.read, time.perf_counter()
sample = read(sys.argv[1])
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - start, int(peak) / 1000, sample.n_observed)
"""


def write_text(path: Path, millions: int) -> None:
    """Zipf-distributed words with capitals, punctuation and curly quotes, twelve to a line."""
    rng = np.random.default_rng(0)
    letters = np.array(list("abcdefghijklmnopqrstuvwxyzé"))
    words = ["".join(rng.choice(letters, 2 + int(np.log(rank + 1) / 2))) for rank in range(VOCABULARY)]
    forms = np.array([[word, word.title(), f"{word},", f"{word}.", f"“{word}”"] for word in words], object)
    weights = 1 / (np.arange(VOCABULARY) + 3) ** 1.1
    with path.open("w", encoding="utf-8") as file:
        for _ in range(millions):
            ranks = rng.choice(VOCABULARY, MILLION, p=weights / weights.sum())
            text = forms[ranks, rng.choice(5, MILLION, p=[0.78, 0.08, 0.07, 0.05, 0.02])].tolist()
            file.writelines(" ".join(text[i : i + 12]) + "\n" for i in range(0, MILLION, 12))


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def in_a_new_process(path: Path) -> list[float]:
    output = subprocess.check_output([sys.executable, "-c", READ_IN_A_NEW_PROCESS, path], text=True)
    return [float(value) for value in output.split()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also read 100 million words (Linux only)")
    large = parser.parse_args().large
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "words.txt"
        write_text(path, 10)
        text = path.read_text(encoding="utf-8")
        runs = [(seconds(lambda: Counter(text.split())), seconds(lambda: tt.read(path))) for _ in range(3)]
        counter, read = np.min(runs, axis=0)
        print(f"10 million words: read {read:.2f} s, Counter(text.split()) {counter:.2f} s")
        print(f"  ratio {read / counter:.2f} (target: at most 2)")
        if large:
            small = in_a_new_process(path)
            write_text(path, 100)
            big = in_a_new_process(path)
            print("100 million words against 10 million:")
            for label, before, after in zip(("seconds", "peak MB", "types"), small, big, strict=True):
                print(f"  {label}: {after:,.1f} against {before:,.1f}, ratio {after / before:.2f}")


if __name__ == "__main__":
    main()
