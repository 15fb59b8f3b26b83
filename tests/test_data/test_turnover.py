"""Turnover, against counting every window and shuffling by hand."""

import numpy as np
import pytest

import typetoken_bayes as tt
from typetoken_bayes.data import order
from typetoken_bayes.data.sample import data_of

RNG = np.random.default_rng(3)
TOPICS = np.concatenate([RNG.integers(0, 300, 200) + 100 * topic for topic in range(10)])


def turnover(tokens):
    return data_of(tt.Sample.from_tokens(tokens)).turnover


@pytest.mark.parametrize("as_survey", [False, True])
def test_exponents_are_those_of_all_sliding_windows_and_of_shuffles(as_survey):
    places = TOPICS.reshape(40, -1) if as_survey else TOPICS[:, None]
    found = data_of(tt.Sample.from_units(list(places)) if as_survey else tt.Sample.from_tokens(TOPICS)).turnover
    quarter, types = len(places) // 4, len(set(TOPICS))
    windows = [len(np.unique(places[start : start + quarter])) for start in range(len(places) - quarter + 1)]
    shuffles = [len(np.unique(RNG.permutation(places)[:quarter])) for _ in range(400)]
    assert found.exponent == pytest.approx(np.log(types / np.mean(windows)) / np.log(4))
    assert found.shuffled_exponent == pytest.approx(np.log(types / np.mean(shuffles)) / np.log(4), abs=0.004)
    assert found.opening_exponent == pytest.approx(np.log(types / len(np.unique(places[: quarter // 2]))) / np.log(8))


@pytest.mark.parametrize("n_tokens", [60, 3000])
def test_the_error_is_that_from_shuffle_to_shuffle(n_tokens):
    rng = np.random.default_rng(2)
    found = [turnover(rng.zipf(1.2, n_tokens)) for _ in range(150)]
    scores = [each.clustering / each.error for each in found]
    assert abs(np.mean(scores)) < 0.25 and 0.8 < np.std(scores) < 1.25 and sum(each.is_evident for each in found) <= 1


def test_units_that_differ_in_richness_are_no_trend():
    rng = np.random.default_rng(1)
    surveys = ([np.unique(rng.zipf(1.3, int(n))) for n in rng.lognormal(4, 1, 25)] for _ in range(100))
    assert sum(data_of(tt.Sample.from_units(units)).turnover.is_evident for units in surveys) <= 1


def test_topics_turn_over_until_shuffled(monkeypatch):
    assert turnover(TOPICS).is_evident and not turnover(RNG.permutation(TOPICS)).is_evident
    assert data_of(tt.Sample.from_counts([3, 1])).turnover is None and turnover(np.sort(TOPICS)) is None
    whole = turnover(TOPICS)
    monkeypatch.setattr(order, "HEAD_TOKENS", 512)
    assert turnover(TOPICS).is_evident and turnover(TOPICS).exponent == pytest.approx(whole.exponent, abs=0.02)


def test_a_stream_that_one_type_fills_is_not_taken_for_a_sorted_list():
    assert not data_of(tt.Sample.from_tokens(np.where(RNG.random(5000) < 0.99, 0, np.arange(5000)))).is_sorted


@pytest.mark.parametrize("name", ["alice", "looking-glass"])
def test_the_examples_turn_over(name):
    assert data_of(tt.example(name)).turnover.is_evident
