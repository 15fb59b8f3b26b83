"""The fewest types that explain a sample, and the lower limits that come from them."""

import json
from math import factorial
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.questions.fewest import _bound

QUICK = {"method": "importance", "draws": 250}
HUGE = 10**12
ZIPF = 1 / np.arange(1, 1001) / (1 / np.arange(1, 1001)).sum()


def moments(types, rates, first):
    return np.array([[types @ (np.exp(-rates) * rates**power)] for power in range(first, first + 4)])


def test_the_bound_is_the_hankel_form_and_lies_between_chaos_and_the_truth():
    rng = np.random.default_rng(0)
    for rates in rng.lognormal(0, 1.5, (20, 30)):
        spectrum = stats.poisson.pmf(np.arange(5)[:, None], rates).sum(axis=1)
        m = np.array([factorial(count) * spectrum[count] for count in range(1, 5)])
        hankel = m[:2] @ np.linalg.solve([[m[1], m[2]], [m[2], m[3]]], m[:2])
        chao, bound = (_bound(moments(np.ones(30), rates, 1)[:count], HUGE, 1).item() for count in (2, 4))
        assert bound == pytest.approx(hankel) and chao == pytest.approx(spectrum[1] ** 2 / (2 * spectrum[2]))
        assert chao <= bound <= spectrum[0]


@pytest.mark.parametrize("first", [1, 2, 8])
@pytest.mark.parametrize("rates", [(2.0, 9.0), (3.0, 3.0)])
def test_the_bound_is_exact_for_two_rates_whatever_the_first_class(first, rates):
    types, rates = np.array([300, 50]), np.array(rates)
    below = types @ stats.poisson.cdf(first - 1, rates)
    assert _bound(moments(types, rates, first), HUGE, first).item() == pytest.approx(below, rel=1e-4)


def as_survey(rng):
    return tt.Sample.from_units([np.flatnonzero(unit).tolist() for unit in rng.multinomial(150, ZIPF, size=10)])


KINDS = {
    "counts": lambda rng: tt.fit(tt.Sample.from_counts(rng.multinomial(1500, ZIPF)), **QUICK),
    "survey": lambda rng: tt.fit(as_survey(rng), **QUICK),
    "min_count": lambda rng: tt.fit(tt.Sample.from_counts(rng.multinomial(4000, ZIPF)), min_count=2, **QUICK),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
def test_at_least_is_true_for_the_papers_design(kind):
    rng = np.random.default_rng(1)
    lower, median = np.transpose([KINDS[kind](rng).fewest_types.quantile([0.05, 0.5]) for _ in range(10)])
    assert (lower > 1000).sum() <= 2 and 700 < np.median(median) < 1300


def test_every_output_gives_that_lower_limit_and_none_gives_the_priors_median(alice_fit, tmp_path, capsys):
    lower, median = np.quantile(alice_fit.fewest_types, [0.05, 0.5], method="inverted_cdf")
    assert lower < alice_fit.n_types.quantile(0.05) and median > tt.chao1(alice_fit.sample).n_types
    summary = alice_fit.summary(order=0)
    assert f"at least {lower:,}" in summary.answer and summary.count(f"at least {lower:,}") == 3
    assert summary.table.rename(index=str.strip).loc["fewest that explain the sample", "estimate"] == median
    assert f"{lower:,}" in alice_fit.plot_n_types().get_title()
    assert alice_fit.check().prior.table.loc["as fitted", "N lower"] == lower
    band = alice_fit.plot_profile().collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == 0, 1].min() == pytest.approx(lower, rel=0.01)

    assert main(["fit", "--example", "alice", "--method", "importance", "--order", "0", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["n_types"] == {"median": None, "lower": lower, "upper": None}
    assert record["hill"][0] == {"order": 0} | record["n_types"] and record["fewest_types"]["median"] == median
    row = tt.fit_many([alice_fit.sample], cores=1).iloc[0]
    assert row[["n_types_median", "n_types_upper"]].isna().all()
    assert (row["n_types_lower"], row["fewest_types_median"]) == (lower, median)


def test_a_bounded_total_takes_it_too_but_a_population_does_not():
    sample = tt.Sample.from_counts(np.random.default_rng(2).multinomial(900, np.full(300, 1 / 300)))
    fit = tt.fit(sample, "zipf", **QUICK)
    total = fit.summary().table.iloc[0]
    assert total["lower"] == np.quantile(fit.fewest_types, 0.05, method="inverted_cdf")
    assert total["estimate"] == np.quantile(fit.n_types, 0.5, method="inverted_cdf")
    finite = tt.fit(sample, "zipf", population=2000, **QUICK)
    np.testing.assert_array_equal(finite.fewest_types, finite.n_types)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent.parent / "data").glob("fit-v*.nc")), ids=lambda path: path.stem
)
def test_old_files_have_it(path):
    fit = tt.load(path)
    assert (np.sort(fit.fewest_types, axis=None) <= np.sort(fit.n_types, axis=None)).all()
    assert fit.fewest_types.median() >= 0.9 * fit.sample.n_observed
