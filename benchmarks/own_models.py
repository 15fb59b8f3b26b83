"""A regression on the types expected at a fixed size, with `tt.Flexible`. Real communities need TYPETOKEN_SHARED.

    python benchmarks/own_models.py [accuracy] [speed]

Each study has samples of 1,000 to 2,000 tokens. A sample's source is one community, made more or less even until it
has the expected types that the regression gives it.
"""

import sys
import time

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from common import limits, print_scores, records
from scipy import optimize, stats

import typetoken_bayes as tt

AT, SLOPE, SPREAD, FURTHER = 1500, 0.1, 0.05, 5
RANKS = np.arange(1, 2001)
LAWS = {
    "Zipf": 1 / RANKS,
    "Zipf–Mandelbrot": (RANKS + 5.0) ** -1.2,
    "lognormal": np.exp(1.5 * stats.norm.isf((RANKS - 0.5) / len(RANKS))),
}


def real_communities(count=10):
    """Evenly through the collection, one from a study. Each has room to be a third richer or poorer."""
    suitable = {}
    for each in records("communities"):
        if sum(each["types"]) <= 100_000:
            weights = np.repeat(each["frequency"], each["types"]).astype(float)
            if 50 < expected_types(weights, AT) < 0.7 * expected_types(np.ones_like(weights), AT):
                suitable[each["study"]] = each["id"], weights
    chosen = list(suitable.values())
    return dict(chosen[place] for place in np.linspace(0, len(chosen) - 1, count).astype(int))


def expected_types(weights, tokens):
    return -np.expm1(tokens * np.log1p(-weights / weights.sum())).sum()


def study(weights, rng, count=10):
    """The covariate, the true level, the samples, and the types of each when it has grown."""
    covariate, weights = np.linspace(-1, 1, count), weights / weights.max()
    level = np.log(expected_types(weights, AT))
    samples, grown = [], []
    for wanted in rng.lognormal(level + SLOPE * covariate, SPREAD):
        power = optimize.brentq(lambda power, wanted=wanted: expected_types(weights**power, AT) - wanted, 0, 10)
        source, tokens = weights**power / (weights**power).sum(), rng.integers(1000, 2001)
        counts = rng.multinomial(tokens, source)
        samples.append(tt.Sample.from_counts(counts, denoised=False))
        grown.append(np.count_nonzero(counts + rng.multinomial((FURTHER - 1) * tokens, source)))
    return covariate, level, samples, grown


def model_of(covariate, samples, family):
    with pm.Model() as model:
        level = pm.Normal("level", np.log(np.mean([sample.n_observed for sample in samples])), 1)
        slope = pm.Normal("slope", 0, 0.5)
        spread = pm.HalfNormal("spread", 0.2)
        offsets = pm.Normal("offsets", shape=len(samples))
        expected = pm.math.exp(level + slope * covariate + spread * offsets)
        tt.Spectrum("types", samples, family(), expected_types=expected, at=AT)
    return model


def lognormal():
    return tt.Lognormal(pm.HalfNormal("sigma", 2.5))


def sampled(model, seed):
    return pm.sample(model=model, random_seed=seed, progressbar=False, quiet=True)


def accuracy(sources, family=tt.Flexible, seed=0):
    studies, predictions = [], []
    for number, (name, weights) in enumerate(sources.items(), seed):
        covariate, level, samples, grown = study(weights, np.random.default_rng(number))
        model = model_of(covariate, samples, family)
        idata = sampled(model, number)
        row = {"source": name, "divergences": int(idata.sample_stats["diverging"].sum())}
        row["R-hat"] = max(float(values.max()) for values in az.rhat(idata).data_vars.values())
        row["steps"] = float(idata.sample_stats["n_steps"].mean())
        for variable, truth in {"level": level, "slope": SLOPE}.items():
            found = limits(idata.posterior[variable].values)
            row[f"{variable} held"] = found["lower"] <= truth <= found["upper"]
        studies.append(row)
        for fit, truth in zip(tt.Spectrum.fits(idata, model=model).values(), grown, strict=True):
            kind = "rank laws" if name in LAWS else "real"
            predictions.append({"kind": kind, "source": name, "truth": truth} | limits(fit.predict(f"{FURTHER}x")))
    print(pd.DataFrame(studies).round(3).to_string(), end="\n\n")
    print_scores(predictions, "source")
    print_scores(predictions, "kind")


def speed():
    seconds = {}
    for family, count in ((lognormal, 10), (tt.Flexible, 10), (tt.Flexible, 100)):
        covariate, _, samples, _ = study(LAWS["lognormal"], np.random.default_rng(0), count)
        model = model_of(covariate, samples, family)
        start = time.perf_counter()
        idata = sampled(model, 0)
        seconds[family, count] = np.array([time.perf_counter() - start, idata.posterior.attrs["sampling_time"]])
    print("The whole call, and its sampling alone, in seconds:", *seconds.values())
    print("Flexible over Lognormal:", (seconds[tt.Flexible, 10] / seconds[lognormal, 10]).round(2))
    print("100 samples over 10:", (seconds[tt.Flexible, 100] / seconds[tt.Flexible, 10]).round(2))


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["accuracy", "speed"]
    if "accuracy" in wanted:
        accuracy(LAWS | real_communities())
    if "speed" in wanted:
        speed()
