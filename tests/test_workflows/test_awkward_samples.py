import numpy as np
import pytest

import typetoken_bayes as tt

# Every sample here earns warnings, which the tests read from the results.
pytestmark = pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")

AWKWARD = {
    "no singletons": ({2: 60, 3: 35, 4: 20, 5: 14, 8: 9, 20: 4}, "filtered out.*denoised=True"),
    "no doubletons": ({1: 12, 3: 4, 5: 2, 30: 1}, "no doubletons"),
    "only singletons": ({1: 500}, "only singletons"),
    "one type": ({1000: 1}, "one type"),
    "one token": ({1: 1}, "only 1 token"),
    "two tokens": ({1: 2}, "only 2 tokens"),
    "two tokens of one type": ({2: 1}, "only 2 tokens"),
    "saturated": ({80: 10, 100: 25, 120: 15}, "nearly every type"),
    "dominant": ({99_900: 1, 1: 40, 2: 15, 3: 6, 4: 3}, "99.9% of the tokens"),
    "huge": ({1: 1.7e9, 2: 4.5e8, 3: 2e8, 4: 1.2e8, 5: 8e7, 8: 2.5e8, 30: 1.5e8, 790: 5e7}, "so large"),
}


def assert_sound(fit):
    sample, n_types = fit.sample, fit.n_types
    ahead = fit.predict(**{"units" if sample.n_units else "tokens": ["0.5x", "1x", "3x"]})
    assert n_types.min() >= sample.n_observed
    assert (ahead[..., 1] == sample.n_observed).all()
    assert (ahead[..., 2] <= n_types).all()
    assert sum(fit.weights.values()) == pytest.approx(1)
    for draws in (
        fit.coverage(),
        fit.hill(1),
        fit.hill(2),
        fit.idata["log_likelihood"]["types"],
        tt.compare(fit)["elpd"],
    ):
        assert np.isfinite(draws).all()
    assert "nan" not in f"{fit.summary()} {fit.check()} {fit.diagnostics}".lower().replace("dominant", "").replace(
        "contaminant", ""
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_answer_is_finite_and_the_warning_names_the_cause(name):
    spectrum, cause = AWKWARD[name]
    with pytest.warns(tt.TypeTokenWarning, match=cause):
        fit = tt.fit(tt.Sample.from_spectrum(spectrum, denoised=False), method="importance", draws=200)
    assert_sound(fit)


@pytest.mark.parametrize("name", ["two tokens", "saturated", "huge"])
def test_nuts_copes_and_repeats_itself(name):
    sample = tt.Sample.from_spectrum(AWKWARD[name][0], denoised=False)
    first, second = (tt.fit(sample, ["zipf", "lognormal"], draws=100, tune=100, chains=2) for _ in range(2))
    assert_sound(first)
    np.testing.assert_array_equal(first.n_types, second.n_types)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "sample",
    [
        tt.Sample.from_incidence([2, 2, 2], 2),
        tt.Sample.from_incidence([1] * 9, 40),
        tt.Sample.from_pairs([1, 2], [1, 1], nested=True),
        tt.Sample.from_pairs([50, 50], [50, 50]),
    ],
    ids=repr,
)
def test_other_kinds_of_awkward_data(sample):
    assert_sound(tt.fit(sample, ["zipf", "tapered"], method="importance", draws=100))


def test_a_dominant_type_does_not_change_the_answer():
    rest = np.random.default_rng(1).multinomial(1500, np.full(600, 1 / 600))
    fit = tt.fit(tt.Sample.from_counts([1_500_000, *rest]), method="importance", draws=200)
    assert fit.n_types.median() == pytest.approx(601, rel=0.08)


@pytest.mark.parametrize("method", ["mle", "em", "map"])
@pytest.mark.parametrize("name", AWKWARD)
def test_point_estimates_are_finite(name, method):
    sample = tt.Sample.from_spectrum(AWKWARD[name][0], denoised=False)
    point = tt.estimate(sample, method, prefixes=6)
    assert point.n_types >= sample.n_observed
    assert np.isfinite([point.n_types, point.exponent, point.lam, point.loglik]).all()
