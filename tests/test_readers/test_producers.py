"""The saved files of all fields, and the layouts and containers that belong to none."""

import gzip
import io
import json

import pandas as pd
import pytest
from layouts import ONE, PRODUCERS, TWO, reading_test, refusal_test, tabbed

import typetoken_bayes as tt
from typetoken_bayes.cli import main

EXPECTED = json.loads((PRODUCERS / "expected.json").read_text())
# Every other file is read without a doubt.
DOUBTS = {
    "google_1gram_v3.tsv": "rare ngrams",
    "qiime_barplot_level-3.csv": "'year', 'days-since-start'",
    "spader_abundance_freq_count.txt": "spectrum",
    "sites_with_environment.csv": "'Moisture', 'Slope', 'Canopy'",
    "river_presence.csv": "'Point'",
}
READINGS = {
    "matrix.mtx": (
        "%%MatrixMarket matrix coordinate integer general\n3 2 5\n1 1 5\n2 1 3\n3 1 1\n2 2 4\n3 2 2\n",
        {"samples": "columns"},
        TWO,
    ),
    "ngrams.tsv": (
        tabbed("a 1990 4 2", "a 1991 1 1", "b 1990 2 1", "b 1991 2 2", "b_NOUN 1990 2 1", "b_NOUN 1991 2 1"),
        {},
        [(9, 2)],
    ),
}
REFUSALS = {
    "counts.rds": (b"X\n\0\0\0\3 cut short", "R file is damaged"),
}


test_reading = reading_test(READINGS)
test_refusal_names_the_cause = refusal_test(REFUSALS)


def test_octaves_are_no_spectrum(saved):
    with pytest.raises(tt.InputError, match="octaves"):
        tt.read(saved("a.spc", tabbed("m Vm", "1 40", "2 22", "4 15", "8 9", "16 3")))


@pytest.mark.parametrize("name", EXPECTED)
def test_describe_gives_the_expected_reading(name, capsys):
    case = EXPECTED[name]
    status = main(["describe", "--json", str(PRODUCERS / name), *case["args"]])
    out, err = capsys.readouterr()
    if "error" in case:
        assert status == 2 and case["error"] in err
    else:
        assert [[row["n_tokens"], row["n_observed"]] for row in json.loads(out)] == case["samples"]
        assert "Note" in err
        assert DOUBTS[name] in err if name in DOUBTS else "Warning" not in err


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "samples" in case and not case["args"]])
def test_the_signature_is_enough_without_the_name(name, sizes):
    if name.startswith("taxlevel"):
        # One line of whole numbers could as well be plain counts.
        assert sizes(io.BytesIO((PRODUCERS / name).read_bytes()), format=name[-6:]) == [(60, 28)]
        return
    data = (PRODUCERS / name).read_bytes()
    stream = io.BytesIO(data if name.endswith(".rds") else gzip.compress(data))
    assert list(map(list, sizes(stream))) == EXPECTED[name]["samples"]


def test_a_dataframe_is_recognised_as_its_file_is():
    for name in ("gbif_simple.csv", "airr_rearrangement.tsv", "corpus_text_column.tsv"):
        assert tt.read(pd.read_csv(PRODUCERS / name, sep="\t")) == tt.read(PRODUCERS / name)


@pytest.mark.parametrize(
    ("names", "options", "expected"),
    [
        ("named unnamed tokens factor table", {}, ONE),
        ("sequence", {}, [(6, 3)]),
        ("spectrum", {"format": "spectrum"}, [(9, 5)]),
        ("matrix frame twin_columns long crossed list sparse phyloseq", {}, TWO),
        ("bare_matrix", {"samples": "rows"}, TWO),
    ],
)
def test_objects_saved_by_r(names, options, expected, sizes):
    for name in names.split():
        assert sizes(PRODUCERS / "saved" / "objects.rda", sheet=name, **options) == expected, name


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (None, "sheet= picks another"),
        ("other", "no object 'other'"),
        ("missing", "Row 2: the count is missing"),
        ("spectrum", "counts per type.*spectrum"),
        ("bare_matrix", "in rows.*in columns"),
        ("model", "class 'lm'"),
    ],
)
def test_objects_saved_by_r_that_are_refused(name, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(PRODUCERS / "saved" / "objects.rda", sheet=name)


def test_dates_and_the_seed_in_a_workspace_are_no_counts(sizes):
    assert sizes(PRODUCERS / "saved" / "dated.RData") == TWO


def test_r_in_ascii(sizes):
    assert sizes(PRODUCERS / "saved" / "counts.rds") == ONE


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_saved_by_libreoffice(suffix):
    """The last column is an array formula, and the hidden sheet divides by zero."""
    path = PRODUCERS / "saved" / f"trees.{suffix}"
    assert {name: sample.n_tokens for name, sample in tt.read_many(path).items()} == {"a": 9, "b": 3, "2020": 18}
    with pytest.raises(tt.InputError, match="Row 3, column 'a': '#DIV/0!'"):
        tt.read_many(path, sheet="hidden")
