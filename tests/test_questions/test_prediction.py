import numpy as np
import pytest
import xarray as xr
from oracles import zipf
from scipy import special, stats

import typetoken_bayes as tt
from typetoken_bayes._internals.kernels.predictive import binomial_quantiles

P = zipf(0.8, 800)
COUNTS = np.random.default_rng(2).multinomial(2500, P)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture(scope="module")
def fit():
    return tt.fit(tt.Sample.from_counts(COUNTS), "zipf", method="importance")


def within(draws, truth):
    return draws.quantile(0.005) <= truth <= draws.quantile(0.995)


def test_each_curve_rises_through_the_observed_point_to_its_n(alice_fit):
    sample = alice_fit.sample
    sizes = np.unique([0, 1, 2, *np.geomspace(3, 1e17, 60).astype(int), *(sample.n_tokens + np.arange(-3, 4))])
    # One size at a time, since a single call smooths its own curve.
    curves = xr.concat([alice_fit.predict([size]) for size in sizes], "tokens")
    steps = curves.diff("tokens")
    assert (steps.where(steps["tokens"] > sample.n_tokens, 0) >= 0).all()
    assert steps.min() >= -1 and (steps < 0).mean() < 1e-3
    assert (alice_fit.predict(sizes).diff("tokens") >= 0).all()
    assert (curves.sel(tokens=sample.n_tokens) == sample.n_observed).all()
    assert (alice_fit.predict(sizes, continuation=False) <= alice_fit.n_types).all()
    assert (curves <= sizes).all()
    assert (curves.sel(tokens=1) == 1).all()


def test_separate_calls_lie_on_the_same_curves(alice_fit):
    together = alice_fit.predict(["10x", 5000, "2x"])
    for index, size in enumerate(["10x", 5000, "2x"]):
        np.testing.assert_array_equal(alice_fit.predict(size), together[..., index])


@pytest.mark.parametrize("method", ["nuts", "importance"])
def test_two_samples_with_one_seed_have_unrelated_draws(method):
    samples = [tt.Sample.from_counts(counts) for counts in (COUNTS, [*COUNTS, 1])]
    first, second = (
        tt.fit(sample, "zipf", method=method, draws=250).predict("2x").values.ravel() for sample in samples
    )
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.15


def test_rarefaction_matches_subsampling(fit, rng):
    simulated = (rng.multivariate_hypergeometric(COUNTS, 900, size=3000) > 0).sum(axis=1)
    draws = fit.predict(900)
    assert draws.mean() == pytest.approx(simulated.mean(), abs=0.8)
    assert draws.std() == pytest.approx(simulated.std(), rel=0.08)


def test_extrapolation_matches_simulating_each_draw(fit, rng):
    draws = fit.idata["posterior"].to_dataset().stack(row=["chain", "draw"]).isel(row=slice(1500))
    simulated = []
    for exponent, n in zip(draws["exponent"].values, draws["n_types"].values, strict=True):
        p = zipf(exponent, n)
        # Poisson sampling, thinned or thickened to the known number of unseen types.
        missed = (1 - p) ** 2500
        unseen = rng.choice(n, n - fit.sample.n_observed, p=missed / missed.sum())
        simulated.append(fit.sample.n_observed + (rng.binomial(2500, p[unseen]) > 0).sum())
    ours = fit.predict(5000)
    assert ours.mean() == pytest.approx(np.mean(simulated), abs=1.5)
    assert ours.std() == pytest.approx(np.std(simulated), rel=0.1)


def test_coverage_and_hill_numbers_hold_the_truth(fit):
    assert within(fit.coverage(), P[COUNTS > 0].sum())
    assert within(fit.hill(1), np.exp(special.entr(P).sum()))
    assert within(fit.hill(2), 1 / (P @ P))
    assert fit.hill(1).std() < 0.06 * fit.hill(1).mean()
    np.testing.assert_array_equal(fit.hill(0), fit.n_types)


def test_hill_numbers_do_not_depend_on_the_familys_head(alice_fit):
    sample = alice_fit.sample
    pairs = sample.type_counts @ (sample.frequencies * (sample.frequencies - 1))
    for component in alice_fit.components.values():
        assert component.hill(2).median() == pytest.approx(sample.n_tokens * (sample.n_tokens - 1) / pairs, rel=0.01)


def test_blocks_with_min_count_keep_tokens_and_blocks_apart(rng):
    text = tt.Sample.from_tokens(rng.choice(800, 6000, p=P))
    plain, both = (tt.fit(text, "zipf", method="importance", **own) for own in ({}, {"blocks": 6, "min_count": 2}))
    for ask in (lambda fit: fit.hill(1), lambda fit: fit.hill(2), lambda fit: fit.predict("0.2x")):
        assert ask(both).median() == pytest.approx(float(ask(plain).median()), rel=0.015)


def test_a_bursty_text_in_blocks_holds_no_more_genuine_types_than_it_shows(alice_fit):
    both = tt.fit(alice_fit.sample, method="importance", blocks=6, min_count=2, draws=250)
    assert both.predict("1x").max() == alice_fit.sample.n_observed
    assert both.hill(1).quantile(0.25) < alice_fit.hill(1).median() < both.hill(1).quantile(0.75)
    for ask in (lambda fit: fit.hill(1, tokens="1x"), lambda fit: fit.predict(5000)):
        assert ask(both).median() == pytest.approx(float(ask(alice_fit).median()), rel=0.015)


def test_a_sample_already_in_blocks_is_rarefied_in_tokens(rng):
    blocks = tt.Sample.from_tokens(rng.choice(800, 3000, p=P)).in_blocks(6)
    expected = blocks.type_counts @ (1 - stats.hypergeom.pmf(0, 6, blocks.frequencies, 3))
    assert tt.fit(blocks, "zipf", method="importance").predict("0.5x").mean() == pytest.approx(expected, abs=1)


def test_sizes_needed_reach_their_targets(fit):
    size = int(fit.tokens_needed(coverage=0.99).median())
    assert fit.coverage(size).median() == pytest.approx(0.99, abs=2e-4)
    size = int(fit.tokens_needed(share=0.95).median())
    assert (fit.predict(size) / fit.n_types).median() == pytest.approx(0.95, abs=0.003)
    assert (fit.tokens_needed(coverage=0.5) == 2500).all()


@pytest.mark.parametrize(("n", "p"), [(0, 0.3), (7, 0.0), (7, 1.0), (40, 0.8), (10**9, 2e-9), (900, 0.2), (10**7, 0.7)])
def test_binomial_quantiles(n, p):
    normals = np.linspace(-3, 3, 601)
    ours = binomial_quantiles(normals, np.full(601, float(n)), np.full(601, p))
    differences = np.abs(ours - stats.binom.ppf(special.ndtr(normals), n, p))
    assert differences.max() <= 1
    assert differences.mean() < 0.02


def test_a_survey_predicts_in_units(rng):
    found = rng.multinomial(80, P, size=40) > 0
    survey = tt.fit(tt.Sample.from_incidence(found[:12].sum(axis=0), 12), "zipf", method="importance")
    assert within(survey.predict(units=40), found.any(axis=0).sum())
    assert within(survey.predict(units=5), found[:5].any(axis=0).sum())
    with pytest.raises(tt.InputError, match="units="):
        survey.predict(tokens=100)


@pytest.mark.parametrize(
    "call",
    [
        lambda fit: fit.predict(),
        lambda fit: fit.predict(-1),
        lambda fit: fit.predict(np.nan),
        lambda fit: fit.predict("lots"),
        lambda fit: fit.predict(units=3),
        lambda fit: fit.tokens_needed(coverage=95),
    ],
)
def test_bad_questions_are_refused(fit, call):
    with pytest.raises(tt.InputError):
        call(fit)
