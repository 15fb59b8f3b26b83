"""Encodings, archives, workbooks, limits and the command."""

import bz2
import gzip
import io
import json
import lzma
import re
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest
from layouts import PRODUCERS, warns_by_design

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.readers.opening import source_file
from typetoken_bayes.readers.tables import grid

FORMATS = Path(__file__).parents[1] / "data" / "formats"
EXPECTED = json.loads((FORMATS / "expected.json").read_text())
CAUSES = {
    "r-matrix-unsaid.csv": "in rows.*in columns.*--samples",
    "proportions.csv": "not whole counts",
    "negative.csv": "Line 3: negative count",
    "zero-frequency.hist": "types seen zero times",
    "shrinking.vgc": "Line 3: types decrease",
    "empty.txt": "no tokens",
}


@pytest.mark.parametrize("pack", [None, gzip, bz2, lzma])
@pytest.mark.parametrize("name", EXPECTED)
def test_describe_gives_the_expected_reading(name, pack, saved, capsys):
    path, case = FORMATS / name, EXPECTED[name]
    if pack and path.suffix != ".gz":
        path = saved(name + {gzip: ".gz", bz2: ".bz2", lzma: ".xz"}[pack], pack.compress(path.read_bytes()))
    status = main(["describe", "--json", str(path), *case["args"]])
    out, err = capsys.readouterr()
    if "error" in case:
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert re.search(CAUSES[name], err)
    else:
        assert [[row["n_tokens"], row["n_observed"]] for row in json.loads(out)] == case["samples"]


def test_describe_says_how_it_read(capsys):
    assert main(["describe", str(FORMATS / "word-counts-excel.csv")]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[1].split() == ["word-counts-excel", "counts", "82", "14", "8", "1"]
    assert "cp1252" in err and "'Häufigkeit'" in err


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([], "Give a FILE"),
        (["nowhere.txt"], "No such file: nowhere.txt"),
        (["--example", "alice", "--tokenizer", "whitespace"], "--tokenizer needs a FILE"),
        (["x", "--format", "pdf"], "Unknown format"),
        (["x", "--encoding", "klingon"], "Unknown encoding"),
    ],
)
def test_bad_arguments(args, cause, capsys):
    assert main(["describe", *args]) == 2
    assert cause in capsys.readouterr().err


def test_describe_imports_nothing_heavy():
    script = (
        "import sys; from typetoken_bayes.cli import main; main(['describe', sys.argv[1]]); "
        "print({'pymc', 'pytensor', 'numba', 'arviz', 'pandas', 'scipy', 'openpyxl', 'xlrd', 'h5py', 'rdata', "
        "'markdown_it'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, FORMATS / "long.csv"], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "set()"


FRENCH = "L’été, le garçon naïf déjeune à côté du château — où l’œuvre était déjà prête.\n"
RUSSIAN = "Утром река поднялась, и старая мельница остановилась. Никто не пришёл к реке, и дом молчал.\n"
POLISH = "Rano rzeka się podniosła i stary młyn stanął. Żaden człowiek nie przyszedł, więc było cicho.\n"


@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((FRENCH, name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        (RUSSIAN, "cp1251"),
        (RUSSIAN, "utf-16-le"),
        (POLISH, "cp1250"),
        ("plain words\n" * 20_000 + "café", "cp1252"),
    ],
    ids=lambda value: value[:9],
)
def test_encodings(text, encoding, saved):
    assert tt.read(saved("text.txt", (text * 3).encode(encoding))) == tt.Sample.from_text(text * 3)


def test_a_stray_byte_in_utf8_is_not_taken_for_a_code_page(saved):
    with pytest.raises(tt.InputError, match="Line 2 is not valid utf-8"):
        tt.read(saved("text.txt", FRENCH.encode() + b"caf\xe9\n"))


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.4\n1 0 obj", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Word or Excel"),
        (b"{\\rtf1 hello}", "RTF"),
        (zipped({"a.txt": "hello"}), "zip archive"),
        (zipped({"xl/workbook.xml": "<"}), "damaged"),
        (gzip.compress(b"some words " * 999)[:-20], "damaged"),
        (lzma.compress(b"some words " * 999)[:-20], "damaged"),
        (bytes(range(256)), "binary"),
        (bytes(5000), "binary"),
        (b"<notes><note>hello</note></notes>", "XML"),
        (b'{"the": 5, "of": 3}', "JSON"),
        (b">read1\nACGTACGTACGTACGTACGTACGT\n", "FASTA"),
        (b" \n\n", "no tokens"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_files_are_named(content, cause, saved):
    with pytest.raises(tt.InputError, match=cause):
        tt.read(saved("data.txt", content))


def test_limits(saved, monkeypatch):
    monkeypatch.setattr(source_file, "MAX_UNPACKED_BYTES", 10**6)
    for content in (bz2.compress(b"a " * 10**6), zipped({"xl/sheet.xml": "a " * 10**6})):
        with pytest.raises(tt.InputError, match="limit for archives"):
            tt.read(saved("small", content))
    monkeypatch.setattr(grid, "MAX_ROWS", 10)
    with pytest.raises(tt.InputError, match="limit of 10 rows"):
        tt.read(saved("long.csv", "1\n" * 20))
    monkeypatch.setattr(source_file, "MAX_BYTES", 10)
    with pytest.raises(tt.InputError, match="larger than the limit"):
        tt.read(io.StringIO("a few words too many"))


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


WORDS = [["My list"], [], ["Word", "Count"], ["the", 5.0], [1984, "3"], [True, 1], ["Total", "=SUM(B4:B6)"]]


def test_workbooks(saved, sizes):
    assert sizes(saved("one.xlsx", workbook(about=[["Counted by hand"]], words=WORDS))) == [(9, 3)]
    two = saved("two.xlsx", workbook(words=WORDS, sites=[["species", "a", 2020], ["x", 1, None], ["y", 2, 4]]))
    with pytest.raises(tt.InputError, match="different ways.*sheet='words'.*sheet='sites'"):
        tt.read_many(two)
    assert list(tt.read_many(saved("alike.xlsx", workbook(early=WORDS, late=WORDS)))) == ["early", "late"]
    assert sizes(two, sheet="sites") == [(3, 2), (4, 1)]


@pytest.mark.parametrize(("cell", "cause"), [("=1+1", "Row 2.*'=1\\+1'"), (1.234, "Row 2.*not whole counts")])
def test_workbook_cells_that_are_not_counts(cell, cause, saved):
    rows = [["species", "a", "b"], ["x", cell, 1], ["y", 2, 4], ["z", 2, 4]]
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(saved("sites.xlsx", workbook(sites=rows)))


@pytest.mark.parametrize(("words", "encoding"), [("届凉旱亥", "gbk"), ("ケカシガ", "cp932")])
@warns_by_design
def test_a_few_words_of_another_script_are_not_taken_for_western_in_silence(words, encoding, saved):
    sample = tt.read(saved("a.txt", f"Vuvepu muvi sada vitu lapuru laba, {words}\n".encode(encoding)))
    assert "encoding=" in " ".join(sample.warnings)


def merged_workbook(rows, *ranges):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(data)
    return data.getvalue()


PLOTS = [["site", "plot", "species", "count"], ["north", 1, "oak", 5], [None, None, "ash", 3], [None, 2, "oak", 1]]
PLOTS_READ = {"north / 1": {"oak": 5, "ash": 3}, "north / 2": {"oak": 1}}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_merged_label_holds_for_all_its_rows(suffix, saved, saved_zip):
    def cell(text, rows=1):
        return f'<table-cell number-rows-spanned="{rows}"><p>{text}</p></table-cell>'

    covered = '<covered-table-cell number-columns-repeated="{}"/>'.format
    rows = [
        map(cell, PLOTS[0]),
        [cell("north", 3), cell(1, 2), cell("oak"), cell(5)],
        [covered(2), cell("ash"), cell(3)],
        [covered(1), cell(2), cell("oak"), cell(1)],
    ]
    content = "<table>" + "".join(f"<table-row>{''.join(row)}</table-row>" for row in rows) + "</table>"
    paths = {
        "xlsx": saved("a.xlsx", merged_workbook(PLOTS, "A2:A4", "B2:B3")),
        "xls": PRODUCERS / "saved" / "merged.xls",
        "ods": saved_zip("a.ods", {"mimetype": "opendocument.spreadsheet", "content.xml": content}),
    }
    assert {name: sample.counts.to_dict() for name, sample in tt.read_many(paths[suffix]).items()} == PLOTS_READ


def test_a_merged_count_or_title_is_not_repeated(saved, sizes):
    rows = [["Trees"], ["species", "north", "south"], ["oak", 5, 1], ["ash", None, 2], ["elm", 1, 0]]
    assert sizes(saved("a.xlsx", merged_workbook(rows, "A1:C1", "B3:B4"))) == [(6, 2), (3, 2)]


def test_a_header_may_be_merged_over_two_rows(saved, sizes):
    rows = [["species", "Autumn"], [None, "north", "south"], ["oak", 5, 1], ["ash", 0, 2], ["elm", 1, 0]]
    path = saved("a.xlsx", merged_workbook(rows, "A1:A2", "B1:C1"))
    assert sizes(path) == sizes(path, type_columns="species") == [(6, 2), (3, 2)]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("erdei fülesbagoly,szőlőrigó,tőkés réce,fűzike", "cp1250"),
        ("szőlő,alma", "cp1250"),
        ("kızılgerdan,ağaçkakan,baykuş", "cp1254"),
        ("ąžuolas,eglė,beržas,pušis", "cp1257"),
        ("rødstrupe,blåmeis,løvsanger,gråspurv,skjære,kjøttmeis", "cp1252"),
        ("chêne,hêtre,épicéa,mélèze,châtaignier,frêne", "cp1252"),
        ("pájaro,cigüeña,gorrión,búho,ñandú", "cp1252"),
        ("sabiá,gavião,tuiuiú,maçarico,inhambu-chororó", "cp1252"),
        *((f"{word},oak", "cp1252") for word in ["Müller", "café", "niño", "Rødstrupe", "città", "Þröstur", "Pájaro"]),
    ],
)
@pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")
def test_short_tables_in_code_pages(names, encoding, saved):
    table = "species;count\n" + "".join(f"{name};2\n" for name in names.split(","))
    assert list(tt.read(saved("a.csv", table.encode(encoding))).counts.index) == names.split(",")


@pytest.mark.parametrize(
    "names",
    ["où,voilà,œillet,maïs,forêt", "Pájaro,¡olé!,Año", "Rüppell’s,‘ash’,£5", "forêt,oak", "naïve,oak", "5 µm,oak"],
)
def test_a_list_too_short_to_show_its_code_page_is_counted_rightly_and_never_respelled_in_silence(names, saved):
    table = "species;count\n" + "".join(f"{name};2\n" for name in names.split(","))
    path = saved("a.csv", table.encode("cp1252"))
    with warnings.catch_warnings(action="ignore"):
        guessed = tt.read(path)
    assert guessed == tt.read(saved("b.csv", table.encode()))
    assert list(guessed.counts.index) == names.split(",") or "encoding=" in guessed.warnings[0]
    assert list(tt.read(path, encoding="cp1252").counts.index) == names.split(",")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("A tűzoltó őrült erővel küzdött, és a gyönyörű szőlő megmenekült.", "cp1250"),
        ("Çocuğun ışığı söndü, İstanbul'da yağmur başladı.", "cp1254"),
        ("Žąsys skrenda į pietus, o ąžuolų šakos lėtai linguoja vėjyje.", "cp1257"),
    ],
)
def test_hungarian_turkish_and_lithuanian_texts(text, encoding, saved):
    path = saved("a.txt", text.encode(encoding))
    with pytest.warns(tt.TypeTokenWarning, match=f"read as {encoding}"):
        guessed = tt.read(path)
    assert guessed.counts.to_dict() == tt.Sample.from_text(text).counts.to_dict()
    assert not tt.read(path, encoding=encoding).warnings
