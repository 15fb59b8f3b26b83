import argparse
import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import typetoken_bayes as tt
from typetoken_bayes.calibration.continuation import LOG_MULTIPLES, Warp, heaps_exponent, multiples_at
from typetoken_bayes.cli import main

GLASS = tt.example("looking-glass")
QUICK = {"method": "importance", "draws": 250}


@pytest.mark.parametrize("blocks", [False, True])
def test_the_rest_of_a_book_is_held(blocks):
    fit = tt.fit(GLASS.opening(1 / 3), blocks=blocks, **QUICK)
    going_on, at_random = (fit.predict(GLASS.n_tokens, continuation=each) for each in (None, False))
    lower, upper = going_on.quantile([0.05, 0.95]).values
    assert lower < GLASS.n_observed < upper < 1.45 * lower
    assert going_on.std() > 1.3 * at_random.std() and (blocks or going_on.median() > 1.03 * at_random.median())
    np.testing.assert_array_equal(going_on, fit.predict(GLASS.n_tokens, continuation=True))


def test_each_continuation_rises_from_the_observed_point_and_stays_below_its_n(alice_fit):
    sizes = np.round(alice_fit.sample.n_tokens * np.append([1, 1.0001], np.geomspace(1.01, 1e12, 25)))
    curves = xr.concat([alice_fit.predict([size]) for size in sizes], "tokens")
    assert (curves.isel(tokens=0) == alice_fit.sample.n_observed).all()
    assert (curves.diff("tokens") >= 0).all() and (curves <= alice_fit.n_types).all()


def test_a_draw_moves_along_its_own_curve_to_where_the_formula_puts_it():
    """Random draws that grow as t^0.5 reach t^β at t^(2β), unless that lies outside t^0.7 to t²."""
    normals, times = np.array([-9.0, -1, 0, 2, 20]), np.array([1.0, 1.1, 7, 300, 1e12])
    growth = np.tile(0.5 * LOG_MULTIPLES, (5, 1))
    exponents = {1: 0.6 + 0.05 * normals, 4: 0.5 + 0.1 / 16 + 0.025 * normals}
    for at_least, beta in exponents.items():
        worth = Warp(share=0.4, slope=0.4, spread=0.05).worth(growth, normals, at_least)
        for multiple in times[:-1]:
            np.testing.assert_allclose(multiples_at(multiple, worth), multiple ** np.clip(2 * beta, 0.7, 2))
        assert (multiples_at(times[-1], worth) > multiples_at(1e9, worth)).all()


def test_a_texts_heaps_exponent_is_the_slope_of_its_growth():
    words = np.floor(np.sqrt(np.arange(80_000))).astype(int)
    assert heaps_exponent(tt.Sample.from_tokens(words)._data) == pytest.approx(0.5, abs=0.001)


def test_a_corpus_whose_repeats_hide_the_singletons_is_sent_to_blocks():
    rng, weights = np.random.default_rng(0), 1 / np.arange(3, 30_003) ** 1.1
    vocabularies = [rng.choice(30_000, size, p=weights / weights.sum()) for size in rng.integers(50, 500, 90)]
    words = np.concatenate([rng.choice(vocabulary, 1000) for vocabulary in vocabularies])
    opening = tt.Sample.from_tokens(words[:15_000])
    with pytest.warns(tt.TypeTokenWarning, match="burstier than a book.*blocks=True"):
        assert not tt.fit(opening, **QUICK).check().growth.passed
    in_blocks = tt.fit(opening, blocks=True, **QUICK)
    lower, upper = in_blocks.predict(len(words)).quantile([0.05, 0.95]).values
    assert not in_blocks.warnings and lower < len(set(words)) < upper < 3 * lower


def test_source_code_gets_a_wider_interval_than_a_book(alice_fit):
    files = sorted(Path(argparse.__file__).parent.glob("*.py"))[:12]
    words = re.findall("[a-z]+", " ".join(file.read_text("utf-8").lower() for file in files))
    code = tt.fit(tt.Sample.from_tokens(words[:27_000]), blocks=True, **QUICK)
    assert np.log(code.predict("2x")).std() > 2 * np.log(alice_fit.predict("2x")).std()


def test_a_list_sorted_by_type_is_not_a_text_that_goes_on():
    tokens = np.sort(np.random.default_rng(0).zipf(1.5, 5000))
    listed, counted = tt.Sample.from_tokens(tokens), tt.Sample.from_counts(np.unique(tokens, return_counts=True)[1])
    fit = tt.fit(listed, **QUICK)
    assert fit.predict("10x").median() == pytest.approx(
        float(tt.fit(counted, **QUICK).predict("10x").median()), rel=0.03
    )
    assert not fit.warnings and "sorted by type" in fit.check().growth.message
    with pytest.raises(tt.InputError, match="sorted by type"):
        fit.predict("2x", continuation=True)
    with pytest.warns(tt.TypeTokenWarning, match="sorted by type"):
        tt.fit(listed, "zipf", blocks=True, **QUICK)


def test_a_shuffled_text_gets_no_correction():
    words = np.random.default_rng(0).permutation(GLASS.to_arrays()[0]["head"])
    fit = tt.fit(tt.Sample.from_tokens(words), "lognormal", **QUICK)
    for continuation in (None, True):
        np.testing.assert_array_equal(
            fit.predict("10x", continuation=continuation), fit.predict("10x", continuation=False)
        )
    assert "going on" not in fit.summary()


def test_random_draws_are_those_of_the_counts_alone():
    text, counts = (tt.fit(each, "lognormal", **QUICK) for each in (GLASS, tt.Sample.from_spectrum(GLASS.spectrum)))
    np.testing.assert_array_equal(text.predict("10x", continuation=False), counts.predict("10x"))
    np.testing.assert_array_equal(text.coverage("10x"), counts.coverage("10x"))


def test_every_output_says_which_question_it_answers(alice_fit, tmp_path):
    for continuation, words in ((None, "for the text going on"), (False, "for more random draws")):
        summary = alice_fit.summary(continuation=continuation)
        median = np.quantile(alice_fit.predict("10x", continuation=continuation), 0.5, method="inverted_cdf")
        assert words in " ".join(summary.split()) and summary.table.loc["Types at 267,050 tokens", "estimate"] == median
    assert "the text going on" in alice_fit.plot_growth(Figure().subplots()).get_legend_handles_labels()[1]
    options = {"family": "lognormal", "draws": 100}
    table = tt.fit_many({"text": GLASS, "counts": tt.Sample.from_spectrum(GLASS.spectrum)}, **options)
    assert table["continuation"].tolist() == [True, False] and table.filter(like="_median").iloc[:, -1].diff()[1] < 0
    assert tt.backtest(GLASS, **options)["continuation"].tolist() == [False, True, True]
    assert not tt.backtest(GLASS, continuation=False, **options)["continuation"].any()


def test_the_demo_has_nothing_to_warn_about(alice_fit, tmp_path):
    alice_fit.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert alice_fit.warnings == [] and "Warning." not in page and "for the text going on" in page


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
