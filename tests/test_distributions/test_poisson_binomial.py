import numpy as np
import oracles
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.distributions.distribution import support_point
from pymc.logprob.utils import ParameterValueError
from pytensor.gradient import verify_grad
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes._internals.ops.poisson_binomial import poisson_binomial_logprob

pytestmark = pytest.mark.filterwarnings("error:Numba will use object mode")
# The Python linker runs the same kernels and spares the compiler.
PYTHON = "FAST_COMPILE"


def test_matches_the_reference():
    p, n, k = pt.dvector(), pt.lvector(), pt.lvector()
    logp = pytensor.function([p, n, k], pm.logp(tt.PoissonBinomial.dist(p=p, n=n), k))
    for case in oracles.LOGP["poisson_binomial"]:
        oracles.assert_logp_close(logp(case["p"], case["n"], case["k"]), case["logp"], 1e-9)


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize(("k", "scale"), [(0, 1), (3, 1), (11, 1), (600, 100), (60_000, 10_000)])
def test_gradients(k, scale, cumulative):
    logits, sizes = np.array([-1.5, -0.2, 0.4, 0.9]), scale * np.array([4.0, 3, 5, 1])
    verify_grad(
        lambda x, n: poisson_binomial_logprob(k, x, n, cumulative=cumulative),
        [logits, sizes],
        rng=np.random.default_rng(1),
        mode=PYTHON,
        eps=1e-6,
    )


def test_support_broadcasting_and_cdf():
    p = np.array([[0.1, 0.5, 1.0], [0.0, 0.3, 0.6]])
    k = np.arange(-1, 8)[:, None]
    with np.errstate(divide="ignore"):
        rows = [oracles.recursion(np.log(row), np.log1p(-row)) for row in p.repeat(2, axis=1)]
    expected = np.pad(np.transpose(rows), [(1, 1), (0, 0)], constant_values=-np.inf)
    dist = tt.PoissonBinomial.dist(p=p, n=2)
    oracles.assert_logp_close(pm.logp(dist, k).eval(mode=PYTHON), expected, 1e-12)
    oracles.assert_logp_close(pm.logcdf(dist, k).eval(mode=PYTHON), np.logaddexp.accumulate(expected), 1e-12)
    np.testing.assert_array_equal(support_point(dist).eval(mode=PYTHON), [3, 2])


@pytest.mark.parametrize("parameters", [{"p": [0.2, 1.1]}, {"p": [-0.1]}, {"p": [0.2], "n": [-1]}])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_invalid_parameters(parameters):
    with pytest.raises(ParameterValueError):
        pm.logp(tt.PoissonBinomial.dist(**parameters), 1).eval(mode=PYTHON)


def test_needs_one_of_p_and_logit_p():
    with pytest.raises(tt.InputError, match="either p or logit_p"):
        tt.PoissonBinomial.dist(p=[0.5], logit_p=[0])


def polynomial(p, n):
    """The pmf by multiplying polynomials; a fractional n mixes the two whole ones beside it."""
    pmf = np.ones(1)
    for chance, trials in zip(p, n, strict=True):
        below = np.polynomial.polynomial.polypow([1 - chance, chance], int(trials))
        pmf = np.convolve(
            pmf, (1 - trials % 1) * np.append(below, 0) + trials % 1 * np.convolve(below, [1 - chance, chance])
        )
    return np.pad(pmf, (0, 20))


@pytest.mark.parametrize(("cumulative", "mode"), [(False, "NUMBA"), (True, PYTHON)])
def test_gradients_are_right_where_p_is_0_or_1_and_n_is_fractional(cumulative, mode):
    p, n, k = pt.dvector(), pt.dvector(), pt.lscalar()
    logp = (pm.logcdf if cumulative else pm.logp)(tt.PoissonBinomial.dist(p=p, n=n), k)
    function = pytensor.function([p, n, k], [logp, *pt.grad(logp, [p, n])], mode=mode)
    point = np.array([0.0, 0.3, 1.0, 0.6, 2.0, 1.5, 1.0, 2.25])

    def oracle(point, count):
        pmf = polynomial(point[:4], point[4:])
        return np.log(pmf[: count + 1].sum() if cumulative else pmf[count])

    for count in range(1, 7):
        value, d_p, d_n = function(point[:4], point[4:], count)
        differences = [(oracle(point + step, count) - oracle(point, count)) / 1e-9 for step in 1e-9 * np.eye(8)]
        assert value == pytest.approx(oracle(point, count), abs=1e-10)
        np.testing.assert_allclose([*d_p, *d_n], differences, rtol=1e-4, atol=1e-5)


def test_a_fractional_n_sums_to_one_and_is_drawn_as_it_is_scored():
    p, n = [0.9, 0.2, 0.5], [0.5, 2.7, 1.0]
    dist = tt.PoissonBinomial.dist(p=p, n=n)
    pmf = np.exp(pm.logp(dist, np.arange(8)).eval(mode=PYTHON))
    np.testing.assert_allclose(pmf, polynomial(p, n)[:8], atol=1e-12)
    draws = pm.draw(tt.PoissonBinomial.dist(p=p, n=n, size=20_000), random_seed=1, mode=PYTHON)
    np.testing.assert_allclose(np.bincount(draws, minlength=8) / 20_000, pmf, atol=0.01)


def test_the_papers_model_written_with_p_has_its_gradient():
    exponent = pt.dscalar()
    weights = np.arange(1, 301) ** -exponent
    by_hand = tt.PoissonBinomial.dist(p=1 - (1 - weights / weights.sum()) ** 2000)
    built_in = tt.TypeToken.dist(2000, tt.Zipf(exponent), 300)
    ours, theirs = (
        pt.grad(pm.logp(each, 250), exponent).eval({exponent: 1.0}, mode=PYTHON) for each in (by_hand, built_in)
    )
    assert ours == pytest.approx(theirs, rel=1e-5)


def test_icdf_is_the_binomials():
    q = np.array([1e-9, 0.05, 0.5, 0.97, 1.0, stats.binom.cdf(12, 40, 0.3), 1.5])[:, None]
    found = pm.icdf(tt.PoissonBinomial.dist(p=[[0.3, 1.0], [0.9, 0.0]], n=[40, 2]), q).eval()
    np.testing.assert_array_equal(found, stats.binom.ppf(q, 40, [0.3, 0.9]) + [2, 0])


@pytest.mark.parametrize("sampler", ["nutpie", "pymc"])
def test_sampling_recovers_a_shift(sampler):
    base, n = np.linspace(-2, 1, 6), np.full(6, 30)
    data = np.random.default_rng(1).binomial(n, 1 / (1 + np.exp(-base - 0.5)), size=(20, 6)).sum(axis=1)
    with pm.Model(coords={"run": range(20)}):
        shift = pm.Normal("shift")
        tt.PoissonBinomial("k", logit_p=base + shift, n=n, observed=data, dims="run")
        idata = pm.sample(200, tune=200, chains=1, nuts_sampler=sampler, random_seed=1, progressbar=False)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False).posterior_predictive["k"]
    assert idata.posterior["shift"].mean() == pytest.approx(0.5, abs=0.1)
    assert predicted.dims == ("chain", "draw", "run")
    assert predicted.mean() == pytest.approx(data.mean(), abs=0.5)
