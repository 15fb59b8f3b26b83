"""The objects of other libraries. Those that are not installed have stand-ins with the same attributes."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from layouts import PRODUCERS
from scipy import sparse

import typetoken_bayes as tt
from typetoken_bayes.readers.metadata import Request, own_metadata, read_metadata
from typetoken_bayes.workflows.naming import named_samples

LONG = {"site": ["a", "a", "b"], "species": [7, 12, 7], "count": [3, 1, 2]}
EXPECTED = {"a": {7: 3, 12: 1}, "b": {7: 2}}
MATRIX = np.array([[3.0, 1, 0], [2, 0, 0], [0, 1, 4]])


def counts(source, **options):
    return {name: sample.counts.to_dict() for name, sample in tt.read_many(source, **options).items()}


class Polars:
    to_arrow = null_count = None

    def to_dict(self, as_series):
        return LONG


class Arrow:
    def to_pandas(self):
        return pd.DataFrame(LONG)


class AnnData:
    def __init__(self, matrix, **layers):
        self.X, self.layers, self.var_names = matrix, layers, pd.Index(["x", "y", "z"])
        self.obs = pd.DataFrame({"donor": ["p", "p", "q"]}, index=["a", "b", "c"])


class Biom:
    matrix_data = sparse.csr_array(MATRIX.T)

    def ids(self, axis="sample"):
        return np.array(list("abc" if axis == "sample" else "xyz"))

    def metadata(self):
        return [{"donor": donor} for donor in "ppq"]


@pytest.mark.parametrize("source", [Polars(), Arrow(), pd.DataFrame(LONG).to_dict("records")])
def test_tables(source):
    assert counts(source) == EXPECTED


@pytest.mark.parametrize("source", [AnnData(MATRIX), AnnData(sparse.csr_array(MATRIX)), Biom()])
def test_matrices_with_metadata(source):
    assert counts(source)["c"] == {"y": 1, "z": 4}
    assert counts(source, by="donor")["p"] == {"x": 5, "y": 1}
    assert tt.read(source, incidence=True).n_units == 3
    table, _, _ = read_metadata(own_metadata(source, {}), ["a", "b", "c"], Request())
    assert table["donor"].to_dict() == {"a": "p", "b": "p", "c": "q"}


def test_normalised_data_point_to_the_layer_of_counts():
    source = AnnData(np.log1p(MATRIX), raw=MATRIX)
    with pytest.raises(tt.InputError, match=r"not a whole number.*sheet=.*'raw'"):
        tt.read_many(source)
    assert counts(source, sheet="raw")["b"] == {"x": 2}


def test_pairs_of_type_and_count():
    letters = Counter("abracadabra")
    for pairs in (letters.most_common(), letters.items(), zip(letters, letters.values(), strict=True)):
        assert tt.read(pairs).counts.to_dict() == letters
    assert counts(list(zip(*LONG.values(), strict=True))) == EXPECTED
    with pytest.raises(tt.InputError, match="counts per type.*spectrum"):
        tt.read([(1, 120), (2, 41)])
    assert tt.read([(1, 120), (2, 41)], format="spectrum").n_tokens == 202


def test_a_dict_of_tables_keeps_both_levels_of_names():
    tables = {2020: pd.DataFrame(LONG), 2021: pd.DataFrame(LONG)}
    assert list(tt.read_many(tables)) == list(named_samples(tables)) == ["2020 / a", "2020 / b", "2021 / a", "2021 / b"]


def test_an_object_that_is_not_understood_is_named():
    class Forest:
        def __iter__(self):
            return iter([object()])

    for source in (Forest(), 3.5):
        with pytest.raises(tt.InputError, match=type(source).__name__):
            tt.read(source)


def test_a_phyloseq_object_brings_its_metadata():
    path = PRODUCERS / "saved" / "objects.rda"
    table, _, _ = read_metadata(own_metadata(path, {}), tt.read_many(path, sheet="phyloseq"), Request({"depth"}))
    assert table["depth"].to_dict() == {"a": 1, "b": 2}
    with pytest.raises(tt.InputError, match="Give the metadata"):
        tt.regress("~ depth", {"a": [1, 2]})


def test_an_index_is_never_a_type():
    import xarray as xr

    labelled = xr.DataArray(MATRIX, {"night": [4, 5, 6], "moth": list("xyz")})
    assert counts(labelled, samples="rows")["4"] == {"x": 3, "y": 1}
    assert [one.n_tokens for one in tt.read_many(xr.DataArray(MATRIX), samples="rows").values()] == [4, 2, 5]
