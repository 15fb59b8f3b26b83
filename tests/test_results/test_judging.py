import tracemalloc

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from oracles import zipf

import typetoken_bayes as tt

RNG = np.random.default_rng(4)
SMALL = tt.Sample.from_counts(RNG.multinomial(400, zipf(0.9, 200)))
EVEN = tt.Sample.from_tokens(RNG.integers(300, size=1200))


def quick(sample, family="zipf", **options):
    return tt.fit(sample, family, method="importance", draws=250, **options)


def test_compare_is_arviz_loo_with_one_column_a_type():
    fit = quick(SMALL, misfit=0)
    columns = fit.idata["log_likelihood"]["types"]
    counts = fit.idata["observed_data"]["types"].sel({"class": columns["class"]}).values
    each_type = xr.Dataset({"y": (("chain", "draw", "type"), np.repeat(columns.values, counts, axis=-1))})
    expected = az.loo(xr.DataTree.from_dict({"posterior": fit.idata["posterior"], "log_likelihood": each_type}), reff=1)
    row = tt.compare(fit).iloc[0]
    assert (row["elpd"], row["se"], row["p"]) == pytest.approx((expected.elpd, expected.se, expected.p), rel=1e-6)


def test_compare_ranks_families_and_stacks_a_dict(alice_fit):
    table = tt.compare(alice_fit)
    assert table["weight"].to_dict() == alice_fit.weights
    assert table.loc["zipf", "elpd_diff"] < -3 * table.loc["zipf", "dse"]
    stacked = tt.compare({name: alice_fit.components[name] for name in ("zipf", "lognormal")})
    assert list(stacked.index) == ["lognormal", "zipf"]
    assert stacked.loc["lognormal", "weight"] > 0.9


def test_compare_needs_no_memory_for_each_type():
    fit = quick(tt.Sample.from_spectrum({1: 10**9, 2: 3 * 10**8, 3: 10**8, 20: 10**8}))
    tt.compare(fit)
    tracemalloc.start()
    tt.compare(fit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_compare_refuses_unlike_fits():
    with pytest.raises(tt.InputError, match="different data"):
        tt.compare({"a": quick(SMALL), "b": quick(EVEN)})
    with pytest.raises(tt.InputError, match="different likelihoods"):
        tt.compare({"a": quick(EVEN), "b": quick(EVEN, likelihood="increments")})
    with pytest.raises(tt.InputError, match="dict of fits"):
        tt.compare([quick(SMALL)])


def test_checks_pass_the_right_model_and_fail_the_wrong_one(alice_fit):
    right = quick(EVEN).check()
    assert right.spectrum.passed and right.growth.passed and right.prior.bounded
    with pytest.warns(tt.TypeTokenWarning, match="misses the spectrum"):
        wrong = quick(tt.example("alice")).check()
    assert not wrong.spectrum.passed
    assert wrong.spectrum.table["observed"].sum() == alice_fit.sample.n_observed
    assert "bursty" in alice_fit.check().growth.message


def test_reweighting_foresees_a_refit_with_another_prior():
    sample = tt.Sample.from_spectrum({1: 14, 2: 3, 3: 1, 6: 1})
    table = tt.fit(sample, "zipf", method="importance").check().prior.table
    refit = tt.fit(sample, "zipf", method="importance", priors={"unseen_ratio": pm.LogNormal.dist(-2.5, 2.5)})
    foreseen = table.loc["fewer unseen types expected", "N median"]
    assert foreseen == pytest.approx(float(refit.n_types.median()), rel=0.06)
    assert foreseen < 0.9 * table.loc["as fitted", "N median"]


def test_summary_leads_with_the_answer(alice_fit):
    unbounded, bounded = alice_fit.summary(), quick(EVEN).summary(ci_prob=0.8)
    assert "at least" in unbounded.splitlines()[0] and "predictions" in unbounded.answer
    assert "at least" not in bounded and "80% interval" in bounded.splitlines()[0]
    table = unbounded.table.rename(index=str.strip)["estimate"]
    assert table.iloc[0] == pytest.approx(float(alice_fit.n_types.median()), rel=0.01)
    assert table["the paper's estimate (Hidaka 2014)"] == tt.estimate(alice_fit.sample).n_types
    for name, estimator in [
        ("Good–Turing", tt.good_turing),
        ("Horvitz–Thompson", tt.horvitz_thompson),
        ("Chao1", tt.chao1),
    ]:
        assert table[name] == estimator(alice_fit.sample).n_types
    assert all(name in unbounded for name in alice_fit.weights)


def test_only_singletons_give_only_a_lower_limit():
    assert "at least" in quick(tt.Sample.from_spectrum({1: 200}), "auto").summary().answer
