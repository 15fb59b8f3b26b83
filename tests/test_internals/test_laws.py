import numpy as np
import oracles
import pytest
from oracles import assert_logp_close, chance_of_exactly, subsets, zipf
from scipy import special, stats

import typetoken_bayes as tt


def law(exponent, n_types, tokens, exact):
    return tt.TypeTokenLaw(tokens, tt.Zipf(exponent), n_types, exact=exact)


@pytest.mark.parametrize("exponent", [0, 0.6, 1.3, 3])
@pytest.mark.parametrize(
    ("n_types", "tokens"), [(1, 4), (2, 1), (2, 90), (6, 2), (5, 200), (42, 27), (30, 150), (160, 40)]
)
def test_exact_law_matches_dealing_tokens(exponent, n_types, tokens):
    expected = oracles.exact_law(zipf(exponent, n_types), tokens)
    assert_logp_close(law(exponent, n_types, tokens, True).logpmf(np.arange(n_types + 1)), expected, 1e-10)


@pytest.mark.parametrize("exponent", [0, 1, 2.2])
def test_exact_law_with_grouped_types(exponent):
    p, tokens = zipf(exponent, 1500), 60
    # Only the first `tokens` outcomes are possible, so the oracle's table can stay small.
    expected = oracles.exact_law(p, tokens, most=tokens)
    assert_logp_close(law(exponent, 1500, tokens, True).logpmf(np.arange(tokens + 1)), expected, 1e-5)


@pytest.mark.parametrize(
    ("exponent", "n_types", "tokens"),
    [(0.5, 3000, 40_000), (1.1, 23955, 26460), (1.8, 10**9, 10**5), (1, 2000, 10**6)],
)
def test_large_exact_law_has_its_moments(exponent, n_types, tokens):
    exact = law(exponent, n_types, tokens, True)
    reach = 8 * exact.variance() ** 0.5 + 9
    k = np.arange(int(exact.mean() - reach), int(exact.mean() + reach))
    pmf = np.exp(exact.logpmf(k))
    assert pmf.sum() == pytest.approx(1, abs=1e-6)
    assert pmf @ k == pytest.approx(exact.mean(), rel=1e-6)
    assert pmf @ (k - exact.mean()) ** 2 == pytest.approx(exact.variance(), rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("exponent", [0, 0.4, 1, 2.5])
@pytest.mark.parametrize(("n_types", "tokens"), [(1, 3), (152, 500), (153, 500), (400, 30), (400, 6000), (2500, 4000)])
def test_approximation_matches_the_recursion_for_every_k(exponent, n_types, tokens):
    expected = oracles.approximate_law(zipf(exponent, n_types), tokens)
    assert_logp_close(law(exponent, n_types, tokens, False).logpmf(np.arange(n_types + 1)), expected, 1e-5)


RANKS = np.arange(1, 1201)


@pytest.mark.parametrize(
    ("family", "weights"),
    [
        (tt.ZipfMandelbrot(1.3, 9), (RANKS + 9) ** -1.3),
        (tt.Lognormal(1.7), np.exp(1.7 * stats.norm.isf((RANKS - 0.5) / 1200))),
        (tt.TwoRegime(0.9, 300, 1.1), RANKS**-0.9 * (1 + RANKS / 300) ** -1.1),
        (tt.Tapered(0.4, 5, 1.5), (RANKS + 5) ** -0.4 * (1 - (RANKS - 0.5) / 1200) ** 1.5),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
@pytest.mark.parametrize("tokens", [800, 300_000])
def test_families_match_their_formulas(family, weights, tokens):
    expected = oracles.approximate_law(weights / weights.sum(), tokens)
    k = np.flatnonzero(expected > -60)
    assert_logp_close(tt.TypeTokenLaw(tokens, family, 1200).logpmf(k), expected[k], 1e-5)


def test_chapman_kolmogorov_recursion_gives_the_exact_law():
    p, types = zipf(0.8, 5), range(5)
    chance = {subset: float(not subset) for size in range(6) for subset in subsets(types, size)}
    for tokens in range(1, 9):
        chance = {
            s: chance[s] * p[list(s)].sum() + sum(chance[tuple(j for j in s if j != i)] * p[i] for i in s)
            for s in chance
        }
        for subset, value in chance.items():
            assert value == pytest.approx(chance_of_exactly(subset, p, tokens), abs=1e-13)
        by_size = [sum(chance[subset] for subset in subsets(types, size)) for size in range(6)]
        np.testing.assert_allclose(np.exp(law(0.8, 5, tokens, True).logpmf(range(6))), by_size, atol=1e-12)


@pytest.mark.parametrize("t", [-2, -0.3, 0, 0.7])
def test_lemma_1_is_the_moment_generating_function(t):
    p = zipf(1.1, 7)
    lemma = sum(
        p[list(subset)].sum() ** 11 * np.exp(size * t) * (1 - np.exp(t)) ** (7 - size)
        for size in range(1, 8)
        for subset in subsets(range(7), size)
    )
    assert law(1.1, 7, 11, True).mgf(t) == pytest.approx(lemma, rel=1e-9)


@pytest.mark.parametrize("exact", [False, True])
def test_moments_match_the_oracle(exact):
    logp = (oracles.exact_law if exact else oracles.approximate_law)(zipf(0.7, 60), 90)
    k, ours = np.arange(61), law(0.7, 60, 90, exact)
    assert ours.mean() == pytest.approx(np.exp(logp) @ k)
    assert ours.variance() == pytest.approx(np.exp(logp) @ (k - ours.mean()) ** 2)
    assert ours.log_mgf(-1.5) == pytest.approx(special.logsumexp(logp - 1.5 * k))


def test_theorem_1_the_approximation_converges():
    def gap(tokens):
        exact, approximate = (np.exp(law(1, 20, tokens, flag).logpmf(range(21))) for flag in (True, False))
        return np.abs(exact - approximate).max()

    gaps = [gap(tokens) for tokens in (20, 80, 320, 1280)]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > 0.01
    assert gaps[-1] < 1e-12


def test_le_cam_bound_holds_and_is_informative():
    ours = law(0.1, 5000, 12, False)
    poisson, k = ours.le_cam(), np.arange(80)
    np.testing.assert_allclose(poisson.logpmf(k), stats.poisson.logpmf(k, ours.mean()))
    assert 0 < np.abs(np.exp(poisson.logpmf(k)) - np.exp(ours.logpmf(k))).sum() < poisson.bound < 0.1


@pytest.mark.parametrize(
    "arguments",
    [(-1, tt.Zipf(1), 5), (5, tt.Zipf(-1), 5), (5, tt.Zipf(), 5), (5, "zipf", 5), (5, tt.Zipf(1), 2.5)],
)
def test_bad_parameters_are_refused(arguments):
    with pytest.raises(tt.InputError):
        tt.TypeTokenLaw(*arguments)
