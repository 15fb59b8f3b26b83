"""Learn the values in typetoken_bayes/flexible/learned.py, and score the average of all six families.

The studies are dealt into ten folds, and each fold is scored with what the other nine teach. That
covers the prior means, the odds and the constants of the widening; it does not cover the model's
form, the prior standard deviations or the loss, which were chosen with all the data in view.

The first run takes about 20 minutes of one core. Slow results stay in the cache folder; empty it
after changing a rank law.
"""

import argparse
import tempfile
import time
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
from common import score
from learning_average import REFERENCE, Averages, hyperparameters_of
from learning_cases import LEVELS, RANK_LAWS, all_cases, cached, flexible_answers, rank_law_answers
from scipy import special

from typetoken_bayes.calibration import learned
from typetoken_bayes.calibration.widening import misfit_variance, survey_variance, widened
from typetoken_bayes.families import flexible

FOLDS = 10
FINE_LEVELS = (np.arange(5 * len(LEVELS)) + 0.5) / (5 * len(LEVELS))
NORMALS = np.random.default_rng(1).permutation(special.ndtri(FINE_LEVELS))
UNIT_FACTORS, SPREADS, MISFIT_FACTORS = np.arange(0, 4.1, 0.5), np.arange(0, 0.61, 0.05), np.arange(0, 12.1, 1)


def file_name(case):
    return f"{case.collection} {case.name}.pickle".replace("/", "_")


def flexible_results(cases, hyperparameters, cache):
    """Kept under a name that changes with the family's code and prior."""
    files = sorted(Path(flexible.__file__).parent.glob("*.py"))
    source = "".join(path.read_text("utf-8") for path in files if path.stem not in ("learned", "model", "widening"))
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


def report(title, rows, *breakdowns):
    """Rows are a case, a label and its limits."""

    columns = ["cases", "field", "fold", "truth", "lower", "estimate", "upper"]
    table = pd.DataFrame([(label, c.kind, c.fold, c.truth, *limits) for c, label, limits in rows], columns=columns)
    print(title, table.groupby("cases", sort=False).apply(score).to_string(), sep="\n", end="\n\n", flush=True)
    for key in breakdowns:
        print(table[table["cases"] == "wider"].groupby(key).apply(score).to_string(), end="\n\n")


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

    def rows(self, draws, unit_factors, spreads, misfit_factors):
        """For `report`. Surveys come twice: with what each unit held, and as frequencies."""
        for row, case in enumerate(self.cases):
            misfit = self.by_misfit(row, misfit_factors[row])
            yield case, case.collection, limits_of(case, draws[row], misfit + self.by_unit(row, unit_factors[row]))
            if case.units:
                limits = limits_of(case, draws[row], misfit + self.by_frequencies(row, spreads[row]))
                yield case, f"{case.collection}, frequencies only", limits


def learn_misfit_factor(cases, averages, rank_laws, folds):
    """Learned where the rank laws alone miss the spectrum, since all six families hardly ever do."""
    alone = averages.draws(np.array([0, 0, 0, 0, 0, -np.inf]), FINE_LEVELS, reweighted=False)
    widening = Widening(cases, [each["missed_classes"] for each in rank_laws])
    missed = np.array([expected is not None for expected in widening.missed_classes])
    factor, factors = choose(MISFIT_FACTORS, widening.by_misfit, cases, alone, folds, missed)
    rows = [
        (cases[row], label, limits_of(cases[row], alone[row], widening.by_misfit(row, factors[row]) * widen))
        for widen, label in enumerate(["as fitted", "widened"])
        for row in np.flatnonzero(missed)
    ]
    report("The rank laws alone, where they miss the spectrum; cross-validated", rows)
    return factor, factors


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "typetoken-learning")
    cache, started = parser.parse_args().cache, time.process_time()
    cases = all_cases()
    folds = folds_of(cases)
    rank_laws = [cached(cache / "rank-laws" / file_name(case), lambda c=case: rank_law_answers(c)) for case in cases]
    reference = flexible_results(cases, REFERENCE, cache)
    averages = Averages(cases, rank_laws, reference)

    settings, held_out = averages.learn(folds >= 0), np.empty((len(cases), len(FINE_LEVELS)))
    for fold in range(FOLDS):
        held_out[folds == fold] = averages.draws(averages.learn(folds != fold), FINE_LEVELS)[folds == fold]
    misfit_factor, misfit_factors = learn_misfit_factor(cases, averages, rank_laws, folds)
    # Where the rank laws miss the spectrum, the flexible family is the average's best hope.
    pairs = zip(rank_laws, reference, strict=True)
    widening = Widening(cases, [None if laws["missed_classes"] is None else own["expected"] for laws, own in pairs])
    surveys = averages.collections == "surveys"
    unit_factor, unit_factors = choose(UNIT_FACTORS, widening.by_unit, cases, held_out, folds, surveys)
    spread, spreads = choose(SPREADS, widening.by_frequencies, cases, held_out, folds, surveys)
    rows = widening.rows(held_out, unit_factors, spreads, misfit_factors)
    report("All six families, cross-validated by study", rows, "field", "fold")

    found = {
        "HYPERPARAMETERS": hyperparameters_of(settings),
        "PRIOR_WEIGHTS": {
            name: float(f"{odds:.2g}")
            for name, odds in zip([*RANK_LAWS, "flexible"], np.exp(settings[:6]), strict=True)
        },
        "UNIT_DISPERSION_FACTOR": unit_factor,
        "SURVEY_SPREAD": spread,
        "MISFIT_FACTOR": misfit_factor,
    }
    for name, value in found.items():
        print(f"{name} = {value}  # shipped: {getattr(learned, name)}")

    afresh = flexible_results(cases, found["HYPERPARAMETERS"], cache)
    log_odds = np.log(list(found["PRIOR_WEIGHTS"].values()))
    draws = Averages(cases, rank_laws, afresh).draws(log_odds, FINE_LEVELS, reweighted=False)
    constants = np.outer([unit_factor, spread, misfit_factor], folds >= 0)
    rows = widening.rows(draws, *constants)
    report("\nThese values, sampled afresh, on the cases that they were learned from", rows, "field", "fold")
    rows = [
        (c, c.collection, np.quantile(own["answers"], [0.05, 0.5, 0.95])) for c, own in zip(cases, afresh, strict=True)
    ]
    report("The flexible family alone, without widening", rows)
    seconds = [own["seconds"] for own in afresh]
    print(f"One flexible fit takes {np.median(seconds):.2f} s of CPU in the median and {max(seconds):.2f} s at most.")
    print("Not trusted:", [case.name for case, own in zip(cases, afresh, strict=True) if not own["trustworthy"]])
    print(f"This run took {time.process_time() - started:.0f} s of CPU.")


if __name__ == "__main__":
    main()
