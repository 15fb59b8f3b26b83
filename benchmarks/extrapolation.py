"""Predict the types in real data sets from a third, a tenth and a thirtieth of their tokens.

Every third data set, in alphabetical order, was kept aside while the families and all priors but
one were chosen; docs/benchmarks.md has the details.
"""

import argparse
import json

from common import limits, outside_data, print_scores

import typetoken_bayes as tt


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="importance", choices=["nuts", "importance"])
    method = parser.parse_args().method
    cases = [json.loads(line) for line in outside_data("extrapolation/cases.jsonl").read_text().splitlines()]
    source = {case["id"]: case["id"].rsplit("-x", 1)[0] for case in cases}
    kept_aside = sorted(set(source.values()))[1::3]
    ours, peers, troubled = [], [], []
    for case in cases:
        fit = tt.fit(tt.Sample.from_spectrum(dict(zip(case["frequency"], case["types"], strict=True))), method=method)
        part = "kept aside" if source[case["id"]] in kept_aside else "used for choices"
        known = {"truth": case["target_types"], "part": part, "fold": case["fold"], "kind": case["kind"]}
        ours.append({"method": "typetoken-bayes", **known, **limits(fit.predict(case["target_tokens"]))})
        for name, answer in case["peers"].items():
            peers.append({"method": name, **known, **dict(zip(["estimate", "lower", "upper"], answer, strict=True))})
        if fit.diagnostics.get("divergences") or fit.diagnostics.get("r_hat", 1) > 1.01:
            troubled.append(case["id"])
    print_scores(peers + ours, "method")
    for key in ("part", "fold", "kind"):
        print_scores(ours, key)
    print(f"Divergences or R-hat above 1.01 in {len(troubled)} cases: {', '.join(troubled)}")


if __name__ == "__main__":
    main()
