"""A `Spectrum` with the flexible family, and with the types expected at a fixed size in place of λ."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from oracles import zipf
from pytensor.graph import graph_replace
from scipy import stats

import typetoken_bayes as tt

PYTHON = {"mode": "FAST_COMPILE"}
P = zipf(0.8, 900)
RNG = np.random.default_rng(3)
SAMPLES = {name: tt.Sample.from_counts(RNG.multinomial(size, P)) for name, size in {"long": 3000, "short": 600}.items()}
SHAPE = {"slope": 0.6, "bend": 0.2, "rare_bend": 0.1, "hidden": 0.05}


def types_in(tokens):
    return -np.expm1(tokens * np.log1p(-P)).sum()


def value_of(model, name, **values):
    return model[name].eval({model[key]: value for key, value in values.items()}, **PYTHON)


def test_each_flexible_logp_is_build_models():
    with pm.Model() as model:
        tt.Spectrum("types", SAMPLES, tt.Flexible(bend=0.2, rare_bend=0.1, hidden=0.05, roughness=0.5), [900, 700])
    waves = np.random.default_rng(0).normal(size=(2, 14))
    ours = model.compile_logp(model["types"], sum=False, **PYTHON)({"types_slope": [0.6, 0.4], "types_waves": waves})[0]
    for sample, lam, slope, own, logp in zip(SAMPLES.values(), [900, 700], [0.6, 0.4], waves, ours, strict=True):
        plain = tt.build_model(sample, "flexible", priors={"lam": lam})
        point = SHAPE | {"slope": slope, "logit_roughness": np.log(0.1 / 0.9), "waves": own}
        assert logp == pytest.approx(plain.compile_logp(plain["types"], **PYTHON)(point), rel=1e-9)


def test_a_shared_shape_is_one_community_at_every_size():
    """A bend alone makes a lognormal community, whose λ has a closed form."""
    sigma, sizes = 1.2, np.array([3000, 600])
    with pm.Model() as model:
        family = tt.Flexible(slope=0.5, bend=sigma**-2, rare_bend=0.0, hidden=-1.0)
        tt.Spectrum("types", SAMPLES, family, expected_types=500.0, at=4000)
    rates = stats.lognorm(sigma, scale=np.exp(-0.5 * sigma**2) * 4000 / stats.gmean(sizes))
    # The nodes are a quarter apart in log rate, which is good to a few parts in a thousand.
    lam = 500 / rates.expect(lambda rate: -np.expm1(-rate))
    np.testing.assert_allclose(value_of(model, "types_lam"), lam, rtol=5e-3)


@pytest.mark.parametrize(("n_types", "wanted"), [(50, 30.0), (4000, 700.0)])
def test_the_scale_of_a_rank_law_gives_the_expected_types(n_types, wanted):
    sample = tt.Sample.from_counts([1, 2, 3] * 7)
    with pm.Model() as model:
        tt.Spectrum("types", sample, tt.ZipfMandelbrot(1.1, 4.0), expected_types=wanted, at=1500)
    ratio = {"types_unseen_ratio": n_types / wanted - 1}
    weights = (np.arange(1, n_types + 1) + 4.0) ** -1.1
    hazards = value_of(model, "types_scale", **ratio) * weights / weights[10]
    assert value_of(model, "types_lam", **ratio) == pytest.approx(n_types)
    assert -np.expm1(-1500 * hazards).sum() == pytest.approx(wanted, rel=1e-5)


def test_the_scale_has_the_gradient_of_its_differences():
    given = pt.vector()
    with pm.Model() as model:
        tt.Spectrum("types", SAMPLES["long"], tt.Lognormal(given[0]), expected_types=given[1], at=1500)
    scale = graph_replace(pt.log(model["types_scale"]), {model["types_unseen_ratio"]: given[2]})
    function = pytensor.function([given], [scale, pt.grad(scale, given)], **PYTHON)
    point = np.array([1.3, 480.0, 0.8011])
    steps = np.diag(1e-6 * point)
    differences = [(function(point + step)[0] - function(point - step)[0]) / (2 * step.sum()) for step in steps]
    np.testing.assert_allclose(function(point)[1], differences, rtol=1e-4)


@pytest.mark.parametrize(
    ("family", "at"),
    [(tt.Flexible, 100), (lambda: tt.Zipf(pm.HalfNormal("exponent", 1.5)), 1500)],
    ids=["flexible, far below the samples", "zipf"],
)
@pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")
def test_the_expected_types_are_found_and_each_fit_agrees(family, at, tmp_path):
    with pm.Model():
        expected = pm.LogNormal("expected", np.log(200), 1.5)
        tt.Spectrum("types", SAMPLES, family(), expected_types=expected, at=at)
        idata = pm.sample(300, tune=300, chains=2, random_seed=1, progressbar=False)
        simulated = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False, compile_kwargs=PYTHON)
        fits = tt.Spectrum.fits(idata)
    assert np.isfinite(az.summary(idata, round_to="none")["r_hat"]).all()
    assert idata.posterior["expected"].median() == pytest.approx(types_in(at), rel=0.08)
    seen = simulated.posterior_predictive["types"].sum("types_class").mean(["chain", "draw"])
    np.testing.assert_allclose(seen, [sample.n_observed for sample in SAMPLES.values()], rtol=0.1)
    assert fits["short"].predict(3000).median() == pytest.approx(types_in(3000), rel=0.2)
    assert fits["long"].check().spectrum.passed
    fits["long"].save(tmp_path / "fit.nc")
    assert tt.load(tmp_path / "fit.nc").summary() == fits["long"].summary()
    fits["long"].report(tmp_path / "fit.html")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either expected_types"),
        ({"lam": 900, "expected_types": 400, "at": 1000}, "either expected_types"),
        ({"expected_types": 400}, "go together"),
        ({"lam": 900, "at": 1000}, "go together"),
        ({"expected_types": 400, "at": [10, 20]}, "one number"),
        ({"expected_types": 400, "at": 1000, "scale": 0.1}, "scale follows"),
        ({"lam": 900, "scale": 0.1}, "has no scale"),
    ],
)
def test_sizes_that_do_not_go_together_are_refused(options, cause):
    with pm.Model(), pytest.raises(tt.InputError, match=cause):
        tt.Spectrum("types", SAMPLES, tt.Flexible(), **options)


def test_at_cannot_be_tokens_and_units():
    samples = [SAMPLES["long"], tt.Sample.from_incidence([1, 1, 2, 3] * 9, 4)]
    with pm.Model(), pytest.raises(tt.InputError, match="both tokens and units"):
        tt.Spectrum("types", samples, tt.Flexible(), expected_types=400, at=5)


def test_only_a_spectrum_takes_the_flexible_family():
    with pytest.raises(tt.InputError, match="only Spectrum and fit"):
        tt.TypeToken.dist(tokens=100, family=tt.Flexible(), n_types=50)
