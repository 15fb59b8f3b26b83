"""Learn the priors of the law by which types split, and the spreads that widen it; score them cross-validated by study.

The priors are the mean and spread of many pairs' posteriors, by a few rounds of EM from round numbers. The spreads are
those with the best interval score. Only the given parts and the unequal ones are learned from.
"""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from common import interval_scores, limits, print_scores
from overlap_cases import GIVEN, UNEQUAL, all_cases, scored
from scipy import special

from typetoken_bayes.calibration import learned
from typetoken_bayes.options import FitOptions
from typetoken_bayes.sharing.law import PARAMETERS, SIGNED, Law
from typetoken_bayes.sharing.sampler import sample_law
from typetoken_bayes.workflows.overlap import Overlap
from typetoken_bayes.workflows.overlapping import overlap_quietly

FOLDS, ROUNDS, STEPS = 4, 2, 6
OPTIONS = FitOptions(method="importance", draws=250, cores=1, progressbar=False)
SPREADS = list(product((0.05, 0.1), (0.5, 0.7)))
# EM moves log_widening slowly, so it starts where longer runs on all the pairs had led.
START = learned.CHOSEN_SPLIT_PRIORS | {
    "exclusive_to_first": (0.0, 1.0),
    "mean": (0.0, 0.5),
    "log_spread": (0.0, 1.0),
    "log_widening": (1.4, 0.4),
    "exclusive_trend": (-0.5, 1.0),
    "exclusive_to_first_trend": (0.0, 0.5),
    "mean_trend": (0.0, 0.3),
    "log_spread_trend": (0.0, 0.5),
}


def fitted(case):
    state = overlap_quietly(*case.parts, OPTIONS)[0]
    return replace(state, pooled=replace(state.pooled, parts={}))


def under(state, priors):
    law = Law(state.joint.trials, priors)
    draws = sample_law(law, state.classes, OPTIONS, np.random.default_rng(1), lambda _: None)[0]
    return replace(state, law=law, parameters=draws)


def improved(states):
    """Steps of EM, by reweighting draws that were made under one set of priors. Studies with many cases count less."""
    per_study = Counter(case.study for case in states)
    weights = special.softmax([-0.5 * np.log(per_study[case.study]) for case in states])
    draws = np.array([state.flat_parameters for state in states.values()])
    used = means, spreads = next(iter(states.values())).law.moments
    for _ in range(STEPS):
        log_ratios = (((draws - used[0]) / used[1]) ** 2 - ((draws - means) / spreads) ** 2).sum(axis=-1) / 2
        shares = special.softmax(log_ratios, axis=1) * weights[:, None]
        means = np.where(np.isin(PARAMETERS, SIGNED), 0, np.einsum("cd,cdp->p", shares, draws))
        spreads = np.sqrt(np.einsum("cd,cdp->p", shares, (draws - means) ** 2))
        means, spreads = np.where(np.isin(PARAMETERS, list(learned.CHOSEN_SPLIT_PRIORS)), used, [means, spreads])
    return dict(zip(PARAMETERS, zip(means.round(2).tolist(), spreads.round(2).tolist(), strict=True), strict=True))


def mean_score(states, spreads):
    rows = [
        {"truth": case.whole.all(axis=0).sum()}
        | limits(np.maximum(replace(state, spreads=spreads).sharing.at(case.sizes).shared, 0.5))
        for case, state in states.items()
    ]
    return interval_scores(pd.DataFrame(rows)).mean()


def learn(states):
    for _ in range(ROUNDS):
        priors = improved(states)
        states = {case: under(state, priors) for case, state in states.items()}
    return priors, min(SPREADS, key=lambda spreads: mean_score(states, spreads))


def main(states):
    lessons = {case: under(state, START) for case, state in states.items() if case.kind in (GIVEN, UNEQUAL)}
    # Sorted by field, so that each fold gets some of every field.
    studies = list(dict.fromkeys(case.study for case in sorted(states, key=lambda case: (case.field, case.study))))
    rows = []
    for fold in range(FOLDS):
        held_out = studies[fold::FOLDS]
        priors, spreads = learn({case: state for case, state in lessons.items() if case.study not in held_out})
        print(f"Fold {fold + 1} takes the spreads {spreads}.", flush=True)
        for case, state in states.items():
            if case.study in held_out:
                rows += scored(case, Overlap(replace(under(state, priors), spreads=spreads)))
    print_scores(sorted(rows, key=lambda row: row["cases"]), "cases", "quantity")
    print_scores([row for row in rows if (row["cases"], row["quantity"]) == (GIVEN, "shared")], "field")
    priors, spreads = learn(lessons)
    print(pd.DataFrame({"learned": priors, "in use": learned.SPLIT_PRIORS}).dropna().to_string())
    print(f"The spreads are {spreads}; in use are {learned.SHARING_SPREADS}.")
    return rows


if __name__ == "__main__":
    main({case: fitted(case) for case in all_cases()})
