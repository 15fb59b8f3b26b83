import numpy as np
import oracles
import pymc as pm
import pytest
from oracles import ALICE, zipf
from scipy import optimize

import typetoken_bayes as tt

pytestmark = pytest.mark.filterwarnings("error::typetoken_bayes.errors.TypeTokenWarning")

ALICE_CURVE = tt.Sample.from_pairs(ALICE["prefix_tokens"], ALICE["prefix_types"], nested=True)
SMALL = tt.Sample.from_pairs([20, 60, 150, 400], [14, 29, 45, 57])


def test_alice_matches_the_reference():
    point = tt.estimate(ALICE_CURVE)
    assert point.n_types == pytest.approx(ALICE["mle"]["n_types"], rel=1e-3)
    assert (point.exponent, point.loglik) == pytest.approx((ALICE["mle"]["exponent"], ALICE["mle"]["loglik"]), abs=1e-4)
    assert not point.at_bound


def test_mle_matches_brute_force_and_its_curvature():
    def loglik(exponent, n):
        return sum(oracles.approximate_law(zipf(exponent, n), m)[k] for m, k in zip(*SMALL.pairs, strict=True))

    peaks = {n: optimize.minimize_scalar(lambda a, n=n: -loglik(a, n), bounds=(0, 3)) for n in range(57, 72)}
    n = min(peaks, key=lambda n: peaks[n].fun)
    point = tt.estimate(SMALL)
    assert (point.n_types, point.exponent, point.loglik) == pytest.approx((n, peaks[n].x, -peaks[n].fun), abs=1e-4)
    assert point.n_types_se == pytest.approx((peaks[n - 1].fun - 2 * peaks[n].fun + peaks[n + 1].fun) ** -0.5, rel=1e-3)


@pytest.mark.parametrize("sample", [ALICE_CURVE, SMALL], ids=["alice", "small"])
def test_em_climbs_to_the_optimisers_maximum(sample):
    with pm.Model() as model:
        family = tt.Zipf(pm.HalfFlat("exponent"))
        tt.MarginalTypeToken("k", sample.pairs[0], family, pm.HalfFlat("lam"), observed=sample.pairs[1])
    logp = model.compile_logp(jacobian=False, mode="FAST_COMPILE")

    def loss(x):
        return -logp({"exponent_log__": np.log(x[0]), "lam_log__": x[1]})

    best = optimize.minimize(loss, [1.0, np.log(3 * sample.n_observed)], method="Nelder-Mead", tol=1e-7)
    point = tt.estimate(sample, "em")
    assert (point.exponent, point.lam) == pytest.approx((best.x[0], np.exp(best.x[1])), rel=1e-3)
    assert point.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert 3 <= len(point.history) <= 30
    assert (np.diff(point.history) >= 0).all()
    steps = np.diag([1e-4, 1e-3])
    hessian = [
        [
            (loss(best.x + a + b) - loss(best.x + a - b) - loss(best.x - a + b) + loss(best.x - a - b))
            / (4 * a.sum() * b.sum())
            for a in steps
        ]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(hessian))) * [1, point.lam]
    assert (point.exponent_se, point.lam_se) == pytest.approx(tuple(errors), rel=0.03)


def test_map_follows_the_data_or_a_strong_prior():
    weak, em = tt.estimate(ALICE_CURVE, "map"), tt.estimate(ALICE_CURVE, "em")
    assert (weak.lam, weak.lam_se) == pytest.approx((em.lam, em.lam_se), rel=0.02)
    strong = tt.estimate(ALICE_CURVE, "map", priors={"lam": pm.LogNormal.dist(np.log(15_000), 0.001)})
    assert strong.lam == pytest.approx(15_000, rel=0.002)


@pytest.mark.parametrize("method", ["mle", "em"])
@pytest.mark.parametrize(
    ("sample", "cap", "words"),
    [
        (ALICE_CURVE, 9000, "upper bound"),
        (tt.Sample.from_tokens(range(300)), None, "infinity"),
        (tt.Sample.from_pairs([100, 1000, 10_000], [12, 50, 250]), None, "infinity"),
        (tt.Sample.from_pairs([10, 1000, 5000], [9, 20, 20]), None, "lower bound"),
    ],
)
def test_an_estimate_at_a_bound_says_so(sample, cap, words, method):
    with pytest.warns(tt.TypeTokenWarning) as caught:
        point = tt.estimate(sample, method, max_types=cap)
    assert words in str(caught[0].message)
    assert point.at_bound
    assert point.unbounded == (words == "infinity")
    assert point.n_types_se is None
    assert cap is None or point.n_types == cap


def test_counts_use_the_mean_growth_curve():
    counts = np.random.default_rng(1).multinomial(6000, zipf(0.8, 1000))
    assert tt.estimate(tt.Sample.from_counts(counts)).n_types == pytest.approx(1000, rel=0.05)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "mcmc"}, "Unknown method"),
        ({"max_types": 10}, "57 types were seen"),
        ({"prefixes": 0}, "prefixes"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.estimate(SMALL, **options)
