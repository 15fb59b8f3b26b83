import numpy as np
import pytest
from scipy import special

import typetoken_bayes as tt

WEIGHTS = np.random.default_rng(0).lognormal(0, 1.2, (4, 150))


def samples(counts):
    return [tt.Sample.from_counts(dict(enumerate(row))) for row in counts]


def drawn(weights, sizes, seed=1):
    return np.random.default_rng(seed).multinomial(sizes, weights / weights.sum(axis=1, keepdims=True))


def hill_by_subsampling(counts, order, coverage):
    """At the size where random parts leave that share of the other tokens uncovered."""
    rng, counts, values = np.random.default_rng(0), counts.ravel(), []
    sizes = np.geomspace(50, 0.9 * counts.sum(), 25).astype(int)
    for size in sizes:
        parts = rng.multivariate_hypergeometric(counts, size, size=200)
        covered = ((parts > 0) * (counts - parts)).sum(axis=1).mean() / (counts.sum() - size)
        shares = parts / size
        entropy, powers = special.entr(shares).sum(axis=1).mean(), (shares[shares > 0] ** order).sum() / 200
        values.append((covered, np.exp(entropy) if order == 1 else powers ** (1 / (1 - order))))
    return np.interp(coverage, *np.transpose(values))


@pytest.mark.parametrize("order", [0, 1, 2])
def test_it_agrees_with_subsampling(order):
    counts = drawn(WEIGHTS, [500] * 4)
    gamma, cells = (hill_by_subsampling(each, order, 0.8) for each in (counts.sum(axis=0), counts))
    found = tt.partition(samples(counts), order, 0.8)
    assert list(found.index) == ["alpha", "beta", "gamma"] and list(found) == ["estimate", "lower", "upper"]
    np.testing.assert_allclose(found["estimate"], [cells / 4, 4 * gamma / cells, gamma], rtol=0.02)


@pytest.mark.parametrize("order", [0, 2])
def test_intervals_are_as_wide_as_the_spread_between_studies(order):
    found = np.log([tt.partition(samples(drawn(WEIGHTS, [500] * 4, seed)), order, 0.8) for seed in range(60)])
    claimed = (found[..., 2] - found[..., 1]).mean(axis=0) / 3.29
    np.testing.assert_allclose(claimed, found[..., 0].std(axis=0), rtol=0.35)


@pytest.mark.parametrize("depth", [40, 50_000])
def test_beta_is_one_for_one_source_and_their_number_for_disjoint_ones(depth):
    alike = tt.partition(samples(drawn(WEIGHTS[[0] * 4], [depth] * 4))).loc["beta"]
    assert alike["lower"] == 1 <= alike["estimate"] < 1.2
    apart = tt.partition(samples(drawn(np.kron(np.eye(4), WEIGHTS[0]), [depth] * 4))).loc["beta"]
    np.testing.assert_allclose(apart, 4, rtol=0.01)


def test_a_higher_coverage_is_predicted():
    truth = tt.partition(samples(drawn(WEIGHTS, [50_000] * 4)), 0, 0.95)["estimate"]
    found = tt.partition(samples(drawn(WEIGHTS, [400] * 4)), 0, 0.95, family="lognormal", draws=100, ci_prob=0.98)
    assert ((found["lower"] < truth) & (truth < found["upper"]) & (found["upper"] < 1.5 * found["lower"])).all()


def test_surveys():
    present = np.random.default_rng(1).random((3, 20, 150)) < -np.expm1(-0.1 * WEIGHTS[0])
    surveys = [tt.Sample.from_units(np.flatnonzero(unit).tolist() for unit in own) for own in present]
    assert tt.partition(surveys, 0).loc["beta", "estimate"] < 1.05
    with pytest.raises(tt.InputError, match="equally many"):
        tt.partition([*surveys, surveys[0].thinned(0.5, 1)])


def test_unequal_sizes_warn_of_the_beta_that_they_cause():
    with pytest.warns(tt.TypeTokenWarning, match="beta of about 1.44"):
        found = tt.partition(samples(drawn(WEIGHTS[[0, 0]], [90_000, 10_000])))
    assert found.loc["beta", "estimate"] == pytest.approx(1.44, abs=0.02)


def test_bad_input():
    named = samples(drawn(WEIGHTS, [100] * 4))
    for cause, call in {
        "no names": lambda: tt.partition([*named, tt.Sample.from_counts([2, 1])]),
        "between 0 and 1": lambda: tt.partition(named, coverage=95),
        "from 0 up": lambda: tt.partition(named, order=-1),
        "cannot use min_count": lambda: tt.partition(named, min_count=2),
        "next to nothing": lambda: tt.partition(samples(np.eye(3, dtype=int))),
    }.items():
        with pytest.raises(tt.InputError, match=cause):
            call()
