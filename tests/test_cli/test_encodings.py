"""On Windows, redirected output is in the system's code page, and each line feed gets a carriage return."""

import csv
import io
import json
import os
import subprocess
import sys

import pytest

from typetoken_bayes.cli import COMMANDS, main

NAMES = ["été", "λίμνη", "森林", "двор 🌳"]
QUICK = ["--family", "zipf", "--method", "importance", "--draws", "100"]


@pytest.fixture
def table(tmp_path):
    with (path := tmp_path / "ліс.csv").open("w", encoding="utf-8", newline="") as file:
        rows = ([f"sp{i}", *[1 + 60 // (i + 1 + j) for j in range(len(NAMES))]] for i in range(90))
        csv.writer(file).writerows([["species", *NAMES], *rows])
    return [str(path), "--samples", "columns"]


@pytest.fixture(params=["cp1252", "cp437", "ascii"])
def redirected(request, monkeypatch):
    """Runs a command, and gives its status and the bytes of its standard output and standard error."""

    def run(*argv):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding=request.param, newline="\r\n") for _ in range(2)]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            try:
                status = main(argv)
            except SystemExit as stop:
                status = stop.code
        return status, *(stream.buffer.getvalue() for stream in streams)

    return run


@pytest.mark.parametrize("command", [["indices"], ["batch", *QUICK]], ids=["indices", "batch"])
def test_redirected_csv_is_the_file_that_out_writes(command, table, redirected, tmp_path):
    status, out, _ = redirected(*command, *table)
    assert status == redirected(*command, *table, "--out", str(tmp_path / "out.csv"))[0] == 0
    assert out == (tmp_path / "out.csv").read_bytes()
    assert [row["sample"] for row in csv.DictReader(io.StringIO(out.decode(), newline=""))] == NAMES


@pytest.mark.parametrize(("command", "key"), [("describe", "name"), ("indices", "sample")])
def test_json_is_ascii_and_keeps_every_name(command, key, table, redirected):
    status, out, _ = redirected(command, *table, "--json")
    assert status == 0 and [each[key] for each in json.loads(out.decode("ascii"))] == NAMES


def test_text_spells_out_what_the_encoding_lacks(table, redirected):
    status, out, _ = redirected("describe", *table)
    assert status == 0 and rb"\u68ee\u6797" in out
    status, out, _ = redirected("fit", *table, "--sample", "森林", *QUICK)
    assert status == 0 and b"Good" in out and b"\\u" not in out.replace(rb"\u68ee\u6797", b"")
    status, _, err = redirected("fit", *table, "--sample", "沼")
    assert status == 2 and rb"\u6cbc" in err


def test_help_needs_no_escapes(redirected):
    for command in COMMANDS:
        status, out, _ = redirected(command.__name__.rpartition(".")[2], "--help")
        assert status == 0 and b"\\u" not in out and b"\\x" not in out


def test_a_real_pipe(table):
    command = [sys.executable, "-m", "typetoken_bayes", "indices", *table]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert [row["sample"] for row in csv.DictReader(io.StringIO(done.stdout.decode(), newline=""))] == NAMES
