import dataclasses
import json
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes import Sample

KINDS = [
    Sample.from_text("a b a c a b d", name="<b>&"),
    Sample.from_text("a b a c a b d").in_blocks(2),
    Sample.from_counts([9, 4, 1, 1]),
    Sample.from_pairs([10, 20], [5, 8], nested=True),
    Sample.from_incidence([5, 2, 1], 12),
    tt.example("alice"),
]


def test_every_form_of_counts_is_the_same_sample():
    counts = {"a": 4, "b": 1, "c": 0, "d": 1}
    forms = [counts, Counter(counts), pd.Series(counts), np.array([4.0, 1, 1]), iter([1, 4, 1])]
    assert {Sample.from_counts(form) for form in forms} == {Sample.from_spectrum({4: 1, 2: 0, 1: 2, 0: 0})}
    sample = Sample.from_counts(counts)
    assert (sample.n_tokens, sample.n_observed, sample.singletons, sample.doubletons) == (6, 3, 2, 0)
    assert sample.frequencies.tolist() == [1, 4]


@pytest.mark.parametrize(
    ("make", "arguments", "cause"),
    [
        (Sample.from_counts, ([3, -1],), "Entry 2: negative"),
        (Sample.from_counts, ({"oak": 0.5},), "'oak'.*not whole counts"),
        (Sample.from_counts, ([1, np.nan],), "missing"),
        (Sample.from_counts, (pd.Series([1, None], dtype="Int64"),), "missing"),
        (Sample.from_counts, (np.ma.array([1, 2], mask=[0, 1]),), "missing"),
        (Sample.from_counts, ([1, "2"],), "Entry 2.*not a number"),
        (Sample.from_counts, ([[1, 2], [3]],), "flat list"),
        (Sample.from_counts, ([10**400],), "limit"),
        (Sample.from_counts, (np.array([2**63], np.uint64),), "limit"),
        (Sample.from_counts, ([0, 0],), "no tokens"),
        (Sample.from_spectrum, ({10**10: 10**10},), "limit"),
        (Sample.from_spectrum, ({0: 3, 1: 2},), "zero times"),
        (Sample.from_spectrum, ([3, 2],), "maps times seen"),
        (Sample.from_pairs, ([5], [6]), "more types"),
        (Sample.from_pairs, ([5], [0]), "no types"),
        (Sample.from_pairs, ([5, 6], [2]), "same length"),
        (Sample.from_pairs, ([5, 9], [4, 3], True), "types decrease"),
        (Sample.from_pairs, ([9, 5], [4, 4], True), "tokens decrease"),
        (Sample.from_pairs, ([5, 6], [2, 4], True), "cannot bring 2 more"),
        (Sample.from_incidence, ([13, 1], 12), "look like abundances"),
        (Sample.from_incidence, ([1], 2.5), "number of units"),
        (Sample.from_text, ("?!",), "no tokens"),
        (Sample.from_text, (b"a",), "string"),
        (Sample.from_text, ("a", "sentences"), "Unknown tokenizer"),
        (Sample.from_tokens, ("a b",), "from_text"),
        (Sample.from_tokens, ({"a": 2},), "from_counts"),
        (Sample.from_tokens, ([["a"], ["b"]],), "Tokens must be"),
        (Sample.from_tokens, (["a", float("nan")],), "missing"),
        (KINDS[0].prefixes, (8,), "from 1 to 7"),
        (KINDS[0].growth, ([8],), "only 7 tokens"),
        (KINDS[0].in_blocks, ("files",), "two or more files"),
        (KINDS[0].opening, (0.01,), "no tokens"),
        (KINDS[2].prefixes, (2,), "order"),
        (KINDS[2].thinned, (1.5,), "share"),
        (KINDS[3].thinned, (0.5,), "pairs"),
        (KINDS[5].thinned(0.9, 1).in_blocks, (5,), "text itself"),
        (tt.example, ("hamlet",), "alice or looking-glass"),
    ],
)
def test_refusals(make, arguments, cause):
    with pytest.raises(tt.InputError, match=cause):
        make(*arguments)


@pytest.mark.parametrize("sample", KINDS, ids=repr)
def test_storage_is_lossless(sample):
    arrays, meta = sample.to_arrays()
    for copy in (
        Sample.from_arrays(arrays, json.loads(json.dumps(meta))),
        pickle.loads(pickle.dumps(sample)),
    ):
        assert copy == sample
        assert copy._repr_html_() == sample._repr_html_()
    assert sum(other == sample for other in KINDS) == 1


def test_order_is_part_of_equality():
    assert Sample.from_text("a a b") != Sample.from_text("a b a")


def test_immutable_and_escaped():
    with pytest.raises(dataclasses.FrozenInstanceError):
        KINDS[0].n_tokens = 1
    with pytest.raises(ValueError, match="read-only"):
        KINDS[0].type_counts[0] = 1
    assert "&lt;b&gt;&amp;" in KINDS[0]._repr_html_()


def test_pairs():
    assert Sample.from_pairs([30, 10], [7, 9]).n_observed == 7
    assert KINDS[3].opening(0.6) == Sample.from_pairs([10], [5], nested=True)


def test_thinning_a_huge_spectrum_follows_the_binomial():
    spectrum = {1: 2 * 10**9, 7: 10**9, 10**10: 4}
    thinned = Sample.from_spectrum(spectrum).thinned(0.3, np.random.default_rng(1))
    for k in range(1, 8):
        expected = sum(types * stats.binom.pmf(k, f, 0.3) for f, types in spectrum.items())
        assert abs(thinned.spectrum[k] - expected) < 5 * expected**0.5
    assert thinned.frequencies[-4:] == pytest.approx(3e9, rel=1e-4)
    assert Sample.from_spectrum(spectrum).thinned(1, 0).spectrum == spectrum


@pytest.mark.parametrize("types", [150, 10**6])
def test_thinning_a_survey_is_hypergeometric(types):
    thinned = Sample.from_incidence(np.full(types, 8), 10).thinned(0.4, np.random.default_rng(2))
    assert (thinned.n_units, thinned.frequencies.tolist()) == (4, [2, 3, 4])
    expected = types * stats.hypergeom.pmf([2, 3, 4], 10, 8, 4)
    assert (abs(thinned.type_counts - expected) < 4 * expected**0.5).all()
