import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_logp_close
from scipy import special, stats

from typetoken_bayes._internals.kernels import poisson_binomial as kernel


def logp(k, logits, sizes, cumulative=0):
    return kernel.log_probability(cumulative, k, np.array(logits, dtype=float), np.array(sizes, dtype=float))


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.floats(-1, 1), st.integers(0, 25)), min_size=1, max_size=6),
    st.sampled_from([0.1, 3, 40, 2000]),
)
def test_every_outcome_matches_the_recursion(groups, spread):
    logits, sizes = spread * np.array([g[0] for g in groups]), [g[1] for g in groups]
    trials = np.repeat(logits, sizes)
    expected = oracles.recursion(special.log_expit(trials), special.log_expit(-trials))
    outcomes = range(len(expected))
    assert_logp_close([logp(k, logits, sizes)[0] for k in outcomes], expected, 1e-10)
    assert_logp_close([logp(k, logits, sizes, 1)[0] for k in outcomes], np.logaddexp.accumulate(expected), 1e-10)


@pytest.mark.parametrize("n", [7000, 9000, 10**6, 10**12])
def test_binomials_on_both_sides_of_the_switch_to_the_series(n):
    law = stats.binom(n, 0.4)
    for k in np.round(law.mean() + law.std() * np.array([-6, -1, 0, 0.3, 4])):
        assert_logp_close(logp(k, [special.logit(0.4)], [n])[0], np.log(law.pmf(k)), 1e-9)
        assert_logp_close(logp(k, [special.logit(0.4)], [n], 1)[0], np.log(law.cdf(k)), 1e-8)


def test_sure_trials_shift_the_support():
    values = [logp(k, [np.inf, -np.inf, 0], [3, 5, 2])[0] for k in range(2, 7)]
    assert_logp_close(values, np.array([-np.inf, *np.log([0.25, 0.5, 0.25]), -np.inf]), 1e-14)


def test_methods_meet_without_a_step():
    logits, sizes = np.linspace(-4, 3, 30), np.full(30, 11.0)
    series, inversion = (np.empty((2, 30)) for _ in range(2))
    values = [kernel.log_pmf(150, 330, switch, logits, sizes, *out) for switch, out in [(0, series), (1e9, inversion)]]
    assert 0 < abs(values[0] - values[1]) < 1e-7
    np.testing.assert_allclose(series, inversion, atol=1e-7)
