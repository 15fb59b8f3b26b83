"""Made-up values in layouts from research repositories. Each is read rightly, or refused with the right reading."""

import json
import shlex

import pytest
from layouts import DATA, offers

from typetoken_bayes.cli import main

CASES = {
    f"{folder}/{name}": case
    for folder in ("field-files", "sheets")
    for name, case in json.loads((DATA / folder / "expected.json").read_text()).items()
}


def described(capsys, *args):
    """The samples, or else None and the refusal."""
    status = main(["describe", "--json", *map(str, args)])
    out, err = capsys.readouterr()
    return (None if status else json.loads(out)), err


def sizes_of(rows):
    return [[row["n_tokens"], row["n_observed"]] for row in rows]


@pytest.mark.parametrize("name", CASES)
def test_each_is_read_rightly_or_refused_with_its_reading(name, capsys):
    case = CASES[name]
    rows, refusal = described(capsys, DATA / name, *case["args"])
    if rows is not None:
        assert sizes_of(rows) == case["samples"]
        assert [row["name"] for row in rows] == case.get("names", [row["name"] for row in rows])
        return
    assert case["or_error"] in refusal
    readings = []
    for options, n_tokens, _ in offers(refusal):
        rows, _ = described(capsys, DATA / name, *case["args"], *shlex.split(options))
        assert sum(row["n_tokens"] for row in rows) == n_tokens
        readings.append(sizes_of(rows))
    assert case["samples"] in readings
