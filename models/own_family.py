"""A family of your own, in a PyMC model and beside the built-in ones."""

import arviz as az
import numpy as np
import pymc as pm

import typetoken_bayes as tt

TRUTH = {"decay": 4.0, "lam": 600}
# The data pin a mix of the family's shape and λ, and a low-rank mass matrix learns that mix.
SAMPLER = {"target_accept": 0.9, "tune": 400, "draws": 500, "chains": 4, "nuts": {"adaptation": "low_rank"}}


class Geometric(tt.Family):
    """Each type is rarer than the last by one factor; the commonest is about exp(decay) times the rarest."""

    non_negative = ("decay",)

    @staticmethod
    def log_weight(rank, n_types, decay):
        # Dividing by N gives decay a meaning that does not change with N, so its prior need not either.
        return -decay * rank / n_types

    @staticmethod
    def priors(n_observed):
        return {"decay": pm.Gamma.dist(mu=5, sigma=3)}


def simulate(rng, decay, lam, tokens=4000):
    n_types = rng.poisson(lam)
    weights = np.exp(-decay * np.arange(1, n_types + 1) / n_types)
    return tt.Sample.from_counts(rng.multinomial(tokens, weights / weights.sum()))


def build(sample):
    """The model of the sample's spectrum. Geometric(decay) also works in TypeToken and MarginalTypeToken."""
    return tt.build_model(sample, family=Geometric)


if __name__ == "__main__":
    sample = simulate(np.random.default_rng(1), **TRUTH)
    with build(sample):
        idata = pm.sample(**SAMPLER, random_seed=1)
    print("Truth:", TRUTH)
    print(az.summary(idata, var_names=list(TRUTH), ci_prob=0.9))
    print(tt.fit(sample, family=[Geometric, "zipf"], method="importance").summary())
