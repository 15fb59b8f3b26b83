"""Predictions for sampling that goes on, in texts, streams and surveys."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes.calibration.going_on import GoingOn, going_on_for, weight_of_drift
from typetoken_bayes.calibration.learned import GOING_ON
from typetoken_bayes.cli import main
from typetoken_bayes.data.sample import data_of
from typetoken_bayes.questions.state import state_of

GLASS = tt.example("looking-glass")
QUICK = {"method": "importance", "draws": 250}


def monitoring(years, seed=0):
    """Each species is about for a few decades, and is then found in a year as often as it is common."""
    rng = np.random.default_rng(seed)
    peak, stay, abundance = rng.uniform(-60, 260, 1500), rng.uniform(3, 25, 1500), rng.lognormal(-1, 1.5, 1500)
    return [np.flatnonzero(rng.poisson(abundance * np.exp(-(((year - peak) / stay) ** 2)))) for year in range(years)]


YEARS = monitoring(120)


@pytest.fixture(scope="module")
def scheme():
    return tt.fit(tt.Sample.from_units(YEARS[:20], ordered=True), **QUICK)


def limits(draws):
    return draws.quantile([0.05, 0.95]).values


@pytest.mark.parametrize("blocks", [False, True])
def test_the_rest_of_a_book_is_held(blocks):
    fit = tt.fit(GLASS.opening(1 / 3), blocks=blocks, **QUICK)
    going_on, at_random = (fit.predict(GLASS.n_tokens, continuation=each) for each in (None, False))
    lower, upper = limits(going_on)
    assert lower < GLASS.n_observed < upper < 1.45 * lower
    assert going_on.std() > 1.3 * at_random.std() and (blocks or going_on.median() > 1.03 * at_random.median())
    np.testing.assert_array_equal(going_on, fit.predict(GLASS.n_tokens, continuation=True))


def test_a_survey_that_turns_over_is_held_where_random_units_fall_short(scheme):
    truth = len(np.unique(np.concatenate(YEARS[:60])))
    lower, upper = limits(scheme.predict(units=60))
    assert limits(scheme.predict(units=60, continuation=False))[1] < truth and lower < truth < upper
    assert (scheme.predict(units="30x") > scheme.n_types).any() and not scheme.warnings
    assert (scheme.predict(units="30x", continuation=False) <= scheme.n_types).all()


def test_an_unordered_survey_answers_for_random_units_and_warns_of_a_trend(scheme):
    with pytest.warns(tt.TypeTokenWarning, match="trend in their given order.*ordered=True"):
        unsaid = tt.fit(tt.Sample.from_units(YEARS[:20]), **QUICK)
    for theirs, ours in ((None, False), (True, None)):
        np.testing.assert_array_equal(
            unsaid.predict(units=60, continuation=theirs), scheme.predict(units=60, continuation=ours)
        )
    shuffled = [YEARS[year] for year in np.random.default_rng(0).permutation(20)]
    assert not tt.fit(tt.Sample.from_units(shuffled), "flexible", **QUICK).warnings
    with pytest.raises(tt.InputError, match="what each of a survey's units held"):
        tt.fit(tt.Sample.from_incidence(scheme.sample.counts, 20), "flexible", **QUICK).predict(
            units=60, continuation=True
        )


@pytest.mark.parametrize("at_least", [1, 3])
def test_each_continuation_rises_from_the_observed_point(alice_fit, scheme, at_least):
    for fit, measure, whole in ((alice_fit, "tokens", alice_fit.sample.n_tokens), (scheme, "units", 20)):
        sizes = np.unique(np.round(whole * np.append([1, 1.0001], np.geomspace(1.01, 1e12, 12))))
        curves = xr.concat([fit.predict(**{measure: [size]}, at_least=at_least) for size in sizes], measure)
        assert (curves[..., 0] == (fit.sample.counts >= at_least).sum()).all() and (curves.diff(measure) >= 0).all()


def test_draws_follow_the_formula(scheme):
    """Without any share for the model, the exponent of growth is the slope times a log-t factor."""
    state, rule = state_of(scheme), GoingOn(True, 1, 0, 0.4, 0.2, 0, 0.5, 0)
    types = tt.Fit(state.with_adjustments(replace(state.adjustments, going_on=rule))).predict(units="100x")
    exponents = np.log(types.quantile([0.1, 0.5, 0.9]) / scheme.sample.n_observed) / np.log(100)
    np.testing.assert_allclose(exponents, 0.4 * np.exp(0.2 * stats.t.ppf([0.1, 0.5, 0.9], 5)), rtol=0.03)


def test_evidence_for_drift_is_weighed():
    rng = np.random.default_rng(0)

    def weight(units):
        return weight_of_drift(data_of(tt.Sample.from_units(units)).turnover)

    short, long = ([weight([YEARS[i] for i in rng.permutation(120)[:n]]) for _ in range(9)] for n in (5, 120))
    assert np.median(short) > max(0.4, 3 * np.median(long)) and weight(YEARS) > 0.9 and weight(YEARS[:2]) > 0.4


def test_a_long_shuffled_text_gets_no_correction():
    words = np.random.default_rng(0).permutation(GLASS.to_arrays()[0]["head"])
    fit = tt.fit(tt.Sample.from_tokens(words), "lognormal", **QUICK)
    for continuation in (None, True):
        np.testing.assert_array_equal(
            fit.predict("10x", continuation=continuation), fit.predict("10x", continuation=False)
        )
    assert "a continuation of" not in fit.summary()


def test_a_corpus_whose_repeats_hide_the_singletons_is_warned_of():
    rng, weights = np.random.default_rng(0), 1 / np.arange(3, 30_003) ** 1.1
    vocabularies = [rng.choice(30_000, size, p=weights / weights.sum()) for size in rng.integers(50, 500, 90)]
    words = np.concatenate([rng.choice(vocabulary, 1000) for vocabulary in vocabularies])
    with pytest.warns(tt.TypeTokenWarning) as caught:
        fit = tt.fit(tt.Sample.from_tokens(words[:15_000]), **QUICK)
    messages = " ".join(str(each.message) for each in caught)
    assert "blocks=True" in messages and "cannot be trusted" in messages and not fit.check().growth.passed
    lower, upper = limits(fit.predict(len(words)))
    assert lower < len(set(words)) < upper


def talk(rng, n_words, said=()):
    """A speaker with 3,000 words, who takes three words in ten from the last twenty that were said."""
    weights, said = 1 / np.arange(3, 3003) ** 1.1, list(said)
    for word in rng.choice(3000, n_words, p=weights / weights.sum()):
        said.append(rng.choice(said[-20:]) if said and rng.random() < 0.3 else word)
    return said


@pytest.mark.parametrize("seed", range(3))
def test_bursty_talk_goes_on_as_its_speaker_would_and_needs_no_option(seed):
    rng = np.random.default_rng(seed)
    said = talk(rng, 450)
    fit = tt.fit(tt.Sample.from_tokens(said), **QUICK)
    low, high = np.quantile([len(set(talk(rng, 450, said))) for _ in range(100)], [0.05, 0.95])
    lower, upper = limits(fit.predict("2x"))
    assert lower < low and high < upper
    assert fit.warnings == []
    assert fit.fewest_types.quantile(0.05) < 3000


def test_only_what_is_like_talk_gets_its_narrower_rule():
    without = GOING_ON | {part: GOING_ON[part] | {"like_talk": 0} for part in ("slope", "log_spread")}

    def narrowing(sample):
        return going_on_for(data_of(sample)).spread / going_on_for(data_of(sample), without).spread

    rng = np.random.default_rng(0)
    said = talk(rng, 450)
    dominated = np.where(rng.random(450) < 0.5, -1, said)
    assert narrowing(tt.Sample.from_tokens(said)) < 1
    assert narrowing(tt.Sample.from_tokens(dominated)) == 1
    assert narrowing(tt.Sample.from_units(YEARS[:20], ordered=True)) == 1


def test_bursts_leave_n_without_an_upper_limit():
    rng = np.random.default_rng(0)
    stays = np.repeat(rng.integers(400, size=300), rng.geometric(0.3, size=300))
    with pytest.warns(tt.TypeTokenWarning):
        bursty = tt.fit(tt.Sample.from_tokens(stays), "lognormal", **QUICK)
    shuffled = tt.fit(tt.Sample.from_tokens(rng.permutation(stays)), "lognormal", **QUICK)
    assert shuffled.n_types.quantile(0.95) < 400 and "at least" not in shuffled.summary().split(".")[0]
    assert "at least" in bursty.summary().split(".")[0]


def test_errors_that_min_count_distrusts_do_not_steepen_the_continuation():
    rng, words = np.random.default_rng(0), GLASS.to_arrays()[0]["head"][:10_000].astype(int)
    spoiled = np.insert(words, rng.integers(10_000, size=800), 10**4 + np.arange(800))
    clean, noisy = (tt.fit(tt.Sample.from_tokens(each), "flexible", min_count=2, **QUICK) for each in (words, spoiled))
    assert noisy.predict("3x").median() == pytest.approx(float(clean.predict("3x").median()), rel=0.07)


def test_a_list_sorted_by_type_is_not_a_text_that_goes_on():
    tokens = np.sort(np.random.default_rng(0).zipf(1.5, 5000))
    listed, counted = tt.Sample.from_tokens(tokens), tt.Sample.from_counts(np.unique(tokens, return_counts=True)[1])
    fit = tt.fit(listed, **QUICK)
    np.testing.assert_array_equal(fit.predict("10x"), tt.fit(counted, **QUICK).predict("10x"))
    assert not fit.warnings and "sorted by type" in fit.check().growth.message
    with pytest.raises(tt.InputError, match="sorted by type"):
        fit.predict("2x", continuation=True)
    with pytest.warns(tt.TypeTokenWarning, match="sorted by type"):
        tt.fit(listed, "zipf", blocks=True, **QUICK)


def test_random_draws_are_those_of_the_counts_alone():
    text, counts = (tt.fit(each, "lognormal", **QUICK) for each in (GLASS, tt.Sample.from_spectrum(GLASS.spectrum)))
    np.testing.assert_array_equal(text.predict("10x", continuation=False), counts.predict("10x"))
    np.testing.assert_array_equal(text.coverage("10x"), counts.coverage("10x"))


def test_a_population_and_the_size_needed_follow_the_question(scheme):
    finite = tt.fit(scheme.sample, population=60, **QUICK)
    np.testing.assert_array_equal(finite.n_types, scheme.predict(units=60))
    random = finite.summary(continuation=False).table.iloc[0]["estimate"]
    assert random == np.quantile(scheme.predict(units=60, continuation=False), 0.5, method="inverted_cdf")
    soon, late = (scheme.tokens_needed(share=0.95, continuation=each) for each in (None, False))
    assert soon.median() < late.median()
    assert (soon.attrs["question"], late.attrs["question"]) == (
        "a continuation of the survey",
        "further units sampled at random",
    )


def test_every_output_says_which_question_it_answers(alice_fit, scheme, tmp_path):
    for continuation, words in ((None, "for a continuation of the text"), (False, "for further random sampling")):
        summary = alice_fit.summary(continuation=continuation)
        median = np.quantile(alice_fit.predict("10x", continuation=continuation), 0.5, method="inverted_cdf")
        assert words in " ".join(summary.split()) and summary.table.loc["Types at 267,050 tokens", "estimate"] == median
    assert "a continuation of the text" in alice_fit.plot_growth(Figure().subplots()).get_legend_handles_labels()[1]
    options = {"family": "lognormal", "draws": 100}
    table = tt.fit_many({"text": GLASS, "counts": tt.Sample.from_spectrum(GLASS.spectrum)}, **options)
    assert table["continuation"].tolist() == [True, False] and table.filter(like="_median").iloc[:, -1].diff()[1] < 0
    assert tt.backtest(GLASS, **options)["continuation"].tolist() == [False, True, True]
    assert not tt.backtest(GLASS, continuation=False, **options)["continuation"].any()


def test_an_ordered_survey_shows_its_curve_its_turnover_and_its_question(scheme, tmp_path):
    lines = {line.get_label(): line for line in scheme.plot_growth(Figure().subplots()).lines}
    real = [len(np.unique(np.concatenate(YEARS[:units]))) for units in range(1, 21)]
    assert lines["in the order observed"].get_ydata().tolist() == real and "a continuation of the survey" in lines
    scheme.report(tmp_path / "report.html"), scheme.save(tmp_path / "fit.nc")
    loaded = tt.load(tmp_path / "fit.nc")
    assert loaded.sample == scheme.sample and loaded.predict(units=60).identical(scheme.predict(units=60))
    assert "for a continuation of the survey" in loaded.summary()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("for a continuation of the survey", "present during sampling", "species–time"))


def test_a_surveys_backtest_has_an_opening_once_its_order_is_vouched_for():
    options = {"family": "flexible", "draws": 100}
    ordered = tt.backtest(tt.Sample.from_units(YEARS[:30], ordered=True), **options)
    assert ordered[["part", "continuation"]].values.tolist() == [["random thinning", False], ["opening", True]]
    assert not ordered["warnings"].any()
    assert ordered.equals(tt.backtest(tt.Sample.from_units(YEARS[:30]), continuation=True, **options))


def test_the_demo_has_nothing_to_warn_about(alice_fit, tmp_path):
    alice_fit.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert alice_fit.warnings == [] and "Warning." not in page and "for a continuation of the text" in page


@pytest.mark.filterwarnings("ignore:The model misses the growth curve")
def test_a_likelihood_that_cannot_allow_for_bursts_says_so():
    with pytest.warns(tt.TypeTokenWarning, match="bursty.*likelihood='auto'"):
        fit = tt.fit(GLASS, "zipf", "increments", **QUICK)
    with pytest.raises(tt.InputError, match="no allowance"):
        fit.predict("2x", continuation=True)


def test_the_command_takes_the_new_questions(capsys):
    argv = [
        "fit",
        "--example",
        "looking-glass",
        "--family",
        "lognormal",
        "--method",
        "importance",
        "--draws",
        "250",
        "--json",
    ]
    flags = ["--population", "100,000", "--at-least", "3", "--no-continuation", "--coverage", "0.9", "--order", "1.5"]
    assert main([*argv, *flags, "--predict", "2x"]) == 0
    found = json.loads(capsys.readouterr().out)
    fit = tt.fit(GLASS, "lognormal", population=100_000, **QUICK)
    expected = fit.predict("2x", at_least=3, continuation=False)
    assert found["predictions"][0]["median"] == np.quantile(expected, 0.5, method="inverted_cdf")
    assert (found["population"], found["bounded"], found["continuation"]) == (100_000, True, False)
    assert found["at_coverage"][0]["coverage"] == 0.9 and [each["order"] for each in found["hill"]] == [1.5] * 3
    assert found["turnover"]["exponent"] > found["turnover"]["shuffled_exponent"]
