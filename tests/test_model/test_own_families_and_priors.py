"""Users' own families and priors, and `build_model` beside their own models."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from oracles import zipf

import typetoken_bayes as tt

SAMPLE = tt.Sample.from_counts(np.random.default_rng(3).multinomial(3000, zipf(0.9, 1000)))
SETTINGS = {"factor": 1.0, "centre": 0.0}


def exponent_under(family, **options):
    fit = tt.fit(SAMPLE, family, method="importance", draws=100, **options)
    return float(fit.idata["posterior"]["exponent"].mean())


class ReadsGlobals(tt.Family):
    @staticmethod
    def log_weight(rank, n_types, exponent):
        return -SETTINGS["factor"] * exponent * pt.log(rank)

    @staticmethod
    def priors(n_observed):
        return {"exponent": pm.LogNormal.dist(SETTINGS["centre"], 1.0)}


def test_a_family_follows_the_globals_that_it_reads(monkeypatch):
    def answers():
        dist = tt.TypeToken.dist(500, ReadsGlobals(0.5), 300)
        return tt.TypeTokenLaw(500, ReadsGlobals(0.5), 300).mean(), pm.logp(dist, 150).eval(mode="FAST_COMPILE")

    assert exponent_under(ReadsGlobals) == pytest.approx(0.9, abs=0.05)
    before = answers()
    monkeypatch.setitem(SETTINGS, "factor", 2.0)
    assert exponent_under(ReadsGlobals) == pytest.approx(0.45, abs=0.025)
    steeper = tt.TypeTokenLaw(500, tt.Zipf(1.0), 300)
    assert answers() == pytest.approx((steeper.mean(), steeper.logpmf(150))) != before
    monkeypatch.setitem(SETTINGS, "centre", 0.25)
    assert tt.fit(SAMPLE, ReadsGlobals, method="importance", draws=20).priors["exponent"] == "LogNormal(0.25, 1)"


@pytest.mark.filterwarnings("ignore:The model misses the spectrum")
def test_a_prior_follows_its_shared_variable():
    centre = pytensor.shared(0.5)
    priors = {"exponent": pm.Normal.dist(centre, 0.001)}
    assert exponent_under("zipf", priors=priors) == pytest.approx(0.5, abs=0.01)
    centre.set_value(1.2)
    assert exponent_under("zipf", priors=priors) == pytest.approx(1.2, abs=0.01)


def test_plain_functions_serve_as_static_methods():
    class Plain(tt.Zipf):
        def log_weight(rank, n_types, exponent):
            return -exponent * pt.log(rank)

    assert tt.TypeTokenLaw(50, Plain(1.0), 30).mean() == tt.TypeTokenLaw(50, tt.Zipf(1.0), 30).mean()


class WithSelf(tt.Zipf):
    def log_weight(self, rank, n_types, exponent):
        return -exponent * pt.log(rank)


class PriorsWithSelf(tt.Zipf):
    def priors(self, n_observed):
        return {}


class WithShared(tt.Zipf):
    @staticmethod
    def log_weight(rank, n_types, exponent):
        return -exponent * pt.log(rank + pytensor.shared(1.0, name="offset"))


@pytest.mark.parametrize(
    ("family", "cause"),
    [(WithSelf, "log_weight.*without self"), (PriorsWithSelf, "priors.*without self"), (WithShared, "shared.*offset")],
)
def test_a_faulty_family_is_told_its_fault(family, cause):
    for entry in (tt.fit, tt.build_model):
        with pytest.raises(tt.InputError, match=cause):
            entry(SAMPLE, family)


def test_a_prior_with_a_random_parent_is_refused():
    with pm.Model():
        inside = pm.LogNormal.dist(pm.Normal("centre", 7), 1)
        with pytest.raises(tt.InputError, match="random parent"):
            tt.build_model(SAMPLE, priors={"lam": inside})
    with pytest.raises(tt.InputError, match="random parent"):
        tt.fit(SAMPLE, priors={"exponent": pm.HalfNormal.dist(pm.HalfNormal.dist())})
    assert tt.build_model(SAMPLE, priors={"exponent": pm.Truncated.dist(pm.Gamma.dist(2, 2), upper=3)}).free_RVs


def test_building_inside_another_model_says_that_nothing_is_added():
    with pm.Model() as outer, pytest.warns(tt.TypeTokenWarning, match="adds nothing"):
        tt.build_model(SAMPLE)
    assert not outer.named_vars


@pytest.mark.parametrize("sample", [SAMPLE, tt.Sample.from_pairs([500, 2000], [209, 503])])
def test_new_counts_are_refused(sample):
    with tt.build_model(sample) as model, pytest.raises(tt.InputError, match="build_model with the new sample"):
        pm.set_data({"counts": model["counts"].get_value() // 10})
