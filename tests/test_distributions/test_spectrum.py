import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from oracles import zipf

import typetoken_bayes as tt

PYTHON = {"mode": "FAST_COMPILE"}
P = zipf(0.7, 400)
RNG = np.random.default_rng(8)
SAMPLES = {
    "deep": tt.Sample.from_counts(RNG.multinomial(2000, P)),
    "shallow": tt.Sample.from_counts(RNG.multinomial(150, P)),
    "survey": tt.Sample.from_incidence(RNG.binomial(6, -np.expm1(-150 * P)), 6),
}
LAM, SCALE = np.array([400.0, 350.0, 420.0]), np.array([0.002, 0.003, 0.3])


def in_build_model(sample, family, lam, scale, **options):
    model = tt.build_model(sample, family, priors={"lam": lam}, **options)
    point = {"scale_log__": np.log(scale)} if model.free_RVs else {}
    return model.compile_logp(model["types"], **PYTHON)(point)


@pytest.mark.parametrize("options", [{}, {"min_count": 2, "misfit": 0.1}])
@pytest.mark.parametrize("family", [tt.Zipf(0.7), tt.Lognormal(1.1)], ids=repr)
def test_each_samples_logp_is_build_models(family, options):
    with pm.Model() as model:
        tt.Spectrum("types", SAMPLES, family, LAM, SCALE, **options)
    expected = [
        in_build_model(each, family, *own, **options) for each, *own in zip(SAMPLES.values(), LAM, SCALE, strict=True)
    ]
    np.testing.assert_allclose(model.compile_logp(sum=False, **PYTHON)({})[0], expected, rtol=1e-10)


@pytest.mark.filterwarnings("ignore:.*The sample is so large")
def test_one_sample_gets_fits_prior_for_its_scale_and_keeps_huge_counts():
    huge = tt.Sample.from_spectrum({1: 5 * 10**9, 2: 2 * 10**9, 3: 10**9, 30: 10**9})
    with pm.Model() as model:
        tt.Spectrum("types", huge, tt.Lognormal(1.5), 3e10)
    plain = tt.build_model(huge, tt.Lognormal(1.5), priors={"lam": 3e10})
    ours, theirs = (
        model.compile_logp(**PYTHON)({"types_scale_log__": -24.5}),
        plain.compile_logp(**PYTHON)({"scale_log__": -24.5}),
    )
    assert np.isfinite(ours) and ours == pytest.approx(theirs, rel=1e-10)


def test_a_hierarchy_samples_predicts_and_gives_each_samples_fit():
    with pm.Model(coords={"site": list(SAMPLES)}) as model:
        lam = pm.LogNormal("lam", pm.Normal("centre", 6, 1), 0.2, dims="site")
        tt.Spectrum("types", SAMPLES, tt.Zipf(pm.Gamma("exponent", 14, 20)), lam, dims="site")
        prior = pm.sample_prior_predictive(20, random_seed=1, compile_kwargs=PYTHON)["prior_predictive"]["types"]
        idata = pm.sample(150, tune=200, chains=2, random_seed=1, progressbar=False)
        later = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False, compile_kwargs=PYTHON)
        pm.compute_log_likelihood(idata, progressbar=False, compile_kwargs=PYTHON)
    assert idata["log_likelihood"]["types"].dims == ("chain", "draw", "site")
    assert (prior.sel(site="survey")[..., 6:] == 0).all() and prior.sum() > 0
    seen = later["posterior_predictive"]["types"].sum("types_class").mean(["chain", "draw"])
    np.testing.assert_allclose(seen, [each.n_observed for each in SAMPLES.values()], rtol=0.07)
    fits = tt.Spectrum.fits(idata, model=model)
    assert fits["deep"].n_types.median() == pytest.approx(400, rel=0.05)
    assert fits["shallow"].predict(2000).median() == pytest.approx(-np.expm1(-2000 * P).sum(), rel=0.2)
    assert (fits["survey"].predict(units=6) == SAMPLES["survey"].n_observed).all()
    assert (
        fits["deep"].check().spectrum.passed
        and "From" in fits["survey"].summary()
        and "n_types" in fits["deep"].idata["posterior"]
    )
    with pytest.raises(tt.InputError, match="no Spectrum called 'other'"):
        tt.Spectrum.fits(idata, "other", model)


def model_and_trace(samples, **arguments):
    with pm.Model(**arguments) as model:
        tt.Spectrum("types", samples, tt.Lognormal(1.1), pm.LogNormal("lam", np.log([400, 900, 2000]), 0.01), SCALE)
        prior = pm.sample_prior_predictive(20, random_seed=1, compile_kwargs=PYTHON)
    groups = {"posterior": prior["prior"].to_dataset(), "observed_data": prior["observed_data"].to_dataset()}
    return model, xr.DataTree.from_dict(groups)


def test_a_trace_is_read_by_its_labels_and_only_with_its_own_samples():
    model, idata = model_and_trace(SAMPLES)
    turned = idata.isel(types_sample=[2, 0, 1]).map_over_datasets(lambda group: group.transpose())
    for ours, theirs in zip(*(tt.Spectrum.fits(each, model=model).values() for each in (idata, turned)), strict=True):
        assert ours.n_types.equals(theirs.n_types)
    other, _ = model_and_trace(SAMPLES | {"deep": SAMPLES["shallow"]})
    for trace, owner, cause in [
        (idata.isel(types_sample=[1, 2]), model, "lacks 'deep'"),
        (idata.isel(chain=0), model, "needs the dimensions"),
        (idata["posterior"], model, "the whole of what"),
        (idata, other, "other samples"),
    ]:
        with pytest.raises(tt.InputError, match=cause):
            tt.Spectrum.fits(trace, model=owner)


def test_any_keys_serve_in_a_named_model():
    samples = {(name, 1): sample for name, sample in SAMPLES.items()}
    model, idata = model_and_trace(samples, name="study")
    assert all(isinstance(label, str) for label in model.coords["types_sample"])
    assert list(tt.Spectrum.fits(idata, model=model)) == list(samples)


def test_a_parameter_for_each_group_and_not_each_sample_is_named():
    with pm.Model(coords={"group": [0, 1]}) as model, pytest.warns(tt.TypeTokenWarning, match="its length is 2"):
        tt.Spectrum("types", SAMPLES, tt.Lognormal(1.1), pm.LogNormal("lam", 6, 1, dims="group"), SCALE)
    with pytest.raises(tt.InputError, match="one for each of the 3 samples"):
        model.compile_logp(**PYTHON)({"lam_log__": np.ones(2)})


@pytest.mark.filterwarnings("error::typetoken_bayes.TypeTokenWarning")
def test_a_parameter_for_each_sample_may_have_a_prior_that_cannot_be_drawn_from():
    with pm.Model(coords={"site": list(SAMPLES)}) as model:
        tt.Spectrum("types", SAMPLES, tt.Lognormal(1.1), pm.HalfFlat("lam", dims="site"), SCALE)
    assert np.isfinite(model.compile_logp(**PYTHON)({"lam_log__": np.log(LAM)}))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"samples": "table.csv"}, "read_many"),
        ({"samples": {"a": tt.Sample.from_pairs([5], [3])}}, "'a' has no count for each type"),
        ({"samples": {"a": [3, 1]}}, "Sample 'a': Expected a Sample"),
        ({"family": tt.Lognormal}, "with its parameters"),
        ({"lam": [1.0, 2.0]}, "one for each of the 3 samples"),
        ({"dims": "reversed"}, "in their own order"),
        ({"dims": "reversed", "samples": dict(zip(["shallow", "x", "y"], SAMPLES.values(), strict=True))}, "own order"),
        ({"dims": ("site", "class")}, "names one dimension"),
        ({"lam": pd.Series(LAM, list(SAMPLES)[::-1])}, "lam must list the samples in their own order"),
        ({"lam": "many"}, "lam must be one number"),
        ({"samples": SAMPLES["deep"], "family": tt.Zipf(1.0), "scale": 0.1}, "no scale"),
    ],
)
def test_bad_arguments_name_their_cause(change, cause):
    with pm.Model(coords={"reversed": list(SAMPLES)[::-1]}), pytest.raises(tt.InputError, match=cause):
        tt.Spectrum("types", **{"samples": SAMPLES, "family": tt.Lognormal(1.0), "lam": 400} | change)


TEXT = tt.Sample.from_tokens(np.random.default_rng(1).choice(400, 900, p=P))
KINDS = {
    "counts": (SAMPLES["deep"], {}),
    "survey": (SAMPLES["survey"], {}),
    "min_count": (SAMPLES["deep"], {"min_count": 2}),
    "blocks": (TEXT, {"blocks": 6}),
}


@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", [tt.Zipf, tt.Lognormal, tt.ZipfMandelbrot, tt.TwoRegime, tt.Tapered])
def test_fits_gives_what_fit_gives_from_the_same_posterior(family, kind):
    sample, options = KINDS[kind]
    alone = tt.fit(sample, family, method="importance", draws=200, **options)
    posterior = alone.idata["posterior"].to_dataset()
    with pm.Model() as model:
        tt.Spectrum("types", sample, family(*[1.0] * len(family.parameter_names())), 400, **options)
    trace = xr.DataTree.from_dict({"posterior": posterior.rename({name: f"types_{name}" for name in posterior})})
    (in_model,) = tt.Spectrum.fits(trace, model=model).values()
    larger = {"units" if kind == "survey" else "tokens": "3x"}
    for ask in (lambda fit: fit.n_types, lambda fit: fit.predict(**larger), lambda fit: fit.coverage()):
        ours, theirs = (ask(fit).quantile([0.25, 0.5, 0.75]).values for fit in (in_model, alone))
        # Six standard errors of the difference between two quartiles, each from 800 draws.
        np.testing.assert_allclose(ours, theirs, atol=0.3 * np.ptp(theirs))
