"""The streaming counter against plain Python."""

import io
import json
import pickle
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import typetoken_bayes as tt
from typetoken_bayes import Sample
from typetoken_bayes.data import counting, order, tokenizers
from typetoken_bayes.data.sample import data_of


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("Café CAFE\u0301 ﬁn Straße", "café café fin strasse"),
        ("don’t ‘tis dogs' rock'n'roll", "don't tis dogs rock'n'roll"),
        ("_very_ well—rabbit-hole", "very well rabbit hole"),
        ("3.14, 1,000. a.b", "3.14 1,000 a b"),
        ("é 3.14, 1,000. a.b", "é 3.14 1,000 a b"),
        ("किताब है। كِتَاب، می\u200cروم", "किताब है كِتَاب می\u200cروم"),
        ("hy\u00adphen ΟΔΟΣ οδος", "hyphen οδοσ οδοσ"),
    ],
)
def test_words(text, tokens):
    assert tokenizers.words(text) == tokens.split()


def test_other_tokenizers():
    assert Sample.from_text("A a, a", "whitespace").n_observed == 3
    assert Sample.from_text("e\u0301é 山山\n", "characters").spectrum == {2: 2}
    assert Sample.from_text("a b|c|a b", lambda text: text.split("|")).spectrum == {1: 1, 2: 1}


@pytest.mark.parametrize(
    ("text", "divided"),
    [
        ("我们今天去北京大学。", "我们 今天 去 北京 大学"),
        ("你好。谢谢你！好。", "你好 谢谢 你 好"),
        ("𩸽は2016年にiPhoneでｺｰﾋｰを飲む。", "𩸽 は 2016 年 に iphone で コーヒー を 飲む"),
        ("แมวกินปลา หมากินข้าว", "แมว กิน ปลา หมา กิน ข้าว"),
        ("The sign by the mill said 今天下雨 in red", "the sign by the mill said 今天 下雨 in red"),
    ],
)
def test_scripts_without_spaces_are_divided_into_words(text, divided):
    sample = Sample.from_text(text)
    data = data_of(sample)
    assert data.names[data.order.head].tolist() == divided.split()
    assert "ICU" in sample.notes[-1]


def test_the_words_of_another_segmenter_stand():
    assert Sample.from_text("我们 今天 去 北京大学 。").n_tokens == 4


def test_whitespace_warns_of_undivided_phrases():
    with pytest.warns(tt.TypeTokenWarning, match="whole phrases.*tokenizer='words'"):
        assert Sample.from_text("我们今天去北京大学。", "whitespace").n_tokens == 1


def test_punctuation_is_no_character():
    assert Sample.from_text("「山，水。」 a-b, 山!", "characters").spectrum == {1: 3, 2: 1}


@settings(derandomize=True, deadline=None, database=None)
@given(st.text("abÉé\u0301'-1. \n\t山", max_size=200), st.integers(1, 30))
def test_pieces_and_the_cache_change_nothing(text, piece):
    tokens = [token for token in tokenizers.words(f"x {text}") if token != "\n"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counting, "PIECE", piece)
        patch.setattr(counting, "_MIN_CACHE", 0)
        patch.setattr(counting, "with_spaces", lambda text: None)
        sample = Sample.from_text(f"x {text}")
    assert sample.spectrum == Counter(Counter(tokens).values())
    assert sample.growth(range(len(tokens) + 1)).tolist() == [len(set(tokens[:i])) for i in range(len(tokens) + 1)]


def test_gutenberg_books_in_a_row():
    book = (
        "header\n*** START OF THE PROJECT GUTENBERG EBOOK A VERY\nLONG TITLE ***\nthe body\n"
        "*** END OF THE PROJECT GUTENBERG EBOOK A ***\nlicence\n"
    )
    sample = Sample.from_text(book * 2)
    assert sample.spectrum == {2: 2}
    assert "Gutenberg" in sample.notes[-1]
    with pytest.warns(tt.TypeTokenWarning, match="END line"):
        Sample.from_text(book + "another book " * 5000)


def test_alice_matches_the_reference(shared):
    reference = json.loads((Path(__file__).parents[1] / "data/reference/alice.json").read_text())
    alice = tt.read(shared / "texts/alice.txt", tokenizer="whitespace")
    counts = [alice.n_tokens, alice.n_observed, alice.singletons, alice.doubletons]
    assert counts == [reference[key] for key in ("tokens", "types", "singletons", "doubletons")]
    assert [part.tolist() for part in alice.prefixes(48)] == [
        reference["prefix_tokens"],
        reference["prefix_types"],
    ]
    assert tt.good_turing(alice).n_types == reference["good_turing"]
    assert tt.horvitz_thompson(alice).n_types == pytest.approx(reference["horvitz_thompson"], abs=1e-3)


def incidence(tokens, edges):
    return Counter(Counter(type for a, b in pairwise(edges) for type in set(tokens[a:b])).values())


TOKENS = np.random.default_rng(0).zipf(1.5, 200_003).tolist()


def test_blocks_and_openings_of_a_short_text():
    opening = Sample.from_tokens(TOKENS[:1000]).opening(0.29)
    assert opening == Sample.from_tokens(TOKENS[:290])
    blocks = opening.in_blocks(5)
    assert blocks.spectrum == incidence(TOKENS, range(0, 291, 58))
    assert (blocks.n_tokens, blocks.n_observed, blocks.tokens_per_unit) == (290, opening.n_observed, 58)


def test_a_long_text_keeps_bounded_stretches(monkeypatch):
    monkeypatch.setattr(order, "HEAD_TOKENS", 4096)
    sample = Sample.from_tokens(TOKENS)
    assert len(sample._data.order.head) == 4096 and len(sample._data.order.stretches) < order.MAX_STRETCHES
    assert sample.spectrum == Counter(Counter(TOKENS).values())
    assert sample.growth(150_001) == len(set(TOKENS[:150_001]))
    edges = sample._data.order.block_edges(5)
    assert np.diff(edges) == pytest.approx(40_000, rel=0.05)
    assert sample.in_blocks(5).spectrum == incidence(TOKENS, edges)
    for share in (0.01, 0.3, 1):
        opening = sample.opening(share)
        assert opening.n_tokens == pytest.approx(share * len(TOKENS), rel=0.02)
        assert opening.spectrum == Counter(Counter(TOKENS[: opening.n_tokens]).values())
        assert opening.in_blocks(3).spectrum == incidence(TOKENS, opening._data.order.block_edges(3))
    assert pickle.loads(pickle.dumps(sample)).in_blocks(7) == sample.in_blocks(7)
    assert Sample.from_text(" ".join(map(str, TOKENS))) == sample


@pytest.mark.parametrize("head", [4096, 1 << 22])
def test_files_are_exact_units_at_any_length(head, monkeypatch):
    monkeypatch.setattr(order, "HEAD_TOKENS", head)
    edges = [0, 100, 3000, 70_000, len(TOKENS)]
    files = [io.StringIO(" ".join(f"w{type}" for type in TOKENS[a:b])) for a, b in pairwise(edges)]
    assert tt.read(files).in_blocks("files").spectrum == incidence(TOKENS, edges)
