"""Hessians against oracles that share no code with the kernels."""

import itertools

import mpmath
import numpy as np
import oracles
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.gradient import NullTypeGradError, hessian_vector_product
from pytensor.graph.replace import graph_replace
from scipy import special, stats

import typetoken_bayes as tt

PYTHON = "FAST_COMPILE"


def hessian_of(logp, point):
    x, direction = pt.tensor(shape=(len(point),)), pt.tensor(shape=(len(point),))
    product = pytensor.function([x, direction], hessian_vector_product(logp(x).sum(), x, direction), mode=PYTHON)
    return np.array([product(np.array(point, float), each) for each in np.eye(len(point))])


def second_differences(function, point, steps):
    """Of the value alone, with Richardson's extrapolation."""

    def plain(shifts):
        corners = list(itertools.product([1, -1], repeat=2))
        sums = [[sum(a * b * function(point + a * u + b * v) for a, b in corners) for u in shifts] for v in shifts]
        return np.array(sums) / (4 * np.outer(np.diag(shifts), np.diag(shifts)))

    return (4 * plain(np.diag(steps) / 2) - plain(np.diag(steps))) / 3


def assert_close(actual, expected, tolerance):
    """Each entry, relative to the geometric mean of the two curvatures that it joins."""
    units = np.sqrt(np.abs(np.diag(expected)))
    np.testing.assert_allclose(actual / np.outer(units, units), expected / np.outer(units, units), 0, tolerance)


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize(("p", "tolerance"), [([0.1, 0.5, 0.7, 0.95], 1e-8), ([0.0, 0.5, 0.7, 1.0], 1e-6)])
def test_poisson_binomial_matches_its_polynomial(p, tolerance, cumulative):
    trials, k = [2, 1, 3, 2], 4

    def exact(*chances):
        law = np.array([mpmath.mpf(1)])
        for chance in np.repeat(chances, trials):
            law = np.convolve(law, [1 - chance, chance])
        return mpmath.log(sum(law[: k + 1]) if cumulative else law[k])

    with mpmath.workdps(40):
        expected = [
            [float(mpmath.diff(exact, p, tuple(u + v))) for u in np.eye(4, dtype=int)] for v in np.eye(4, dtype=int)
        ]
    function = pm.logcdf if cumulative else pm.logp
    assert_close(
        hessian_of(lambda x: function(tt.PoissonBinomial.dist(p=x, n=trials), k), p), np.array(expected), tolerance
    )


def test_many_like_trials_have_the_binomial_curvature():
    hessian = hessian_of(lambda x: pm.logp(tt.PoissonBinomial.dist(logit_p=x, n=10**9), 3 * 10**8), [-0.8])
    np.testing.assert_allclose(hessian, -1e9 * special.expit(-0.8) * special.expit(0.8), rtol=1e-8)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("exponent", [0.0, 1e-12, 0.9])
def test_type_token_matches_the_recursions(exponent, exact):
    def oracle(x):
        weights = (np.arange(1, 41) + x[1]) ** -x[0]
        return (oracles.exact_law if exact else oracles.approximate_law)(weights / weights.sum(), 50)[24]

    def logp(x):
        return pm.logp(tt.TypeToken.dist(50, tt.ZipfMandelbrot(x[0], x[1]), 40, exact=exact), 24)

    point = np.array([exponent, 2.0])
    expected = second_differences(oracle, point, [4e-3, 4e-2])
    np.testing.assert_allclose(hessian_of(logp, point), expected, 1e-6, 1e-7)


@pytest.mark.parametrize(
    ("n_types", "tokens", "k"), [(400.5, 300, 211), (10**6, 10**6, 632_000), (10**5, 8 * 10**5, 99_970)]
)
def test_a_real_n_has_the_binomial_curvature_in_an_even_community(n_types, tokens, k):
    def exact(n):
        log_missed = tokens * mpmath.log1p(-1 / n)
        return mpmath.log(mpmath.binomial(n, k)) + k * mpmath.log(-mpmath.expm1(log_missed)) + (n - k) * log_missed

    with mpmath.workdps(40):
        expected = float(mpmath.diff(exact, n_types, 2))
    hessian = hessian_of(lambda x: pm.logp(tt.TypeToken.dist(tokens, tt.Zipf(0.0), x[0]), k), [n_types])
    np.testing.assert_allclose(hessian, expected, rtol=1e-4)


@pytest.mark.parametrize("n_types", [59.0, 60.0, 60.4])
def test_a_small_n_has_the_curvature_of_the_whole_numbers_around_it(n_types):
    """At a corner, a small step would find a huge curvature, and between two corners none."""
    n = np.rint(n_types) + np.array([-1, 0, 1])
    expected = np.diff(stats.binom.logpmf(38, n, 1 - (1 - 1 / n) ** 60), 2)
    hessian = hessian_of(lambda x: pm.logp(tt.TypeToken.dist(60, tt.Zipf(0.0), x[0]), 38), [n_types])
    np.testing.assert_allclose(hessian[0], expected, rtol=0.15)


def test_marginal_matches_the_sum_over_n():
    tokens, k = [20, 60], [14, 27]

    def oracle(x):
        n = np.arange(27, 110)
        terms = [
            sum(oracles.approximate_law(oracles.zipf(x[0], each), m)[seen] for m, seen in zip(tokens, k, strict=True))
            for each in n
        ]
        return special.logsumexp(terms + stats.poisson.logpmf(n, x[1]))

    point = np.array([0.8, 45.0])
    hessian = hessian_of(lambda x: pm.logp(tt.MarginalTypeToken.dist(tokens, tt.Zipf(x[0]), x[1]), k), point)
    assert_close(hessian, second_differences(oracle, point, [1e-2, 0.5]), 1e-5)


def test_spectrum_matches_the_sum_over_n():
    sample = tt.Sample.from_counts(np.random.default_rng(1).multinomial(300, oracles.zipf(0.8, 200)))
    with pm.Model() as model:
        tt.Spectrum("types", sample, tt.Zipf(pm.Flat("exponent")), pm.Flat("lam"), misfit=0)
    counts = model.rvs_to_values[model["types"]].eval(mode=PYTHON)

    def oracle(x):
        def given(n_types):
            hazards = -np.log1p(-oracles.zipf(x[0], n_types))
            return oracles.class_likelihood(oracles.class_chances(hazards, 300, 1, len(counts)), counts.astype(int))

        return oracles.sum_out_n(given, x[1], np.arange(130, 290, 5))[0]

    point = np.array([0.8, 200.0])
    hessian = hessian_of(lambda x: graph_replace(model.logp(), dict(zip(model.value_vars, x, strict=True))), point)
    assert_close(hessian, second_differences(oracle, point, [1e-2, 2.0]), 1e-2)


def test_an_impossible_part_of_a_mixture_adds_nothing():
    def part(x, n_types):
        return pm.logp(tt.TypeToken.dist(600, tt.Zipf(x[0]), n_types), 250)

    mixed = hessian_of(lambda x: pt.logaddexp(part(x, x[1]), part(x, x[1] / 10)), [0.9, 900.0])
    np.testing.assert_allclose(mixed, hessian_of(lambda x: part(x, x[1]), [0.9, 900.0]), rtol=1e-9)


def test_third_derivatives_are_refused():
    exponent = pt.dscalar()
    second = pt.grad(pt.grad(pm.logp(tt.TypeToken.dist(50, tt.Zipf(exponent), 40), 24), exponent), exponent)
    with pytest.raises(NullTypeGradError, match="no third derivatives"):
        pt.grad(second, exponent)
