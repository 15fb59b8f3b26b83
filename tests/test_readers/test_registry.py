"""The list of formats, and options that have no effect."""

import re
from pathlib import Path

import pytest

import typetoken_bayes as tt
from typetoken_bayes.readers.registry import FORMATS, format_named

ROOT = Path(__file__).parents[2]
PRODUCERS = ROOT / "tests" / "data" / "producers"
RELEASED = {
    "text": "txt",
    "chat": "cha childes",
    "table": "csv tsv xlsx",
    "uniq-c": "uniq",
    "counts": "tfl antconc",
    "spectrum": "spc hist preseq histogram",
    "growth": "vgc",
    "matrix": "biom wide",
    "mothur": "shared",
    "inext": "spader",
    "pairs": "",
    "long": "",
    "tokens": "",
}


def test_every_format_is_a_module_in_the_manual_and_in_the_error():
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    with pytest.raises(tt.InputError, match="Unknown format") as error:
        tt.read([1], format="pdf")
    for format in FORMATS:
        assert callable(format.reader.recognise) and callable(format.reader.read)
        assert f"`{format.name}`" in manual
        assert format.name in re.findall(r"[\w-]+", str(error.value))


def test_released_names_and_aliases_stand():
    for name, aliases in RELEASED.items():
        assert {format_named(alias).name for alias in (name, name.upper(), f".{name}", *aliases.split())} == {name}


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("film.srt", {"sheet": "a"}, "sheet= has no effect.*xlsx"),
        ("film.srt", {"thousands": ","}, "thousands= has no effect"),
        ("film.srt", {"format": "docx"}, "not in the format docx"),
        ("essay.docx", {"encoding": "cp1252"}, "encoding= has no effect"),
        ("essay.docx", {"format": "counts"}, "docx, and cannot be read as counts"),
        ("essay.docx", {"format": "text", "column": "a"}, "column= has no effect"),
        ("table.biom", {"samples": "rows"}, "samples= has no effect"),
        ("table.biom", {"tokenizer": "characters"}, "tokenizer= has no effect"),
        ("dada2_seqtab.csv", {"rank": "genus"}, "rank= has no effect"),
        ("gut.report.txt", {"rank": "tribe"}, "rank must be one of"),
        ("corpus_text_column.tsv", {"format": "text", "column": "talk"}, "no column 'talk'.*'speech'"),
        ("MyEBirdData.csv", {"incidence": True, "column": "Count"}, "column= has no effect"),
    ],
)
def test_an_option_without_effect_is_refused(name, options, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(PRODUCERS / name, **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("table.biom", {"format": "biom", "samples": "columns"}),
        ("table.qza", {"format": "table"}),
        ("essay.docx", {"format": "text"}),
        ("treebank.conllu", {"format": "text", "column": "form"}),
        ("gut.report.txt", {"format": "kraken", "rank": "S"}),
        ("abundances.rds", {"format": "counts"}),
    ],
)
def test_an_option_that_agrees_changes_nothing(name, options, sizes):
    assert sizes(PRODUCERS / name, **options) == sizes(PRODUCERS / name)
