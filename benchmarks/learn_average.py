"""Learn the constants of the families' average and of its widening, and score them cross-validated by study.

The studies are dealt into ten folds, and each fold is fitted with what the other nine teach. That covers the prior
means, the odds, the power on the evidences and the constants of the widening. It does not cover the model's form, the
prior standard deviations or the loss, which were chosen with all the data in view.

The first run takes about 25 minutes of one core. Slow results stay in the cache folder; empty it after changing a rank
law. It ends by writing learned_average.json, against which a test checks the package.
"""

import argparse
import itertools
import json
import tempfile
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from common import interval_scores, limits, print_scores
from learning_average import ODDS, POWER, REFERENCE, Averages, hyperparameters_of
from learning_cases import LEVELS, RANK_LAWS, all_cases, cached, flexible_answers, rank_law_answers
from scipy import special

import typetoken_bayes as tt
from typetoken_bayes.calibration import learned
from typetoken_bayes.calibration.widening import misfit_variance, survey_variance, widened
from typetoken_bayes.families import flexible
from typetoken_bayes.questions.state import state_of
from typetoken_bayes.sampling import flexible_sampler

FOLDS = 10
FINE_LEVELS = (np.arange(5 * len(LEVELS)) + 0.5) / (5 * len(LEVELS))
NORMALS = np.random.default_rng(1).permutation(special.ndtri(FINE_LEVELS))
UNIT_FACTORS, SPREADS, MISFIT_FACTORS = np.arange(0, 4.1, 0.5), np.arange(0, 0.61, 0.05), np.arange(0, 12.1, 1)
HORIZON_SPREADS = (0, 0.05, 0.1, 0.15, 0.2, 0.3)
# A confident wrong number is the worst outcome, so a miss costs this much beyond its interval score.
HORIZON_MISS_COST = 1.0
RECORD = Path(__file__).with_name("learned_average.json")


def file_name(case):
    return f"{case.collection} {case.name}.pickle".replace("/", "_")


def flexible_results(cases, hyperparameters, cache):
    """Kept under a name that changes with the family's code and prior."""
    files = sorted(Path(flexible.__file__).parent.glob("*.py"))
    source = "".join(path.read_text("utf-8") for path in files if path.stem != "model")
    folder = cache / f"flexible-{sha256(f'{source}{hyperparameters}'.encode()).hexdigest()[:12]}"
    return [
        cached(folder / file_name(case), lambda case=case: flexible_answers(case, hyperparameters)) for case in cases
    ]


def folds_of(cases):
    """Studies are dealt in turn, field by field, so that every fold has some of each."""
    studies = dict.fromkeys(case.study for case in sorted(cases, key=lambda case: (case.collection, case.kind)))
    fold = {study: index % FOLDS for index, study in enumerate(studies)}
    return np.array([fold[case.study] for case in cases])


def limits_of(case, draws, variance=0.0):
    seen = sum(case.spectrum.values())
    draws = widened(draws, seen, variance, NORMALS)
    if case.multiple and not case.units:
        draws = np.minimum(draws, seen + (case.multiple - 1) * case.classes.trials)
    return np.quantile(draws, [0.05, 0.5, 0.95])


def choose(candidates, variance, cases, draws, folds, used):
    """The candidate of least interval score on the `used` cases; and for each case, the other folds' choice."""
    rows = np.flatnonzero(used)
    limits = [[limits_of(cases[row], draws[row], variance(row, value)) for value in candidates] for row in rows]
    low, _, high = np.log(np.moveaxis(limits, -1, 0) / [[cases[row].truth] for row in rows])
    scores = high - low + 20 * low.clip(min=0) - 20 * high.clip(max=0)
    by_fold = np.array([candidates[scores[folds[rows] != fold].sum(axis=0).argmin()] for fold in range(FOLDS)])
    return float(candidates[scores.sum(axis=0).argmin()].round(2)), by_fold[folds]


class Widening:
    """Each case's variance, as a function of the constants."""

    def __init__(self, cases, missed_classes):
        self.cases, self.missed_classes = cases, missed_classes

    def by_unit(self, row, factor):
        case = self.cases[row]
        return survey_variance(case.units, case.uniques_per_unit, factor=factor) if case.units else 0.0

    def by_frequencies(self, row, spread):
        return survey_variance(self.cases[row].units, None, spread=spread)

    def by_misfit(self, row, factor):
        classes, expected = self.cases[row].classes, self.missed_classes[row]
        return 0.0 if expected is None else misfit_variance(classes.counts, expected, classes.misfit, factor)


def learn_misfit_factor(cases, averages, rank_laws, folds):
    """Learned where the rank laws alone miss the spectrum, since all six families hardly ever do."""
    alone = averages.draws(np.array([0, 0, 0, 0, 0, -np.inf, *np.zeros(6), 1]), FINE_LEVELS, reweighted=False)
    widening = Widening(cases, [each["missed_classes"] for each in rank_laws])
    missed = np.array([expected is not None for expected in widening.missed_classes])
    factor, factors = choose(MISFIT_FACTORS, widening.by_misfit, cases, alone, folds, missed)
    rows = [
        {"the rank laws alone": label, "truth": cases[row].truth}
        | dict(zip(("lower", "estimate", "upper"), limits_of(cases[row], alone[row], variance), strict=True))
        for row in np.flatnonzero(missed)
        for label, variance in (("as fitted", 0.0), ("widened", widening.by_misfit(row, factors[row])))
    ]
    print_scores(rows, "the rank laws alone")
    return factor, factors


def constants_of(settings):
    hyperparameters, odds = hyperparameters_of(settings), np.exp(settings[ODDS])
    return {
        "FLEXIBLE_MEANS": {name: normal.mean for name, normal in hyperparameters.normals.items()},
        "HIDDEN_RISE": hyperparameters.hidden_rise,
        "PRIOR_WEIGHTS": {
            name: float(f"{each:.2g}") for name, each in zip([*RANK_LAWS, "flexible"], odds, strict=True)
        },
        "EVIDENCE_POWER": round(float(settings[POWER]), 2),
    }


def fitted(case, settings):
    """As `fit` would give it, had these settings been shipped."""
    with (
        mock.patch.multiple(learned, **constants_of(settings)),
        mock.patch.object(flexible_sampler, "HYPERPARAMETERS", hyperparameters_of(settings)),
    ):
        return state_of(tt.fit(case.sample, method="importance", cores=1))


def rows_of(case, state, misfit_factor, unit_variances):
    """Under each of `HORIZON_SPREADS`. A survey comes twice: with what each unit held, and as frequencies."""
    misfit = state.adjustments.misfit_variance * (misfit_factor / learned.MISFIT_FACTOR) ** 2
    size = {state.likelihood.measure: round(case.multiple * state.likelihood.size)}
    for (label, variance), spread in itertools.product(unit_variances.items(), HORIZON_SPREADS):
        allowed = replace(state.adjustments, unit_variance=variance, misfit_variance=misfit, horizon_spread=spread)
        found = limits(tt.Fit(replace(state, parts={}, adjustments=allowed)).predict(**size))
        yield {"cases": label, "field": case.kind, "fold": case.fold, "spread": spread, "truth": case.truth, **found}


def learn_horizon_spread(rows):
    missed = ~rows["truth"].between(rows["lower"], rows["upper"])
    return float((interval_scores(rows) + HORIZON_MISS_COST * missed).groupby(rows["spread"]).mean().idxmin())


def witness(case, settings):
    """What the families made of one case when the constants were learned."""
    parts = fitted(case, settings).parts
    return {name: round(part.diagnostics.log_evidence, 2) for name, part in parts.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "typetoken-learning")
    cache = parser.parse_args().cache
    cases = all_cases()
    folds = folds_of(cases)
    rank_laws = [cached(cache / "rank-laws" / file_name(case), lambda c=case: rank_law_answers(c)) for case in cases]
    reference = flexible_results(cases, REFERENCE, cache)
    averages = Averages(cases, rank_laws, reference)

    settings, held_out = averages.learn(folds >= 0), np.empty((len(cases), len(FINE_LEVELS)))
    by_fold = [averages.learn(folds != fold) for fold in range(FOLDS)]
    for fold, own in enumerate(by_fold):
        held_out[folds == fold] = averages.draws(own, FINE_LEVELS)[folds == fold]
    misfit_factor, misfit_factors = learn_misfit_factor(cases, averages, rank_laws, folds)
    widening = Widening(cases, None)
    surveys = averages.collections == "surveys"
    unit_factor, unit_factors = choose(UNIT_FACTORS, widening.by_unit, cases, held_out, folds, surveys)
    spread, spreads = choose(SPREADS, widening.by_frequencies, cases, held_out, folds, surveys)

    found = []
    for row, case in enumerate(cases):
        if case.multiple:
            variances = {case.collection: widening.by_unit(row, unit_factors[row])}
            if case.units:
                variances["surveys, as frequencies"] = widening.by_frequencies(row, spreads[row])
            own = rows_of(case, fitted(case, by_fold[folds[row]]), misfit_factors[row], variances)
            found += [each | {"left out in": folds[row]} for each in own]
    rows = pd.DataFrame(found)
    print_scores(rows[rows["cases"].isin(["wider", "further"])], "spread")
    chosen = {fold: learn_horizon_spread(rows[rows["left out in"] != fold]) for fold in range(FOLDS)}
    scored = rows[rows["spread"] == rows["left out in"].map(chosen)]
    print("Cross-validated by study:")
    print_scores(scored, "cases")
    for key in ("field", "fold", "left out in"):
        print_scores(scored[scored["cases"].isin(["wider", "further"])].sort_values(key), key)
    print_scores(scored[scored["cases"].isin(["wider", "further"])].sort_values("fold"), "cases", "fold")

    constants = constants_of(settings) | {"HORIZON_SPREAD": learn_horizon_spread(rows)}
    constants |= {"UNIT_DISPERSION_FACTOR": unit_factor, "SURVEY_SPREAD": spread, "MISFIT_FACTOR": misfit_factor}
    for name, value in constants.items():
        print(f"{name} = {value}  # shipped: {getattr(learned, name)}")
    witnesses = {case.name: witness(case, settings) for case in cases[:178:22]}
    RECORD.write_text(json.dumps({"constants": constants, "log evidences": witnesses}, indent=1) + "\n")


if __name__ == "__main__":
    main()
