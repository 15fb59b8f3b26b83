import numpy as np
import oracles
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.distributions.distribution import support_point
from pymc.logprob.utils import ParameterValueError
from pytensor.gradient import verify_grad

import typetoken_bayes as tt
from typetoken_bayes.ops.poisson_binomial import poisson_binomial_logprob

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


def test_second_derivatives_are_refused():
    logits = pt.dvector()
    gradient = pt.grad(poisson_binomial_logprob(2, logits, np.ones(3)), logits)
    with pytest.raises(NotImplementedError, match="second derivatives"):
        pt.grad(gradient[0], logits)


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
