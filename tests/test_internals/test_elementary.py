import mpmath
import numba
import numpy as np
import pytest
from scipy import special

from typetoken_bayes._internals.kernels import elementary

RNG = np.random.default_rng(1)
MAGNITUDES = 10 ** RNG.uniform(-300, 2.8, 2000)
SIGNED = np.concatenate([MAGNITUDES, -MAGNITUDES, RNG.normal(0, 3, 2000)])


def apply(function, *arrays):
    compiled = numba.njit(lambda *values: function(*values))
    return np.array([compiled(*values) for values in zip(*arrays, strict=True)])


@pytest.mark.parametrize(
    ("name", "points"),
    [("exp", SIGNED), ("expm1", SIGNED), ("log", np.abs(SIGNED)), ("log1p", SIGNED[SIGNED > -1])],
)
def test_matches_numpy(name, points):
    np.testing.assert_allclose(apply(getattr(elementary, name), points), getattr(np, name)(points), rtol=1e-15)


def test_angles_match_numpy():
    y, x = RNG.normal(0, 30, (2, 3000))
    np.testing.assert_allclose(apply(elementary.atan2, y, x), np.arctan2(y, x), rtol=1e-15)
    np.testing.assert_allclose(apply(elementary.sincos, x), np.c_[np.sin(x), np.cos(x)], rtol=0, atol=3e-16)


def test_erfcinv_matches_scipy():
    small = np.geomspace(1e-17, 1, 2000)
    points = np.concatenate([small, 2 - small[small > 1e-15]])
    np.testing.assert_allclose(apply(elementary.erfcinv, points), special.erfcinv(points), rtol=1e-10)


def test_bad_arguments_stay_visible():
    np.testing.assert_array_equal(apply(elementary.log, [0.0, -1.0, np.nan]), [-np.inf, np.nan, np.nan])
    np.testing.assert_array_equal(apply(elementary.exp, [-np.inf, np.nan]), [0, np.nan])


@pytest.mark.parametrize(("count", "mean"), [(0, 2.5), (29, 3), (30, 31), (1e6, 1e3), (1e14 + 3e7, 1e14)])
def test_log_poisson(count, mean):
    with mpmath.workdps(50):
        expected = count * mpmath.log(mean) - mean - mpmath.loggamma(mpmath.mpf(count) + 1)
    assert apply(elementary.log_poisson, [float(count)], [float(mean)])[0] == pytest.approx(float(expected), rel=1e-9)
