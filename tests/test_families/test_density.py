"""The flexible family's likelihood and its coordinates, against SciPy and finite differences."""

import numpy as np
import pytest
from scipy import stats

from typetoken_bayes._internals.kernels.classes import log_saturated
from typetoken_bayes.errors import InputError
from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.density import LOG_LAM, FlexibleDensity
from typetoken_bayes.families.flexible.prior import HYPERPARAMETERS, LamPrior
from typetoken_bayes.families.flexible.whitening import Whitening
from typetoken_bayes.sampling.flexible_smc import temper

LOG_LAMS = np.linspace(5, 12, 200)
LAM_PRIORS = {
    "default": None,
    "fixed": LamPrior.fixed(4000),
    "table": LamPrior(LOG_LAMS, stats.norm.logpdf(LOG_LAMS, 8.5, 0.5)),
}


def jacobian(function, point, step=1e-6):
    shifts = step * np.eye(len(point))
    return (function(point + shifts) - function(point - shifts)) / (2 * step)


@pytest.mark.parametrize(("trials", "min_count"), [(2, 1), (3, 2), (40, 1), (5000, 3), (10**12, 1)])
def test_class_chances_are_binomial(trials, min_count):
    classes = Classes(np.array([min_count, min(trials, 30)]), np.array([5, 5]), trials, min_count)
    log_rates = np.linspace(-9, 3, 25)
    law = stats.binom(trials, -np.expm1(-np.exp(log_rates) / trials))
    expected = np.vstack([law.pmf(classes.labels[:-1, None]), law.sf(classes.labels[-1] - 1)])
    np.testing.assert_allclose(classes.chances(log_rates), expected, rtol=1e-8)
    np.testing.assert_allclose(classes.chances_uncounted(log_rates), law.cdf(min_count - 1), rtol=1e-8)


def test_classes_start_at_min_count_and_end_past_the_data(classes_of, words):
    assert classes_of({1: 4, 3: 2}).counts.tolist() == [4, 0, 2, 0]
    assert classes_of({1: 4, 3: 2}, units=3).counts.tolist() == [4, 0, 2]
    trusted = classes_of(words, min_count=2)
    assert trusted.labels.tolist() == list(range(2, 18))
    assert trusted.counts[[0, -1]].tolist() == [190, 31]


def test_the_constant_is_the_rank_laws(classes_of, words):
    classes = classes_of({times: 7 * types for times, types in words.items()})
    of_total = classes.weights[0] * stats.poisson.logpmf(classes.n_counted, classes.n_counted)
    assert classes.log_constant == pytest.approx(log_saturated(classes.counts) + of_total, abs=1e-8)


@pytest.mark.parametrize("lam_prior", LAM_PRIORS.values(), ids=LAM_PRIORS)
def test_without_misfit_the_counts_are_poisson(classes_of, words, lam_prior):
    density = FlexibleDensity(classes_of(words, misfit=0), HYPERPARAMETERS, lam_prior)
    standard = Whitening.of_prior(density.hyperparameters, density.size)
    points = np.random.default_rng(1).normal(size=(20, density.size))
    results = density.pack(standard)(points)
    types = np.exp(results[:, [LOG_LAM]]) * density.intensity.shares(standard.parameters(points))
    expected = stats.poisson.logpmf(density.classes.counts, types @ density.chances.T).sum(axis=1)
    np.testing.assert_allclose(results[:, 0] - results[:, 1], expected, rtol=1e-9)


@pytest.mark.parametrize("lam_prior", LAM_PRIORS.values(), ids=LAM_PRIORS)
def test_whitening_keeps_the_density_and_its_gradient(classes_of, words, lam_prior):
    density, rng = FlexibleDensity(classes_of(words), HYPERPARAMETERS, lam_prior), np.random.default_rng(2)
    whitening = temper(density, 100, rng).whitening
    standard = Whitening.of_prior(density.hyperparameters, density.size)
    whitened = density.pack(whitening, power=0.7)
    for point in 0.7 * rng.normal(size=(4, density.size)):
        (result,) = whitened(point[None])
        np.testing.assert_allclose(result[2:-2], jacobian(whitened, point)[:, 0], rtol=1e-5, atol=1e-5)
        np.testing.assert_allclose(whitening.points(whitening.parameters(point[None]))[0], point, atol=1e-8)

        def standardise(points):
            return standard.points(whitening.parameters(points))

        plain = density.pack(standard, power=0.7)(standardise(point[None]))[0, 0]
        assert result[0] == pytest.approx(plain + np.linalg.slogdet(jacobian(standardise, point))[1], abs=1e-5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Classes(np.array([2, 1]), np.array([1, 1]), 3), "ascend"),
        (lambda: Classes(np.array([1]), np.array([4]), 4, min_count=2), "No type"),
        (lambda: Classes(np.array([5]), np.array([4]), 4), "cannot be seen"),
        (lambda: Classes(np.array([1]), np.array([4]), 4, misfit=-1), "misfit"),
        (lambda: LamPrior.fixed(0), "cannot be fixed"),
        (lambda: LamPrior(np.array([1.0, 2.0]), np.array([0.0, -np.inf])), "finite"),
    ],
)
def test_bad_input_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
