"""A vocabulary that grows with age: a regression on the words that a child is expected to use in 1,500 tokens.

Older children also talk more, so a regression on the types seen would mix the two. The whole vocabulary would be no
better, because it depends on the law that the words follow. The flexible family assumes no law.
"""

import arviz as az
import numpy as np
import pymc as pm
from scipy import optimize

import typetoken_bayes as tt

AT = 1500
TRUTH = {"words_at_three": 400, "slope": 0.2, "spread": 0.1}
SAMPLER = {"draws": 1000, "chains": 4, "target_accept": 0.95}


def probabilities_for(expected_types):
    """A Zipf–Mandelbrot vocabulary of 2,000 words that shows so many of them in `AT` tokens."""

    def probabilities(exponent):
        weights = (np.arange(2000) + 6.0) ** -exponent
        return weights / weights.sum()

    def excess(exponent):
        return (1 - (1 - probabilities(exponent)) ** AT).sum() - expected_types

    return probabilities(optimize.brentq(excess, 0, 4))


def simulate(rng, words_at_three, slope, spread, children=12):
    """Each child's age in years, and the words of one recording."""
    age, samples = np.linspace(2, 4, children), []
    for years, expected in zip(age, words_at_three * rng.lognormal(slope * (age - 3), spread), strict=True):
        samples.append(tt.Sample.from_counts(rng.multinomial(int(500 * years), probabilities_for(expected))))
    return age, samples


def build(age, samples):
    typical = np.median([sample.n_observed for sample in samples])
    with pm.Model(coords={"child": range(len(age))}) as model:
        # Age is measured from the middle of the study, so that level and slope are uncorrelated.
        words_at_three = pm.LogNormal("words_at_three", np.log(typical), 1)
        slope = pm.Normal("slope", 0, 0.5)
        spread = pm.HalfNormal("spread", 0.2)
        trend = words_at_three * pm.math.exp(slope * (age - 3))
        words = trend * pm.math.exp(spread * pm.Normal("own", dims="child"))
        tt.Spectrum("types", samples, tt.Flexible(), expected_types=words, at=AT, dims="child")

        new_age = pm.Data("new_age", 3.0)
        pm.Deterministic("at_new_age", words_at_three * pm.math.exp(slope * (new_age - 3)))
    return model


if __name__ == "__main__":
    with build(*simulate(np.random.default_rng(1), **TRUTH)):
        idata = pm.sample(**SAMPLER, random_seed=1)
        pm.set_data({"new_age": 4.5})
        later = pm.sample_posterior_predictive(idata, sample_vars=["at_new_age"], random_seed=1)
    print("Truth:", TRUTH)
    print(az.summary(idata, var_names=list(TRUTH), ci_prob=0.9))
    lower, upper = np.quantile(later.posterior_predictive["at_new_age"], [0.05, 0.95])
    print(f"A typical child of 4.5 years uses {lower:.0f} to {upper:.0f} different words in {AT:,} tokens.")
