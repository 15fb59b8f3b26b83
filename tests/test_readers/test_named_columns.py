"""Naming a table's columns, grouping and ordering its rows, and following the advice in messages."""

import io
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from layouts import DATA, PRODUCERS, keywords, tabbed

import typetoken_bayes as tt
from typetoken_bayes.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")

STATED = "These options read the data in the same way: "
RECORDS = """habitat,plot,when,bird,n,wing
wood,9,15/03/2024,wren,2,48.5
wood,9,15/03/2024,jay,1,180.0
wood,1,02/03/2024,wren,3,47.0
wood,1,02/03/2024,owl,0,
wood,5,01/04/2024,,0,
fen,1,20/02/2024,rail,4,120.5
fen,2,21/02/2024,wren,1,49.0
"""
SHEET = "site,soil,pH,visit,Total,b,count\nA,clay,6.5,2,1,0,2\nA,clay,6.1,1,3,1,0\nB,sand,5.0,3,0,0,4\n"


@pytest.fixture(params=["file", "frame"])
def read(request):
    """Reads the same text as a file and as a DataFrame."""

    def read_many(text, **options):
        return tt.read_many(io.StringIO(text) if request.param == "file" else pd.read_csv(io.StringIO(text)), **options)

    return read_many


def counts(samples):
    return {name: sample.counts.to_dict() for name, sample in samples.items()}


def growth(sample):
    return sample.growth(np.arange(1, (sample.n_units or sample.n_tokens) + 1)).tolist()


def test_records_are_pooled_by_columns(read):
    named = {"type_columns": "bird", "column": "n"}
    assert counts(read(RECORDS, by="habitat", **named)) == {
        "wood": {"wren": 5, "jay": 1},
        "fen": {"rail": 4, "wren": 1},
    }
    assert list(counts(read(RECORDS, by=[], **named)).values()) == [{"wren": 6, "jay": 1, "rail": 4}]
    assert list(read(RECORDS, by=["habitat", "plot"], **named))[:3] == ["wood / 9", "wood / 1", "wood / 5"]
    tokens = read(RECORDS, type_columns="bird", by="habitat", format="tokens")
    assert counts(tokens)["wood"] == {"wren": 2, "jay": 1, "owl": 1}


def test_a_survey_for_each_group_keeps_its_empty_units_and_its_absences(read):
    surveys = read(RECORDS, type_columns="bird", by="habitat", unit_by="plot")
    assert surveys["wood"] == tt.Sample.from_units([["wren", "jay"], ["wren"], []])
    assert surveys["fen"] == tt.Sample.from_units([["rail"], ["wren"]])
    assert not surveys["wood"].has_order


def test_units_are_in_the_order_listed_or_sorted(read):
    named = {"type_columns": "bird", "by": "habitat", "unit_by": "plot"}
    assert growth(read(RECORDS, ordered=True, **named)["wood"]) == [2, 2, 2]
    assert growth(read(RECORDS, sort_by="when", **named)["wood"]) == [1, 2, 2]
    for options, expected in (({"ordered": True}, [2, 3, 3]), ({"sort_by": "visit"}, [2, 3, 3])):
        [survey] = read(SHEET, type_columns="Total:count", incidence=True, **options).values()
        assert growth(survey) == expected


def test_named_columns_are_types_whatever_they_are_called(read):
    expected = {"A": {"Total": 4, "b": 1, "count": 2}, "B": {"count": 4}}
    for columns in ("Total:count", "Total:", ["Total", "b", "count"], "Total,b,count", "5:7"):
        assert counts(read(SHEET, type_columns=columns, by="site")) == expected
    assert read(SHEET, type_columns="Total:count", by="soil", unit_by="visit")["clay"].n_units == 2


def test_samples_in_columns_are_named_by_a_range(read):
    text = "genus,epithet,size,a,b\nAus,bus,10,5,0\nAus,cus,20,1,2\n"
    found = read(text, type_columns=["genus", "epithet"], column="a:b")
    assert counts(found) == {"a": {("Aus", "bus"): 5, ("Aus", "cus"): 1}, "b": {("Aus", "cus"): 2}}


def test_what_is_left_open_is_guessed(read):
    wide = "site,habitat,oak,ash,elm\na,wood,1,0,2\nb,wood,0,1,1\nc,fen,0,3,0\n"
    assert counts(read(wide, by="habitat")) == {"wood": {"oak": 1, "ash": 1, "elm": 3}, "fen": {"ash": 3}}
    assert counts(read(RECORDS.replace("bird", "species"), by="habitat"))["fen"] == {"rail": 4, "wren": 1}


def test_any_table_can_be_pooled_whole():
    for name in ("species-by-site.csv", "site-by-species.csv", "long.csv", "otus.shared"):
        assert tt.read(DATA / "formats" / name, by=[]) == tt.pool(tt.read_many(DATA / "formats" / "long.csv"))
    assert tt.read(PRODUCERS / "table.biom", by=[]) == tt.pool(tt.read_many(PRODUCERS / "table.biom"))


@pytest.mark.parametrize(
    "text",
    [
        "site,bird,note,wing\na,x,,3\na,y,seen: twice,\n\nb,x,,\nSource: our survey\n",
        "Birds by site\n\nsite;bird\na;x\na;y\nb;x\n",
        "site bird\na x\na y\nb x\n",
    ],
)
def test_records_need_no_numbers(text):
    assert tt.read(io.StringIO(text), type_columns="bird", by=[], format="tokens").counts.to_dict() == {"x": 2, "y": 1}


def test_count_may_be_a_word_that_was_counted(read):
    text = "id,count,cat,dog,fox\na,1,5,0,2\nb,0,1,3,0\n"
    assert counts(read(text, samples="rows"))["a"] == {"count": 1, "cat": 5, "fox": 2}


def test_marks_and_cover_are_presences(read):
    text = "plot,a,b,c\n1,x,,0.5\n2,+,r,0\n3,,2a,12.5\n"
    [survey] = read(text, type_columns="a:c", unit_by="plot").values()
    assert survey.counts.to_dict() == {"a": 2, "b": 2, "c": 2}
    [survey] = read("plot,species,present\n1,a,yes\n1,b,no\n2,a,yes\n", unit_by="plot").values()
    assert survey.counts.to_dict() == {"a": 2}
    [survey] = read("site,species,cover\n1,a,0.5\n1,b,0\n2,a,2.5\n", incidence=True).values()
    assert survey.counts.to_dict() == {"a": 2}


def test_a_stream_does_not_depend_on_how_its_rows_are_listed():
    rows = pd.DataFrame([(day, f"s{i}", 20) for i in range(10) for day in (2, 1)], columns=["day", "species", "count"])
    rows.loc[len(rows)] = 3, "late", 1
    one, other = (tt.read(frame, sort_by="day") for frame in (rows, rows[::-1]))
    assert one == other and one.counts.to_dict() == rows.groupby("species")["count"].sum().to_dict()
    # In bursts, the first 40 tokens would hold two types.
    assert one.growth(40) >= 8 and one.growth([400, 401]).tolist() == [10, 11]


def test_rows_of_tokens_keep_their_order():
    sample = tt.read(io.StringIO("species\nb\nb\na\nb\nc\n"), format="tokens", ordered=True)
    assert growth(sample) == [1, 1, 2, 2, 3]


@pytest.mark.parametrize(
    "rising",
    [
        "2023-12-31|2024-01-02 08:00|2024-01-02T13:00:00",
        "31/12/2023|2/1/2024|1/2/2024",
        "12/31/2023|1/2/2024|2/1/2024",
        "31.12.99|2.1.00|1.2.00",
        "2023/12/31|2024/2/1|2024/10/1",
        "31 Dec 2023|January 2nd, 2024|01-FEB-2024",
        "3. März 2024|2. Mai 2024|1. Okt. 2024",
        "12.VI.1998|3.VII.1998|1.VIII.1998",
        "Dec 2023|Feb 2024|April 2024",
        "11.2023|2.2024|10.2024",
        "31122023|02012024|01022024",
        "20231231|20240102|20240201",
        "1/13/2024 11:00 AM|1/13/2024 12:30 PM|1/13/2024 1:00 PM",
        "March|June|July",
        "9:30|10:15|14:00",
        "-1|2.5|10",
        "visit 2|visit 9|visit 10",
        "1;06.20|1;11.03|2;00.01",
        "1;06|1;06.20|2;",
        "Q3 2023|Q4 2023|Q1 2024",
        "W09-2023|W52-2023|W01-2024",
        "week 9.2023|week 52.2023|week 1.2024",
        "2023-W52-7|2024-W01-2|2024-W02-1",
        "visit 2023-12-31|visit 2024-01-20|visit 2024-02-01",
        "day 6 week 1|day 2 week 2|day 1 week 10",
        "Y1Q4|Y2Q1|Y2Q3",
        "trip 1 haul 2|trip 2 haul 2|trip 2 haul 10",
        "week 0.5|week 1|week 1.5",
        "day -7|day -1|day 3",
        "visit-1|visit-2|visit-10",
        "12 pm|1 pm|3 pm",
        "01/02/2024|01/03/2024|01/04/2024",
    ],
)
def test_dates_as_people_spell_them(rising):
    first, second, third = rising.split("|")
    rows = [(third, "a"), (first, "a"), (second, "b"), (second, "c"), (third, "d"), (third, "e"), (third, "f")]
    survey = tt.read(pd.DataFrame(rows, columns=["t", "species"]), unit_by="t", sort_by="t")
    assert growth(survey) == [1, 3, 6]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("01/02/2024|02/01/2024", "either the day or the month"),
        ("13/01/2024|01/13/2024", "neither a number nor a date"),
        ("week 0.5|week 0.25", "whether the labels hold decimals"),
        ("week 0,5|week 0,25", "whether the labels hold decimals"),
        ("read 1,000|read 900", "whether the labels hold decimals"),
        ("Q4 23|Q1 24", "Either of 'Q1 24' and 'Q4 23' could come first"),
        ("visit 02.01.24|visit 01.02.24", "could come first"),
        ("visit 2/1/2024|visit 1/2/2024", "could come first"),
        ("3 days ago|10 days ago", "count backwards"),
        ("spring|autumn", "neither a number nor a date"),
        ("2024-02-30|2024-03-01", "'2024-02-30' is neither"),
        ("2024-01-01|", "Row 2: column 't' has no value"),
    ],
)
def test_a_doubtful_order_is_named(values, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.read(pd.DataFrame({"t": values.split("|"), "species": ["a", "b"]}), sort_by="t")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (RECORDS, {"type_columns": "brid"}, "no column 'brid'.*Did you mean 'bird'"),
        (RECORDS, {"type_columns": "bird", "by": "bird"}, "named by two options"),
        (RECORDS, {"type_columns": "bird", "column": "wing"}, "not a whole number"),
        (RECORDS, {"type_columns": []}, "at least one column"),
        (RECORDS, {"by": {"a": "b"}}, "not a dict.*pool"),
        (RECORDS.replace("fen,1", ",1"), {"type_columns": "bird", "by": "habitat"}, "no name in column 'habitat'"),
        (RECORDS, {"type_columns": "bird", "ordered": True}, "has no order.*sort_by="),
        (RECORDS, {"type_columns": "bird", "unit_by": "plot", "ordered": True, "n_units": 9}, "no place in the order"),
        ("species,family,a,b,c,d\nx,F,1,0,2,0\ny,F,0,1,1,3\n", {"by": "family"}, "samples are columns"),
        (SHEET, {"type_columns": "count:Total"}, "runs backwards"),
        ("m,Vm\n1,5\n2,3\n", {"format": "spectrum", "by": "m"}, "by= has no effect"),
    ],
)
def test_refusals(text, options, cause, read):
    with pytest.raises(tt.InputError, match=cause):
        read(text, **options)


def test_a_programs_own_table_is_grouped_too():
    path = PRODUCERS / "MyEBirdData.csv"
    table = pd.read_csv(path)
    surveys = tt.read_many(path, by="Location", sort_by="Date")
    assert {name: one.n_units for name, one in surveys.items()} == table.groupby("Location")[
        "Submission ID"
    ].nunique().to_dict()
    assert all(one.has_order for one in surveys.values())
    table = pd.read_csv(path := PRODUCERS / "gbif_simple.csv", sep="\t")
    assert tt.read(path, unit_by="month").counts.to_dict() == table.groupby("species")["month"].nunique().to_dict()
    airr = tabbed("v_call j_call junction donor", "V J AAA a", "V J CCC a", "V J AAA b")
    assert [one.n_observed for one in tt.read_many(io.StringIO(airr), by="donor").values()] == [2, 1]


def sentence(comments, words):
    rows = (f"{i}\t{word}\t_\tX\t_\t_\t0\tdep\t_\t_\n" for i, word in enumerate(words.split(), 1))
    return "".join(f"# {comment}\n" for comment in comments) + "".join(rows) + "\n"


def test_a_treebank_by_document_or_speaker(saved):
    text = sentence(["newdoc id = d1", "speaker = A"], "Well-known cats .") + sentence(["speaker = B"], "cats")
    path = saved("a.conllu", text + sentence(["newdoc id = d2", "speaker_id = A"], "dogs"))
    assert counts(tt.read_many(path, by="document")) == {"d1": {"well-known": 1, "cats": 2}, "d2": {"dogs": 1}}
    assert counts(tt.read_many(path, by="speaker"))["A"] == {"well-known": 1, "cats": 1, "dogs": 1}
    assert tt.read(path, unit_by="document") == tt.Sample.from_units([["w", "c"], ["d"]])
    with pytest.raises(tt.InputError, match="no 'speaker' is given for 'dogs'"):
        tt.read_many(saved("b.conllu", text + sentence([], "dogs")), by="speaker")


def test_transcripts_by_speaker_and_date(saved):
    saved("talk/a.cha", "@Begin\n@Date:\t02-MAR-2020\n*CHI:\tmore juice .\n*MOT:\tno .\n")
    folder = saved("talk/b.cha", "@Begin\n@Date:\t15-JAN-2020\n*CHI:\tmore .\n").parent
    assert counts(tt.read_many(folder, by="speaker")) == {"CHI": {"more": 2, "juice": 1}, "MOT": {"no": 1}}
    assert list(tt.read_many(folder, by=["document", "speaker"])) == ["a / CHI", "a / MOT", "b / CHI"]
    assert tt.read(folder, by=[]).n_tokens == 4
    assert growth(tt.read(folder, speaker="CHI", sort_by="date")) == [1, 1, 2]
    assert growth(tt.read(folder, speaker="CHI", unit_by="document", sort_by="date")) == [1, 2]


def test_documents_in_a_table_by_author():
    frame = pd.DataFrame({"author": ["a", "b", "a"], "text": ["one two three", "four five six", "one one one"]})
    assert counts(tt.read_many(frame, by="author"))["a"] == {"one": 4, "two": 1, "three": 1}


def described(capsys, *args):
    status = main(["describe", "--json", *map(str, args)])
    out, err = capsys.readouterr()
    return json.loads(out) if status == 0 else err


FIXTURES = [
    (DATA / folder / name, case["args"])
    for folder in ("formats", "producers", "field-files")
    for name, case in json.loads((DATA / folder / "expected.json").read_text()).items()
    if "samples" in case and not name.endswith(".rda")
]


def test_the_stated_options_give_the_same_samples(capsys):
    n_stated = 0
    for path, args in FIXTURES:
        guessed = described(capsys, path, *args)
        if options := guessed[0].get("options"):
            n_stated += 1
            stated = described(capsys, path, *options, *(["--incidence"] if "--incidence" in args else []))
            assert not isinstance(stated, str), stated
            assert [dict(row, format="", options="") for row in stated] == [
                dict(row, format="", options="") for row in guessed
            ], path.name
    assert n_stated > 40


def test_python_is_told_keywords_that_can_be_pasted():
    path = DATA / "field-files" / "abundance_total_one_off.tsv"
    guessed = tt.read_many(path)
    first = next(iter(guessed.values()))
    [note] = [note for note in first.notes if note.startswith(STATED)]
    stated = tt.read_many(path, **keywords(note.removeprefix(STATED)))
    assert stated == guessed and not any(sample.warnings for sample in stated.values())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,plot,species,sex,weight\n1,1,a,F,20.5\n2,1,a,M,31.5\n3,1,b,F,7.5\n4,2,a,F,22.5\n", [(3, 2), (1, 1)]),
        ("plot,bird,ring\nx,a,k\nx,a,l\nx,a,l\nx,b,m\ny,a,m\ny,b,l\ny,c,k\ny,d,k\n", [(4, 2), (4, 4)]),
        ((DATA / "field-files" / "environment_then_species.csv").read_text(), [(9, 6), (25, 8)]),
    ],
)
def test_a_refusal_gives_options_that_work(text, expected, saved, capsys):
    path = saved("a.csv", text)
    rows = described(capsys, path)
    if isinstance(rows, str):
        rows = described(capsys, path, *shlex.split(re.search(r"Give (--.*?) if ", rows)[1]))
    assert [(row["n_tokens"], row["n_observed"]) for row in rows[:2]] == expected


@pytest.mark.parametrize("header", ["site,oak,ash,elm", "site,3,2,7"])
def test_columns_stated_by_number_can_be_pasted(header, read):
    text = f"{header}\nnorth,9,0,1\nsouth,0,4,2\n"
    guessed = read(text)
    [note] = [note for note in guessed["north"].notes if note.startswith(STATED)]
    assert counts(read(text, **keywords(note.removeprefix(STATED)))) == counts(guessed)


def test_a_gap_in_the_column_of_samples_does_not_pool_them_in_silence(read):
    text = "site,species,count\na,oak,3\n,oak,2\nb,elm,4\n"
    with pytest.raises(tt.InputError, match="site"):
        read(text, type_columns="species")
    assert not any(sample.warnings for sample in read(text, type_columns="species", by=[]).values())


@pytest.mark.parametrize("options", [{}, {"type_columns": "species", "by": "site"}])
def test_a_place_that_is_called_as_a_total_is_not_lost_in_silence(options, read):
    text = "site,species,count\nSomme,oak,{0}\nSomme,ash,{1}\nOise,oak,5\nOise,ash,1\nAisne,ash,2\n"
    assert counts(read(text.format(2, 2), **options))["Somme"] == {"oak": 2, "ash": 2}
    totalled, doubted = read(text.format(5, 3), **options), read(text.format(9, 3), **options)
    assert list(totalled) == list(doubted) == ["Oise", "Aisne"]
    assert not totalled["Oise"].warnings and "not the sum of the others" in doubted["Oise"].warnings[0]


def test_one_survey_of_all_rows_keeps_its_guessed_units(read):
    [survey] = read("site,species\na,oak\nb,oak\nb,elm\n", type_columns="species", by=[], incidence=True).values()
    assert survey.n_units == 2


def test_several_columns_of_counts_need_the_types_named(read):
    with pytest.raises(tt.InputError, match=r"names several columns.*type_columns="):
        read("species,a,b,c\noak,1,2,3\nash,0,1,4\n", column=["a", "b"])


def test_the_flags(saved, capsys):
    flags = ["--type-columns", "bird", "--by", "habitat", "--unit-by", "plot", "--unit-by", "when", "--sort-by", "when"]
    assert [row["n_units"] for row in described(capsys, saved("a.csv", RECORDS), *flags)] == [3, 2]
    assert len(described(capsys, saved("a.csv", RECORDS), "--type-columns", "bird", "--by", "")) == 1


def test_two_formats_that_claim_a_table_are_both_named():
    text = tabbed("v_call j_call junction Clones CDR3.aa", "V J AAA 5 K", "V J CCC 1 P")
    assert re.search("format='airr'.*format='clonotypes'", tt.read(io.StringIO(text)).warnings[0])
    assert not tt.read(io.StringIO(text), format="clonotypes").warnings


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (
            "site,morph,count\na,Red,1\na,grey,2\nb,red,1\n",
            "lines 2, 4, which differ only in case, spacing or full stops, are separate types",
        ),
        ("site,species,count\na,x,\na,y,2\nb,x,1\n", "missing in 1 of the rows"),
        ("site,species,count\na,NA,3\na,y,2\nb,y,1\n", "empty or NA in 1 of the rows"),
    ],
)
def test_doubts(text, doubt):
    assert doubt in " ".join(next(iter(tt.read_many(io.StringIO(text)).values())).warnings)


def test_naming_the_samples_does_not_change_the_guess_of_the_counts():
    rows = [("north", "oak", 1), ("north", "ash", 7), ("south", "oak", 4), ("south", "ash", 1)]
    tallies = pd.DataFrame(rows, columns=["site", "species", "caught"])
    for options in ({}, {"by": "site"}):
        assert tt.read_many(tallies, **options)["north"].n_tokens == 8
    with pytest.raises(tt.InputError, match="'caught' may not hold counts"):
        tt.read_many(pd.concat([tallies] * 2), by="site")
    assert tt.read_many(pd.concat([tallies] * 2), format="tokens", by="site")["north"].n_tokens == 4
