"""Predict the types in real data sets from a part of their tokens or units, with the defaults, beside the peers.

The defaults were learned from these same cases; learn_average.py has the figures cross-validated by study.
"""

import argparse
import time
from collections import Counter

import numpy as np
import pandas as pd
from common import limits, print_scores, records

import typetoken_bayes as tt

COLLECTIONS = ("wider", "cases", "surveys")


def sample_of(case):
    if "present" in case:
        return tt.Sample.from_units(case["present"])
    return tt.Sample.from_spectrum(dict(zip(case["frequency"], case["types"], strict=True)))


def predicted(fit, case, **question):
    size = {"units": case["target_units"]} if "present" in case else {"tokens": case["target_tokens"]}
    return limits(fit.predict(**size, **question))


def timed_fit(case, family):
    sample, start = sample_of(case), time.process_time()
    return tt.fit(sample, family, method="importance", cores=1), time.process_time() - start


def score_defaults(cases):
    ours, peers, frequent, ratios, seconds = [], [], [], [], {}
    warned = Counter()
    tt.fit(tt.example("alice"), method="importance")
    for collection, case in cases:
        fit, seconds[case["id"]] = timed_fit(case, "auto")
        if collection == "wider":
            ratios.append(seconds[case["id"]] / timed_fit(case, "flexible")[1])
        warned.update(message[:45] for message in fit.warnings)
        known = {"cases": collection, "truth": case["target_types"], "fold": case["fold"], "field": case["kind"]}
        ours.append({"method": "typetoken-bayes", **known, **predicted(fit, case)})
        for name, answer in case["peers"].items():
            peers.append({"method": name, **known, **dict(zip(["estimate", "lower", "upper"], answer, strict=True))})
        for times, truth in case.get("target_at_least", {}).items():
            if case["fold"] <= 10 and truth >= 20:
                frequent.append(
                    {
                        "cases": collection,
                        "at least": times,
                        "truth": truth,
                        **predicted(fit, case, at_least=int(times)),
                    }
                )
    print_scores(sorted(ours + peers, key=lambda row: row["cases"]), "cases", "method")
    for key in ("field", "fold"):
        print_scores([row for row in ours if row["cases"] == "wider"], key)
    print_scores(frequent + [row | {"at least": "both"} for row in frequent], "cases", "at least")
    print("Warnings, by how they begin:", pd.Series(warned).sort_values(ascending=False).to_string(), sep="\n")
    times = pd.Series(seconds)
    print(f"A fit takes {times.median():.2f} s of CPU in the median. The slowest, in multiples of that:")
    print((times.nlargest(5) / times.median()).round(1).to_string())
    print(f"On wider, it takes {np.median(ratios):.1f} times as long as the flexible family alone, in the median.")


def score_frequent_in_surveys(cases):
    """Only a survey's kept units are listed, so a third of those predicts the rest."""
    rows = []
    for survey in (sample_of(case) for _, case in cases if len(case.get("present", ())) >= 12):
        for seed in range(3):
            fit = tt.fit(survey.thinned(1 / 3, seed), method="importance", cores=1)
            for times in (2, 5):
                if (truth := survey.type_counts[survey.frequencies >= times].sum()) >= 20:
                    found = limits(fit.predict(units=survey.n_units, at_least=times))
                    rows.append({"in at least so many units": times, "truth": truth, **found})
    print_scores(rows, "in at least so many units")


def set_methods_side_by_side(cases):
    rows, gaps, troubled = [], [], []
    for _, case in cases:
        fits = {method: tt.fit(sample_of(case), method=method) for method in ("nuts", "importance")}
        found = {method: predicted(fit, case) for method, fit in fits.items()}
        rows += [{"method": method, "truth": case["target_types"], **each} for method, each in found.items()]
        nuts, importance = (np.log(list(each.values())) for each in found.values())
        gaps.append(np.abs(nuts - importance) / max(nuts[2] - nuts[1], 1 / case["target_types"]))
        if fits["nuts"].diagnostics["divergences"] or fits["nuts"].diagnostics["r_hat"] > 1.01:
            troubled.append(case["id"])
    print_scores(rows, "method")
    print("Between the methods, as a share of the interval's width:")
    print(pd.DataFrame(gaps, columns=["median", "lower", "upper"]).agg(["median", "max"]).round(3).to_string())
    print(f"Divergences or R-hat above 1.01 in {len(troubled)} of {len(cases)} cases: {', '.join(troubled)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--method", default="importance", choices=["nuts", "importance"], help="nuts takes every tenth case"
    )
    cases = [(collection, case) for collection in COLLECTIONS for case in records(collection)]
    if parser.parse_args().method == "nuts":
        set_methods_side_by_side(cases[::10])
    else:
        score_defaults(cases)
        score_frequent_in_surveys(cases)


if __name__ == "__main__":
    main()
