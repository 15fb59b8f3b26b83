"""A vocabulary that grows with age: a regression on log λ, with lognormal word frequencies.

Older children also talk more, so a regression on the types seen would mix the two.
"""

import arviz as az
import numpy as np
import pymc as pm

import typetoken_bayes as tt

TRUTH = {"lam_at_three": 2000, "slope": 0.5, "spread": 0.15, "sigma": 1.5}
# Each sample's data pin a mix of its λ and its scale, and a low-rank mass matrix learns those mixes.
SAMPLER = {"target_accept": 0.9, "tune": 400, "draws": 500, "chains": 4, "nuts": {"adaptation": "low_rank"}}


def simulate(rng, lam_at_three, slope, spread, sigma, children=12):
    """Each child's age in years, and the words of one recording."""
    age, samples = np.linspace(2, 4, children), []
    for years, lam in zip(age, lam_at_three * rng.lognormal(slope * (age - 3), spread), strict=True):
        weights = rng.lognormal(0, sigma, rng.poisson(lam))
        samples.append(tt.Sample.from_counts(rng.multinomial(int(3000 * years), weights / weights.sum())))
    return age, samples


def build(age, samples):
    most_seen = max(sample.n_observed for sample in samples)
    with pm.Model(coords={"child": range(len(age))}) as model:
        sigma = pm.LogNormal("sigma", 0, 0.5)
        # Age is measured from the middle of the study, so that level and slope are uncorrelated.
        lam_at_three = pm.LogNormal("lam_at_three", np.log(most_seen), 1.5)
        slope = pm.Normal("slope", 0, 1)
        # A Gamma prior keeps the spread off zero, where centred effects would form a funnel.
        spread = pm.Gamma("spread", mu=0.25, sigma=0.125)
        lam = pm.LogNormal("lam", pm.math.log(lam_at_three) + slope * (age - 3), spread, dims="child")
        tt.Spectrum("types", samples, tt.Lognormal(sigma), lam, dims="child")
    return model


if __name__ == "__main__":
    with build(*simulate(np.random.default_rng(1), **TRUTH)):
        idata = pm.sample(**SAMPLER, random_seed=1)
    print("Truth:", TRUTH)
    print(az.summary(idata, var_names=list(TRUTH), ci_prob=0.9))
