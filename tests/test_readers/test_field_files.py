"""Made-up values in layouts from research repositories, which were once misread or refused."""

import json

import pytest
from layouts import DATA

from typetoken_bayes.cli import main

FILES = DATA / "field-files"
EXPECTED = json.loads((FILES / "expected.json").read_text())


def described(capsys, *args):
    assert main(["describe", "--json", *map(str, args)]) == 0
    out, err = capsys.readouterr()
    return json.loads(out), err


@pytest.mark.parametrize("name", EXPECTED)
def test_each_is_read_rightly(name, capsys):
    case = EXPECTED[name]
    rows, remarks = described(capsys, FILES / name, *case["args"])
    if name == "inext_frequency_list.rda":
        # Nothing in the file tells it from sorted counts, so the warning has to lead to the answer.
        assert "--format inext" in remarks
        rows, _ = described(capsys, FILES / name, "--format", "inext")
    assert [[row["n_tokens"], row["n_observed"]] for row in rows] == case["samples"]
    assert [row["name"] for row in rows] == case.get("names", [row["name"] for row in rows])
