"""Data that are already in Python."""

import re
from collections import Counter, namedtuple
from enum import Enum
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from layouts import warns_by_design
from scipy import sparse

import typetoken_bayes as tt
from typetoken_bayes.workflows.naming import named_samples

COUNTS = {"oak": 5, "ash": 3, "elm": 1}
LONG = pd.DataFrame({"site": list("aaabb"), "species": list("xyzyz"), "count": [5, 3, 1, 4, 2]})
WIDE = LONG.pivot(index="species", columns="site", values="count")


@pytest.mark.parametrize(
    "source",
    [
        COUNTS,
        Counter({7: 5, 8: 3, 9: 1}),
        [5, 3, 1],
        COUNTS.values(),
        np.array([5.0, 3.0, 0.0, 1.0]),
        np.array([[5], [3], [1]]),
        pd.Series(COUNTS, dtype="Int64"),
        pd.Series(list("aaaaabbbc")),
        pd.Series([7] * 5 + [8] * 3 + [9]).value_counts(),
        pd.DataFrame({"count": COUNTS}),
        pd.DataFrame(COUNTS.items()),
        pd.DataFrame({"word": ["NA", None, "of"], "n": [5, 3, 1]}).sort_values("n"),
        pd.DataFrame({"m": [1, 3, 5], "Vm": [1, 1, 1]}),
    ],
)
@warns_by_design
def test_one_sample(source):
    assert tt.read(source).spectrum == {1: 1, 3: 1, 5: 1}


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (LONG, {}),
        (LONG.set_index(["site", "species"]), {}),
        (LONG.groupby(["site", "species"])["count"].sum(), {}),
        (WIDE, {}),
        (WIDE.T, {}),
        (WIDE.rename_axis(index=None), {}),
        (WIDE.reset_index(), {}),
        (WIDE.fillna(0).to_numpy(), {"samples": "columns"}),
        (pd.DataFrame([[5, 3, 1], [0, 4, 2]]), {"samples": "rows"}),
        ([[5, 3, 1], [0, 4, 2]], {"samples": "rows"}),
        ({"a": COUNTS, "b": [4, 2]}, {}),
        ([tt.Sample.from_counts(COUNTS, name="a"), tt.Sample.from_counts([4, 2], name="b")], {}),
    ],
)
def test_many_samples(source, options, sizes):
    assert sizes(source, **options) == [(9, 3), (6, 2)]


def test_presence_as_booleans():
    expected = tt.Sample.from_incidence([1, 2, 2], n_units=2)
    assert tt.read(WIDE.notna(), incidence=True) == expected
    assert tt.read(WIDE.notna().to_numpy(), incidence=True, samples="columns") == expected


def test_an_empty_entry_does_not_stop_the_others(sizes):
    assert sizes({"a": [], "b": [0], "c": [2]}) == [(0, 0), (0, 0), (2, 1)]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({1: 120, 2: 41}, "counts.*spectrum"),
        (np.ones((3, 4)), "rows.*columns"),
        (np.ones((2, 2, 2)), "flat list"),
        (pd.Series([0.6, 0.4]), "not whole counts"),
        (pd.Series(["5", "3"]), "strings"),
        ({"a": [1, -2]}, "Sample 'a'.*negative"),
        (pd.DataFrame(), "no tokens"),
        ([], "no tokens"),
        (None, "Cannot read a NoneType"),
        ("Snow fell and snow lay", "Sample.from_text"),
        (["snow", "fell", "snow"], "Sample.from_tokens"),
    ],
)
def test_refusals(source, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.read(source)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (LONG, {}),
        (LONG.drop(columns="count"), {}),
        (WIDE, {}),
        (WIDE.T, {}),
        (sparse.csr_array(np.pad(WIDE.fillna(0), ((0, 0), (0, 1)))), {"samples": "columns", "n_units": 3}),
    ],
)
def test_a_survey_keeps_what_each_unit_held(source, options, saved):
    sources = [source]
    if isinstance(source, pd.DataFrame):
        sources.append(saved("survey.csv", source.to_csv(index=source.index.name is not None)))
    for one in sources:
        arrays = tt.read(one, incidence=True, **options).to_arrays()[0]
        assert (arrays["presence_units"].tolist(), arrays["presence_types"].tolist()) == (
            [0, 0, 0, 1, 1],
            [0, 1, 2, 1, 2],
        )


def test_a_sparse_matrix_stays_sparse(sizes):
    """Dense, this one would take 24 TB."""
    matrix = sparse.coo_array(([4, 1, 3, 1, 4, 2], ([0, 0, 0, 0, 2, 2], [7, 7, 8, 10**11, 8, 9])), shape=(3, 10**12))
    assert sizes(matrix, samples="rows") == [(9, 3), (0, 0), (6, 2)]


def test_a_sparse_dataframe(sizes):
    frame = WIDE.assign(c=0).fillna(0).astype(int).astype(pd.SparseDtype(int, 0))
    assert sizes(frame) == [(9, 3), (6, 2), (0, 0)]
    assert list(tt.read_many(frame)) == ["a", "b", "c"]


class Word:
    """Equal only to itself."""

    def __init__(self, text):
        self.text = text


class PlacedWord(Word):
    """Equal to what stands in the same place, as spaCy's tokens are."""

    def __init__(self, text, i):
        self.text, self.i = text, i

    def __hash__(self):
        return hash(self.i)

    def __eq__(self, other):
        return self.i == other.i


@pytest.mark.parametrize("make", [lambda text, i: Word(text), PlacedWord])
def test_token_objects_count_by_their_text(make):
    words = ["the", "cat", "saw", "the", "cat", "and", "the", "dog"]
    doc, expected = [make(word, i) for i, word in enumerate(words)], tt.Sample.from_tokens(words)
    assert tt.Sample.from_tokens(doc) == tt.Sample.from_text("any", tokenizer=lambda _: doc) == expected
    assert tt.read(doc) == tt.read(pd.Series(doc)) == expected
    assert tt.Sample.from_tokens(pairwise(doc)) == tt.Sample.from_tokens(pairwise(words))
    assert tt.Sample.from_units([doc[:3], doc[3:]]).spectrum == {1: 3, 2: 2}
    for sample in (tt.Sample.from_counts(Counter(doc)), tt.read(Counter(doc)), tt.read(pd.DataFrame({"word": doc}))):
        assert sample.spectrum == expected.spectrum


def test_objects_without_a_text_are_refused_but_values_are_kept():
    for make in (tt.Sample.from_tokens, lambda tokens: tt.Sample.from_units([tokens])):
        with pytest.raises(tt.InputError, match="Match object is equal only to itself"):
            make(list(re.finditer("a", "aa")))
        with pytest.raises(tt.InputError, match="missing value"):
            make(["a", pd.NaT])
    tagged, colour = namedtuple("Tagged", "text pos"), Enum("Colour", "RED BLUE")
    assert tt.Sample.from_tokens([tagged("saw", "N"), tagged("saw", "V"), *colour, colour.RED]).spectrum == {1: 3, 2: 1}


RECORDS = pd.DataFrame({"year": [2020] * 3 + [2021] * 2, "plot": "a", "bird": list("xyzyz"), "n": [5, 3, 1, 4, 2]})


@pytest.mark.parametrize(
    ("series", "names"),
    [
        (RECORDS.groupby(["year", "bird"])["n"].sum(), ["2020", "2021"]),
        (RECORDS.groupby(["year", "plot", "bird"])["n"].sum(), ["2020 / a", "2021 / a"]),
        (RECORDS.groupby(["year", "bird"])["n"].sum().rename_axis([None, None]), ["2020", "2021"]),
        (RECORDS.assign(bird=[1, 2, 3, 2, 3]).groupby(["year", "bird"])["n"].sum(), ["2020", "2021"]),
        (RECORDS.rename(columns={"bird": "species"}).groupby(["species", "year"])["n"].sum(), ["2020", "2021"]),
    ],
)
def test_a_grouped_series_holds_a_sample_for_each_group(series, names):
    found = tt.read_many(series)
    assert {name: (one.n_tokens, one.n_observed) for name, one in found.items()} == {names[0]: (9, 3), names[1]: (6, 2)}
    assert tt.read(series, format="counts").n_observed == 5
    for make in (tt.Sample.from_counts, lambda counts: tt.Sample.from_incidence(counts, 9)):
        with pytest.warns(tt.TypeTokenWarning, match="several levels.*read_many"):
            make(series)


@pytest.mark.parametrize("make", [dict, pd.Series])
def test_labelled_counts_are_checked_as_a_file_is(make):
    assert tt.read(make(COUNTS | {"Total": 9})).spectrum == {1: 1, 3: 1, 5: 1}
    assert tt.read(make({"total": 2} | COUNTS)).n_observed == 4
    with pytest.raises(tt.InputError, match="no name"):
        tt.read(make(COUNTS | {np.nan: 2}))
    assert tt.read(make({"Oak": 5, "Ash": 1, "Unassigned": 40})).n_tokens == 6


def test_a_missing_label_in_an_index_is_told():
    counts = pd.Series([7, 7, 7, 8, 9, None, None]).value_counts(dropna=False)
    for source in (counts, pd.DataFrame({"count": COUNTS | {np.nan: 2}})):
        with pytest.raises(tt.InputError, match="no name"):
            tt.read(source)


@warns_by_design
def test_short_utterances_are_not_tokens_in_silence():
    said = ["more milk", "no", None, "more juice please"]
    assert tt.read(pd.Series(said, name="utterance")).spectrum == {1: 4, 2: 1}
    assert tt.read(pd.Series(said), format="text").n_tokens == 6
    assert "format='text'" in tt.read(pd.Series(said).dropna()).warnings[0]
    for names in (pd.Series(["red oak", "red oak"], name="species"), pd.Series(["Quercus alba", "Acer rubrum"])):
        assert tt.read(names).warnings == ()


@pytest.mark.parametrize("orient", ["list", "series", "dict"])
@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.assign(site=[1, 1, 1, 2, 2], species=[1, 2, 3, 2, 3]),
        LONG[["site", "species"]],
        WIDE.fillna(0).reset_index(),
    ],
)
def test_a_dict_of_columns_is_a_table(frame, orient):
    assert tt.read_many(frame.to_dict(orient)) == named_samples(frame.to_dict(orient)) == tt.read_many(frame)


def test_a_dict_of_equally_long_samples_is_no_table(sizes):
    assert sizes({"common": [5, 3], "rare": [1, 1]}) == [(8, 2), (2, 2)]
    assert sizes({"speech": ["a", "b"], "essay": ["a", "a"]}) == [(2, 2), (2, 1)]
    with pytest.raises(tt.InputError, match="columns of a table, but differ in length"):
        tt.read({"species": ["oak", "ash"], "count": [1]})


def test_a_unit_may_be_a_series_of_counts():
    units = [pd.Series({"oak": 2, "ash": 0}), pd.Series({"oak": 7, "elm": 3})]
    assert tt.Sample.from_units(units).spectrum == {1: 1, 2: 1}


def test_the_margins_of_a_stacked_crosstab_are_left_out(sizes):
    table = pd.crosstab(RECORDS["year"], RECORDS["bird"], RECORDS["n"], aggfunc="sum", margins=True)
    assert sizes(table.stack().dropna()) == [(9, 3), (6, 2)]
