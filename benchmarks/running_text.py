"""Predict whole books from their first third, tenth and thirtieth, and learn how a text goes on.

Each book is scored with the rule that the other books teach. The rule's form, and how it fades for frequent
types, were chosen with all the books in view. The script ends with the values for results/continuation.py.
"""

from dataclasses import dataclass

import numpy as np
from common import limits, outside_data, print_scores
from scipy import optimize

import typetoken_bayes as tt
from typetoken_bayes.results.continuation import RULES, Rule, signs_of
from typetoken_bayes.results.fit import state_of
from typetoken_bayes.results.state import FitState

FOLDS = (3, 10, 30)
MULTIPLES = np.geomspace(1, 3000, 40)
SPREADS = np.arange(0.03, 0.15, 0.002)


@dataclass
class Opening:
    """`curves` has each draw's log types at `MULTIPLES` of random draws."""

    book: str
    fold: int
    counts: np.ndarray
    state: FitState
    curves: np.ndarray
    signs: np.ndarray

    @classmethod
    def of(cls, book, words, fold, blocks):
        sample = tt.Sample.from_tokens(words[: len(words) // fold].tolist())
        fit = tt.fit(sample, method="importance", blocks=blocks, draws=250)
        curves = np.log(fit.predict(np.round(MULTIPLES * sample.n_tokens), continuation=False).values)
        state = state_of(fit)
        signs = signs_of(state.likelihood, state.at_random.growth_at_ten)
        return cls(book, fold, np.bincount(words), state, curves.reshape(-1, len(MULTIPLES)), signs)

    def errors(self, rule, normals):
        """Log ratios to the truth, of each draw or, without `normals`, of the median curve."""
        curves = np.median(self.curves, axis=0)[None] if normals is None else self.curves
        gamma = np.exp(rule.centre(self.signs) + (np.zeros(1) if normals is None else rule.spread * normals))
        place = np.clip(gamma * np.log(self.fold) / np.log(MULTIPLES[1]), 0, len(MULTIPLES) - 1.001)
        below, above = (curves[np.arange(len(curves)), place.astype(int) + step] for step in (0, 1))
        return below + place % 1 * (above - below) - np.log(np.count_nonzero(self.counts))


def learn(openings):
    """The centre by least squares, in units of the log of the fold; then the least spread that holds 90%."""

    def residuals(values):
        return [each.errors(Rule(*values, 0), None)[0] / np.log(each.fold) for each in openings]

    centre = optimize.least_squares(residuals, [0.1, 1, 1, 1], diff_step=0.01).x
    normals = np.random.default_rng(1).standard_normal(len(openings[0].curves))

    # From a thirtieth, the fit's own uncertainty would hide a spread that is too small.
    longer = [each for each in openings if each.fold < 30]

    def holds(spread):
        ranks = np.array([np.mean(each.errors(Rule(*centre, spread), normals) < 0) for each in longer])
        return np.mean(np.abs(ranks - 0.5) <= 0.45) >= 0.9

    # The centre fits its own books better than new ones, by Akaike's final prediction error.
    optimism = np.sqrt((len(longer) + len(centre)) / (len(longer) - len(centre)))
    return Rule(*np.round([*centre, optimism * next(filter(holds, SPREADS), SPREADS[-1])], 2).tolist())


def rows_of(opening, rule, fitted_by):
    fit = tt.Fit(opening.state.for_text_going_on(rule) if opening.state.adjustments.continuation else opening.state)
    known = {"from": "a thirtieth" if opening.fold == 30 else "a third or a tenth", "fitted by": fitted_by}
    for at_least, continuation in ((1, None), (1, False), (2, None), (5, None)):
        found = limits(fit.predict(opening.counts.sum(), at_least=at_least, continuation=continuation))
        question = "random draws" if continuation is False else f"going on, at least {at_least}"
        yield known | found | {"question": question, "truth": (opening.counts >= at_least).sum()}


def main():
    books, rows, learned = np.load(outside_data("texts/orders.npz")), [], {}
    for fitted_by in RULES:
        openings = [Opening.of(book, books[book], fold, fitted_by == "blocks") for book in books for fold in FOLDS]
        bursty = [each for each in openings if each.state.adjustments.continuation]
        for book in books:
            rule = learn([each for each in bursty if each.book != book])
            rows += [row for each in openings if each.book == book for row in rows_of(each, rule, fitted_by)]
        learned[fitted_by] = learn(bursty)
    print_scores(sorted(rows, key=lambda row: row["from"]), "fitted by", "from", "question")
    print(f"RULES = {learned}  # {'as shipped' if learned == RULES else 'NOT as shipped'}")


if __name__ == "__main__":
    main()
