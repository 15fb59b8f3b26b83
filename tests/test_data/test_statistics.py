"""Classical estimators and rarefaction."""

import math

import mpmath
import numpy as np
import pytest

import typetoken_bayes as tt
from typetoken_bayes import Sample
from typetoken_bayes.data.sample import data_of


def rarefaction_moments(sample, sizes):
    return data_of(sample).tally.types_in_part(np.rint(sizes))


@pytest.mark.filterwarnings("ignore:There are no doubletons")
def test_chao1_by_hand():
    # Unseen 20^2 / 20 = 20, variance 10 (2 + 8 + 4) = 140.
    estimate = tt.chao1(Sample.from_spectrum({1: 20, 2: 10, 5: 7}), ci_prob=0.95)
    spread = math.exp(1.959964 * math.sqrt(math.log(1 + 140 / 400)))
    assert (estimate.n_types, estimate.lower, estimate.upper) == pytest.approx((57, 37 + 20 / spread, 37 + 20 * spread))
    assert tt.chao1(Sample.from_spectrum({1: 5, 3: 2})).n_types == 7 + 10


@pytest.mark.filterwarnings("ignore:The sample has only", "ignore:There are no doubletons")
def test_chao2_by_hand():
    assert tt.chao2(Sample.from_incidence([1, 1, 1, 1, 2, 3], 4)).n_types == 6 + 0.75 * 16 / 2
    assert tt.chao2(Sample.from_incidence([1, 1, 1, 1, 3], 4)).n_types == 5 + 0.75 * 6


def test_chao_intervals_cover_an_even_community():
    rng = np.random.default_rng(0)
    estimates = [tt.chao1(Sample.from_counts(rng.poisson(1.0, 1000))) for _ in range(400)]
    surveys = [tt.chao2(Sample.from_incidence(rng.binomial(10, 0.1, 1000), 10)) for _ in range(400)]
    for runs in (estimates, surveys):
        assert 0.85 < np.mean([run.lower < 1000 < run.upper for run in runs]) < 0.95


@pytest.mark.parametrize("spectrum", [{1: 1}, {9: 1}, {2: 5}, {1: 50}, {1: 1, 7: 3}, {1: 3 * 10**9, 10**10: 4}])
@pytest.mark.filterwarnings(
    "ignore:Only one type was seen",
    "ignore:The sample has only",
    "ignore:There are no doubletons",
    "ignore:There are no singletons",
)
def test_awkward_samples_are_finite(spectrum):
    sample = Sample.from_spectrum(spectrum)
    assert sample.n_observed <= tt.horvitz_thompson(sample).n_types <= 2 * sample.n_observed
    chao = tt.chao1(sample)
    assert sample.n_observed <= chao.lower <= chao.n_types <= chao.upper < math.inf


def test_estimators_refuse_the_wrong_data():
    with pytest.raises(tt.InputError, match="pairs"):
        tt.good_turing(Sample.from_pairs([5], [3]))
    with pytest.raises(tt.InputError, match="use chao2"):
        tt.chao1(Sample.from_incidence([1], 2))
    with pytest.raises(tt.InputError, match="use chao1"):
        tt.chao2(Sample.from_counts([1]))
    with pytest.raises(tt.InputError, match="ci_prob"):
        tt.chao1(Sample.from_counts([1]), ci_prob=90)


@pytest.mark.parametrize("spectrum", [{1: 8, 2: 1, 7: 2, 52: 1}, {1: 3 * 10**9, 40: 10**9, 10**5: 10**5, 10**10: 5}])
def test_rarefaction_mean_is_exact(spectrum):
    sample = Sample.from_spectrum(spectrum)
    total = sample.n_tokens
    sizes = [0, 1, 2, 30, total // 1000, total // 3, total - 1, total]
    with mpmath.workdps(50):
        exact = [
            float(sum(n * (1 - mpmath.binomial(total - f, m) / mpmath.binomial(total, m)) for f, n in spectrum.items()))
            for m in sizes
        ]
    mean, sd = rarefaction_moments(sample, sizes)
    assert mean == pytest.approx(exact, rel=1e-10)
    assert sd[[0, 1, -1]].tolist() == [0, 0, 0]


@pytest.mark.parametrize("counts", [[52, 7, 7, 3, 3, 2, *[1] * 8], [2] * 100, 300 // np.arange(1, 301)])
def test_rarefaction_spread_matches_simulation(counts):
    sample, rng = Sample.from_counts(counts), np.random.default_rng(1)
    sizes = [int(share * sample.n_tokens) for share in (0.1, 0.5, 0.9)]
    simulated = [(rng.multivariate_hypergeometric(counts, m, 5000) > 0).sum(axis=1).std() for m in sizes]
    assert rarefaction_moments(sample, sizes)[1] == pytest.approx(simulated, rel=0.05)


def test_rarefaction_of_singletons_and_surveys():
    assert not rarefaction_moments(Sample.from_spectrum({1: 10**11}), np.linspace(0, 1e11, 200))[1].any()
    mean, sd = rarefaction_moments(Sample.from_incidence([1, 4], 4), [2])
    assert (mean[0], sd[0]) == pytest.approx((1.5, 0.5))
