import json

import numpy as np
import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main

QUICK = {"family": "zipf", "draws": 200}
CHANCES = 1 / np.arange(1, 1001) / np.sum(1 / np.arange(1, 1001))


def tokens(seed, size=6000):
    return np.random.default_rng(seed).choice(len(CHANCES), size, p=CHANCES)


def test_a_change_of_topic_shows_in_the_opening_only():
    text = tokens(1)
    text[3000:] += 1000 * (text[3000:] > 30)
    sample = tt.Sample.from_tokens(text.tolist())
    table = tt.backtest(sample, **QUICK).set_index("part")
    assert table["likelihood"].to_dict() == {
        "random thinning": "spectrum",
        "opening": "spectrum",
        "opening, in blocks": "incidence",
    }
    opening = table.loc["opening"]
    assert (opening.part_size, opening.part_types) == (2000, len(set(text[:2000])))
    assert (table["truth"] == len(set(text))).all()
    assert opening.relative_error == opening["median"] / opening.truth - 1 < -0.2 and not opening.held
    assert abs(table.loc["random thinning", "relative_error"]) < 0.1
    alone = tt.fit(sample.opening(1 / 3), method="importance", blocks=4, **QUICK).predict(tokens=6000)
    blocked = tt.backtest(sample, blocks=4, **QUICK).iloc[-1]
    assert blocked["median"] == np.quantile(alone, 0.5, method="inverted_cdf")


def test_every_kind_of_sample():
    text = tt.Sample.from_tokens(tokens(2).tolist())
    survey = tt.Sample.from_incidence(np.random.default_rng(2).binomial(30, 1 - (1 - CHANCES) ** 200), 30)
    cases = [
        (tt.Sample.from_spectrum(text.spectrum), ["random thinning"], 6000),
        (survey, ["random thinning"], 30),
        (tt.Sample.from_pairs(*text.prefixes(30), nested=True), ["opening"], 6000),
        (text, ["random thinning", "opening"], 6000),
    ]
    for sample, parts, size in cases:
        table = tt.backtest(sample, 0.5, blocks=False, **QUICK)
        assert table["part"].tolist() == parts and (table["whole_size"] == size).all()
        assert np.allclose(table["part_size"], size / 2, rtol=0.05)
        assert table["relative_error"].abs().max() < 0.06


def test_min_count_is_judged_on_the_types_it_trusts():
    tables = []
    for seed in range(10):
        counts = np.bincount(tokens(seed, 9000))
        spoiled = np.append(counts, np.ones(400, int)) if seed % 2 else counts[counts > 1]
        tables.append(tt.backtest(tt.Sample.from_counts(spoiled), 0.5, min_count=2, **QUICK).iloc[0])
        assert tables[-1].truth == np.sum(counts > 1)
    assert sum(row.held for row in tables) >= 7
    assert abs(np.mean([row.relative_error for row in tables])) < 0.05


@pytest.mark.parametrize(
    ("sample", "options", "cause"),
    [
        (tt.Sample.from_counts([3, 2, 1]), {}, "too small"),
        (tt.Sample.from_incidence([3, 2, 1], 3), {}, "too small"),
        (tt.Sample.from_counts([1] * 90 + [2]), {"min_count": 2, "share": 0.11}, "too small"),
        (tt.Sample.from_pairs([100, 900], [50, 200]), {}, "separate samples"),
        (tt.Sample.from_pairs([800, 900], [190, 200], nested=True), {}, "no point"),
        (tt.Sample.from_tokens([1, 2, 3, 1, 2] * 30), {"min_count": 2, "blocks": 5}, "min_count with blocks"),
        (tt.example("alice").thinned(0.9, 1), {"blocks": True}, "needs the text"),
        (tt.example("alice"), {"share": 1}, "between 0 and 1"),
        (tt.example("alice"), {"famly": "zipf"}, "no option"),
        ([3, 2, 1], {}, "Expected a Sample"),
    ],
)
def test_refusals(sample, options, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.backtest(sample, **options)


def test_the_command(capsys):
    argv = ["backtest", "--example", "alice", "--share", "1/10", "--family", "zipf", "--draws", "200"]
    assert main([*argv, "--json"]) == 0
    thinned, opening, _ = json.loads(capsys.readouterr().out)["parts"]
    assert (opening["part_size"], opening["part_types"]) == (2670, tt.example("alice").growth(2670))
    assert thinned["median"] == tt.backtest(tt.example("alice"), 0.1, **QUICK)["median"][0]
    assert main(argv) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert (
        f"From the opening, for continued sampling, the prediction was {abs(opening['relative_error']):.1%} too" in text
    )
