"""JAX and variational inference. `test_compatibility.py` runs the samplers themselves."""

import inspect

import numpy as np
import pymc as pm
import pytest

import typetoken_bayes as tt

PYTHON = {"mode": "FAST_COMPILE"}
SIZES = {"tokens": [500, 1000, 2000], "observed": [209, 339, 503]}
BOOKS = {name: tt.example(name) for name in ("alice", "looking-glass")}


def all_four():
    with pm.Model() as model:
        x = pm.Normal("x", 0, 0.1, shape=3)
        family, size = tt.ZipfMandelbrot(1 + x[0], 2 + x[1]), 1000 * pm.math.exp(x[2])
        tt.PoissonBinomial("successes", logit_p=x, n=[3, 4.5, 20], observed=[11, 15])
        tt.TypeToken("given", family=family, n_types=size, **SIZES)
        tt.MarginalTypeToken("summed", family=family, lam=size, **SIZES)
        tt.Spectrum("types", BOOKS, family, 8 * size, 8e-5 * pm.math.exp(x[:2]))
    return model


@pytest.mark.parametrize(
    "build", [all_four, lambda: tt.build_model(BOOKS["alice"]), lambda: tt.build_model(BOOKS["alice"], "flexible")]
)
def test_jax_finds_the_same_value_and_gradient(build):
    jax = pytest.importorskip("jax")
    from pymc.sampling.jax import get_jaxified_logp

    model = build()
    point = {name: value + 0.02 for name, value in model.initial_point().items()}
    # Two points at once, as when chains are vectorised.
    twice = [np.stack([point[variable.name]] * 2) for variable in model.value_vars]
    values, gradients = jax.jit(jax.vmap(jax.value_and_grad(get_jaxified_logp(model))))(twice)
    np.testing.assert_allclose(values, model.compile_logp(**PYTHON)(point), rtol=1e-10)
    found = np.concatenate([np.ravel(each[1]) for each in gradients])
    np.testing.assert_allclose(found, model.compile_dlogp(**PYTHON)(point), rtol=1e-7, atol=1e-9)


def test_jax_finds_the_same_hessian():
    jax = pytest.importorskip("jax")
    from pymc.sampling.jax import get_jaxified_logp

    model, x = all_four(), np.full(3, 0.02)
    logp, gradient = get_jaxified_logp(model), model.compile_dlogp(**PYTHON)
    expected = [(gradient({"x": x + step}) - gradient({"x": x - step})) / 2e-3 for step in 1e-3 * np.eye(3)]
    np.testing.assert_allclose(jax.jit(jax.jacrev(jax.grad(lambda x: logp([x]))))(x), expected, rtol=1e-2)


def fitted(**options):
    return pm.fit(200, random_seed=1, progressbar=False, compile_kwargs=PYTHON, **options)


@pytest.mark.parametrize("options", [{}, {"method": "fullrank_advi"}, {"obj_n_mc": 2}])
def test_variational_inference_stops_where_n_is_below_the_types_seen(options):
    with pm.Model():
        tt.TypeToken("k", family=tt.Zipf(1.0), n_types=pm.LogNormal("n", 7, 1), **SIZES)
        with pytest.raises(tt.InputError, match="n_types is less than an observed number"):
            fitted(**options)


def test_variational_inference_stops_where_trials_are_fewer_than_successes():
    with pm.Model():
        tt.PoissonBinomial("k", p=[0.5], n=pm.LogNormal("n", 3, 1), observed=12)
        with pytest.raises(tt.InputError, match="number of trials"):
            fitted()


def test_variational_inference_runs_when_the_advice_is_taken_or_a_mixture_covers_the_gap():
    with pm.Model():
        tt.TypeToken("k", family=tt.Zipf(1.0), n_types=503 + pm.LogNormal("unseen", 6, 1), **SIZES)
        parts = [tt.TypeToken.dist(2000, tt.Zipf(1.0), n) for n in (pm.LogNormal("n", 6, 1), 1000.0)]
        pm.Mixture("mixed", [0.5, 0.5], parts, observed=503)
        assert np.isfinite(fitted().hist).all()


def test_nuts_may_still_start_from_such_an_approximation():
    with pm.Model():
        tt.TypeToken("k", family=tt.Zipf(1.0), n_types=pm.LogNormal("n", 7, 1), **SIZES)
        starts, _ = pm.init_nuts(init="advi", n_init=200, random_seed=[1], progressbar=False, compile_kwargs=PYTHON)
    assert np.isfinite(starts[0]["n_log__"])


@pytest.mark.skipif("use_hess" not in inspect.signature(pm.find_MAP).parameters, reason="needs a newer PyMC")
def test_the_advised_optimiser_steps_back_from_impossible_values():
    with pm.Model() as model:
        tt.TypeToken("k", family=tt.Zipf(0.2), n_types=pm.LogNormal("n", 7, 1), tokens=2000, observed=503)
        peak = pm.find_MAP(method="trust-exact", progressbar=False)
    logp = model.compile_logp(jacobian=False, **PYTHON)
    best = max(range(503, 560), key=lambda n: logp({"n_log__": np.log(n)}))
    assert peak["n"] == pytest.approx(best, abs=1)
