import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import typetoken_bayes as tt
from typetoken_bayes.workflows.assemblages import Cells
from typetoken_bayes.workflows.independence import too_alike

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
    np.testing.assert_allclose(apart[["estimate", "upper"]], 4, rtol=0.01)
    # A type in common may yet turn up.
    assert 3.8 < apart["lower"] < 4


def test_a_higher_coverage_is_predicted():
    truth = tt.partition(samples(drawn(WEIGHTS, [50_000] * 4)), 0, 0.95)["estimate"]
    found = tt.partition(samples(drawn(WEIGHTS, [400] * 4)), 0, 0.95, family="lognormal", draws=100, ci_prob=0.98)
    assert ((found["lower"] < truth) & (truth < found["upper"]) & (found["upper"] < 1.5 * found["lower"])).all()


def surveys_of(present):
    return [tt.Sample.from_units(np.flatnonzero(unit).tolist() for unit in survey) for survey in present]


def revisited(seed, units=40):
    """Plots in which seven in ten plants outlive the years between two surveys."""
    rng, chances = np.random.default_rng(seed), -np.expm1(-0.06 * WEIGHTS[:2, None])
    before, later = rng.random((2, units, 150)) < chances
    return np.array([before, np.where(rng.random((units, 150)) < 0.7, before, later)])


def test_surveys_of_one_source_have_a_beta_of_one_whatever_their_units():
    present = np.random.default_rng(1).random((3, 60, 150)) < -np.expm1(-0.1 * WEIGHTS[0])
    surveys = surveys_of([present[0, :20], present[1, :20], present[2]])
    for order in (0, 1, 2):
        assert tt.partition(surveys, order).loc["beta", "estimate"] < 1.07
    with pytest.raises(tt.InputError, match="equally many"):
        tt.partition(surveys, weights="size")


@pytest.mark.parametrize("sizes", [(1000, 10_000), (2000, 10**11)])
def test_samples_count_equally_whatever_their_sizes(sizes):
    for order in (0, 1, 2):
        alike = tt.partition(samples(drawn(WEIGHTS[[0, 0]], sizes)), order).loc["beta"]
        assert alike["estimate"] < 1.1 and alike["lower"] < 1.02
    truth = tt.partition(samples(drawn(WEIGHTS[:2], [10**6] * 2)), 1, 0.9)["estimate"]
    found = tt.partition(samples(drawn(WEIGHTS[:2], sizes)), 1, 0.9, ci_prob=0.999)
    assert ((found["lower"] < truth) & (truth < found["upper"]) & (found["upper"] < 1.4 * found["lower"])).all()


def test_intervals_for_unequal_sizes_are_as_wide_as_the_spread_between_studies():
    found = np.log([tt.partition(samples(drawn(WEIGHTS[:2], [500, 5000], seed)), 1, 0.8) for seed in range(60)])
    claimed = (found[..., 2] - found[..., 1]).mean(axis=0) / 3.29
    np.testing.assert_allclose(claimed, found[..., 0].std(axis=0), rtol=0.35)


def test_weights_by_size_give_the_entropy_of_the_sizes():
    found = tt.partition(samples(drawn(WEIGHTS[[0, 0]], [90_000, 10_000])), weights="size")
    assert found.loc["beta", "estimate"] == pytest.approx(2 / np.exp(special.entr([0.9, 0.1]).sum()), abs=0.01)


def test_samples_of_one_type_are_one_community():
    with pytest.warns(tt.TypeTokenWarning, match="Only one type"):
        np.testing.assert_allclose(tt.partition(samples([[30], [50]])), 1)


def test_no_interval_is_clipped_away():
    for seed in range(20):
        found = tt.partition(samples(drawn(WEIGHTS[[0, 0]], [300, 300], seed)))
        assert (found["lower"] < found["upper"]).all()
        alpha, beta, gamma = found["estimate"]
        assert alpha * beta == pytest.approx(gamma, rel=0.01)


def test_samples_that_cannot_be_independent_are_refused():
    counts = drawn(WEIGHTS, [2000] * 4)
    part = np.random.default_rng(1).binomial(counts[0], 0.7)
    plots = revisited(0)
    by_name = [dict(enumerate(np.flatnonzero(unit).tolist() for unit in survey)) for survey in plots]
    for dependent in (
        samples(counts[[1, 0, 2, 0]]),
        samples([counts[0], part]),
        samples(counts[0] + drawn(WEIGHTS[[0, 0]], [100, 100], 2)),
        surveys_of(plots),
        [tt.Sample.from_units(by_name[0]), tt.Sample.from_units(dict(reversed(by_name[1].items())))],
    ):
        with pytest.raises(tt.InputError, match="more alike than independent.*paired=True"):
            tt.partition(dependent)


@pytest.mark.parametrize("sizes", [(8, 8), (30, 30), (500, 500), (20, 50_000), (10**6, 10**5)])
def test_independent_samples_of_one_source_are_not_taken_for_copies(sizes):
    pairs = (samples(drawn(WEIGHTS[[0, 0]], sizes, seed)) for seed in range(100))
    assert sum(too_alike(Cells.of(pair)) is not None for pair in pairs) <= 1


def incidence_hill(found_in, n_units, order, coverage):
    """From the expected spectrum at each number of units."""
    values = []
    for size in range(1, n_units):
        times = np.arange(1, size + 1)
        spectrum = stats.hypergeom.pmf(times[:, None], n_units, found_in, size).sum(axis=1)
        missing = found_in @ stats.hypergeom.pmf(0, n_units - 1, np.maximum(found_in - 1, 0), size) / found_in.sum()
        shares = times / (times @ spectrum)
        hill = (
            np.exp(spectrum @ special.entr(shares)) if order == 1 else (spectrum @ shares**order) ** (1 / (1 - order))
        )
        values.append((1 - missing, hill))
    return np.interp(coverage, *np.transpose(values))


@pytest.mark.parametrize("order", [0, 1, 2])
def test_paired_surveys_merge_their_units(order):
    plots = revisited(0)
    gamma = incidence_hill(plots.any(axis=0).sum(axis=0), 40, order, 0.85)
    alpha = incidence_hill(plots.sum(axis=1).ravel(), 40, order, 0.85) / 2
    found = tt.partition(surveys_of(plots), order, 0.85, paired=True)
    np.testing.assert_allclose(found["estimate"], [alpha, gamma / alpha, gamma], rtol=0.01)


def test_paired_intervals_are_as_wide_as_the_spread_between_studies():
    found = np.log([tt.partition(surveys_of(revisited(seed)), 1, 0.85, paired=True) for seed in range(60)])
    claimed = (found[..., 2] - found[..., 1]).mean(axis=0) / 3.29
    np.testing.assert_allclose(claimed, found[..., 0].std(axis=0), rtol=0.35)


def test_paired_units_are_matched_by_name():
    plots = revisited(1)
    plots[1, 7] = False
    records = pd.DataFrame(np.argwhere(plots), columns=["year", "plot", "species"]).map("n{}".format)
    shuffled = records.sample(frac=1, random_state=1)
    options = {"by": "year", "unit_by": "plot", "type_columns": "species"}
    by_name = tt.partition(tt.read_many(shuffled, n_units=40, **options), paired=True)
    np.testing.assert_allclose(by_name, tt.partition(surveys_of(plots), paired=True), rtol=0.01)
    with pytest.raises(tt.InputError, match="'n1' has no unit 'n7'"):
        tt.partition(tt.read_many(shuffled, **options), paired=True)


def test_bad_input():
    named = samples(drawn(WEIGHTS, [100] * 4))
    for cause, call in {
        "no names": lambda: tt.partition([*named, tt.Sample.from_counts([2, 1])]),
        "between 0 and 1": lambda: tt.partition(named, coverage=95),
        "from 0 up": lambda: tt.partition(named, order=-1),
        "cannot use min_count": lambda: tt.partition(named, min_count=2),
        '"equal" or "size"': lambda: tt.partition(named, weights="reads"),
        "needs surveys": lambda: tt.partition(named, paired=True),
        "has only 20 tokens": lambda: tt.partition(samples(drawn(WEIGHTS, [5000, 20, 4000, 6000]))),
        "next to nothing": lambda: tt.partition(samples(np.eye(3, dtype=int))),
    }.items():
        with pytest.raises(tt.InputError, match=cause):
            call()
