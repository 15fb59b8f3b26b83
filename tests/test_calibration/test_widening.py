"""The rules that widen an interval."""

import numpy as np
import pytest
from scipy import stats

from typetoken_bayes.calibration.widening import misfit_variance, survey_variance, widened


def test_only_the_unseen_types_are_spread():
    normals = stats.norm.ppf([0.001, 0.05, 0.5, 0.95])
    expected = 100 + stats.lognorm.ppf([0.001, 0.05, 0.5, 0.95], 0.3, scale=1000)
    np.testing.assert_allclose(widened(np.full(4, 1100.0), 100, 0.09, normals), expected, atol=0.5)
    assert widened(np.full(4, 100.0), 100, 4, normals).tolist() == [100] * 4
    assert widened(np.full(4, 130.0), 100, 0, normals).tolist() == [130] * 4


def test_survey_variance_is_the_excess_over_poisson():
    uniques = np.array([0, 0, 0, 1, 2, 0, 14, 3])
    expected = 2 * (uniques.var(ddof=1) / uniques.mean() - 1) / 20
    assert survey_variance(8, uniques[uniques > 0], factor=2) == pytest.approx(expected)
    assert survey_variance(8, np.full(8, 3)) == survey_variance(8, np.array([], dtype=int)) == 0
    assert survey_variance(8, None, spread=0.3) == pytest.approx(0.09)


def test_misfit_widens_about_one_good_fit_in_a_hundred_and_every_bad_one():
    rng, shares = np.random.default_rng(1), np.array([8, 4, 2, 1, 1]) / 16
    good = [misfit_variance(counts, 800 * shares, 0) for counts in rng.multinomial(800, shares, 4000)]
    assert np.mean(np.array(good) > 0) == pytest.approx(0.01, abs=0.005)
    errors = np.array([0.5, -0.5, -0.5, -0.5, -0.5])
    variances = [misfit_variance(1e8 * shares * (1 + size * errors), 1e8 * shares, 0.02) for size in (0.02, 0.2, 0.4)]
    assert 0 == variances[0] < variances[1] < variances[2]
    assert misfit_variance(np.array([10.0, 1e6]), np.array([1e6, 0.0]), 0.02) == 4
