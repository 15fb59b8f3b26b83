"""What summaries and the methods paragraph say must be what was done."""

import html
import re

import pytest

import typetoken_bayes as tt

QUICK = {"method": "importance", "draws": 100}


def methods_of(fit, folder, **questions):
    fit.report(folder / "report.html", **questions)
    page = (folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.search(r"<h2>Methods</h2>\s*<p>(.*?)</p>", page, re.DOTALL)[1])


def test_each_family_is_credited_with_its_own_sampler(alice_fit, tmp_path):
    assert re.search(
        r"sampled by .*sequential Monte Carlo \(4,000 draws\) for flexible", methods_of(alice_fit, tmp_path)
    )
    alone = tt.fit(alice_fit.sample, "flexible", **QUICK)
    assert "importance" not in methods_of(alone, tmp_path) and "sequential Monte Carlo" in methods_of(alone, tmp_path)


def test_the_texts_growth_is_cited_only_where_it_was_used(alice_fit, tmp_path):
    assert "own exponent" in methods_of(alice_fit, tmp_path)
    filtered = tt.fit(alice_fit.sample, "lognormal", min_count=2, **QUICK)
    for words in (methods_of(alice_fit, tmp_path, continuation=False), methods_of(filtered, tmp_path)):
        assert "Heaps" not in words and "own exponent" not in words


def test_types_in_two_blocks_are_not_called_types_seen_twice(tmp_path):
    fit = tt.fit(tt.example("alice"), "lognormal", blocks=6, min_count=2, **QUICK)
    survey = fit.sample.in_blocks(6)
    assert (
        f"{survey.n_observed - survey.singletons:,} types found in at least 2 of 6 consecutive blocks"
        in fit.summary().answer
    )
    assert "2 times" not in fit.summary().answer + methods_of(fit, tmp_path)


def test_an_estimate_that_sits_at_the_observed_count_says_so(alice_fit):
    with pytest.warns(tt.TypeTokenWarning):
        fit = tt.fit(tt.Sample.from_counts([90, 70, 60, 40, 30]), "zipf", **QUICK)
    assert re.search(r"Hidaka 2014\) +5  at its lower bound", fit.summary())
    assert "lower bound" not in alice_fit.summary()


@pytest.mark.parametrize("call", [lambda *given, **named: tt.fit(*given, **named, **QUICK), tt.build_model])
def test_prefixes_are_not_ignored_in_silence(call):
    with pytest.warns(tt.TypeTokenWarning, match="prefixes=7 has no effect"):
        call(tt.example("alice"), "lognormal", prefixes=7)


def test_what_a_fit_hands_out_can_be_changed_without_changing_it(alice_fit):
    part = alice_fit.components["zipf"]
    alice_fit.weights.clear(), alice_fit.warnings.append("mine"), part.priors.clear(), alice_fit.components.clear()
    assert len(alice_fit.weights) == len(alice_fit.components) == 6 and not alice_fit.warnings and part.priors
