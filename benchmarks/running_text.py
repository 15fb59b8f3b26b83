"""Predict whole books from their first third, tenth and thirtieth, and learn how a text goes on.

Each book is scored with the rule that the other books teach. The rule's form, and how it fades for frequent
types, were chosen with all the books in view. The script ends with the values for results/continuation.py.
"""

from dataclasses import dataclass

import numpy as np
from common import limits, outside_data, print_scores

import typetoken_bayes as tt
from typetoken_bayes.calibration.continuation import RULES, Rule, heaps_exponent
from typetoken_bayes.questions.state import FitState, state_of

FOLDS = (3, 10, 30)


@dataclass
class Opening:
    """`at_random` has each draw's log-log slope up to the whole book's size, and `truth` the book's own."""

    book: str
    fold: int
    counts: np.ndarray
    state: FitState
    at_random: np.ndarray
    truth: float

    @classmethod
    def of(cls, book, words, fold, blocks):
        sample = tt.Sample.from_tokens(words[: len(words) // fold].tolist())
        fit = tt.fit(sample, method="importance", blocks=blocks, draws=250)
        counts, whole = np.bincount(words), fit.predict(len(words), continuation=False).values.ravel()
        slopes = (np.log(types / sample.n_observed) / np.log(fold) for types in (whole, np.count_nonzero(counts)))
        return cls(book, fold, counts, state_of(fit), *slopes)


def learn(openings, with_exponent=True):
    """Least squares on the slopes. The spread is what the draws' own leaves of the error."""
    truth = np.array([each.truth for each in openings])
    signs = np.array([[np.median(each.at_random), heaps_exponent(each.state.sample), 1] for each in openings])
    if with_exponent:
        weights, free = np.linalg.lstsq(signs, truth)[0], 3
    else:
        weights, free = np.array([1, 0, np.mean(truth - signs[:, 0])]), 1
    # A rule fits its own books better than new ones, by Akaike's final prediction error.
    books = len({each.book for each in openings})
    variance = np.var(signs @ weights - truth) * (books + free) / (books - free)
    own = weights[0] ** 2 * np.min([np.var(each.at_random) for each in openings])
    return Rule(*np.round([*weights, np.sqrt(variance - own)], 3).tolist())


def rows_of(opening, rule, fitted_by):
    fit = tt.Fit(opening.state.for_text_going_on(rule) if opening.state.adjustments.continuation else opening.state)
    known = {"from": "a thirtieth" if opening.fold == 30 else "a third or a tenth", "fitted by": fitted_by}
    for at_least, continuation in ((1, None), (1, False), (2, None), (5, None)):
        found = limits(fit.predict(opening.counts.sum(), at_least=at_least, continuation=continuation))
        question = "random draws" if continuation is False else f"going on, at least {at_least}"
        yield known | found | {"question": question, "truth": (opening.counts >= at_least).sum()}


def main():
    books, rows, learned = np.load(outside_data("texts/orders.npz")), [], {}
    for fitted_by in ("tokens", "blocks"):
        openings = [Opening.of(book, books[book], fold, fitted_by == "blocks") for book in books for fold in FOLDS]
        bursty = [each for each in openings if each.state.adjustments.continuation]
        for book in books:
            rule = learn([each for each in bursty if each.book != book])
            rows += [row for each in openings if each.book == book for row in rows_of(each, rule, fitted_by)]
        learned[fitted_by] = learn(bursty)
        if fitted_by == "tokens":
            learned["min_count"] = learn(bursty, with_exponent=False)
    print_scores(sorted(rows, key=lambda row: row["from"]), "fitted by", "from", "question")
    print(f"RULES = {learned}  # shipped: {RULES}")


if __name__ == "__main__":
    main()
