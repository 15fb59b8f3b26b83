"""Samples remember their types, and are pooled by them."""

import copy
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes import Sample

WORDS = ["zanzibar", "quokka", "zanzibar", "mistral", "quokka", "zanzibar", "ocelot"]
SITES = {"a": {"oak": 7, "ash": 1}, "b": {"ash": 3, "elm": 1, "fir": 0}, "c": {"oak": 2, "yew": 2}}
SAMPLES = {name: Sample.from_counts(counts) for name, counts in SITES.items()}


@pytest.mark.parametrize(
    "sample",
    [
        Sample.from_tokens(WORDS),
        Sample.from_text(" ".join(WORDS).title() + "."),
        Sample.from_text(" ".join(WORDS), "whitespace"),
        Sample.from_counts(Counter(WORDS) | {"absent": 0}),
        Sample.from_counts(pd.Series(WORDS).value_counts()),
        Sample.from_incidence(Counter(WORDS), 5),
        Sample.from_units([[word] for word in WORDS]),
        Sample.from_tokens(WORDS).in_blocks(7),
    ],
)
def test_every_way_in_keeps_the_names(sample):
    for each in (sample, pickle.loads(pickle.dumps(sample)), copy.deepcopy(sample)):
        assert each.counts.to_dict() == Counter(WORDS) and each.counts.dtype == np.int64 and each == sample
    mine = sample.counts
    mine.iloc[0] = 99
    assert sample.counts.sum() == len(WORDS)


def test_types_without_names_have_no_counts_and_cannot_be_pooled():
    bare = [Sample.from_counts(each) for each in ([3, 1], pd.Series([3, 1]))]
    for sample in (*bare, Sample.from_spectrum({1: 2}), Sample.from_pairs(5, 3)):
        assert sample.counts is None
        with pytest.raises(tt.InputError, match="no names"):
            tt.pool([SAMPLES["a"], sample])


def test_names_play_no_part_in_equality():
    assert Sample.from_counts({"a": 2, "b": 1}) == Sample.from_counts([1, 2]) == Sample.from_counts({"x": 1, "y": 2})


def test_tuples_are_names_too():
    assert Sample.from_tokens([(1, 2), (2, 1), (1, 2)]).counts.to_dict() == {(1, 2): 2, (2, 1): 1}


def test_parts_keep_their_names():
    assert Sample.from_tokens(WORDS).opening(3 / 7).counts.to_dict() == Counter(WORDS[:3])
    counts = pd.Series(np.repeat([1, 2, 400], [3000, 50, 4]), [f"t{i}" for i in range(3054)])
    named, bare = (Sample.from_counts(each).thinned(0.5, 3) for each in (counts, counts.to_numpy()))
    assert named == bare == Sample.from_counts(named.counts) and (named.counts <= counts[named.counts.index]).all()
    # The singletons that are kept come from all over the list.
    assert named.counts.index.isin(counts.index[:1500]).sum() == pytest.approx(750, abs=70)
    survey = Sample.from_units([["a", "b"], ["b", "c"], ["b", "d"], ["b", "e"]]).thinned(0.5, 1)
    assert survey.counts["b"] == 2 and len(survey.counts) == 3


def test_pooling_adds_counts_by_name():
    pooled = tt.pool(SAMPLES)
    assert pooled.counts.to_dict() == {"oak": 9, "ash": 4, "elm": 1, "yew": 2}
    assert pooled == Sample.from_counts([9, 4, 1, 2]) == tt.pool(list(SAMPLES.values()))
    assert tt.pool([Sample.from_counts({"oak": 200})] * 2).counts["oak"] == 400


@pytest.mark.parametrize(
    "by",
    [
        pd.Series({"c": "dry", "b": "wet", "a": "dry", "spare": "wet"}),
        {"c": "dry", "a": "dry", "b": "wet"},
        ["dry", "wet", "dry"],
    ],
)
def test_pooling_by_groups(by):
    pooled = tt.pool(SAMPLES, by=by)
    assert {name: each.counts.to_dict() for name, each in pooled.items()} == {
        "dry": {"oak": 9, "ash": 1, "yew": 2},
        "wet": {"ash": 3, "elm": 1},
    }


def test_sites_that_are_numbered_from_one_are_matched_by_name():
    sites = {str(site): tt.Sample.from_counts({"oak": site}) for site in (3, 1, 2)}
    pooled = tt.pool(sites, by=pd.Series(["dry", "wet", "dry"], index=pd.RangeIndex(1, 4)))
    assert {habitat: sample.n_tokens for habitat, sample in pooled.items()} == {"dry": 4, "wet": 2}


@pytest.mark.parametrize(
    ("by", "cause"),
    [
        (pd.Series(["dry", "wet", "dry"]), "row numbers"),
        (["dry"], "1 group for 3 samples"),
        ({"a": "dry", "b": np.nan}, "no group for 2 samples, such as 'b'"),
        ("habitat", "give each sample its group"),
    ],
)
def test_groups_that_do_not_fit_the_samples_are_refused(by, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.pool(SAMPLES, by=by)


def test_samples_become_units_and_surveys_join_their_units():
    survey = tt.pool(SAMPLES, incidence=True)
    assert survey == Sample.from_units(SITES) and survey.counts.to_dict() == {"oak": 2, "ash": 2, "elm": 1, "yew": 1}
    other = Sample.from_units([["yew"], [], ["yew", "box"]])
    for second in (other, Sample.from_incidence(other.counts, 3)):
        both = tt.pool([survey, second])
        assert both.n_units == 6 and both.counts.to_dict() == {"oak": 2, "ash": 2, "elm": 1, "yew": 3, "box": 1}
    assert tt.pool([survey, other]).to_arrays()[0]["presence_units"].tolist() == [0, 0, 1, 1, 2, 2, 3, 5, 5]
    with pytest.raises(tt.InputError, match="cannot be added"):
        tt.pool([survey, SAMPLES["a"]])


def test_names_that_differ_only_in_case_or_spacing_are_doubted():
    with pytest.warns(tt.TypeTokenWarning, match="'Red fox' and 'red_fox '"):
        pooled = tt.pool([Sample.from_counts({name: 2}) for name in ("Red fox", "red_fox ")])
    assert pooled.n_observed == 2


def test_the_examples_share_one_numbering(shared):
    books = [tt.read(shared / "texts" / f"{name}.txt") for name in ("alice", "looking-glass")]
    examples = [tt.example(book.name) for book in books]
    assert examples == books and tt.pool(examples) == tt.pool(books)


def test_saved_fits_and_reports_hold_no_words(tmp_path):
    text = Sample.from_tokens([*WORDS * 3, *(f"hapax{i}" for i in range(9)), "twice", "twice"])
    fit = tt.fit(text, "zipf", method="importance", draws=50)
    fit.save(tmp_path / "fit.nc"), fit.report(tmp_path / "fit.html")
    assert not any(b"zanzibar" in (tmp_path / name).read_bytes() for name in ("fit.nc", "fit.html"))
    assert fit.sample.counts is not None and tt.load(tmp_path / "fit.nc").sample.counts is None


def test_the_warning_quotes_a_name_but_the_pooled_sample_keeps_none():
    samples = [tt.Sample.from_counts({name: 3, "ash": 1}) for name in ("Secret oak", "secret_oak")]
    with pytest.warns(tt.TypeTokenWarning, match="'Secret oak' and 'secret_oak'"):
        (kept,) = tt.pool(samples).warnings
    assert "but for case" in kept and "oak" not in kept
