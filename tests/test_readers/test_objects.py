"""Data that are already in Python."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import typetoken_bayes as tt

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
