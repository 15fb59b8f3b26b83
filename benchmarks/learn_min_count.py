"""Predict the types in real data sets without using their singletons, and learn how far such fits must widen.

Each study gets the least spread that holds 90% of the other studies' cases.
"""

from dataclasses import replace

import pandas as pd
from common import limits, print_scores, records
from extrapolation import sample_of

import typetoken_bayes as tt
from typetoken_bayes.calibration.learned import MIN_COUNT_SPREAD
from typetoken_bayes.questions.state import state_of

SPREADS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1)


def rows_of(case):
    state = state_of(tt.fit(sample_of(case), method="importance", min_count=2, cores=1))
    known = {"study": case["study"], "field": case["kind"], "truth": case["target_types"]}
    for spread in SPREADS:
        wider = replace(state, adjustments=replace(state.adjustments, min_count_variance=spread**2))
        yield {"spread": spread, **known, **limits(tt.Fit(wider).predict(case["target_tokens"]))}


def learn(rows):
    holds = rows["truth"].between(rows["lower"], rows["upper"]).groupby(rows["spread"]).mean()
    return next((spread for spread in SPREADS if holds[spread] >= 0.9), SPREADS[-1])


def main():
    rows = pd.DataFrame([row for case in records("wider") if case["fold"] <= 10 for row in rows_of(case)])
    print_scores(rows, "spread")
    chosen = {study: learn(rows[rows["study"] != study]) for study in rows["study"].unique()}
    held_out = rows[rows["spread"] == rows["study"].map(chosen)].assign(spread="cross-validated by study")
    print_scores(held_out, "spread")
    print_scores(held_out, "field")
    print(
        f"MIN_COUNT_SPREAD = {learn(rows)}  # {'as shipped' if learn(rows) == MIN_COUNT_SPREAD else 'NOT as shipped'}"
    )


if __name__ == "__main__":
    main()
