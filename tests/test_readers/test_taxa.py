"""The spellings of a taxon are one type by every route, and words and codes stay as they are."""

import io
import pickle
from collections import Counter

import pandas as pd
import pytest
from layouts import tabbed, warns_by_design

import typetoken_bayes as tt
from typetoken_bayes import Sample

LATIN = {"parus major": 1, "Parus major": 5, "Parus  major": 1, "Pica pica": 2, "PICA PICA.": 1, "Sitta europaea": 1}
MERGED = {"Parus major": 7, "Pica pica": 3, "Sitta europaea": 1}
ENGLISH = {"Great tit": 5, "great  tit": 2, "Magpie": 2, "magpie.": 1, "Nuthatch": 1}


def listed(header, counts, row="{},{}"):
    return io.StringIO("\n".join([header, *(row.format(*item) for item in counts.items())]))


def wide(corner, counts):
    return pd.DataFrame([counts, dict.fromkeys(counts, 0)], pd.Index(["a", "b"], name=corner))


def tokens(counts):
    return list(Counter(counts).elements())


ROUTES = {
    "list": lambda counts: tt.read(listed("species,count", counts)),
    "long": lambda counts: tt.read(listed("site,common name,count", counts, "a,{},{}"), type_columns=2, by="site"),
    "matrix": lambda counts: tt.read(listed("taxon,a,b", counts, "{},{},1"), sample="a"),
    "wide": lambda counts: tt.read(wide("plot", counts), sample="a"),
    "wide file": lambda counts: tt.read(io.StringIO(wide("site", counts).to_csv()), sample="a"),
    "series": lambda counts: tt.read(pd.Series(counts).rename_axis("species")),
    "strings": lambda counts: tt.read(pd.Series(tokens(counts), name="species")),
    "terms": lambda counts: tt.read(counts, terms=("species", "birds")),
    "from_counts with terms": lambda counts: Sample.from_counts(counts, terms=("species", "birds")),
}
WITHOUT_A_HEADER = {
    "dict": tt.read,
    "counter": lambda counts: tt.read(Counter(counts)),
    "unknown header": lambda counts: tt.read(listed("name,count", counts)),
    "one row": lambda counts: tt.read(pd.DataFrame([counts])),
    "sparse": lambda counts: tt.read(
        pd.concat([wide("sample", counts)] * 2).astype(pd.SparseDtype(int, 0)).set_axis(list("abcd")),
        samples="rows",
        sample="a",
    ),
    "from_counts": Sample.from_counts,
    "from_tokens": lambda counts: Sample.from_tokens(tokens(counts)),
}


@pytest.mark.parametrize("route", ROUTES | WITHOUT_A_HEADER)
def test_latin_names(route):
    assert (ROUTES | WITHOUT_A_HEADER)[route](LATIN).counts.to_dict() == MERGED


@pytest.mark.parametrize("route", ROUTES)
def test_other_names_that_are_said_to_be_taxa(route):
    assert ROUTES[route](ENGLISH).counts.to_dict() == {"Great tit": 7, "Magpie": 3, "Nuthatch": 1}


def test_a_genus_and_an_epithet_in_two_columns():
    text = "genus,species,count\nParus,major,2\nparus,Major.,1\nPica,pica,1\n"
    assert tt.read(io.StringIO(text)).counts.to_dict() == {("Parus", "major"): 3, ("Pica", "pica"): 1}


def test_a_sequence_keeps_its_order():
    sample = Sample.from_tokens(["parus major", "Parus major", "Pica pica", "Parus major."])
    assert sample.growth([1, 2, 3, 4]).tolist() == [1, 1, 2, 2]


def test_a_unit_holds_a_taxon_once():
    units = [["Parus major", "parus major"], ["Parus  major", "Pica pica"]]
    records = pd.DataFrame([(i, name) for i, unit in enumerate(units) for name in unit], columns=["visit", "species"])
    for survey in (Sample.from_units(units, ordered=True), tt.read(records, unit_by="visit", ordered=True)):
        assert survey.counts.to_dict() == {"Parus major": 2, "Pica pica": 1}
        assert survey.growth([1, 2]).tolist() == [1, 2]


def test_numbers_of_units_cannot_be_merged():
    with pytest.raises(tt.InputError, match="count their units again"):
        Sample.from_incidence(LATIN, 9)


def test_taxa_match_between_samples():
    first = tt.read(listed("species,count", {"Great tit": 2, "Magpie": 1}))
    second = Sample.from_counts({"great_tit": 1, "Wren": 1})
    for copy in (first, first.thinned(1), pickle.loads(pickle.dumps(first)), tt.pool([first])):
        assert tt.pool([copy, second]).counts.to_dict() == {"Great tit": 3, "Magpie": 1, "Wren": 1}
    latin = [Sample.from_counts({name: 1}) for name in ("parus major", "Parus major")]
    assert tt.pool(latin, incidence=True).counts.to_dict() == {"Parus major": 2}


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("word", ["Polish", "polish", "etc", "etc."]),
        ("ngram", ["The house", "the house", "In time", "in time"]),
        ("gene", ["Cad", "cad", "Dl", "dl"]),
        ("otu", ["xKq9", "XKQ9", "xkq9"]),
        ("species", ["A", "a", "AaBb", "AABB", "aabb"]),
        ("species", ["Carex sp. 1.2", "Carex sp. 12", "Carex sp. 1 2"]),
    ],
)
@warns_by_design
def test_words_and_codes_stay_apart(header, names):
    counts = dict.fromkeys(names, 2)
    assert tt.read(listed(f"{header},count", counts)).counts.to_dict() == counts
    assert Sample.from_counts(counts).counts.to_dict() == counts


def test_texts_and_classifiers_are_exact():
    assert tt.read(io.StringIO("Parus_major parus_major"), tokenizer="whitespace").n_observed == 2
    report = tabbed("50.0 5 5 S 11 Bacillus~sp.~A1", "50.0 5 5 S 12 Bacillus~sp.~a1")
    assert tt.read(io.StringIO(report), format="kraken").n_observed == 2


def test_spellings_that_stay_apart_are_pointed_out():
    with pytest.warns(tt.TypeTokenWarning, match="columns 2, 3, which differ only in case"):
        tt.read_many(wide("sample", {"Red": 2, "RED": 1, "Grey": 1}))
