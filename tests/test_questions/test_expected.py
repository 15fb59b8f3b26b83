"""The community's own curve, against closed forms and against many samples of one community."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles import zipf

import typetoken_bayes as tt

P = zipf(0.8, 800)
QUICK = {"family": "zipf", "method": "importance", "draws": 250}


def counts(tokens, seed):
    return tt.Sample.from_counts(np.random.default_rng(seed).multinomial(tokens, P))


def survey(seed, spread=0.0):
    rng = np.random.default_rng(seed)
    return tt.Sample.from_units(np.flatnonzero(rng.poisson(60 * rng.lognormal(0, spread) * P)) for _ in range(20))


@pytest.fixture(scope="module")
def fit():
    return tt.fit(counts(1500, 1), **QUICK)


def holds(draws, truth, width):
    low, high = draws.quantile([0.005, 0.995]).values
    return low <= truth <= high and high - low <= width * truth


@pytest.mark.parametrize("tokens", [150, 1500, 3000, 30_000])
def test_it_holds_the_communitys_curves(fit, tokens):
    missed = (1 - P) ** tokens
    assert holds(fit.predict(tokens, expected=True), (1 - missed).sum(), 0.5)
    assert holds(fit.coverage(tokens, expected=True), 1 - P @ missed, 0.35)
    assert holds(fit.hill(2, tokens, expected=True), 1 / (1 / tokens + (1 - 1 / tokens) * P @ P), 0.7)
    assert holds(fit.predict(coverage=1 - P @ missed, expected=True), (1 - missed).sum(), 0.8)


def test_its_spread_at_the_samples_size_is_that_between_samples(fit):
    assert fit.predict("1x", expected=True).std() == pytest.approx(
        np.std([counts(1500, seed).n_observed for seed in range(300)]), rel=0.2
    )
    assert fit.predict("1x").std() == 0


@pytest.mark.parametrize("spread", [0.0, 0.8])
def test_a_surveys_spread_allows_for_unlike_units(spread):
    errors = [tt.fit(survey(seed, spread), **QUICK).predict(units=10, expected=True).std() for seed in range(5)]
    halves = [survey(seed, spread)._data.tally.types_in_part(10)[0] for seed in range(200)]
    assert np.mean(errors) == pytest.approx(np.std(halves), rel=0.3)


@pytest.mark.parametrize("order", [0, 0.5, 1, 2])
def test_each_draw_is_smooth_through_the_samples_size(fit, order):
    steps = np.diff(np.log(fit.hill(order, [1498, 1499, 1500, 1501, 1502], expected=True)))
    assert np.abs(steps).max() < 1e-3 and np.abs(np.diff(fit.coverage([1499, 1500, 1501], expected=True))).max() < 1e-3


def test_two_samples_of_one_community_do_not_differ(fit):
    other = tt.fit(counts(500, 2), **QUICK)
    ours, theirs = (each.predict(500, expected=True) for each in (fit, other))
    assert (ours - theirs).std() == pytest.approx(float(np.hypot(ours.std(), theirs.std())), rel=0.1)
    assert (ours - theirs).quantile(0.005) < 0 < (ours - theirs).quantile(0.995)


@pytest.mark.filterwarnings("ignore:The sample has only singletons", "ignore:There are no singletons")
@pytest.mark.parametrize("given", [[1] * 60, [30, 20, 9]])
def test_a_sample_with_no_repeats_or_no_singletons_is_still_unsure(given):
    fit = tt.fit(tt.Sample.from_counts(given), **QUICK)
    types, coverage = fit.predict("1x", expected=True), fit.coverage(expected=True)
    assert types.std() > 0 and coverage.std() > 0 and types.max() <= max(60, fit.n_types.max())


def test_a_population_ends_the_curve_at_its_own_types(fit):
    finite = tt.fit(fit.sample, population=3000, **QUICK)
    np.testing.assert_allclose(finite.predict("9x", expected=True), finite.n_types)
    assert finite.predict("1x", expected=True).std() < 0.8 * fit.predict("1x", expected=True).std()


@pytest.mark.parametrize("plot", [tt.plot_growth, tt.plot_coverage])
def test_bands_of_several_fits_stay_open_at_each_sample(fit, plot):
    ax = plot({"a": fit, "b": tt.fit(counts(500, 2), **QUICK)}, Figure().subplots())
    edge = ax.collections[0].get_paths()[0].vertices
    drawn = fit.predict(1500, expected=True) if plot is tt.plot_growth else fit.coverage(expected=True)
    assert np.ptp(edge[edge[:, 0] == 1500, 1]) == pytest.approx(np.ptp(drawn.quantile([0.05, 0.95]).values), rel=0.05)


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"continuation": True}, "defined for random sampling"),
        ({"at_least": 2}, "at_least"),
        ({"expected": "yes"}, "True or False"),
    ],
)
def test_what_it_cannot_answer_is_refused(fit, question, cause):
    with pytest.raises(tt.InputError, match=cause):
        fit.predict(100, **{"expected": True} | question)
