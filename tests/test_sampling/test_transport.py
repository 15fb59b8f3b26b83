import numpy as np
from scipy import stats

from typetoken_bayes._internals.kernels.transport import pull, pull_gradient, push
from typetoken_bayes.sampling.transport import fit_map

RNG = np.random.default_rng(1)
NORMALS = RNG.standard_normal((4000, 3))
BANANA = np.column_stack(
    [np.exp(0.4 * NORMALS[:, 0]), NORMALS[:, 1], NORMALS[:, 1] ** 2 + NORMALS[:, 0] + 0.3 * NORMALS[:, 2]]
)
MAP = fit_map(BANANA, np.full(4000, 1 / 4000), np.array([0.4, 1.0, 9.0]))


def test_the_map_reproduces_a_skewed_banana():
    points = push(MAP, RNG.standard_normal((4000, 3)))[0]
    assert stats.ks_2samp(points[:, 0], BANANA[:, 0]).statistic < 0.04
    across = points[:, 2] - points[:, 1] ** 2 - np.log(np.maximum(points[:, 0], 0.1)) / 0.4
    assert stats.iqr(across) < 0.6


def test_pulling_undoes_pushing_far_into_the_tails():
    normals = np.random.default_rng(2).standard_t(2, (2000, 3))
    points, log_jacobians = push(MAP, normals)
    found, found_log_jacobians = pull(MAP, points)
    np.testing.assert_allclose(found, normals, atol=1e-6)
    np.testing.assert_allclose(found_log_jacobians, log_jacobians, atol=1e-6)


def test_jacobian_and_gradient_match_differences():
    normal, slope, steps = np.array([0.4, -1.3, 2.1]), np.array([1.0, -2.0, 0.5]), 1e-6 * np.eye(3)
    (above, above_log), (below, below_log) = push(MAP, normal + steps), push(MAP, normal - steps)
    jacobian = (above - below) / 2e-6
    np.testing.assert_allclose(push(MAP, normal[None])[1], np.linalg.slogdet(jacobian)[1], atol=1e-7)
    np.testing.assert_allclose(
        pull_gradient(MAP, normal, slope), jacobian @ slope + (above_log - below_log) / 2e-6, atol=1e-6
    )
