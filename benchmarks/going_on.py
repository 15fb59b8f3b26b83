"""Predict real series in their real order from their openings, cross-validated by study; and write going_on.csv.

The studies are dealt into ten folds, and each is predicted with the constants that the other nine teach. The rule's
form, and its chosen constants, were settled with all the series in view. It takes about fifteen minutes of one core.
"""

import itertools
import re
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from common import limits, outside_data, print_scores, records
from learn_going_on import TABLE, learn

import typetoken_bayes as tt
from typetoken_bayes.calibration.going_on import features_of, going_on_for
from typetoken_bayes.data.sample import data_of
from typetoken_bayes.questions.state import state_of

FOLDS = 10
LIBRARIES = (
    "IPython", "arviz_plots", "dask", "distributed", "h5py", "hypothesis", "jinja2", "matplotlib", "mpmath", "numba",
    "numpy", "openpyxl", "pandas", "pymc", "pytensor", "rich", "scipy", "tornado", "xarray", "zarr",
)  # fmt: skip
WORDS_OF_CODE = 200_000
OTHER_OPENINGS = {"source code": (), "transcript": (6,)}
FILES_A_STUDY, SPEAKERS_A_STUDY = 40, 12


@dataclass
class Series:
    """`items` are tokens, or a survey's units. The `usual` openings are a half, or about a third and a tenth."""

    name: str
    study: str
    kind: str
    items: list
    usual: list

    def opening(self, size):
        if self.kind == "survey":
            return tt.Sample.from_units(self.items[:size], ordered=True)
        return tt.Sample.from_tokens(self.items[:size])

    @property
    def openings(self):
        least, whole = 5 if self.kind == "survey" else 150, len(self.items)
        others = [whole // parts for parts in OTHER_OPENINGS.get(self.kind, (2, 5, 30))]
        return list(dict.fromkeys([*self.usual, *(size for size in others if size >= least)]))

    def horizons(self, size):
        near = {"next unit": size + 1} if self.kind == "survey" else {f"next {n:,}": size + n for n in (400, 4000)}
        sizes = {"twice": 2 * size, **near}
        return {"whole": len(self.items)} | {name: end for name, end in sizes.items() if end < len(self.items)}

    def found(self, size, at_least=1):
        items = self.items[:size]
        counts = np.bincount(list(itertools.chain(*items)) if self.kind == "survey" else items)
        return int((counts >= at_least).sum())


def ordered_series():
    streams = np.load(outside_data("ordered/streams.npz"))
    for own in records("streams", "ordered"):
        kind = "software" if own["kind"] == "software" else "stream"
        yield Series(own["name"], own["study"], kind, streams[own["name"]].tolist(), own["openings"])
    for own in records("surveys", "ordered"):
        yield Series(own["name"], own["study"], "survey", own["present"], own["openings"])


def texts():
    """Books, and the words of installed libraries' source files, which stand for corpora of unlike documents."""
    for name, words in np.load(outside_data("texts/orders.npz")).items():
        yield Series(name, name, "book", words.tolist(), [len(words) // 3, len(words) // 10])
    for name in LIBRARIES:
        files = sorted(Path(find_spec(name).origin).parent.rglob("*.py"))
        words = (word for file in files for word in re.findall("[a-z]+", file.read_text(errors="ignore").lower()))
        numbers = np.unique(list(itertools.islice(words, WORDS_OF_CODE)), return_inverse=True)[1].tolist()
        yield Series(name, name, "source code", numbers, [len(numbers) // 3, len(numbers) // 10])


def evenly(items, most):
    return [items[index] for index in np.unique(np.linspace(0, len(items) - 1, min(most, len(items))).astype(int))]


def transcripts():
    """What one speaker says in one recording, if it is 400 to 3,000 words. Up to half of the speakers are children."""
    for study in sorted(outside_data("transcripts").iterdir()):
        children, adults = [], []
        for file in evenly(sorted(study.rglob("*.cha")), FILES_A_STUDY):
            for speaker, sample in tt.read_many(file).items():
                if 400 <= sample.n_tokens <= 3000:
                    name, words = f"{study.name}-{file.stem}-{speaker}", data_of(sample).running_tokens.tolist()
                    series = Series(name, study.name, "transcript", words, [len(words) // 2])
                    (children if speaker == "CHI" else adults).append(series)
        children = evenly(children, SPEAKERS_A_STUDY // 2)
        yield from children + evenly(adults, SPEAKERS_A_STUDY - len(children))


@dataclass
class Opening:
    series: Series
    size: int
    blocks: bool = False

    @cached_property
    def state(self):
        fit = tt.fit(self.series.opening(self.size), method="importance", draws=250, cores=1, blocks=self.blocks)
        return replace(state_of(fit), parts={})

    def predicted(self, end, constants=None, **question):
        state = replace(self.state)
        if constants:
            rule = going_on_for(state.likelihood.data, constants)
            state = state.with_adjustments(replace(state.adjustments, going_on=rule))
        return tt.Fit(state).predict(**{state.likelihood.measure: end}, **question).values.ravel()

    def table_rows(self):
        series, seen = self.series, self.state.sample.n_observed
        for horizon, end in series.horizons(self.size).items():
            row = {"series": series.name, "study": series.study, "kind": series.kind, "opening": self.size}
            row |= {"usual": self.size in series.usual, "horizon": horizon, "multiple": end / self.size, "seen": seen}
            exponents = np.log(self.predicted(end, continuation=False) / seen) / np.log(end / self.size)
            low, middle, high = np.quantile(exponents, [0.05, 0.5, 0.95])
            row |= features_of(self.state.likelihood.data) | {"random_exponent": middle}
            row |= {"random_spread": (high - low) / 3.29, "truth": series.found(end)}
            for r in (2, 5) if horizon == "whole" else ():
                row[f"random_{r}"] = np.median(self.predicted(end, continuation=False, at_least=r))
                row[f"truth_{r}"] = series.found(end, r)
            yield row

    def scored_rows(self, constants):
        series, whole, usual = self.series, len(self.series.items), self.size in self.series.usual
        warned = any(notice.code == "fast-turnover" for notice in self.state.warnings)
        asked = {"going on" if usual else "going on, from other openings": (whole, {})}
        if self.blocks:
            asked = {"going on, in blocks": (whole, {})}
        elif usual:
            asked["random draws"] = whole, {"continuation": False}
            asked |= {
                f"going on, at least {r}": (whole, {"at_least": r}) for r in (2, 5) if series.found(whole, r) >= 20
            }
        if not self.blocks:
            asked |= {name: (end, {}) for name, end in series.horizons(self.size).items() if name != "whole"}
        for question, (end, options) in asked.items():
            truth = series.found(end, options.get("at_least", 1))
            found = limits(self.predicted(end, constants, **options))
            yield {"kind": series.kind, "question": question, "warned": warned, "truth": truth, **found}


def shuffled_rows(every_series):
    """What is left of the correction, at ten times the size, once a long opening is shuffled."""
    rng = np.random.default_rng(1)
    for series in every_series:
        if (size := series.usual[0]) >= (50 if series.kind == "survey" else 2000) and series.kind != "source code":
            items = [series.items[index] for index in rng.permutation(size)]
            opening = Opening(replace(series, items=items), size)
            ours, plain = (limits(opening.predicted(10 * size, continuation=each)) for each in (True, False))
            widths = [np.log(each["upper"] / each["lower"]) for each in (ours, plain)]
            yield {"kind": series.kind, "median": ours["estimate"] / plain["estimate"], "width": widths[0] / widths[1]}


def main():
    every_series = [*ordered_series(), *texts(), *transcripts()]
    openings = [Opening(series, size) for series in every_series for size in series.openings]
    pd.DataFrame([row for each in openings for row in each.table_rows()]).to_csv(
        TABLE, index=False, float_format="%.5g"
    )
    table = pd.read_csv(TABLE)
    fold_of = {study: index % FOLDS for index, study in enumerate(table["study"].unique())}
    constants = [learn(table[table["study"].map(fold_of) != fold]) for fold in range(FOLDS)]
    openings += [Opening(book, size, True) for book in every_series if book.kind == "book" for size in book.usual]
    rows = pd.DataFrame([row for each in openings for row in each.scored_rows(constants[fold_of[each.series.study]])])
    together = rows[rows["kind"].isin(["stream", "survey"])].assign(kind="streams and surveys")
    print_scores(pd.concat([together, rows]).sort_values("kind", kind="stable"), "kind", "question")
    usual = rows[rows["question"] == "going on"]
    talk = usual[usual["kind"] == "transcript"]
    print(f"Transcripts: the upper limit is {np.exp(np.log(talk['upper'] / talk['lower']).mean()):.2f} times the lower")
    print("By whether the fit warned that its types turn over very fast:")
    print_scores(usual, "kind", "warned")
    print("Shuffled openings: the continuation's median and width over those for random draws")
    print(pd.DataFrame(shuffled_rows(every_series)).groupby("kind").agg(["size", "median", "max"]).round(3).to_string())


if __name__ == "__main__":
    main()
