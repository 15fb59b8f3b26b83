"""Predict how corpora of unlike documents go on, and learn what they need beyond the rule for books.

Each corpus is the words of an installed library's source files, in the order of their names. It is left out of
the values that predict it.
"""

import itertools
import re
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from common import interval_scores, limits, print_scores

import typetoken_bayes as tt
from typetoken_bayes.calibration.continuation import MIXTURES, Mixture
from typetoken_bayes.questions.state import state_of

LIBRARIES = (
    "IPython", "arviz_plots", "dask", "distributed", "h5py", "hypothesis", "jinja2", "matplotlib", "mpmath", "numba",
    "numpy", "openpyxl", "pandas", "pymc", "pytensor", "rich", "scipy", "tornado", "xarray", "zarr",
)  # fmt: skip
WORDS = 200_000
# Allowing a larger rise does slightly worse on the corpora left out.
CANDIDATES = list(itertools.starmap(Mixture, itertools.product((0, 0.04, 0.08, 0.12), (0.08, 0.12, 0.16, 0.2))))


def words_of(library):
    files = sorted(Path(find_spec(library).origin).parent.rglob("*.py"))
    words = (word for file in files for word in re.findall("[a-z]+", file.read_text(errors="ignore").lower()))
    return list(itertools.islice(words, WORDS))


def rows_of(library, fitted_by):
    words = words_of(library)
    for fold in (3, 10):
        opening = tt.Sample.from_tokens(words[: len(words) // fold])
        state = state_of(tt.fit(opening, method="importance", blocks=fitted_by == "blocks", draws=250))
        for index, mixture in enumerate(CANDIDATES):
            found = limits(tt.Fit(state.for_text_going_on(mixture=mixture)).predict(len(words)))
            yield {"fitted by": fitted_by, "library": library, "candidate": index, "truth": len(set(words)), **found}


def learn(rows):
    return interval_scores(rows).groupby(rows["candidate"]).mean().idxmin()


def main():
    learned = {}
    for fitted_by in MIXTURES:
        rows = pd.DataFrame([row for library in LIBRARIES for row in rows_of(library, fitted_by)])
        chosen = {library: learn(rows[rows["library"] != library]) for library in LIBRARIES}
        print_scores(rows[rows["candidate"] == rows["library"].map(chosen)], "fitted by")
        learned[fitted_by] = CANDIDATES[learn(rows)]
    print(f"MIXTURES = {learned}  # {'as shipped' if learned == MIXTURES else 'NOT as shipped'}")


if __name__ == "__main__":
    main()
