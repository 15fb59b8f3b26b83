import numpy as np
import oracles
import pytest
from fast_poibin import PoiBin
from oracles import assert_logp_close, zipf
from scipy import special, stats

import typetoken_bayes as tt
from typetoken_bayes._internals.kernels import classes, latent, marginal
from typetoken_bayes._internals.kernels.classes import pack_settings
from typetoken_bayes.families import kernel_of


def problem(settings, tokens, counts, lam, parameters, family=tt.Zipf):
    arrays = (np.array(values, dtype=float) for values in (tokens, counts))
    return (
        kernel_of(family).address,
        settings,
        *arrays,
        lam,
        np.array(parameters, dtype=float),
    )


def pairs_oracle(exponent, tokens, k, lam, most):
    def log_likelihood(n):
        return sum(oracles.approximate_law(zipf(exponent, n), m)[seen] for m, seen in zip(tokens, k, strict=True))

    candidates = np.arange(max(k), most)
    return candidates, *oracles.sum_out_n(log_likelihood, lam, candidates)


@pytest.mark.parametrize("case", oracles.LOGP["marginal"])
def test_e_step_matches_the_reference(case):
    arguments = problem(pack_settings(classes.PAIRS), case["tokens"], case["k"], case["lam"], [case["exponent"]])
    _, _, n_types, chances = marginal.conditional_of_n(*arguments, 1.3)
    assert chances @ n_types == pytest.approx(case["mean_n_types"], rel=1e-7)


@pytest.mark.parametrize("lam", [0.01, 3, 40, 55, 130])
@pytest.mark.parametrize(
    ("exponent", "tokens", "k"),
    [(0, [60], [40]), (0, [100, 200, 300], [35, 39, 40]), (1.2, [150], [40]), (2.5, [9], [2]), (1, [5], [1])],
)
def test_sum_matches_adding_every_n(exponent, tokens, k, lam):
    _, expected, _ = pairs_oracle(exponent, tokens, k, lam, int(lam + 8 * lam**0.5) + 80)
    assert_logp_close(
        marginal.log_marginal(*problem(pack_settings(classes.PAIRS), tokens, k, lam, [exponent]))[0],
        expected,
        1e-6,
    )


@pytest.mark.parametrize(("tokens", "k", "lam"), [(400, 58, 60), (70, 50, 110)])
def test_n_is_drawn_from_its_conditional(tokens, k, lam):
    candidates, _, chances = pairs_oracle(0.3, [tokens], [k], lam, 200)
    family, settings, *data, _, _ = problem(pack_settings(classes.PAIRS), [tokens], [k], lam, [0.3])
    uniforms = (np.arange(4000) + 0.5) / 4000
    draws = latent.draw_n_types(family, settings, *data, np.full(4000, float(lam)), np.full((4000, 1), 0.3), uniforms)
    assert draws.min() >= k
    np.testing.assert_allclose([(draws <= n).mean() for n in candidates], chances.cumsum(), atol=0.004)


CLASS_CASES = {
    "spectrum": (pack_settings(classes.FREQUENCIES), [200], [38, 17, 8, 4, 11], [0.8]),
    "saturated": (pack_settings(classes.FREQUENCIES), [1500], [1, 2, 4, 100], [0.4]),
    "incidence": (
        pack_settings(classes.FREQUENCIES, scaled=True, focus=40),
        [6],
        [35, 20, 9, 6, 4, 5],
        [0.8, 0.25],
    ),
    "truncated": (
        pack_settings(classes.FREQUENCIES, 3, scaled=True, focus=20),
        [300],
        [12, 9, 18],
        [0.8, 0.014],
    ),
    "increments": (pack_settings(classes.FIRST_SEEN), [20, 80, 200], [17, 30, 28], [0.8]),
}


@pytest.mark.parametrize("name", CLASS_CASES)
def test_class_likelihoods_match_the_oracle(name):
    settings, tokens, counts, parameters = CLASS_CASES[name]

    def log_likelihood(n):
        p = zipf(parameters[0], n)
        hazards = parameters[1] * p / p[int(settings[classes.FOCUS]) - 1] if settings[classes.SCALED] else -np.log1p(-p)
        if name == "increments":
            return oracles.class_likelihood(-np.diff(np.exp(-np.outer([0, *tokens], hazards)), axis=0), counts)
        chances = oracles.class_chances(hazards, tokens[0], int(settings[classes.MIN_COUNT]), len(counts))
        return oracles.class_likelihood(chances, counts)

    expected, _ = oracles.sum_out_n(log_likelihood, 115, np.arange(sum(counts), 200))
    assert marginal.log_marginal(*problem(settings, tokens, counts, 115, parameters))[0] == pytest.approx(
        expected, abs=1e-3
    )


GRADIENT_CASES = {
    **{name: (*case[:3], 115, case[3]) for name, case in CLASS_CASES.items()},
    "known total": (
        pack_settings(classes.FREQUENCIES, 3, True, True, 0.05, 20),
        [300],
        [12, 9, 18],
        115,
        [0.8, 0.014],
    ),
    "huge": (
        pack_settings(classes.FREQUENCIES, misfit=0.02, focus=1.5e9),
        [5e10],
        [2e9, 4e8, 2e8, 4e8],
        2e10,
        [1.0],
    ),
}


@pytest.mark.parametrize("name", GRADIENT_CASES)
def test_class_gradients_match_differences(name):
    settings, tokens, counts, lam, parameters = GRADIENT_CASES[name]

    def evaluate(point):
        return marginal.log_marginal(*problem(settings, tokens, counts, point[0], point[1:]))

    point = np.array([lam, *parameters], dtype=float)
    _, d_lam, d_parameters = evaluate(point)
    differences = [(evaluate(point + step)[0] - evaluate(point - step)[0]) / 2e-5 for step in 1e-5 * np.diag(point)]
    np.testing.assert_allclose(point * [d_lam, *d_parameters], differences, rtol=1e-4, atol=1e-3)


def plain_default_likelihood(sample, min_count, exponent, scale, n, misfit):
    """The formula of docs/method.md for one N, with every type listed."""
    spectrum = {times: types for times, types in sample.spectrum.items() if times >= min_count}
    counts = np.bincount(np.minimum(list(spectrum), min_count + 15), list(spectrum.values()))[min_count:]
    trials, seen = sum(times * types for times, types in spectrum.items()), counts.sum()
    weights = np.arange(1, n + 1) ** -exponent
    hazards = scale * weights / ((seen + 1) / 2) ** -exponent if scale else -np.log1p(-weights / weights.sum())
    chances = oracles.class_chances(hazards, trials, min_count, 16)
    counted, means = np.minimum(chances.sum(axis=0), 1), seen * chances.sum(axis=1) / chances.sum()

    def weight(count):
        return 1 / (1 + misfit**2 * count)

    value = weight(counts[0]) * np.log(PoiBin(counted).pmf[int(seen)]) - weight(counts) @ special.kl_div(counts, means)
    value += stats.multinomial.logpmf(counts, seen, counts / seen)
    if scale:
        rates = trials * hazards
        tokens = rates @ stats.poisson.sf(min_count - 2, rates)
        value += np.log(weight(trials) * trials) / 2 - weight(trials) * special.kl_div(trials, tokens)
    return value


@pytest.mark.parametrize(("min_count", "scale"), [(1, None), (2, 1.47e-4)])
def test_the_default_likelihood_matches_the_oracle_with_thousands_of_types(min_count, scale):
    sample = tt.Sample.from_counts(np.random.default_rng(5).multinomial(20_000, zipf(0.8, 4000)))
    model = tt.build_model(
        sample, "zipf", min_count=min_count, priors={"exponent": 0.8, "lam": 4000} | ({"scale": scale} if scale else {})
    )
    # The terms are smooth in N and some 40 wide, so every eighth stands for the sum.
    candidates = np.arange(3720, 4360, 8)
    expected, chances = oracles.sum_out_n(
        lambda n: plain_default_likelihood(sample, min_count, 0.8, scale, n, 0.02), 4000, candidates
    )
    assert max(chances[0], chances[-1]) < 1e-4
    assert model.logp().eval(mode="FAST_COMPILE") == pytest.approx(expected + np.log(8), abs=2e-3)
