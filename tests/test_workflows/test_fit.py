import io
import pickle
import sys

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
from numba.core import event
from oracles import zipf
from scipy import special, stats

import typetoken_bayes as tt
from typetoken_bayes.posterior import diagnostics
from typetoken_bayes.sampling import importance, rank_sampler

TOKENS = np.random.default_rng(3).choice(1000, 3000, p=zipf(0.9, 1000))
TEXT = tt.Sample.from_tokens(TOKENS)
QUICK = {"method": "importance", "draws": 250}


def holds(fit, truth, within=1.5):
    """The 99% interval holds the truth, and the middle half of the draws lie within this factor of it."""
    lowest, low, high, highest = fit.n_types.quantile([0.005, 0.25, 0.75, 0.995]).values
    return lowest <= truth <= highest and truth / within <= low and high <= truth * within


@pytest.fixture(scope="module")
def nuts_fit():
    return tt.fit(TEXT, "zipf")


def test_nuts_recovers_the_truth_without_warnings(nuts_fit):
    assert nuts_fit.n_types.shape == (4, 1000)
    assert nuts_fit.n_types.dtype == np.int64
    assert holds(nuts_fit, 1000, within=1.1)
    assert nuts_fit.idata["posterior"]["exponent"].mean() == pytest.approx(0.9, abs=0.05)
    assert nuts_fit.warnings == []
    assert nuts_fit.components == {"zipf": nuts_fit}


def test_both_methods_match_a_grid_over_the_pymc_model(nuts_fit):
    model = tt.build_model(TEXT, "zipf")
    logp = model.compile_logp(mode="FAST_COMPILE")
    a, b = np.linspace(-0.25, 0.05, 30), np.linspace(-1.4, 0.4, 30)
    grid = np.array([[logp({"exponent_log__": x, "unseen_ratio_log__": y}) for y in b] for x in a])
    lam, chances = TEXT.n_observed * (1 + np.exp(b)), special.softmax(grid).sum(axis=0)
    mean = chances @ lam
    for fit in (nuts_fit, tt.fit(TEXT, "zipf", method="importance")):
        draws = fit.idata["posterior"]["lam"]
        assert draws.mean() == pytest.approx(mean, rel=0.004)
        assert draws.std() == pytest.approx(np.sqrt(chances @ (lam - mean) ** 2), rel=0.06)
        evidence = special.logsumexp(grid) + np.log((a[1] - a[0]) * (b[1] - b[0]))
        assert fit.diagnostics["log_evidence"] == pytest.approx(evidence, abs=0.03)


def test_the_two_methods_agree_on_every_family(alice_fit):
    nuts = tt.fit(tt.example("alice"), draws=400)
    assert nuts.weights == pytest.approx(alice_fit.weights, abs=0.05)
    assert alice_fit.diagnostics["pareto_k"] < 0.7
    for name, component in nuts.components.items():
        assert "diverging" in component.idata["sample_stats"]
        ours, theirs = (
            fit.predict("10x").quantile([0.05, 0.5, 0.95]) for fit in (component, alice_fit.components[name])
        )
        np.testing.assert_allclose(ours, theirs, rtol=0.03)
    assert stats.ks_2samp(nuts.n_types.values.ravel(), alice_fit.n_types.values.ravel()).statistic < 0.06


def test_arviz_takes_the_tree(nuts_fit, alice_fit):
    assert set(az.summary(nuts_fit.idata).index) >= {"n_types", "lam", "exponent"}
    for fit in (nuts_fit, alice_fit):
        assert np.isfinite(az.loo(fit.idata).elpd)
    assert "n_types" in az.plot_trace(nuts_fit.idata).viz["plot"]
    plt.close("all")


@pytest.mark.parametrize("method", ["nuts", "importance"])
@pytest.mark.filterwarnings("ignore:.*(effective sample size|chains disagree|divergences|importance weights)")
def test_the_seed_alone_decides_the_draws(method):
    def draws(**options):
        return tt.fit(TEXT, ["zipf", "lognormal"], method=method, draws=60, tune=60, **options).n_types

    np.testing.assert_array_equal(draws(seed=5, cores=1), draws(seed=5, cores=2))
    assert (draws(seed=5) != draws(seed=6)).any()
    np.testing.assert_array_equal(draws(random_seed=5), draws(seed=5))


def test_a_poor_run_warns_and_says_what_to_do():
    with pytest.warns(tt.TypeTokenWarning) as caught:
        tt.fit(tt.example("alice"), "two-regime", draws=20, tune=30, target_accept=0.05)
    text = " ".join(str(warning.message) for warning in caught)
    for words in ("divergences", "target_accept", "R-hat", "ESS", "Raise draws"):
        assert words in text


def test_bad_weights_turn_to_nuts(monkeypatch):
    monkeypatch.setattr(importance, "HIGH_PARETO_K", -np.inf)
    fit = tt.fit(TEXT, "zipf", **QUICK)
    assert fit.diagnostics["method"] == "nuts"
    assert "pareto_k" in fit.diagnostics
    assert holds(fit, 1000)


@pytest.mark.filterwarnings("ignore:.*(effective sample size|chains disagree|divergences|importance weights)")
def test_a_troubled_run_is_repeated_with_smaller_steps(monkeypatch):
    runs, run_nuts = [], rank_sampler.run_nuts

    def recorded(density, transport, settings, *others):
        points, statistics = run_nuts(density, transport, settings, *others)
        runs.append((settings.target_accept, statistics["diverging"].sum()))
        return points, statistics

    monkeypatch.setattr(rank_sampler, "run_nuts", recorded)
    fit = tt.fit(TEXT, "lognormal", draws=200, target_accept=0.01)
    (first, diverged), (second, _) = runs
    assert (first, second) == (0.01, 0.99) and diverged > 0
    assert fit.diagnostics["divergences"] == fit.idata["sample_stats"]["diverging"].sum() == 0


@pytest.mark.filterwarnings("ignore:.*(effective sample size|chains disagree|divergences|importance weights)")
def test_unreliable_weights_are_reported_under_nuts_too(monkeypatch):
    monkeypatch.setattr(diagnostics, "HIGH_PARETO_K", -np.inf)
    with pytest.warns(tt.TypeTokenWarning, match="Pareto k.*weight in the average"):
        fit = tt.fit(TEXT, ["zipf", "lognormal"], draws=60, tune=60)
    assert f"Pareto k = {fit.diagnostics['pareto_k']:.2f}" in " ".join(fit.summary().split())
    assert not any("Pareto" in message for message in tt.fit(TEXT, "zipf", draws=60, tune=60).warnings)


def test_prior_weights_multiply_the_odds():
    class Favoured(tt.Lognormal):
        name, prior_weight = "lognormal", 7.0

    plain, favoured = (tt.fit(TEXT, ["zipf", family], **QUICK) for family in (tt.Lognormal, Favoured))
    for fit, odds in ((plain, 1), (favoured, 7)):
        evidence = {name: part.diagnostics["log_evidence"] for name, part in fit.components.items()}
        expected = odds * np.exp(evidence["lognormal"] - evidence["zipf"])
        assert fit.weights["lognormal"] / fit.weights["zipf"] == pytest.approx(expected, rel=1e-9)
        share = (fit.idata["sample_stats"]["family"] == list(fit.weights).index("zipf")).mean()
        assert share == pytest.approx(fit.weights["zipf"], abs=0.002)


@pytest.mark.filterwarnings("ignore:.*importance weights are unreliable")
def test_another_sample_compiles_nothing(alice_fit):
    with event.install_recorder("numba:compile") as recorder:
        tt.fit(tt.Sample.from_counts([9, 4, 2, 1, 1]), method="importance", draws=50)
    assert recorder.buffer == []


@pytest.mark.filterwarnings("ignore:.*(effective sample size|chains disagree|divergences|importance weights)")
def test_progress_shows_on_a_terminal_only(monkeypatch, nuts_fit):
    monkeypatch.setenv("TERM", "xterm")
    for terminal in (True, False):
        stream = io.StringIO()
        stream.isatty = lambda terminal=terminal: terminal
        monkeypatch.setattr(sys, "stderr", stream)
        tt.fit(TEXT, "zipf", draws=50)
        assert ("%" in stream.getvalue()) == terminal


@pytest.mark.parametrize(
    ("sample", "likelihood"),
    [
        (tt.Sample.from_pairs(*TEXT.prefixes(60), nested=True), "increments"),
        (tt.Sample.from_pairs([500, 2500], [len(set(TOKENS[:500])), len(set(TOKENS[500:]))]), "independent"),
        (
            tt.Sample.from_incidence(sum(np.bincount(u, minlength=1000) > 0 for u in TOKENS.reshape(20, -1)), 20),
            "incidence",
        ),
    ],
)
def test_auto_picks_the_valid_likelihood(sample, likelihood):
    fit = tt.fit(sample, "zipf", **QUICK)
    assert fit.likelihood == likelihood
    assert holds(fit, 1000)
    assert (fit.check().growth or fit.check().spectrum).passed


def test_prefixes_warn_and_are_narrower():
    with pytest.warns(tt.TypeTokenWarning, match="too narrow"):
        paper = tt.fit(TEXT, likelihood="prefixes", prefixes=23, **QUICK)
    assert paper.family == "zipf"
    assert (paper.predict("1x") == TEXT.n_observed).all()
    assert paper.n_types.std() < 0.7 * tt.fit(TEXT, "zipf", "increments", **QUICK).n_types.std()


@pytest.mark.parametrize("family", ["zipf", "zipf-mandelbrot"])
def test_min_count_ignores_the_singletons(family):
    deleted, doubled = (
        tt.fit(
            tt.Sample.from_spectrum(TEXT.spectrum | {1: times * TEXT.singletons}),
            family,
            min_count=2,
            **QUICK,
        )
        for times in (0, 2)
    )
    np.testing.assert_array_equal(deleted.n_types, doubled.n_types)
    assert holds(deleted, 1000, within=2.5)  # Singletons say the most about N.
    assert deleted.warnings == []
    assert deleted.predict("1x").quantile(0.005) <= TEXT.n_observed <= deleted.predict("1x").quantile(0.995)


def test_blocks_predict_more_for_bursty_text():
    rng = np.random.default_rng(1)
    topics = zipf(1.0, 5000) * rng.gamma(0.3, size=(30, 5000))
    bursty = tt.Sample.from_tokens(np.concatenate([rng.choice(5000, 700, p=w / w.sum()) for w in topics]))
    plain, blocked = (tt.fit(bursty.opening(0.2), blocks=blocks, **QUICK) for blocks in (False, True))
    of_plain, of_blocks = (fit.predict(bursty.n_tokens, continuation=False) for fit in (plain, blocked))
    assert of_plain.median() < bursty.n_observed and of_blocks.median() > 1.04 * of_plain.median()
    assert of_blocks.quantile(0.05) <= bursty.n_observed <= of_blocks.quantile(0.95)
    assert blocked.coverage().median() == pytest.approx(float(plain.coverage().median()), abs=0.05)
    np.testing.assert_array_equal(blocked.predict(units=6), blocked.predict(tokens="2x"))


class Geometric(tt.Family):
    @staticmethod
    def log_weight(rank, n_types, decay):
        return -decay * rank / n_types

    @staticmethod
    def priors(n_observed):
        return {"decay": pm.Gamma.dist(2, 0.5)}


def test_a_users_family_wins_on_its_own_data():
    p = special.softmax(-4 * np.arange(1, 501) / 500)
    fit = tt.fit(tt.Sample.from_counts(np.random.default_rng(1).multinomial(4000, p)), ["zipf", Geometric], **QUICK)
    assert fit.weights["geometric"] > 0.99
    assert fit.components["geometric"].priors["decay"] == "Gamma(2, 0.5)"
    assert holds(fit, 500, within=1.1)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit)).predict("2x"), fit.predict("2x"))


def test_priors_can_be_replaced_or_fixed():
    fit = tt.fit(TEXT, tt.Zipf(exponent=0.9), priors={"lam": pm.Uniform.dist(1100, 1110)}, **QUICK)
    draws = fit.idata["posterior"]
    assert (draws["exponent"] == 0.9).all()
    assert 1100 <= draws["lam"].min() < draws["lam"].max() <= 1110
    assert fit.priors == {"lam": "Uniform(1.1e+03, 1.11e+03)", "exponent": "fixed at 0.9"}


def test_the_plain_model_samples_and_predicts():
    with tt.build_model(TEXT, "lognormal"):
        idata = pm.sample(100, tune=150, chains=1, random_seed=1, progressbar=False)
        predicted = pm.sample_posterior_predictive(
            idata, random_seed=1, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
        )
    assert predicted.posterior_predictive["types"].sum("class").mean() == pytest.approx(TEXT.n_observed, rel=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"family": "pareto"}, "Unknown family"),
        ({"family": ["zipf", "auto"]}, "only once"),
        ({"likelihood": "poisson"}, "Unknown likelihood"),
        ({"likelihood": "incidence"}, "needs a survey"),
        ({"likelihood": "increments", "min_count": 2}, "min_count needs"),
        ({"method": "vi"}, "Unknown method"),
        ({"priors": {"alpha": 1.0}}, "no parameter 'alpha'"),
        ({"priors": {"lam": "wide"}}, "one continuous distribution"),
        ({"priors": {"exponent": -1}}, "cannot be fixed"),
        ({"family": "zipf", "priors": {"exponent": 1, "lam": 900}}, "nothing to fit"),
        ({"seed": -1}, "seed"),
        ({"ci_prob": 90}, "between 0 and 1"),
        ({"misfit": -0.1}, "misfit"),
        ({"blocks": 1}, "blocks"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.fit(TEXT, **options)
