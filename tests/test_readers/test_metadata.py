"""The metadata that `regress` takes, and how they are joined to the samples."""

from unicodedata import normalize

import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.notices import worded
from typetoken_bayes.readers.metadata import Request, read_metadata
from typetoken_bayes.workflows import regressing


@pytest.mark.parametrize(
    ("of_counts", "of_metadata", "flag"),
    [("cp1250", "cp1250", "--encoding"), ("cp1250", "utf-8", "--encoding"), ("utf-8", "cp1250", "--data-encoding")],
)
def test_a_named_encoding_reaches_the_metadata(of_counts, of_metadata, flag, saved, monkeypatch):
    def stop(formula, samples, data):
        raise SystemExit(data["soil"].to_dict())

    monkeypatch.setattr(regressing, "_matched", stop)
    counts = saved("counts.csv", "species,Brno,Třebíč\noak,5,1\nash,1,2\n".encode(of_counts))
    data = saved("data.csv", "site,soil\nBrno,černozem\nTřebíč,jíl\n".encode(of_metadata))
    with pytest.raises(SystemExit) as stopped:
        main(["regress", str(counts), "--data", str(data), "--formula", "~ soil", flag, "cp1250"])
    assert stopped.value.code == {"Brno": "černozem", "Třebíč": "jíl"}


@pytest.mark.parametrize("content", ["", "\n,,\n"])
def test_empty_metadata_are_called_so(content, saved):
    with pytest.raises(tt.InputError, match="file of metadata is empty"):
        read_metadata(saved("data.csv", content), ["a"], Request())


class Designed(Exception):
    pass


@pytest.fixture
def studied(monkeypatch):
    """The data, the design and the warnings with which a study would go on to measure its samples."""

    def stop(formula, data, warnings):
        raise Designed(data, regressing.design_of(formula, data), worded(warnings))

    def study(formula, names, data, **options):
        with pytest.raises(Designed) as stopped:
            tt.regress(formula, dict.fromkeys(names, tt.Sample.from_counts([3, 2, 1])), data, **options)
        return stopped.value.args

    monkeypatch.setattr(regressing, "_design", stop)
    return study


IDS = [4, 1, 6, 3, 2, 5]
SHUFFLED = pd.DataFrame({"id": IDS, "dose": [10 * i for i in IDS]})
IN_ORDER = [10, 20, 30, 40, 50, 60]
FROM_ONE = SHUFFLED.set_axis(range(1, 7))


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (SHUFFLED.assign(id=SHUFFLED["id"] - 1), range(6)),
        (SHUFFLED.assign(id=SHUFFLED["id"] - 1).sort_values("dose"), range(6)),
        (FROM_ONE.rename(columns={"id": "tube"}), range(1, 7)),
        (FROM_ONE.astype(float), range(1, 7)),
        (FROM_ONE.astype("Int64"), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
        (FROM_ONE, [f"00{i}" for i in range(1, 7)]),
        (FROM_ONE.reset_index(), range(1, 7)),
        (FROM_ONE.assign(age=[3, 4, 5, 6, 7, 8], site=[1, 1, 2, 2, 3, 3], copy=IDS), range(1, 7)),
        (pd.DataFrame({"dose": IN_ORDER, "site": [0, 0, 1, 1, 2, 2], "age": [5, 9, 8, 7, 11, 12]}), range(6)),
        (SHUFFLED.assign(id=SHUFFLED["id"] + 0.1), [f"{i}.10" for i in range(1, 7)]),
        (SHUFFLED.assign(site=list("aaabbb")).set_index(["site", "id"]), range(1, 7)),
        (SHUFFLED.set_index(["id", "dose"]), range(1, 7)),
        (SHUFFLED.assign(site="a").set_index(["site", "id"]), [("a", i) for i in range(1, 7)]),
        (SHUFFLED.assign(site="a").set_index(["site", "id"]), [f"a / {i}" for i in range(1, 7)]),
        (SHUFFLED.assign(id=[f"é{i}" for i in IDS]), [normalize("NFD", f"é{i}") for i in range(1, 7)]),
        (FROM_ONE.rename(columns={"id": "SampleID"}).to_csv(), range(1, 7)),
        (FROM_ONE.astype(float).to_csv(sep=";", decimal=","), range(1, 7)),
        (FROM_ONE.to_csv(sep=" ", index_label=False), range(1, 7)),
        ("Plots,6\n" + SHUFFLED[["dose", "id"]].to_csv(index=False), range(1, 7)),
        ("Study,Oak woods\nMeasured,dose\n" + SHUFFLED.to_csv(index=False), range(1, 7)),
        ("Study,Oak woods,,\n" + SHUFFLED.assign(a="x", b="y").to_csv(index=False), range(1, 7)),
    ],
)
def test_each_sample_gets_its_own_row(data, names, studied, saved):
    table, _, warnings = studied("~ dose", names, saved("data.csv", data) if isinstance(data, str) else data)
    assert table["dose"].tolist() == IN_ORDER and warnings == []


def test_row_numbers_that_name_more_samples_do_not_outrank_the_identifiers(studied):
    table, _, warnings = studied("~ dose", range(1, 7), FROM_ONE.replace({"id": {6: 99}}))
    assert table["dose"].tolist() == IN_ORDER[:5] and "no row for '6'" in warnings[0]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (SHUFFLED.assign(run=range(1, 7)), {}, "column 'id' and the column 'run'"),
        (SHUFFLED.assign(run=range(1, 7)).replace({"id": {6: 99}}), {}, "column 'run' and the column 'id'"),
        (FROM_ONE.rename_axis("tube"), {}, "index 'tube' and the column 'id'"),
        (FROM_ONE.drop(columns="id").assign(dose=IDS), {}, "column 'dose' and the row numbers"),
        (pd.concat([SHUFFLED] * 2, ignore_index=True), {}, "more than one row for '4'.* in the column 'id'"),
        (SHUFFLED, {"sample_column": "tube"}, "no column 'tube'; the columns are 'id', 'dose'"),
        (SHUFFLED, {"sample_column": "dose"}, "No sample is named.* in the column 'dose'"),
    ],
)
def test_a_doubtful_join_is_refused(data, options, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.regress("~ dose", dict.fromkeys(range(1, 7), [3, 2, 1]), data, **options)


def test_the_index_can_be_named(studied):
    table, *_ = studied("~ dose", range(1, 7), FROM_ONE, sample_column="index")
    assert table["dose"].tolist() == SHUFFLED["dose"].tolist()


def file_of(cells, delimiter=",", **others):
    return pd.DataFrame({"id": list("abcdef"), "x": cells, **others}).to_csv(index=False, sep=delimiter)


@pytest.mark.parametrize("plots", [("1.1", "1.10", "1.2"), ("1", "01", "1e0"), [f"{10**19 + i}" for i in range(3)]])
def test_labels_that_are_one_number_stay_apart(plots, studied, saved):
    path = saved("data.csv", file_of([*plots] * 2))
    _, design, warnings = studied("~ (1 | x)", "abcdef", path)
    assert design.group_terms[0].groups == sorted(plots) and warnings == []
    assert studied("~ C(x)", "abcdef", path)[1].terms[0].levels == sorted(plots)[1:]


@pytest.mark.parametrize(
    ("cells", "delimiter", "others", "values", "doubted"),
    [
        (["1.5", "1.50", "2"], ",", {}, [1.5, 1.5, 2], False),
        (["1,125", "2,250", "3,375"], ";", {}, [1.125, 2.25, 3.375], False),
        (["1,125", "2", "3,250"], ";", {"plot": "1.1"}, [1.125, 2, 3.25], False),
        (["1.125", "2", "3.250"], ",", {}, [1.125, 2, 3.25], False),
        (["1,125", "2", "3,250"], "\t", {"ph": "6,5"}, [1.125, 2, 3.25], False),
        (["1.125", "2", "3.250"], ";", {"ph": "6.5"}, [1.125, 2, 3.25], False),
        (["1,125", "980", "3,250"], ",", {}, [1125, 980, 3250], False),
        (["1.125,5", "980", "3.250"], ";", {}, [1125.5, 980, 3250], False),
        (["1.125", "980", "3.250"], ";", {}, [1125, 980, 3250], True),
        (["1,125", "980", "3,250"], "\t", {}, [1125, 980, 3250], True),
    ],
)
def test_numbers_follow_the_files_decimal_mark(cells, delimiter, others, values, doubted, studied, saved):
    table, _, warnings = studied("~ x", "abcdef", saved("data.csv", file_of(cells * 2, delimiter, **others)))
    assert table["x"].tolist() == values * 2
    assert ["was read as 1125" in warning for warning in warnings] == [True] * doubted


@pytest.mark.parametrize("delimiter", [",", "\t"])
@pytest.mark.parametrize("ages", [["1;06", "2;00", "2;06"], ["1;06.15", "2;00.03", "2;06.00"], ["1|2", "2|3", "3|4"]])
def test_other_delimiters_may_stand_in_cells(ages, delimiter, studied, saved):
    table, _, warnings = studied("~ x", "abcdef", saved("data.csv", file_of(ages * 2, delimiter)))
    assert table["x"].tolist() == ages * 2 and warnings == []


@pytest.mark.parametrize("dtype", ["file", object, "category", "str", "string", "arrow"])
def test_words_are_the_same_however_they_are_spelled_or_stored(dtype, studied, saved):
    cells = ["bare", "traité", normalize("NFD", "traité")] * 2
    if dtype == "arrow":
        dtype = pd.ArrowDtype(pytest.importorskip("pyarrow").string())
    if dtype == "file":
        data = saved("data.csv", file_of(cells).replace("x", normalize("NFD", "état")))
    else:
        data = pd.DataFrame({"état": cells}, list("abcdef"), dtype=dtype)
    _, design, warnings = studied(normalize("NFD", "~ état"), "abcdef", data)
    assert design.terms[0].labels == ["état[traité]"] and warnings == []


def test_a_stray_word_among_decimal_commas_is_told(studied, saved):
    *_, warnings = studied("~ x", "abcdef", saved("data.csv", file_of(["6,5", "7,5", "<5"] * 2, ";")))
    assert "mostly numbers" in warnings[0]


@pytest.mark.parametrize("dtype", [None, object, "string", "category"])
def test_spellings_of_a_level_are_one_level(dtype, saved):
    data = pd.DataFrame(
        {
            "sample": list("abcdef"),
            "soil": ["Clay.", "clay", "clay", "sandy  loam", "sandy loam", "sandy loam"],
            "genotype": ["AA", "Aa", "aa"] * 2,
            "allele": ["Shh", "shh"] * 3,
        }
    )
    source = data.astype(dtype) if dtype else saved("data.csv", data.to_csv(index=False))
    table, _, (warning,) = read_metadata(source, list("abcdef"), Request({"soil", "genotype", "allele"}))
    assert table["soil"].tolist() == ["clay"] * 3 + ["sandy loam"] * 3
    assert table["genotype"].nunique() == 3 and table["allele"].nunique() == 2
    assert "'Clay.' and 'clay'" in warning.worded()
