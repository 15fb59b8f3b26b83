"""The PyMC model is the compiled density over again."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

from typetoken_bayes.errors import InputError
from typetoken_bayes.families.flexible.density import LOG_LAM, FlexibleDensity
from typetoken_bayes.families.flexible.model import flexible_model, tabulate
from typetoken_bayes.families.flexible.prior import HYPERPARAMETERS, LEVEL, ROUGH
from typetoken_bayes.families.flexible.whitening import Whitening
from typetoken_bayes.sampling.flexible_smc import temper

# Compiling would take longer than these few evaluations.
MODE = "FAST_COMPILE"


@pytest.mark.parametrize(("multiple", "priors"), [(1, None), (10**7, None), (1, {"lam": 4000})])
def test_logp_and_gradient_are_the_compiled_density_s(classes_of, words, multiple, priors):
    classes = classes_of({times: multiple * types for times, types in words.items()})
    model, density = flexible_model(classes, priors), FlexibleDensity(classes, HYPERPARAMETERS, tabulate(priors, 0))
    normals = density.hyperparameters.normals
    point = np.random.default_rng(1).normal(size=density.size)
    (result,) = density.pack(Whitening.of_prior(density.hyperparameters, density.size))(point[None])

    means, units = np.transpose(list(normals.values()))
    names = ["logit_roughness", *list(normals)[1:]]
    values = dict(zip(names, means + units * point[1:ROUGH], strict=True)) | {"waves": point[ROUGH:]}
    logp, gradient = result[0] - np.log(units).sum(), np.append(result[3 : 2 + ROUGH] / units, result[2 + ROUGH : -2])
    if priors:
        logp -= stats.norm.logpdf(point[LEVEL])
    else:
        values["expected_counted_log__"] = np.log(classes.n_counted) + density.level_unit * point[LEVEL]
        logp, gradient = logp - np.log(density.level_unit), np.append(gradient, result[2] / density.level_unit)
    outputs = [model.logp(), model.dlogp(), *model.replace_rvs_by_values([model["lam"]])]
    ours = model.compile_fn(outputs, inputs=model.value_vars, mode=MODE)(values)
    assert ours[0] == pytest.approx(logp, rel=1e-9)
    np.testing.assert_allclose(ours[1], gradient, rtol=1e-6, atol=1e-6)
    assert np.log(ours[2]) == pytest.approx(result[LOG_LAM])


def test_pymc_samples_it_and_predicts_from_it(classes_of):
    classes = classes_of({1: 40, 2: 17, 3: 9, 4: 6, 5: 8}, units=5)
    with flexible_model(classes):
        options = {"random_seed": 1, "compile_kwargs": {"mode": MODE}}
        prior = pm.sample_prior_predictive(200, **options)
        trace = pm.sample(300, tune=300, chains=1, cores=1, target_accept=0.95, random_seed=1, progressbar=False)
        replicated = pm.sample_posterior_predictive(trace, progressbar=False, **options).posterior_predictive["types"]
    totals = prior.prior_predictive["types"].sum("class")
    assert stats.spearmanr(totals.values.ravel(), prior.prior["expected_counted"].values.ravel()).statistic > 0.95
    assert replicated.coords["class"].values.tolist() == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(replicated.mean(["chain", "draw"]), classes.counts, atol=3)
    rng = np.random.default_rng(1)
    draws = temper(FlexibleDensity(classes, HYPERPARAMETERS), 4000, rng).resample(4, 1000, rng)
    assert stats.ks_2samp(trace.posterior["slope"].values.ravel(), draws.posterior["slope"].ravel()).statistic < 0.15


def test_priors_are_tabulated_on_log_lam():
    table = tabulate({"lam": pm.LogNormal.dist(8, 1)}, 100)
    np.testing.assert_allclose(table.log_density, stats.norm.logpdf(table.log_lam, 8, 1), atol=1e-3)
    table = tabulate({"unseen_ratio": pm.Exponential.dist(2)}, 100)
    expected = stats.expon.logpdf(np.exp(table.log_lam), 100, 50) + table.log_lam
    np.testing.assert_allclose(table.log_density, expected, rtol=1e-9, atol=1e-3)
    assert np.exp(tabulate({"unseen_ratio": 0.5}, 100).log_lam) == pytest.approx([150])


def test_a_bounded_prior_holds_lam(classes_of, words):
    table, rng = tabulate({"lam": pm.Uniform.dist(3000, 3500)}, 0), np.random.default_rng(1)
    run = temper(FlexibleDensity(classes_of(words), HYPERPARAMETERS, table), 4000, rng)
    assert run.trustworthy
    assert np.quantile(run.resample(4, 1000, rng).posterior["lam"], [0, 1]) == pytest.approx([3000, 3500], rel=0.003)


@pytest.mark.parametrize("priors", [{"exponent": 1}, {"lam": 1, "unseen_ratio": 1}, {"lam": -2}])
def test_other_priors_are_refused(classes_of, words, priors):
    with pytest.raises(InputError):
        flexible_model(classes_of(words), priors)
