"""The flexible family through the public interface."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import special

import typetoken_bayes as tt
from typetoken_bayes.calibration.adjustments import Adjustments
from typetoken_bayes.questions.state import state_of

QUICK = {"method": "importance", "draws": 500}
RANK_LAWS = ["zipf", "zipf-mandelbrot", "lognormal", "two-regime", "tapered"]
# A genome's k-mers at coverage 6, and many rare erroneous ones.
RATES = np.concatenate([np.random.default_rng(0).gamma(10, 0.6, 3000), np.full(60_000, 0.04)])
TWO_POPULATIONS = tt.Sample.from_counts(np.random.default_rng(1).poisson(RATES))
P = special.softmax(np.random.default_rng(3).normal(0, 1.5, 2000))
TEXT = tt.Sample.from_tokens(np.random.default_rng(2).choice(2000, 2400, p=P))


def test_it_wins_where_there_are_two_populations(tmp_path):
    fit = tt.fit(TWO_POPULATIONS, **QUICK)
    lower, upper = fit.predict("5x").quantile([0.025, 0.975]).values
    assert fit.family == "auto" and fit.weights["flexible"] > 0.99 and tt.compare(fit).index[0] == "flexible"
    assert lower < -np.expm1(-5 * RATES).sum() < upper < 1.6 * lower
    assert fit.warnings == [] and "at least" in fit.summary().answer
    fit.save(tmp_path / "fit.nc")
    assert tt.load(tmp_path / "fit.nc").summary() == fit.summary()


def test_it_yields_to_a_community_that_ends():
    fit = tt.fit(tt.Sample.from_tokens(np.random.default_rng(0).integers(500, size=2000)), **QUICK)
    assert fit.check().prior.bounded and fit.n_types.median() == pytest.approx(500, rel=0.03)


@pytest.mark.parametrize("options", [{"min_count": 2}, {"blocks": 4}, {"blocks": 6, "min_count": 2}])
def test_it_takes_the_rank_laws_classes(options):
    flexible, zipfs = (tt.build_model(TEXT, family, **options) for family in ("flexible", "zipf"))
    np.testing.assert_array_equal(*(each.rvs_to_values[each["types"]].eval() for each in (flexible, zipfs)))
    lower, upper = tt.fit(TEXT, "flexible", **options, **QUICK).predict("3x").quantile([0.05, 0.95]).values
    # Without the singletons, little limits this family from above.
    assert lower < -np.expm1(-7200 * P).sum() < upper < (4 if "min_count" in options else 1.5) * lower


def test_pairs_are_fitted_without_it():
    pairs = tt.Sample.from_pairs(*TEXT.prefixes(8), nested=True)
    fit = tt.fit(pairs, method="importance", draws=50)
    assert fit.family == "auto" and set(fit.weights) == set(RANK_LAWS)
    with pytest.raises(tt.InputError, match="flexible family needs a count for each type"):
        tt.fit(pairs, "flexible")


def test_it_honours_a_prior_for_lam():
    fit = tt.fit(TEXT, "flexible", priors={"lam": pm.LogNormal.dist(np.log(3000), 0.02)}, **QUICK)
    assert fit.n_types.median() == pytest.approx(3000, rel=0.03) and not fit.check().prior.bounded
    assert fit.priors["lam"] == "LogNormal(8.01, 0.02)"


def test_arviz_sees_the_true_ess_of_its_particles():
    fit = tt.fit(TEXT, "flexible", method="importance")
    least = az.ess(fit.idata, var_names=["roughness", "hidden", "slope", "lam"]).to_dataset().to_dataarray().min()
    assert 0.5 < least / fit.diagnostics["ess_importance"] < 1.4


@pytest.mark.filterwarnings("ignore:(The model misses the spectrum|There are no doubletons)")
def test_units_that_differ_in_richness_widen_the_interval():
    common = [np.flatnonzero(np.random.default_rng(unit).random(60) < 0.3).tolist() for unit in range(20)]
    even = [[*unit, *(f"u{4 * index + k}" for k in range(4))] for index, unit in enumerate(common)]
    clumped = [[*unit, *(f"u{40 * index + k}" for k in range(40) if index < 2)] for index, unit in enumerate(common)]
    surveys = [tt.Sample.from_units(each) for each in (even, clumped)]
    surveys.append(tt.Sample.from_incidence(np.repeat(surveys[0].frequencies, surveys[0].type_counts), 20))
    assert surveys[0] == surveys[1] == surveys[2]
    fits = [tt.fit(each, "lognormal", **QUICK) for each in surveys]
    of_even, of_clumped, of_frequencies = (np.log(fit.predict(units="3x") - 140).std() for fit in fits)
    assert 1.5 * of_even < of_frequencies < of_clumped / 1.5
    twice_even, _, twice_frequencies = (fit.predict(units="3x", at_least=2).std() for fit in fits)
    assert 1.5 * twice_even < twice_frequencies
    for fit in fits:
        assert not fit.predict(units=30, at_least=31).any()
        assert (fit.predict(units="1x") == 140).all() and (fit.predict(units="1e6x") <= fit.n_types).all()
        np.testing.assert_array_equal(fit.idata["posterior"]["n_types"], fit.n_types)


def test_a_spectrum_that_no_family_reproduces_widens_and_warns():
    # Every token came in pairs or threes, as no mixture of Poisson laws allows.
    jagged = tt.Sample.from_spectrum({1: 900, 2: 1500, 3: 150, 4: 700, 5: 60, 6: 400, 8: 200, 30: 50})
    with pytest.warns(tt.TypeTokenWarning, match="misses the spectrum.*widened"):
        fit = tt.fit(jagged, **QUICK)
    as_fitted = tt.Fit(state_of(fit).with_adjustments(Adjustments()))
    ours, unwidened = (np.diff(each.predict("3x").quantile([0.05, 0.95]))[0] for each in (fit, as_fitted))
    assert ours > 5 * unwidened and (fit.predict("1x") == jagged.n_observed).all()


def test_an_average_without_singletons_widens_and_a_lone_rank_law_does_not(tmp_path):
    """Equally common types leave few doubts, so nearly all the spread of the unseen ones is the allowance."""
    sample = tt.Sample.from_counts(np.random.default_rng(3).poisson(2.5, 40_000))
    spreads = []
    for family in ("zipf", ["zipf", "lognormal"]):
        tt.fit(sample, family, method="importance", min_count=2).save(tmp_path / "fit.nc")
        fit = tt.load(tmp_path / "fit.nc")
        spreads.append(float(np.log(fit.n_types - fit.predict("1x")).std()))
    assert spreads[0] < 0.1 and spreads[1] == pytest.approx(0.4, abs=0.03)
