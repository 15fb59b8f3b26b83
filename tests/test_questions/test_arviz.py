"""ArviZ's ordinary calls on `fit.idata` give right answers, or stop."""

import arviz as az
import numpy as np
import pytest
from oracles import zipf
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes.posterior.diagnostics import pareto_smoothed

SMALL = tt.Sample.from_counts(np.random.default_rng(4).multinomial(400, zipf(0.9, 200)))


def quick(sample, family="zipf", **options):
    return tt.fit(sample, family, **{"method": "importance", "draws": 250} | options)


def test_smoothed_weights_rise_with_the_log_ratio():
    log_ratios = np.random.default_rng(0).normal(size=2000)
    log_weights, pareto_k = pareto_smoothed(log_ratios)
    assert np.exp(log_weights) @ log_ratios == pytest.approx(1, abs=0.1) and pareto_k < 0.5
    assert pareto_smoothed(np.random.default_rng(0).exponential(size=4000))[1] == pytest.approx(1, abs=0.25)


def test_loo_is_compare():
    fit = quick(SMALL, misfit=0)
    row, loo = tt.compare(fit).iloc[0], az.loo(fit.idata, reff=1)
    assert loo.n_data_points == SMALL.n_observed
    assert (row["elpd"], row["se"], row["p"]) == pytest.approx((loo.elpd, loo.se, loo.p), rel=1e-6)


def test_arviz_ranks_the_families_of_alice_as_compare_does():
    fits = quick(tt.example("alice"), ["zipf", "zipf-mandelbrot", "lognormal"], draws=100).components
    ours, theirs = tt.compare(fits), az.compare({name: fit.idata for name, fit in fits.items()}, round_to="none")
    assert ours.index[-1] == theirs.index[-1] == "zipf" and ours.loc["zipf", "elpd_diff"] < -50
    np.testing.assert_allclose(theirs.loc[ours.index, "elpd_diff"].abs(), ours["elpd_diff"].abs(), atol=0.7)


@pytest.mark.filterwarnings("ignore:The model misses the spectrum", "ignore:The sample is so large")
def test_loo_stops_and_points_to_compare_where_types_are_too_many():
    fit = quick(tt.Sample.from_spectrum({1: 10**6, 2: 3 * 10**5, 3: 10**5, 20: 10**5}))
    with pytest.raises(TypeError, match="use tt.compare"):
        az.loo(fit.idata)
    assert np.isfinite(az.loo_pit(fit.idata)["types"]).all()


def test_loo_pit_is_uniform_for_the_right_model_despite_empty_classes():
    fit = quick(SMALL)
    counts = fit.idata["constant_data"]["types_in_class"]
    assert (counts == 0).any() and counts.sum() == SMALL.n_observed
    assert fit.idata["predictions"]["types_in_class"].sum("class").mean() == pytest.approx(SMALL.n_observed, rel=0.03)
    assert stats.kstest(az.loo_pit(fit.idata, random_state=1)["types"], "uniform").pvalue > 0.05
    shares = np.exp(fit.idata["log_likelihood"]["types"].isel(type=0)).mean()
    assert (fit.idata["posterior_predictive"]["types"] == 1).mean() == pytest.approx(float(shares), abs=0.01)


@pytest.mark.filterwarnings("ignore:The sample has only", "ignore:There are no doubletons")
def test_psense_tells_a_sample_that_leans_on_the_prior():
    weak, strong = (quick(each, ["zipf", "lognormal"]) for each in (tt.Sample.from_counts([3, 1, 1, 1]), SMALL))
    assert np.isfinite(az.psense(strong.idata, group="likelihood")["n_types"])
    on_weak, on_strong = (az.psense(fit.components["zipf"].idata)["exponent"] for fit in (weak, strong))
    assert on_strong < 0.05 < on_weak


@pytest.mark.filterwarnings("ignore:.*(effective sample size|chains disagree|divergences|importance weights)")
def test_chains_that_disagree_show_in_an_average():
    fit = tt.fit(tt.example("alice"), ["lognormal", "two-regime", "tapered"], draws=90, tune=3)
    assert fit.diagnostics["r_hat"] > 1.05
    assert az.summary(fit.idata, round_to="none")["r_hat"].max() >= fit.diagnostics["r_hat"] - 1e-9
    assert "energy" not in fit.idata["sample_stats"] and "energy" in fit.components["lognormal"].idata["sample_stats"]
    assert bool(fit.idata["sample_stats"]["diverging"].any()) == bool(fit.diagnostics["divergences"])


def test_resampled_draws_show_their_true_ess():
    fit = quick(tt.example("alice"), "two-regime", draws=1000)
    shown = float(az.ess(fit.idata)["exponent"])
    assert 0.5 * fit.diagnostics["ess_importance"] < shown < 1.2 * fit.diagnostics["ess_importance"]
