"""Do two groups of sites, or of speakers, differ in their number of types?

The second group's samples are a third the size of the first's. It shows fewer types although
it has more. Each site is a lognormal community with its own λ and unevenness, both partially pooled.
"""

import arviz as az
import numpy as np
import pymc as pm

import typetoken_bayes as tt

TRUTH = {"ratio": 1.3, "mean_sigma": 1.2, "sd_log_lam": 0.15}
# Each sample's data pin a mix of its λ and its scale, and a low-rank mass matrix learns those mixes.
SAMPLER = {"target_accept": 0.97, "tune": 400, "draws": 500, "chains": 4, "nuts": {"adaptation": "low_rank"}}


def simulate(rng, ratio, mean_sigma, sd_log_lam, per_group=6):
    """Each site's group, and its sample."""
    group, samples = np.repeat([0, 1], per_group), {}
    for site, own in enumerate(group):
        lam = 2000 * ratio**own * rng.lognormal(0, sd_log_lam)
        weights = rng.lognormal(0, mean_sigma * rng.lognormal(0, 0.08), rng.poisson(lam))
        counts = rng.multinomial(4000 if own else 12_000, weights / weights.sum())
        samples[f"site {site + 1}"] = tt.Sample.from_counts(counts)
    return group, samples


def build(group, samples):
    most_seen = max(sample.n_observed for sample in samples.values())
    with pm.Model(coords={"group": ["first", "second"], "site": list(samples)}) as model:
        # Gamma priors keep the spreads off zero, where centred effects would form a funnel.
        mean_sigma = pm.LogNormal("mean_sigma", 0, 0.5)
        sd_log_sigma = pm.Gamma("sd_log_sigma", mu=0.12, sigma=0.05)
        sigma = pm.LogNormal("sigma", pm.math.log(mean_sigma), sd_log_sigma, dims="site")

        group_log_lam = pm.Normal("group_log_lam", np.log(1.5 * most_seen), 1.5, dims="group")
        sd_log_lam = pm.Gamma("sd_log_lam", mu=0.25, sigma=0.125)
        lam = pm.LogNormal("lam", group_log_lam[group], sd_log_lam, dims="site")
        pm.Deterministic("ratio", pm.math.exp(group_log_lam[1] - group_log_lam[0]))

        tt.Spectrum("types", samples, tt.Lognormal(sigma), lam, dims="site")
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
    print(f"P(the second group has more types) = {float((idata.posterior['ratio'] > 1).mean()):.3f}")
    for site, fit in fits.items():
        print(f"{site}: N is about {fit.n_types.median():,.0f}; {fit.predict(20_000).median():,.0f} at 20,000 tokens")
