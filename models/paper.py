"""The model of Hidaka (2014): a Zipf law over N ~ Poisson(λ) types, seen through separate samples."""

import arviz as az
import numpy as np
import pymc as pm

import typetoken_bayes as tt

TRUTH = {"exponent": 1.0, "lam": 1000}
# The data pin a mix of the family's shape and λ, and a low-rank mass matrix learns that mix.
SAMPLER = {"target_accept": 0.9, "tune": 400, "draws": 500, "chains": 4, "nuts": {"adaptation": "low_rank"}}


def simulate(rng, exponent, lam):
    """The tokens and types of ten separate samples from one vocabulary."""
    weights = np.arange(1, rng.poisson(lam) + 1) ** -exponent
    tokens = np.repeat([250, 500, 1000, 2000, 4000], 2)
    return tokens, np.count_nonzero(rng.multinomial(tokens, weights / weights.sum()), axis=1)


def build(tokens, types):
    with pm.Model() as model:
        exponent = pm.HalfNormal("exponent", 1.5, initval=1)
        # No λ much below the types seen is possible, so the sampler moves in the excess over them.
        unseen = pm.LogNormal("unseen", np.log(types.max()), 2.5, initval=types.max())
        lam = pm.Deterministic("lam", types.max() + unseen)
        tt.MarginalTypeToken("types", tokens=tokens, family=tt.Zipf(exponent), lam=lam, observed=types)
    return model


if __name__ == "__main__":
    with build(*simulate(np.random.default_rng(1), **TRUTH)):
        idata = pm.sample(**SAMPLER, random_seed=1)
    print("Truth:", TRUTH)
    print(az.summary(idata, var_names=list(TRUTH), ci_prob=0.9))
