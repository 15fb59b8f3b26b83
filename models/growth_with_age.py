"""A vocabulary that grows with age: a regression on log λ.

Older children also talk more, so a regression on the types seen would mix the two.
"""

import arviz as az
import numpy as np
import pymc as pm

import typetoken_bayes as tt

TRUTH = {"lam_at_three": 2000, "slope": 0.5, "sigma": 0.15, "exponent": 0.9}
# The data pin a mix of the family's shape and λ, and a low-rank mass matrix learns that mix.
SAMPLER = {"target_accept": 0.9, "tune": 400, "draws": 500, "chains": 4, "nuts": {"adaptation": "low_rank"}}


def simulate(rng, lam_at_three, slope, sigma, exponent, children=12):
    """Each child's age in years, and the tokens and types of three separate recordings, a row a child."""
    age = np.linspace(2, 4, children)
    tokens = np.outer(age, [300, 1000, 3000]).astype(int)
    lams = lam_at_three * rng.lognormal(slope * (age - 3), sigma)
    types = []
    for sizes, lam in zip(tokens, lams, strict=True):
        weights = np.arange(1, rng.poisson(lam) + 1) ** -exponent
        types.append(np.count_nonzero(rng.multinomial(sizes, weights / weights.sum()), axis=1))
    return age, tokens, np.array(types)


def build(age, tokens, types):
    with pm.Model(coords={"child": range(len(age)), "recording": range(types.shape[1])}) as model:
        exponent = pm.LogNormal("exponent", 0, 0.5)
        # Age is measured from the middle of the study, so that level and slope are uncorrelated.
        lam_at_three = pm.LogNormal("lam_at_three", np.log(2 * types.max()), 1.5)
        slope = pm.Normal("slope", 0, 1)
        # A Gamma prior keeps the spread off zero, where centred effects would form a funnel.
        sigma = pm.Gamma("sigma", mu=0.25, sigma=0.125)
        lam = pm.LogNormal("lam", pm.math.log(lam_at_three) + slope * (age - 3), sigma, dims="child")
        tt.MarginalTypeToken("types", tokens, tt.Zipf(exponent), lam, observed=types, dims=("child", "recording"))
    return model


if __name__ == "__main__":
    with build(*simulate(np.random.default_rng(1), **TRUTH)):
        idata = pm.sample(**SAMPLER, random_seed=1)
    print("Truth:", TRUTH)
    print(az.summary(idata, var_names=list(TRUTH), ci_prob=0.9))
