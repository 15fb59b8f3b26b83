"""Do two groups of sites, or of speakers, differ in the types that a sample of 4,000 tokens shows?

The second group's samples are a third the size of the first's, so they show fewer types although its sites are richer.
The sites' shapes are partly pooled: they share a bend, and their slopes scatter around a common one.
"""

from bisect import bisect_left

import arviz as az
import numpy as np
import pymc as pm

import typetoken_bayes as tt

AT = 4000
TRUTH = {"ratio": 1.2, "spread": 0.05}
SAMPLER = {"draws": 1000, "chains": 4, "target_accept": 0.97}


def simulate(rng, ratio, spread, per_group=6):
    """Each site's group, and its sample of a lognormal community that has just the types for its share of `ratio`."""
    group, samples = np.repeat([0, 1], per_group), {}
    for site, own in enumerate(group):
        wanted = 1100 * ratio**own * rng.lognormal(0, spread)
        weights = rng.lognormal(0, 1.2, 5000)
        n_types = bisect_left(range(1, 5000), wanted, key=lambda n, weights=weights: expected_types(weights[:n]))
        counts = rng.multinomial(4000 if own else 12_000, weights[:n_types] / weights[:n_types].sum())
        samples[f"site {site + 1}"] = tt.Sample.from_counts(counts)
    return group, samples


def expected_types(weights):
    return (1 - (1 - weights / weights.sum()) ** AT).sum()


def build(group, samples):
    typical = np.median([sample.n_observed for sample in samples.values()])
    with pm.Model(coords={"group": ["first", "second"], "site": list(samples)}) as model:
        slope = pm.Normal("slope", pm.Normal("common_slope", 0.5, 0.7), 0.3, dims="site")
        family = tt.Flexible(slope=slope, bend=pm.Normal("bend", 0.2, 0.4))

        level = pm.Normal("level", np.log(typical), 1, dims="group")
        spread = pm.HalfNormal("spread", 0.2)
        expected = pm.math.exp(level[group] + spread * pm.Normal("own", dims="site"))
        pm.Deterministic("ratio", pm.math.exp(level[1] - level[0]))

        tt.Spectrum("types", samples, family, expected_types=expected, at=AT, dims="site")
    return model


if __name__ == "__main__":
    group, samples = simulate(np.random.default_rng(1), **TRUTH)
    with build(group, samples):
        idata = pm.sample(**SAMPLER, random_seed=1)
        fits = tt.Spectrum.fits(idata)
    seen = np.array([sample.n_observed for sample in samples.values()])
    print("Mean types seen:", [round(seen[group == each].mean()) for each in (0, 1)])
    print("Truth:", TRUTH)
    print(az.summary(idata, var_names=list(TRUTH), ci_prob=0.9))
    print(f"P(the second group is richer) = {float((idata.posterior['ratio'] > 1).mean()):.3f}")
    for site, fit in fits.items():
        print(f"{site}: about {fit.predict(20_000).median():,.0f} types at 20,000 tokens")
