"""Do regress's intervals hold the true ratio, and does it find true effects?

A study has six control and six treated samples from one real community, of 500 tokens each, or of 2,500 for the
controls. Every sample's own population lacks a random tenth of the types. With an effect, treated populations
lack 22% instead. With repeated measures, six subjects give one sample each way, and share the types they lack.
The truth is the ratio of the groups' geometric mean of expected types at the size compared.
The t-tests are two-sided at 10%, on logarithms, and paired for repeated measures.
"""

import argparse
import time
from unittest import mock

import numpy as np
import nutpie
import pandas as pd
from common import records
from scipy import stats

import typetoken_bayes as tt

SHALLOW, DEEP, KEPT, KEPT_WITH_EFFECT = 500, 2500, 0.9, 0.78
NAMES = [f"s{index}" for index in range(12)]
DATA = pd.DataFrame({"treatment": ["control"] * 6 + ["treated"] * 6, "subject": list("uvwxyz") * 2}, NAMES)
DESIGNS = {"equal": (SHALLOW, False), "five-fold": (DEEP, False), "five-fold, repeated": (DEEP, True)}


def communities():
    """The tokens of each type, in the sets that are larger than a sample and small enough to list."""
    spectra = [(np.array(each["frequency"]), np.array(each["types"])) for each in records("communities")]
    return [np.repeat(times, types) for times, types in spectra if times @ types > 2 * DEEP and types.sum() < 50_000]


def expected_types(tokens, size):
    return -np.expm1(size * np.log1p(-tokens / tokens.sum())).sum()


def true_ratio(tokens, kept, size, rng):
    draws = rng.random((150, len(tokens)))
    return np.exp(
        np.mean(
            [np.log(expected_types(tokens[u < kept], size) / expected_types(tokens[u < KEPT], size)) for u in draws]
        )
    )


def study(tokens, depth, repeated, kept, rng):
    draws = np.tile(rng.random((6, len(tokens))), (2, 1)) if repeated else rng.random((12, len(tokens)))
    populations = [tokens[u < share] for u, share in zip(draws, [KEPT] * 6 + [kept] * 6, strict=True)]
    return [
        rng.multinomial(n, each / each.sum()) for each, n in zip(populations, [depth] * 6 + [SHALLOW] * 6, strict=True)
    ]


def by_t_test(values, repeated):
    logs = np.log(values)
    return np.exp((stats.ttest_rel if repeated else stats.ttest_ind)(logs[6:], logs[:6]).confidence_interval(0.9))


def intervals(counts, repeated, sizes, rng):
    """For each method, the size at which it compares and its interval."""
    samples = dict(zip(NAMES, map(tt.Sample.from_counts, counts), strict=True))
    formula = "~ treatment" + " + (1 | subject)" * repeated
    for size in sizes:
        effect = tt.regress(formula, samples, DATA, tokens=size, draws=500).effects.iloc[0]
        yield f"regress at {size:,}", size, effect[["lower", "upper"]]
    rarefied = [np.count_nonzero(rng.multivariate_hypergeometric(each[each > 0], SHALLOW)) for each in counts]
    yield "rarefied, t-test", SHALLOW, by_t_test(rarefied, repeated)
    yield "observed, t-test", SHALLOW, by_t_test([each.n_observed for each in samples.values()], repeated)
    yield "Chao1, t-test", np.inf, by_t_test([tt.chao1(each).n_types for each in samples.values()], repeated)


def accuracy(studies, designs, sizes):
    rng, pool, rows = np.random.default_rng(1), communities(), []
    for design in designs:
        depth, repeated = DESIGNS[design]
        for kept in (KEPT, KEPT_WITH_EFFECT):
            truths = {}
            for index in np.arange(studies) % len(pool):
                counts = study(pool[index], depth, repeated, kept, rng)
                for method, size, (lower, upper) in intervals(counts, repeated, sizes, rng):
                    if (index, size) not in truths:
                        truths[index, size] = 1 if kept == KEPT else true_ratio(pool[index], kept, size, rng)
                    outcome = {"holds": lower <= truths[index, size] <= upper, "finds fewer": upper < 1}
                    rows.append({"design": design, "effect": kept != KEPT, "method": method, **outcome})
    print(f"{studies} studies a design, from {len(pool)} communities")
    print(
        pd.DataFrame(rows).groupby(["design", "effect", "method"], sort=False).mean().map("{:.1%}".format).to_string()
    )


def cost():
    rng, tokens = np.random.default_rng(1), communities()[3]
    samples = {
        f"s{index}": tt.Sample.from_counts(rng.multinomial(SHALLOW, tokens / tokens.sum())) for index in range(200)
    }
    data, seconds = pd.DataFrame({"group": ["a", "b"] * 100}, list(samples)), {}
    tt.fit(samples["s0"], method="importance")
    work = {
        "fit_many": lambda: tt.fit_many(samples),
        "regress, every sample extrapolated": lambda: tt.regress("~ group", samples, data, tokens="2x"),
        "regress": lambda: tt.regress("~ group", samples, data),
    }
    for name, run in work.items():
        start = time.perf_counter()
        run()
        seconds[name] = time.perf_counter() - start
        print(f"{name}: {seconds[name]:.1f} s, {seconds[name] / seconds['fit_many']:.2f}× fit_many")


def groups():
    """With two samples a subject, after one run of each size has compiled its model."""
    rng, seconds = np.random.default_rng(1), {}
    for count in (200, 2000):
        subjects = np.arange(count) // 2
        types = np.round(300 * rng.lognormal(0, 0.2, count // 2)[subjects] * rng.lognormal(0, 0.1, count)).astype(int)
        samples = {f"s{i}": tt.Sample.from_counts(rng.multinomial(SHALLOW, [1 / n] * n)) for i, n in enumerate(types)}
        data = pd.DataFrame({"visit": ["a", "b"] * (count // 2), "subject": subjects.astype(str)}, list(samples))
        formula = "~ visit + (1 | subject)"
        tt.regress(formula, samples, data, draws=10)
        with mock.patch("nutpie.sample", timed(nutpie.sample, seconds, ("sampling", count))):
            timed(tt.regress, seconds, ("the whole call", count))(formula, samples, data)
    for part in ("sampling", "the whole call"):
        small, large = seconds[part, 200], seconds[part, 2000]
        print(f"{part}: {small:.1f} s for 200 samples and {large:.1f} s for 2,000, which is {large / small:.1f} times")


def timed(function, seconds, key):
    def run(*args, **kwargs):
        start = time.perf_counter()
        result = function(*args, **kwargs)
        seconds[key] = time.perf_counter() - start
        return result

    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", default="default", choices=["default", "size", "cost", "groups"])
    parser.add_argument("--studies", type=int, help="for each design: 200, or 29 for the choice of size")
    args = parser.parse_args()
    if args.part == "cost":
        cost()
    elif args.part == "groups":
        groups()
    elif args.part == "size":
        accuracy(args.studies or 29, ["five-fold"], (SHALLOW, 2 * SHALLOW, DEEP))
    else:
        accuracy(args.studies or 200, DESIGNS, (SHALLOW,))


if __name__ == "__main__":
    main()
