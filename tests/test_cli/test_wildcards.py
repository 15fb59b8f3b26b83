"""On Windows the shell leaves wildcards to the program."""

import json
import os
from pathlib import Path

import pytest

from typetoken_bayes.cli import COMMANDS, _parse, main

CHAPTERS = ["ch1.txt", "Ch2.txt", "ch10.txt"]


@pytest.fixture(autouse=True)
def texts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old [2020]").mkdir()
    for name in [*CHAPTERS[::-1], ".hidden.txt", "~$ch1.txt", "old [2020]/a.txt", "sites.csv", "-"]:
        Path(name).write_text("the reed and the fern and the moss grow by the water")


def test_matches_are_read_in_the_order_of_a_folder(capsys):
    assert main(["describe", "*.txt", "--each", "--json"]) == 0
    assert [each["name"] for each in json.loads(capsys.readouterr().out)] == ["ch1", "Ch2", "ch10"]


@pytest.mark.parametrize("command", [each.__name__.rpartition(".")[2] for each in COMMANDS])
def test_every_command_expands_them(command):
    if command == "report":
        assert _parse([command, "*.csv"]).fit == "sites.csv"
    elif command == "regress":
        args = _parse([command, "*.txt", "--data", "*.csv", "--formula", "~ a * b"])
        assert (args.files, args.data, args.formula) == (CHAPTERS, "sites.csv", "~ a * b")
    else:
        assert _parse([command, "sites.csv", "*.txt", "-"]).files == ["sites.csv", *CHAPTERS, "-"]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [("ch1?.txt", "ch10.txt"), ("old [2020]/*", "old [2020]/a.txt"), ("*/a.txt", "old [2020]/a.txt")],
)
def test_patterns(pattern, expected):
    assert list(map(Path, _parse(["describe", pattern]).files)) == [Path(expected)]


def test_a_match_is_never_standard_input():
    assert _parse(["describe", "?"]).files == [os.path.join(".", "-")]


@pytest.mark.posix("allows no * in a file's name")
def test_a_file_with_such_a_name_wins():
    Path("*.txt").touch()
    assert _parse(["describe", "*.txt"]).files == ["*.txt"]


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        (["describe", "ch1.txt", "*.tsv"], "No file matches *.tsv"),
        (["report", "*.txt"], "*.txt matches 3 files, but FIT.nc takes only one"),
        (["indices", "*.txt", "--out", "ch1.txt"], "input file"),
    ],
)
def test_refusals(argv, cause, capsys):
    assert main(argv) == 2 and cause in capsys.readouterr().err
