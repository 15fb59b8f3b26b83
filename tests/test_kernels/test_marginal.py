import numpy as np
import oracles
import pytest
from oracles import assert_logp_close, zipf

import typetoken_bayes as tt
from typetoken_bayes.kernels import classes, latent, marginal
from typetoken_bayes.kernels.classes import pack_settings
from typetoken_bayes.ops.family_code import compile_family


def problem(settings, tokens, counts, lam, parameters, family=tt.Zipf):
    arrays = (np.array(values, dtype=float) for values in (tokens, counts))
    return (
        compile_family(family.log_weight).address,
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
