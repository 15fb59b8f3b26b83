"""Do two groups of speakers, or of sites, differ in their number of types?

The second group's samples are a third the size of the first's. It shows fewer types although
it has more. Each speaker has an exponent and a λ, and both are partially pooled.
"""

import arviz as az
import numpy as np
import pymc as pm

import typetoken_bayes as tt

TRUTH = {"ratio": 1.5, "mean_exponent": 0.9, "sd_log_lam": 0.15}
# The data pin a mix of the family's shape and λ, and a low-rank mass matrix learns that mix.
SAMPLER = {"target_accept": 0.9, "tune": 400, "draws": 500, "chains": 4, "nuts": {"adaptation": "low_rank"}}


def simulate(rng, ratio, mean_exponent, sd_log_lam, per_group=6):
    """Each speaker's group, and the tokens and types of three separate recordings, a row a speaker."""
    group = np.repeat([0, 1], per_group)
    tokens = np.outer(np.where(group, 1, 3), [1000, 3000, 9000])
    exponents = rng.normal(mean_exponent, 0.08, len(group))
    lams = 4000 * ratio**group * rng.lognormal(0, sd_log_lam, len(group))
    types = []
    for sizes, exponent, lam in zip(tokens, exponents, lams, strict=True):
        weights = np.arange(1, rng.poisson(lam) + 1) ** -exponent
        types.append(np.count_nonzero(rng.multinomial(sizes, weights / weights.sum()), axis=1))
    return group, tokens, np.array(types)


def build(group, tokens, types):
    coords = {"group": ["first", "second"], "speaker": range(len(group)), "recording": range(types.shape[1])}
    with pm.Model(coords=coords) as model:
        # Gamma priors keep the spreads off zero, where centred effects would form a funnel.
        mean_exponent = pm.LogNormal("mean_exponent", 0, 0.5)
        sd_log_exponent = pm.Gamma("sd_log_exponent", mu=0.12, sigma=0.06)
        exponent = pm.LogNormal("exponent", pm.math.log(mean_exponent), sd_log_exponent, dims="speaker")

        group_log_lam = pm.Normal("group_log_lam", np.log(2 * types.max()), 1.5, dims="group")
        sd_log_lam = pm.Gamma("sd_log_lam", mu=0.25, sigma=0.125)
        lam = pm.LogNormal("lam", group_log_lam[group], sd_log_lam, dims="speaker")
        pm.Deterministic("ratio", pm.math.exp(group_log_lam[1] - group_log_lam[0]))

        tt.MarginalTypeToken("types", tokens, tt.Zipf(exponent), lam, observed=types, dims=("speaker", "recording"))
    return model


if __name__ == "__main__":
    group, tokens, types = simulate(np.random.default_rng(1), **TRUTH)
    with build(group, tokens, types):
        idata = pm.sample(**SAMPLER, random_seed=1)
    print("Mean types in the longest recording:", [round(types[group == each, -1].mean()) for each in (0, 1)])
    print("Truth:", TRUTH)
    print(az.summary(idata, var_names=list(TRUTH), ci_prob=0.9))
    print(f"P(the second group has more types) = {float((idata.posterior['ratio'] > 1).mean()):.3f}")
