"""All that docs/pymc.md says works with each distribution, and all that it says does not.

One model holds all four distributions, each with parameters of its own, so that a method is compiled and run only once.
"""

from functools import cache
from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytensor
import pytest
from oracles import zipf
from scipy import special

import typetoken_bayes as tt

pytestmark = pytest.mark.compatibility
PYTHON = {"mode": "FAST_COMPILE"}
QUIETLY = {"progressbar": False, "random_seed": 1}
NAMES = ("PoissonBinomial", "TypeToken", "MarginalTypeToken", "Spectrum")

RNG, SHARES = np.random.default_rng(1), zipf(0.7, 400)
LOGITS, TOKENS = np.linspace(-2, 2, 5), np.geomspace(100, 3000, 10).astype(int)
SUCCESSES = RNG.binomial(20, special.expit(LOGITS), (10, 5)).sum(axis=1)
TYPES = np.array([[np.count_nonzero(RNG.multinomial(size, SHARES)) for size in TOKENS] for _ in range(3)])
SAMPLES = {name: tt.Sample.from_counts(RNG.multinomial(size, SHARES)) for name, size in (("a", 1500), ("b", 700))}


def observe(name, x):
    """Each distribution, with two parameters that are near zero."""
    family, lam = tt.Zipf(0.7 * pm.math.exp(x[0])), 400 * pm.math.exp(x[1])
    if name == "PoissonBinomial":
        tt.PoissonBinomial(name, logit_p=x[0] + (1 + x[1]) * LOGITS, n=20, observed=SUCCESSES)
    elif name == "TypeToken":
        tt.TypeToken(name, TOKENS, family, TYPES[0].max() + lam / 16, observed=TYPES[0])
    elif name == "MarginalTypeToken":
        tt.MarginalTypeToken(name, TOKENS[[3, 8]], family, lam, observed=TYPES[:, [3, 8]], dims=("row", "size"))
    else:
        tt.Spectrum(name, SAMPLES, family, lam, dims="site")


@cache
def model_of(*names):
    with pm.Model(coords={"row": range(3), "size": TOKENS[[3, 8]]}) as model:
        for name in names:
            observe(name, pm.Normal(f"x_{name}", 0, 0.3, shape=2))
    return model


@cache
def integrated(name):
    """The posterior means and standard deviations, from ever closer grids."""
    logp, mean, sd = model_of(name).compile_logp(**PYTHON), np.zeros(2), np.full(2, 0.1)
    for _ in range(3):
        points = mean + sd * (np.mgrid[-5:5:21j, -5:5:21j].reshape(2, -1).T)
        weights = special.softmax([logp({f"x_{name}": point}) for point in points])
        mean = weights @ points
        sd = np.sqrt(weights @ (points - mean) ** 2)
    return mean, sd


def sampled(sampler):
    if sampler in ("numpyro", "blackjax"):
        pytest.importorskip(sampler)
    return pm.sample(
        400, tune=200, chains=1, cores=1, nuts_sampler=sampler, compute_convergence_checks=False, **QUIETLY
    )


def variational():
    inference, rate = pm.FullRankADVI(random_seed=1), pytensor.shared(0.05)

    def slow_down(*_):
        rate.set_value(0.9996 * rate.get_value())

    inference.fit(
        10_000, obj_optimizer=pm.adam(learning_rate=rate, beta2=0.99), callbacks=[slow_down], progressbar=False
    )
    assert np.isfinite(inference.hist).all()
    return inference.approx.sample(1000, random_seed=1)


def from_the_peak():
    peak = pm.find_MAP(method="trust-ncg", progressbar=False)
    covariance = np.linalg.inv(-pm.find_hessian(peak, negate_output=False))
    draws = RNG.multivariate_normal(np.concatenate([peak[f"x_{name}"] for name in NAMES]), covariance, (1, 2000))
    return {"posterior": {f"x_{name}": each for name, each in zip(NAMES, np.split(draws, 4, axis=-1), strict=True)}}


INFERENCE = {
    "pm.sample()": lambda: sampled(None),
    **{
        f'pm.sample(nuts_sampler="{name}")': lambda name=name: sampled(name) for name in ("pymc", "numpyro", "blackjax")
    },
    "pm.sample_smc": lambda: pm.sample_smc(600, chains=1, cores=1, compute_convergence_checks=False, **QUIETLY),
    "pm.fit": variational,
    "pm.find_MAP": from_the_peak,
    "pmx.fit_laplace": lambda: pytest.importorskip("pymc_extras").fit_laplace(optimize_method="trust-ncg", **QUIETLY),
}


@cache
def inferred(method):
    with model_of(*NAMES):
        return INFERENCE[method]()


def check_inference(method, name):
    draws, (mean, sd) = np.reshape(np.asarray(inferred(method)["posterior"][f"x_{name}"]), (-1, 2)), integrated(name)
    np.testing.assert_allclose((draws.mean(axis=0) - mean) / sd, 0, atol=0.4)
    np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.25)


@cache
def trace():
    with model_of(*NAMES):
        idata = pm.sample(300, tune=200, chains=2, cores=1, **QUIETLY)
        idata.update(pm.sample_prior_predictive(300, random_seed=1))
        pm.sample_posterior_predictive(idata, extend_inferencedata=True, **QUIETLY)
        pm.compute_log_likelihood(idata, progressbar=False)
        pm.stats.compute_log_prior(idata, progressbar=False)
    return idata


def check_predictive(group, name):
    simulated, observed = trace()[group][name], trace()["observed_data"][name]
    assert (abs(simulated.mean(["chain", "draw"]) - observed) <= 4 * simulated.std(["chain", "draw"])).all()


def check_log_likelihood(name):
    point = {f"x_{name}": trace()["posterior"][f"x_{name}"].values[0, 0]}
    expected = model_of(name).compile_logp(model_of(name)[name], sum=False, **PYTHON)(point)[0]
    np.testing.assert_allclose(trace()["log_likelihood"][name][0, 0], expected, rtol=1e-9)


def dist(name, n=12):
    """A small distribution, whose every value can be listed."""
    if name == "PoissonBinomial":
        return tt.PoissonBinomial.dist(p=np.linspace(0.2, 0.8, n))
    return getattr(tt, name).dist([15] if name == "MarginalTypeToken" else 15, tt.Zipf(0.7), n)


def probabilities(variable):
    return np.exp(pm.logp(variable, np.arange(30).reshape(30, *[1] * variable.ndim)).eval(**PYTHON))


def check_law(variable, expected):
    np.testing.assert_allclose(probabilities(variable), expected, atol=1e-12)
    frequencies = np.bincount(pm.draw(variable, 1000, random_seed=1, **PYTHON).ravel().astype(int), minlength=30)
    np.testing.assert_allclose(frequencies / 1000, expected, atol=0.05)


def check_mixture(name):
    parts = [dist(name, 6), dist(name)]
    check_law(pm.Mixture.dist([0.3, 0.7], parts), np.dot([0.3, 0.7], list(map(probabilities, parts))))


def check_cdf(name):
    cdf = np.exp(pm.logcdf(dist(name), np.arange(30)).eval(**PYTHON))
    np.testing.assert_allclose(cdf, probabilities(dist(name)).cumsum(), atol=1e-12)
    assert pm.icdf(dist(name), 0.5).eval(**PYTHON) == np.searchsorted(cdf, 0.5)


def check_censored(name):
    censored = pm.Censored.dist(dist(name), lower=None, upper=7)
    check_law(censored, np.bincount(np.minimum(np.arange(30), 7), probabilities(dist(name)), minlength=30))


def check_truncated(name):
    truncated, kept = pm.Truncated.dist(dist(name), lower=7), probabilities(dist(name)) * (np.arange(30) >= 7)
    check_law(truncated, kept / kept.sum())


def check_loo(name):
    loo = az.loo(trace(), var_name=name, pointwise=True)
    assert loo.elpd < trace()["log_likelihood"][name].mean(["chain", "draw"]).sum()
    assert az.compare({"one": loo, "same": loo})["elpd_diff"].tolist() == [0, 0]


def check_summary(name):
    means = az.summary(trace(), var_names=f"x_{name}", round_to="none")["mean"]
    np.testing.assert_allclose(means, trace()["posterior"][f"x_{name}"].mean(["chain", "draw"]))


def check_plot(call, name, one_row):
    plot, options = getattr(az, call.removeprefix("az.")), {}
    if one_row:
        options["coords"] = {"site": "a"} if name == "Spectrum" else {"row": 0}
    if call == "az.plot_ppc_dist":
        options["kind"] = "ecdf"
    if call == "az.plot_psense_dist":
        options["likelihood_var_names"] = [name]
    if call not in ("az.plot_energy", "az.plot_khat"):
        options["var_names"] = [name if "ppc" in call or "loo" in call else f"x_{name}"]
    try:
        plot(az.loo(trace(), var_name=name, pointwise=True) if call == "az.plot_khat" else trace(), **options)
        assert any(ax.has_data() for ax in plt.gcf().axes)
    finally:
        plt.close("all")


CHECKS = {
    "pm.sample_prior_predictive": lambda name: check_predictive("prior_predictive", name),
    "pm.sample_posterior_predictive": lambda name: check_predictive("posterior_predictive", name),
    "pm.compute_log_likelihood": check_log_likelihood,
    "pm.draw": lambda name: check_law(dist(name), probabilities(dist(name))),
    "pm.Mixture": check_mixture,
    "pm.logcdf": check_cdf,
    "pm.Censored": check_censored,
    "pm.Truncated": check_truncated,
    "az.summary": check_summary,
    "az.loo": check_loo,
}


PLOTS = [
    *("trace_dist", "forest", "pair", "energy", "prior_posterior", "khat", "psense_dist", "loo_pit"),
    *("ppc_dist", "ppc_tstat", "ppc_rootogram", "ppc_interval", "ppc_pit"),
]
OF_TABLES = dict.fromkeys(("pm.logcdf", "pm.Censored", "pm.Truncated", "az.plot_loo_pit"), "no")
OF_TABLES |= dict.fromkeys(("az.plot_ppc_rootogram", "az.plot_ppc_interval", "az.plot_ppc_pit"), "one row")
EXCEPTIONS = {"MarginalTypeToken": OF_TABLES, "Spectrum": OF_TABLES | {"pm.draw": "no", "pm.Mixture": "no"}}


def cells():
    for call in [*INFERENCE, *CHECKS, *(f"az.plot_{plot}" for plot in PLOTS)]:
        for name in NAMES:
            yield pytest.param(call, name, EXCEPTIONS.get(name, {}).get(call, "yes"), id=f"{call}-{name}")


def check(call, name, one_row=False):
    if call in INFERENCE:
        check_inference(call, name)
    elif call in CHECKS:
        CHECKS[call](name)
    else:
        check_plot(call, name, one_row)


@pytest.mark.parametrize(("call", "name", "verdict"), list(cells()))
def test_the_table_is_true(call, name, verdict):
    if verdict == "no":
        # A wrong answer would be an AssertionError, and is not what "no" promises.
        with pytest.raises((AttributeError, IndexError, NotImplementedError, ValueError)):
            check(call, name)
    else:
        check(call, name, one_row=verdict == "one row")


def test_the_manual_names_every_exception():
    page = (Path(__file__).parents[1] / "docs" / "pymc.md").read_text(encoding="utf-8")
    assert all(f"`{call}`" in page.partition("These are the exceptions")[2] for call in EXCEPTIONS["Spectrum"])
