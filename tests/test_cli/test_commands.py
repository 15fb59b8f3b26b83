import io
import json
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.cli.arguments import sizes
from typetoken_bayes.cli.terminal import as_json
from typetoken_bayes.data.examples import EXAMPLES
from typetoken_bayes.data.tokenizers import TOKENIZERS
from typetoken_bayes.families import BUILT_IN
from typetoken_bayes.likelihoods import LIKELIHOODS
from typetoken_bayes.options import FitOptions
from typetoken_bayes.readers.registry import FORMATS
from typetoken_bayes.workflows import fitting

DATA = Path(__file__).parents[1] / "data"
COMMAND = [sys.executable, "-m", "typetoken_bayes"]
QUICK = ["--method", "importance", "--family", "zipf", "--draws", "200"]


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def counts(tmp_path):
    path = tmp_path / "counts.csv"
    drawn = np.random.default_rng(0).multinomial(900, np.full(300, 1 / 300))
    path.write_text("species,count\n" + "".join(f"s{i},{n}\n" for i, n in enumerate(drawn)))
    return path


def test_estimate_gives_the_reference_for_alice(shared, capsys):
    assert main(["estimate", str(shared / "texts/alice.txt"), "--tokenizer", "whitespace", "--json"]) == 0
    found, reference = strict(capsys.readouterr().out), strict((DATA / "reference/alice.json").read_bytes())
    assert (found["n_tokens"], found["n_observed"]) == (reference["tokens"], reference["types"])
    for name in ("singletons", "doubletons", "good_turing", "horvitz_thompson"):
        assert found[name] == pytest.approx(reference[name], abs=1e-3)
    for name, value in reference["mle"].items():
        assert found[name] == pytest.approx(value, rel=1e-4)


def test_estimate_of_pairs_has_no_classical_estimates(tmp_path, capsys):
    (path := tmp_path / "pairs.csv").write_text("tokens,types\n500,209\n1000,339\n2000,503\n")
    assert main(["estimate", str(path), "--format", "pairs", "--json"]) == 0
    found = strict(capsys.readouterr().out)
    assert found["good_turing"] is found["horvitz_thompson"] is None
    assert found["n_types"] == tt.estimate(tt.read(path, format="pairs")).n_types


def test_estimate_says_when_it_is_at_a_bound(capsys):
    assert main(["estimate", "--example", "alice", "--max-types", "3000", "--quiet"]) == 0
    out, err = capsys.readouterr()
    assert all(text in out for text in ("2,635 types", "3,000", "Good–Turing", "Horvitz–Thompson", "Chao1"))
    assert err.startswith("Warning: ") and "--max-types 3000" in err and err.count("\n") == 1


def test_fit_json_is_the_python_fit(alice_fit, capsys):
    argv = ["fit", "--example", "alice", "--method", "importance", "--json"]
    assert main([*argv, "--predict", "10x,1e5", "--predict", "250,000"]) == 0
    out, err = capsys.readouterr()
    found = strict(out)
    assert found["fewest_types"]["median"] == np.quantile(alice_fit.fewest_types, 0.5, method="inverted_cdf")
    assert [each["tokens"] for each in found["predictions"]] == [267_050, 100_000, 250_000]
    assert all(each["lower"] < each["median"] < each["upper"] for each in found["predictions"])
    assert (found["weights"], found["diagnostics"]) == (alice_fit.weights, alice_fit.diagnostics)
    assert found["ci_prob"] == 0.9 and isinstance(found["bounded"], bool)
    said = [line.removeprefix("Warning: ") for line in err.splitlines() if line.startswith("Warning")]
    assert said == found["warnings"] == alice_fit.warnings


def test_fit_leads_with_the_answer_and_writes_its_files(counts, tmp_path, capsys):
    saved, report = tmp_path / "fit.nc", tmp_path / "report.html"
    assert main(["fit", str(counts), *QUICK, "--save", str(saved), "--report", str(report)]) == 0
    out = capsys.readouterr().out
    assert out == tt.load(saved).summary(warnings=False).replace("population=", "--population") + "\n"
    assert "the spectrum (p" in report.read_text(encoding="utf-8")


def test_the_summary_of_a_book_is_the_answer_one_table_and_a_few_sentences(capsys):
    assert main(["fit", "--example", "alice", "--method", "importance", "--quiet"]) == 0
    out, err = capsys.readouterr()
    answer, table, remarks = (part.splitlines() for part in out.split("\n\n"))
    assert len(answer) == 1 and len(table) == 10 and len(remarks) == 2 and not err
    assert "--no-continuation" in remarks[0] and "=" not in out


def test_a_survey_is_predicted_in_units(tmp_path, capsys):
    (path := tmp_path / "survey.txt").write_text("8 7 5 5 4 3 2 2 2 1 1 1 1 1".replace(" ", "\n"))
    argv = ["fit", str(path), "--format", "counts", "--n-units", "12", "--predict", "50,100,2x", "--json"]
    assert main([*argv, *QUICK]) == 0
    assert [each["units"] for each in strict(capsys.readouterr().out)["predictions"]] == [50, 100, 24]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--blocks", "FILE"], {"blocks": True}),
        (["FILE", "--blocks"], {"blocks": True}),
        (["--blocks", "4", "FILE"], {"blocks": 4}),
        (["--blocks", "files", "FILE", "FILE"], {"blocks": "files"}),
        (
            ["FILE", "--family", "zipf,tapered", "--family", "lognormal"],
            {"family": ["zipf", "tapered", "lognormal"]},
        ),
        (
            ["FILE", "--seed", "0", "--misfit", "0", "--min-count", "2"],
            {"seed": 0, "misfit": 0, "min_count": 2},
        ),
    ],
)
def test_options_reach_fit(words, expected, tmp_path, monkeypatch):
    (path := tmp_path / "text.txt").write_text("the reed and the fern and the moss grow by the water")
    given = []

    def stop(sample, options):
        given.append(options)
        raise SystemError from KeyboardInterrupt()  # As Numba passes Ctrl-C on.

    monkeypatch.setattr(fitting, "fit_quietly", stop)
    assert main(["fit", *(str(path) if word == "FILE" else word for word in words)]) == 130
    assert given == [FitOptions(**expected)]


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("20,40,1000", ["20", "40", "1000"], ""),
        ("2x,100", ["2x", "100"], ""),
        ("1,000,000", ["1,000,000"], ""),
        ("1,500,000", ["1,500,000"], ""),
        ("2,500", ["2", "500"], "sizes 2 and 500. For one size, write 2500"),
        ("10x,1,234,567", ["10x", "1", "234", "567"], "write 1234567"),
    ],
)
def test_commas_in_sizes(text, expected, warning, capsys):
    assert sizes(text) == expected
    said = capsys.readouterr().err
    assert warning in said and bool(said) == bool(warning)


def test_the_papers_likelihood_takes_zipf_alone_even_if_auto_is_spelled_out(capsys):
    argv = ["fit", "--example", "alice", "--likelihood", "prefixes", "--prefixes", "3", "--family", "auto"]
    assert main([*argv, "--method", "importance", "--draws", "50", "--json", "--predict", "1,000,000"]) == 0
    found = strict(capsys.readouterr().out)
    assert found["weights"] == {"zipf": 1.0} and found["predictions"][0]["tokens"] == 10**6


REFUSALS = [
    (["--predict", "lots"], "not a size"),
    (["--predict", "2x,1,000"], "thousands"),
    (["--ci-prob", "90"], "between 0 and 1"),
    (["--draws", "0"], "draws"),
    (["--seed", "one"], "--seed"),
    (["--method", "gibbs"], "--method"),
    (["--likelihood", "prefixes"], "order of the tokens"),
    (["--prefixes", "5"], "no effect"),
    (["--blocks"], "needs the text"),
    (["--colour"], "typetoken fit --help"),
    (["--report", "missing/report.html"], "does not exist"),
    (["--save", "."], "directory"),
    (["--save", "./counts.csv"], "input file"),
    (["--save", "a", "--report", "a"], "same file"),
]


def test_refusals_are_short_and_come_before_pymc(counts):
    script = (
        "import json, sys; from typetoken_bayes.cli import main\n"
        "for words, _ in json.loads(sys.argv[1]):\n"
        "    print('STATUS', main(['fit', 'counts.csv', *words]), 'pymc' in sys.modules, file=sys.stderr)"
    )
    before = counts.read_bytes()
    done = subprocess.run(
        [sys.executable, "-c", script, json.dumps(REFUSALS)],
        cwd=counts.parent,
        capture_output=True,
        text=True,
    )
    *messages, rest = done.stderr.split("STATUS 2 False\n")
    assert rest == done.stdout == ""
    for message, (_, cause) in zip(messages, REFUSALS, strict=True):
        assert cause in message and message.count("\n") <= 2
    assert list(counts.parent.iterdir()) == [counts] and counts.read_bytes() == before


def test_an_unknown_family_is_the_only_message(capsys):
    assert main(["fit", "--example", "alice", "--family", "pareto"]) == 2
    assert capsys.readouterr().err.startswith("typetoken: error: Unknown family")


def test_help_and_version_import_no_numpy():
    for flag, expected in (("--help", "backtest"), ("--version", f"typetoken {tt.__version__}")):
        done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], flag], capture_output=True, text=True)
        assert expected in done.stdout and "argparse" in done.stderr and "numpy" not in done.stderr


def test_help_names_every_choice(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    text = capsys.readouterr().out
    formats = [format.name for format in FORMATS]
    assert [name for name in (*EXAMPLES, *TOKENIZERS, *formats, *BUILT_IN, *LIKELIHOODS) if name not in text] == []


def test_other_libraries_warnings_are_plain_lines(monkeypatch, capsys):
    def run(args):
        warnings.simplefilter("always")
        for _ in range(2):
            warnings.warn("two\n  lines", RuntimeWarning, stacklevel=1)

    monkeypatch.setattr("typetoken_bayes.cli.describe.run", run)
    assert main(["describe"]) == 0
    assert capsys.readouterr().err == "Warning: two lines\n"


def test_json_has_no_nan():
    assert strict(as_json({"a": [np.nan, np.float32("inf"), np.int64(3)]})) == {"a": [None, None, 3]}


def test_an_ascii_terminal(counts, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["estimate", str(counts.rename(counts.with_name("été.csv")))]) == 0
    text = sys.stdout.buffer.getvalue()
    assert b"Good-Turing" in text and rb"\xe9t\xe9" in text


def test_a_closed_pipe_is_quiet(counts):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "describe", counts], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 141 and "Error" not in done.stderr


def redirected(redirection, *argv):
    return subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *COMMAND, *argv], capture_output=True, text=True)


@pytest.mark.posix("has no sh")
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(("target", "cause"), [(">/dev/full", "no space left on device"), (">&-", "it is closed")])
def test_full_or_closed_streams(counts, target, cause):
    for argv in (["--help"], ["describe", counts], ["batch", counts, *QUICK, "--quiet"]):
        done = redirected(target, *argv)
        assert done.returncode == 2 and done.stderr.endswith(f"error: Cannot write to standard output: {cause}.\n")
    done = redirected(f"2{target}", "describe", "--example", "alice", "--json")
    assert done.returncode == 0 and strict(done.stdout)
    done = redirected(f"2{target}", "describe", "missing.csv")
    assert (done.returncode, done.stdout) == (2, "")


@pytest.mark.posix("cannot send Ctrl-C to one process")
def test_ctrl_c_is_quiet():
    with subprocess.Popen([*COMMAND, "fit", "--example", "alice"], stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("Note: ")
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
