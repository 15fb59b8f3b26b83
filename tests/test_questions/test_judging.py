import tracemalloc

import numpy as np
import pymc as pm
import pytest
from oracles import zipf

import typetoken_bayes as tt
from typetoken_bayes.questions.state import state_of

RNG = np.random.default_rng(4)
SMALL = tt.Sample.from_counts(RNG.multinomial(400, zipf(0.9, 200)))
EVEN = tt.Sample.from_tokens(RNG.integers(300, size=1200))


def quick(sample, family="zipf", **options):
    return tt.fit(sample, family, method="importance", draws=250, **options)


def test_compare_ranks_families_and_stacks_a_dict(alice_fit):
    table = tt.compare(alice_fit)
    assert table["weight"].to_dict() == alice_fit.weights
    assert table.loc["zipf", "elpd_diff"] < -3 * table.loc["zipf", "dse"]
    stacked = tt.compare({name: alice_fit.components[name] for name in ("zipf", "lognormal")})
    assert list(stacked.index) == ["lognormal", "zipf"]
    assert stacked.loc["lognormal", "weight"] > 0.9


@pytest.mark.filterwarnings("ignore:The model misses the spectrum", "ignore:The sample is so large")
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
    assert "bursts" in alice_fit.check().growth.message


def test_reweighting_foresees_a_refit_with_another_prior():
    sample = tt.Sample.from_spectrum({1: 14, 2: 3, 3: 1, 6: 1})
    table = tt.fit(sample, "zipf", method="importance", draws=8000).check().prior.table
    refit = tt.fit(
        sample, "zipf", method="importance", draws=8000, priors={"unseen_ratio": pm.LogNormal.dist(-2.5, 2.5)}
    )
    foreseen = table.loc["fewer unseen types expected", "N median"]
    assert foreseen == pytest.approx(float(refit.n_types.median()), rel=0.06)
    assert foreseen < 0.9 * table.loc["as fitted", "N median"]


@pytest.mark.parametrize(
    ("family", "priors"),
    [
        ("zipf-mandelbrot", {"lam": pm.LogNormal.dist(9, 0.3)}),
        ("lognormal", {"unseen_ratio": pm.Uniform.dist(1, 2)}),
        ("zipf", {"lam": 4000}),
        (["zipf", "lognormal"], {"lam": pm.LogNormal.dist(8, 0.02)}),
    ],
)
@pytest.mark.filterwarnings("ignore:The model misses the spectrum")
def test_a_limit_that_the_users_prior_sets_is_not_the_datas(family, priors):
    fit = quick(tt.example("alice"), family, priors=priors)
    for each in (fit, next(iter(fit.components.values()))):
        prior = each.check().prior
        assert not prior.bounded and "The data bound N" not in prior.message
        assert "prior that you gave" in each.summary().answer


def test_the_data_still_bound_n_under_a_loose_prior_of_the_users():
    assert quick(EVEN, priors={"lam": pm.LogNormal.dist(6, 2)}).check().prior.bounded


@pytest.mark.filterwarnings("ignore:The model misses the spectrum")
def test_a_familys_own_tight_prior_is_not_taken_for_the_data():
    class Sure(tt.Lognormal):
        @staticmethod
        def priors(n_observed):
            return {"sigma": pm.HalfNormal.dist(2.5), "unseen_ratio": pm.LogNormal.dist(0, 0.05)}

    assert not quick(tt.example("alice"), Sure).check().prior.bounded


def test_sensitivity_says_when_its_weights_are_unreliable():
    fit = quick(EVEN)
    assert (fit.check().prior.table["pareto_k"] < 0.7).all()
    state_of(fit).draws.stats["log_prior"][:] = -10 * np.random.default_rng(0).exponential(size=(4, 250))
    prior = fit.check().prior
    assert prior.table.loc["all priors weaker (power 0.8)", "pareto_k"] > 0.7 and "Pareto k" in prior.message


@pytest.mark.parametrize("likelihood", ["spectrum", "increments", "prefixes"])
@pytest.mark.filterwarnings("ignore:The prefixes likelihood")
def test_both_checks_take_the_fits_misfit(likelihood):
    options = {"likelihood": likelihood} | ({"prefixes": 2} if likelihood == "prefixes" else {})
    strict, loose = (quick(EVEN, misfit=misfit, **options).check() for misfit in (0, 0.8))
    for part in ("spectrum", "growth"):
        narrow, wide = (getattr(each, part).table.eval("upper - lower").sum() for each in (strict, loose))
        assert wide > 1.5 * narrow


@pytest.mark.parametrize("entry", [tt.estimate, tt.chao1, tt.good_turing, tt.horvitz_thompson, tt.build_model, quick])
@pytest.mark.filterwarnings("ignore:The model misses the spectrum")
def test_every_entry_point_warns_of_missing_singletons(entry):
    with pytest.warns(tt.TypeTokenWarning, match="no singletons.*denoised=True"):
        entry(tt.Sample.from_spectrum(SMALL.spectrum | {1: 0}, denoised=False))


def test_a_backtest_warns_of_missing_singletons_though_its_parts_have_some():
    with pytest.warns(tt.TypeTokenWarning, match="no singletons"):
        tt.backtest(tt.Sample.from_spectrum(SMALL.spectrum | {1: 0}, denoised=False), family="zipf", draws=50)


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
    assert len(unbounded.notes) <= 3
    assert "assumed to be random" in quick(tt.Sample.from_spectrum(EVEN.spectrum)).summary()


@pytest.mark.filterwarnings("ignore:The sample has only singletons")
def test_only_singletons_give_only_a_lower_limit():
    assert "at least" in quick(tt.Sample.from_spectrum({1: 200}), "auto").summary().answer
