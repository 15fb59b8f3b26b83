"""The flexible family's samplers, against brute force and each other."""

import numpy as np
import pytest
from scipy import special, stats

import typetoken_bayes as tt
from typetoken_bayes.families.flexible.community import GROUPS, rests_on_cut_off
from typetoken_bayes.families.flexible.density import FlexibleDensity
from typetoken_bayes.families.flexible.prior import HYPERPARAMETERS, LEVEL_SD, ROUGH, ROUGHNESS, LamPrior, intensity_for
from typetoken_bayes.questions.state import state_of
from typetoken_bayes.sampling.flexible_smc import temper

LOG_LAMS = np.linspace(1, 8, 300)
EXTREMES = {
    "one token": ({1: 1}, {}),
    "one type": ({5000: 1}, {}),
    "only singletons": ({1: 20}, {}),
    "a billion singletons": ({1: 10**9}, {}),
    "no singletons": ({3: 4, 7: 9, 40: 7}, {}),
    "one dominant type": ({1: 12, 2: 3, 10**7: 1}, {}),
    "nearly saturated": ({1: 2, 2: 3, 9: 5, 300: 70_000}, {}),
    "two units": ({1: 30, 2: 12}, {"units": 2}),
    "found in every unit": ({10: 25}, {"units": 10}),
    "three blocks": ({1: 9000, 2: 2500, 3: 3100}, {"units": 3}),
    "min_count": ({1: 10**6, 3: 50, 4: 30, 5: 22, 7: 25, 12: 20, 50: 11}, {"min_count": 3}),
}


def fitted(classes, seed=1, lam_prior=None):
    return temper(FlexibleDensity(classes, HYPERPARAMETERS, lam_prior), 4000, np.random.default_rng(seed))


def drawn(run, chains, draws):
    return run.resample(chains, draws, np.random.default_rng(0))


@pytest.mark.parametrize(
    "lam_prior",
    [None, LamPrior.fixed(60), LamPrior(LOG_LAMS, stats.norm.logpdf(LOG_LAMS, 4.5, 0.6))],
    ids=["default", "fixed", "table"],
)
def test_evidence_and_moments_match_weighted_prior_draws(classes_of, lam_prior):
    classes, rng = classes_of({1: 11, 2: 5, 3: 2, 5: 2}, units=6, misfit=0), np.random.default_rng(3)
    intensity = intensity_for(classes, HYPERPARAMETERS)
    parameters = rng.standard_normal((200_000, intensity.basis.shape[1]))
    roughness = HYPERPARAMETERS.roughness_at(parameters[:, ROUGHNESS])
    parameters[:, ROUGH:] *= roughness[:, None]
    by_node = stats.binom.pmf(np.arange(1, 7), 6, -np.expm1(-np.exp(intensity.log_rates[:, None]) / 6))
    chances = intensity.shares(parameters) @ by_node
    if lam_prior is None:
        lam = 20 * np.exp(LEVEL_SD * parameters[:, 0]) / chances.sum(axis=1)
    else:
        lam = np.full(len(chances), 60.0) if lam_prior.is_fixed else np.exp(4.5 + 0.6 * parameters[:, 0])
    log_weights = stats.poisson.logpmf(classes.counts, lam[:, None] * chances).sum(axis=1)
    n_types = 20 + rng.poisson(np.clip(lam * (1 - chances.sum(axis=1)), 0, 1e15))

    posterior = fitted(classes, lam_prior=lam_prior)
    assert posterior.log_evidence == pytest.approx(special.logsumexp(log_weights) - np.log(len(lam)), abs=0.25)
    draws = drawn(posterior, 4, 1000).posterior
    for name, values in {"n_types": n_types, "roughness": roughness}.items():
        mean = special.softmax(log_weights) @ np.log(values)
        sd = np.sqrt(special.softmax(log_weights) @ (np.log(values) - mean) ** 2)
        assert np.log(draws[name]).mean() == pytest.approx(mean, abs=0.1 * sd)
        assert np.log(draws[name]).std() == pytest.approx(sd, rel=0.1)


@pytest.mark.filterwarnings("ignore:The model misses the spectrum")
def test_nuts_agrees_with_the_importance_method(words):
    by_nuts, by_importance = (
        tt.fit(tt.Sample.from_spectrum(words), "flexible", method=method) for method in ("nuts", "importance")
    )
    assert by_nuts.diagnostics["divergences"] == 0
    assert by_nuts.diagnostics["r_hat"] <= 1.01
    ours, theirs = (state_of(fit).draws.posterior for fit in (by_nuts, by_importance))
    for name, values in ours.items():
        assert stats.ks_2samp(values.ravel(), theirs[name].ravel()).statistic < 0.07, name


@pytest.mark.parametrize(("spectrum", "options"), EXTREMES.values(), ids=EXTREMES)
def test_extreme_samples_give_whole_communities(classes_of, spectrum, options):
    classes = classes_of(spectrum, **options)
    posterior, again = fitted(classes), fitted(classes, seed=2)
    assert posterior.trustworthy
    assert posterior.log_evidence == pytest.approx(again.log_evidence, abs=1.5)
    draws = drawn(posterior, 2, 300)
    assert draws.sizes.shape == draws.hazards.shape == (2, 300, GROUPS)
    assert all(np.isfinite(each).all() for each in (draws.hazards, *draws.posterior.values(), *draws.stats.values()))
    assert (draws.n_types >= classes.n_counted).all()
    np.testing.assert_allclose(draws.sizes.sum(axis=-1), draws.posterior["lam"], rtol=1e-5)


def test_three_billion_types_with_a_bump_and_errors(classes_of):
    """A genome read to a depth of 8, and errors that never repeat: a second such sample adds as many errors again."""
    depths = 8 * np.exp(0.25 * stats.norm.ppf((np.arange(200) + 0.5) / 200))
    times = np.arange(1, 60)
    types = 2e9 * stats.poisson.pmf(times[:, None], depths).mean(axis=1) + 1e9 * (times == 1)
    classes = classes_of({int(t): int(n) for t, n in zip(times, types, strict=True) if n >= 1})
    posterior = fitted(classes)
    assert posterior.trustworthy
    _, sizes, hazards = drawn(posterior, 1, 1000).communities
    missed = np.exp(-classes.trials * hazards)
    assert np.median((sizes * missed * (1 - missed)).sum(axis=1)) == pytest.approx(1e9, rel=0.05)


def test_a_posterior_too_thin_to_sample_is_reported(classes_of, words):
    assert not fitted(classes_of({times: 10**7 * types for times, types in words.items()}, misfit=0)).trustworthy


def test_the_groups_hold_the_sample_s_tokens(classes_of, words):
    classes = classes_of(words)
    _, sizes, hazards = drawn(fitted(classes), 1, 1000).communities
    chances = -np.expm1(-hazards)
    assert np.median((sizes * chances).sum(axis=1)) == pytest.approx(1, rel=0.1)
    simpson = sum(types * times * (times - 1) for times, types in words.items()) / classes.trials**2
    assert np.median((sizes * chances**2).sum(axis=1)) == pytest.approx(simpson, rel=0.1)


def test_min_count_leaves_no_hidden_population(classes_of, words):
    for min_count, possible in (1, True), (2, False):
        draws = drawn(fitted(classes_of(words, min_count=min_count)), 1, 1000)
        assert (draws.sizes[..., 0].max() > 1) == possible


def test_the_same_seed_gives_the_same_draws(classes_of, words):
    first, second, other = (drawn(fitted(classes_of(words), seed), 4, 1000) for seed in (1, 1, 2))
    assert np.array_equal(first.sizes, second.sizes)
    assert np.array_equal(first.n_types, second.n_types)
    assert not np.array_equal(first.n_types, other.n_types)
    assert set(np.bincount(first.stats["particle"].ravel())) == {8}


def test_only_an_unsaturated_sample_rests_on_the_cut_off(classes_of, words):
    for spectrum, rests in (words, True), ({12: 1, 14: 2, 40: 200, 90: 240}, False):
        draws = drawn(fitted(classes_of(spectrum)), 4, 1000)
        assert rests_on_cut_off(draws.n_types, draws.stats["near_cut_off"].ravel()) is rests
