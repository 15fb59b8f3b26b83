import os
import subprocess
import sys

import numpy as np
import oracles
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from oracles import assert_logp_close, zipf
from pymc.distributions.distribution import support_point
from pymc.distributions.shape_utils import change_dist_size
from pymc.logprob.utils import ParameterValueError
from pytensor.gradient import verify_grad
from scipy import special, stats

import typetoken_bayes as tt

pytestmark = pytest.mark.filterwarnings("error:Numba will use object mode")
# The Python linker runs the same kernels and spares the compiler.
PYTHON = "FAST_COMPILE"


def check_gradient(function, point):
    verify_grad(
        function,
        [np.array(x, dtype=float) for x in point],
        rng=np.random.default_rng(1),
        mode=PYTHON,
        eps=1e-5,
    )


@pytest.mark.parametrize("table", ["type_token", "exact"])
def test_matches_the_reference(table):
    exponent, n_types, tokens, k = pt.dscalar(), pt.dscalar(), pt.lscalar(), pt.lvector()
    dist = tt.TypeToken.dist(tokens, tt.Zipf(exponent=exponent), n_types, exact=table == "exact")
    logp = pytensor.function([exponent, n_types, tokens, k], pm.logp(dist, k))
    for case in oracles.LOGP[table]:
        tolerance = 1e-9 if table == "exact" and case["n_types"] <= 1000 else 1e-5
        assert_logp_close(logp(case["exponent"], case["n_types"], case["tokens"], case["k"]), case["logp"], tolerance)


def test_marginal_matches_the_reference():
    exponent, lam, tokens, k = pt.dscalar(), pt.dscalar(), pt.lvector(), pt.lvector()
    dist = tt.MarginalTypeToken.dist(tokens, tt.Zipf(exponent=exponent), lam)
    logp = pytensor.function([exponent, lam, tokens, k], pm.logp(dist, k))
    for case in oracles.LOGP["marginal"]:
        assert_logp_close(logp(case["exponent"], case["lam"], case["tokens"], case["k"]), case["logp"], 1e-5)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("function", [pm.logp, pm.logcdf])
@pytest.mark.parametrize(("n_types", "k"), [(30.4, [18, 30]), (700.5, [48, 155]), (5000, [55, 200])])
def test_gradients(n_types, k, function, exact):
    def logp(exponent, shift, n):
        return function(tt.TypeToken.dist([60, 300], tt.ZipfMandelbrot(exponent, shift), n, exact=exact), k)

    check_gradient(logp, [0.9, 2.0, n_types])


@pytest.mark.parametrize(("lam", "k"), [(900, [209, 503]), (150, [140, 150]), (1e9, [330, 1200])])
def test_marginal_gradients(lam, k):
    def logp(exponent, log_lam):
        return pm.logp(tt.MarginalTypeToken.dist([500, 2000], tt.Zipf(exponent), pt.exp(log_lam)), k)

    check_gradient(logp, [0.9, np.log(lam)])


@pytest.mark.parametrize("exact", [False, True])
def test_support_cdf_and_draws(exact):
    logp = (oracles.exact_law if exact else oracles.approximate_law)(zipf(0.7, 40), 25)
    dist, k = tt.TypeToken.dist(25, tt.Zipf(0.7), 40, exact=exact), np.arange(-1, 42)
    padded = np.pad(logp, 1, constant_values=-np.inf)
    assert_logp_close(pm.logp(dist, k).eval(mode=PYTHON), padded, 1e-9)
    assert_logp_close(pm.logcdf(dist, k).eval(mode=PYTHON), np.logaddexp.accumulate(padded), 1e-9)
    assert support_point(dist).eval(mode=PYTHON) == round(np.exp(logp) @ np.arange(41))
    counts = np.bincount(pm.draw(change_dist_size(dist, 5000), random_seed=1, mode=PYTHON), minlength=41)
    common = np.exp(logp) > 1e-3
    expected = np.exp(logp[common])
    assert stats.chisquare(counts[common], expected / expected.sum() * counts[common].sum()).pvalue > 0.001


@pytest.mark.parametrize("dist", [tt.TypeToken, tt.MarginalTypeToken])
def test_observed_counts_may_pass_two_billion(dist):
    with pm.Model() as model:
        k = dist("k", [5 * 10**10], tt.Zipf(1.0), 10**10, observed=[3 * 10**9])
    assert model.rvs_to_values[k].eval(mode=PYTHON).tolist() == [3 * 10**9]


def test_a_real_n_is_still_a_distribution():
    for n_types in (7.3, 2000.6):
        dist = tt.TypeToken.dist(50, tt.Zipf(1.0), n_types)
        assert np.exp(pm.logp(dist, np.arange(120)).eval(mode=PYTHON)).sum() == pytest.approx(1, abs=1e-6)


def test_broadcasting():
    exponents, tokens = np.array([[0.5], [1.0]]), np.array([20, 40, 80])
    expected = [[oracles.approximate_law(zipf(a, 50), m)[15] for m in tokens] for a in exponents[:, 0]]
    dist = tt.TypeToken.dist(tokens, tt.Zipf(exponents), 50)
    assert dist.type.shape == (2, 3)
    assert_logp_close(pm.logp(dist, 15).eval(mode=PYTHON), np.array(expected), 1e-6)

    batch = tt.MarginalTypeToken.dist(tokens, tt.Zipf(exponents[:, 0]), [40, 60])
    singles = [tt.MarginalTypeToken.dist(tokens, tt.Zipf(a), lam) for a, lam in [(0.5, 40), (1.0, 60)]]
    k = [14, 22, 30]
    np.testing.assert_allclose(pm.logp(batch, k).eval(mode=PYTHON), [pm.logp(d, k).eval(mode=PYTHON) for d in singles])
    assert support_point(batch).eval(mode=PYTHON).shape == (2, 3)


def test_marginal_draws_share_one_n():
    dist = tt.MarginalTypeToken.dist([10**6, 10**6], tt.Zipf(0.0), 30, size=2000)
    draws = pm.draw(dist, random_seed=1, mode=PYTHON)
    np.testing.assert_array_equal(draws[:, 0], draws[:, 1])
    assert (draws.mean(), draws.var()) == pytest.approx((30, 30), rel=0.1)


def test_marginal_sums_to_one_and_checks_lengths():
    dist = tt.MarginalTypeToken.dist([12], tt.Zipf(1.0), 2.5)
    assert np.exp(pm.logp(dist, np.arange(-1, 25)[:, None]).eval(mode=PYTHON)).sum() == pytest.approx(1, abs=1e-6)
    tokens = pt.lvector()
    with pytest.raises(ValueError, match="one number of types for each"):
        pm.logp(tt.MarginalTypeToken.dist(tokens, tt.Zipf(1.0), 9), [3, 4, 5]).eval({tokens: [5, 9]}, mode=PYTHON)


@pytest.mark.parametrize("dist", [tt.TypeToken, tt.MarginalTypeToken])
@pytest.mark.parametrize(("tokens", "exponent", "size"), [(-5, 1, 10), (5, -1, 10), (5, 1, -10)])
def test_invalid_parameters(dist, tokens, exponent, size):
    with pytest.raises(ParameterValueError):
        pm.logp(dist.dist([tokens], tt.Zipf(exponent), size), [3]).eval(mode=PYTHON)


@pytest.mark.parametrize(
    ("sampler", "kind"),
    [("nutpie", "exact"), ("pymc", "approximate"), ("nutpie", "marginal"), ("pymc", "marginal")],
)
def test_sampling_recovers_the_truth(sampler, kind):
    rng, tokens = np.random.default_rng(1), np.array([300, 1000, 3000, 10_000])
    data = [np.count_nonzero(rng.multinomial(m, zipf(0.9, 1500))) for m in tokens]
    with pm.Model(coords={"site": range(4)}):
        family, size = tt.Zipf(pm.HalfNormal("exponent", 1.5)), pm.LogNormal("size", 8, 0.5)
        if kind == "marginal":
            tt.MarginalTypeToken("k", tokens=tokens, family=family, lam=size, observed=data, dims="site")
        else:
            tt.TypeToken("k", tokens, family, size, exact=kind == "exact", observed=data, dims="site")
        prior = pm.sample_prior_predictive(20, random_seed=1).prior_predictive["k"]
        idata = pm.sample(150, tune=150, chains=2, cores=2, nuts_sampler=sampler, random_seed=1, progressbar=False)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False).posterior_predictive["k"]
    assert prior.shape == (1, 20, 4)
    for draws, truth in ((idata.posterior["exponent"], 0.9), (idata.posterior["size"], 1500), (predicted, data)):
        mean, sd = draws.mean(["chain", "draw"]), draws.std(["chain", "draw"])
        assert (abs(mean - truth) < 4 * sd).all() and (sd < 0.1 * np.array(truth)).all()


def test_a_second_process_compiles_nothing():
    script = """
import pymc as pm, pytensor, pytensor.tensor as pt, typetoken_bayes as tt
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    a = pt.dscalar()
    logp = pm.logp(tt.TypeToken.dist([50, 90], tt.Lognormal(a), 300), [35, 60]).sum()
    pytensor.function([a], [logp, pt.grad(logp, a)])(1.0)
print(len(recorder.buffer))
"""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    runs = [
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, env=environment) for _ in "ab"
    ]
    assert int(runs[1].stdout) == 0


def test_a_family_may_use_any_elementwise_function():
    class Stepped(tt.Family):
        @staticmethod
        def log_weight(rank, n_types, power):
            return pt.switch(rank < 4, 0, -pt.softplus(rank**power)) + pt.erf(rank / n_types)

    ranks = np.arange(1, 31)
    weights = np.exp(np.where(ranks < 4, 0, -np.logaddexp(0, ranks**0.3)) + special.erf(ranks / 30))
    expected = oracles.approximate_law(weights / weights.sum(), 50)
    assert_logp_close(tt.TypeTokenLaw(50, Stepped(0.3), 30).logpmf(np.arange(31)), expected, 1e-9)
    check_gradient(lambda power: pm.logp(tt.TypeToken.dist(50, Stepped(power), 30), 15), [0.3])


def test_a_family_must_be_elementwise():
    class Summed(tt.Family):
        @staticmethod
        def log_weight(rank, n_types, slope):
            return pt.sum(slope * rank * np.ones(3))

    with pytest.raises(tt.InputError, match="elementwise"):
        tt.TypeTokenLaw(10, Summed(1.0), 5)


@pytest.mark.parametrize("exact", [False, True])
def test_icdf_inverts_the_oracles_cdf(exact):
    q = np.array([1e-6, 0.05, 0.5, 0.9, 0.9999])
    law = (oracles.exact_law if exact else oracles.approximate_law)(zipf(0.8, 30), 40)
    found = pm.icdf(tt.TypeToken.dist(40, tt.Zipf(0.8), 30, exact=exact), q).eval(mode=PYTHON)
    np.testing.assert_array_equal(found, np.searchsorted(np.exp(law).cumsum(), q))


def test_a_fractional_count_is_impossible_with_n_summed_out():
    counts = pt.dmatrix()
    logp = pm.logp(tt.MarginalTypeToken.dist([500, 2000], tt.Zipf(1.0), 1000.0), counts)
    found = logp.eval({counts: [[209, 503], [209.5, 503], [209, 503.01]]}, mode=PYTHON)
    assert np.isfinite(found[0]) and (found[1:] == -np.inf).all()
