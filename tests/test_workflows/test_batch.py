import csv
import io
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.workflows import fitting
from typetoken_bayes.workflows.batch import dispatch

QUICK = {"family": "zipf", "draws": 100}
FLAGS = ["--family", "zipf", "--draws", "100", "--samples", "columns", "--quiet"]
NAMES = ["=1+1", "'=1+1", "-x", "@é", 'a,"b"', "NA"]


def communities(count):
    weights = np.arange(1, 201) ** -0.8
    return np.random.default_rng(0).multinomial(400 + 10 * np.arange(count), weights / weights.sum())


def write_table(path, columns):
    pd.DataFrame(columns, index=[f"sp{i}" for i in range(200)]).rename_axis("species").to_csv(path)
    return str(path)


@pytest.fixture(scope="module")
def samples():
    return {f"site{i}": tt.Sample.from_counts(counts) for i, counts in enumerate(communities(5))}


@pytest.fixture(scope="module")
def table(samples):
    return tt.fit_many(samples, **QUICK)


@pytest.fixture
def fitted(monkeypatch):
    """The names of the samples that this process fits."""
    names, fit = [], fitting.fit_quietly
    monkeypatch.setattr(fitting, "fit_quietly", lambda one, options: names.append(one.name) or fit(one, options))
    return names


def test_a_row_is_the_fit_of_its_sample_alone(samples, table):
    fit, row = tt.fit(samples["site3"], method="importance", **QUICK), table.iloc[3]
    assert table["sample"].tolist() == list(samples) and table["error"].isna().all()
    for name, draws in {
        "n_types": fit.n_types,
        "coverage": fit.coverage(),
        "types_at_880": fit.predict(880),
    }.items():
        expected = np.quantile(draws, [0.5, (1 - 0.9) / 2, 1 - (1 - 0.9) / 2], method="inverted_cdf")
        assert [row[f"{name}_{end}"] for end in ("median", "lower", "upper")] == expected.tolist()
    assert (row.n_tokens, row.family, row.pareto_k) == (430, "zipf", fit.diagnostics["pareto_k"])


def test_threads_and_order_change_nothing(samples, table):
    with ThreadPoolExecutor(3) as pool:
        backwards = tt.fit_many(dict(reversed(samples.items())), pool, **QUICK)
        assert pool.submit(int).result() == 0
    pd.testing.assert_frame_equal(backwards[::-1].reset_index(drop=True), table)


@pytest.mark.filterwarnings("ignore:The samples differ in depth")
def test_bad_samples_cost_only_their_rows(samples, table):
    given = {"empty": [], "negative": [2, -1], "once": [1, 1], 7: samples["site0"]}
    with pytest.warns(tt.TypeTokenWarning, match="3 samples could not be fitted"):
        found = tt.fit_many(given, min_count=2, **QUICK)
    assert found["sample"].tolist() == list(given) and found["n_types_lower"].notna().tolist()[3]
    for error, cause in zip(found["error"], ["no tokens", "negative", "leaves nothing"], strict=False):
        assert cause in error


def test_lists_frames_and_surveys(samples, table):
    frame = pd.DataFrame(communities(5).T, columns=list(samples)).rename_axis("species")
    pd.testing.assert_frame_equal(tt.fit_many(frame, **QUICK), table)
    survey = tt.Sample.from_incidence([8, 5, 3, 2, 2, 1, 1, 1], 12)
    mixed = tt.fit_many([samples["site0"], samples["site1"], survey], predict="10x", **QUICK)
    assert mixed["sample"].tolist() == ["counts", "counts (2)", "incidence"]
    assert mixed["types_at_4100_median"].notna().tolist() == [True, True, False]
    assert mixed["types_at_120_units_median"].notna().tolist() == [False, False, True]


@pytest.mark.parametrize(
    "options",
    [
        *({"family": "pareto"}, {"famly": "zipf"}, {"method": "gibbs"}, {"draws": 0}, {"ci_prob": 90}),
        *({"likelihood": "prefixes"}, {"min_count": 0}, {"blocks": 3}, {"priors": {"slope": 1.0}}),
        *({"predict": "lots"}, {"executor": "dask"}, {"cores": 0}, {"seed": -1}),
    ],
    ids=str,
)
def test_a_bad_option_is_one_error(options, samples, fitted):
    with pytest.raises(tt.InputError):
        tt.fit_many(samples, **options)
    assert fitted == []


def test_few_tasks_are_in_flight_and_the_first_goes_alone(samples):
    class Counting(ThreadPoolExecutor):
        futures, in_flight = [], []

        def submit(self, task):
            self.in_flight.append(sum(not future.done() for future in self.futures))
            self.futures.append(super().submit(task))
            return self.futures[-1]

    with Counting(1) as pool:
        tt.fit_many([samples["site0"]] * 8, pool, cores=1, **QUICK)
    assert pool.in_flight[:2] == [0, 0] and max(pool.in_flight) == 1


def test_the_run_outlives_a_broken_executor(samples, table, monkeypatch):
    class Breaking:
        def submit(self, task):
            future = Future()
            future.set_exception(BrokenExecutor()) if task.args[0] == "site2" else future.set_result(task())
            return future

    class Threads(ThreadPoolExecutor):
        close = ThreadPoolExecutor.shutdown

    monkeypatch.setattr(dispatch, "Processes", Threads)
    with pytest.warns(tt.TypeTokenWarning, match="broke the executor"):
        pd.testing.assert_frame_equal(tt.fit_many(samples, Breaking(), **QUICK), table)


UNGUARDED_SCRIPT = """
import os, sys, pymc as pm, typetoken_bayes as tt
from typetoken_bayes.workflows.batch import dispatch

class Power(tt.Family):
    @staticmethod
    def log_weight(rank, n_types, exponent):
        with open("compiled", "a") as log:
            print(os.getpid(), file=log)
        return -exponent * pm.math.log(rank)

class Fatal(str):
    def __reduce__(self):
        return os._exit, (1,)

dispatch._WORTH_A_PROCESS["importance"] = 1
samples = tt.read_many("sites.csv", samples="columns")
samples[Fatal("fatal")] = samples["s0"]
table = tt.fit_many(samples, family=Power, priors={"exponent": pm.HalfNormal.dist(1.5)}, draws=100, cores=2)
print(table.to_json(orient="records"))
"""


def test_a_script_with_its_own_family_and_a_crash(tmp_path):
    write_table(tmp_path / "sites.csv", {f"s{i}": counts for i, counts in enumerate(communities(6))})
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    *rows, fatal = json.loads(done.stdout)
    assert "crashed" in fatal["error"] and [row["error"] for row in rows] == [None] * 6
    assert all(row["family"] == "power" and 150 < row["n_types_median"] < 300 for row in rows)
    assert len(set((tmp_path / "compiled").read_text().split())) == 3


@pytest.mark.parametrize(
    "stop", [pytest.param("Ctrl-C", marks=pytest.mark.posix("cannot send Ctrl-C to one process")), "kill"]
)
def test_workers_end_with_their_parent(stop):
    script = (
        "import contextlib, time; from typetoken_bayes.workflows.batch.processes import Processes\n"
        "with contextlib.suppress(KeyboardInterrupt), contextlib.closing(Processes()) as pool:\n"
        "    pool.submit(lambda: print('working', flush=True) or time.sleep(300)).result()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        assert parent.stdout.readline() == "working\n"
        time.sleep(0.1)
        parent.kill() if stop == "kill" else os.killpg(parent.pid, signal.SIGINT)
        # The pipes close only when the worker has gone too.
        assert "Traceback" not in parent.communicate(timeout=60)[1]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A command without its --out, and the file that it writes."""
    folder = tmp_path_factory.mktemp("batch")
    columns = dict(zip(NAMES, communities(6), strict=True)) | {"empty": np.zeros(200, int)}
    argv = ["batch", write_table(folder / "sites.csv", columns), *FLAGS]
    assert main([*argv, "--out", str(folder / "out.csv")]) == 0
    return argv, (folder / "out.csv").read_bytes()


def test_the_file_is_what_is_printed_and_names_stay_text(finished, capsys):
    argv, content = finished
    assert main(argv) == 0
    out, err = capsys.readouterr()
    assert out == content.decode() and "1 sample could not be fitted" in err
    names = [row["sample"] for row in csv.DictReader(io.StringIO(out))]
    assert names == ["'=1+1", "''=1+1", "'-x", "'@é", 'a,"b"', "NA", "empty"]


def test_a_batch_in_which_every_sample_fails_exits_with_1(finished, tmp_path, monkeypatch, capsys):
    def fail(*_):
        raise PermissionError("denied")

    (argv, content), out = finished, tmp_path / "out.csv"
    monkeypatch.setattr(fitting, "fit_quietly", fail)
    assert [main(argv), main([*argv, "--out", str(out)])] == [1, 1]
    assert "7 samples could not be fitted" in capsys.readouterr().err
    out.write_bytes(content)  # Rows from an earlier run count as fitted.
    assert main([*argv, "--out", str(out)]) == 0


def test_ctrl_c_keeps_the_finished_rows(finished, tmp_path, monkeypatch, fitted):
    (argv, content), out, fit = finished, tmp_path / "out.csv", fitting.fit_quietly

    def interrupted(sample, options):
        if sample.name == NAMES[3]:
            assert out.read_bytes().splitlines() == content.splitlines()[:4]
            monkeypatch.setattr(fitting, "fit_quietly", fit)
            raise KeyboardInterrupt
        return fit(sample, options)

    monkeypatch.setattr(fitting, "fit_quietly", interrupted)
    assert [main([*argv, "--out", str(out)]) for _ in range(3)] == [130, 0, 0]
    assert out.read_bytes() == content and fitted == NAMES


def test_a_file_cut_anywhere_is_completed(finished, tmp_path, fitted):
    (argv, content), out = finished, tmp_path / "out.csv"
    header, *rows = content.splitlines(keepends=True)
    cuts = [(rows[3], 3), (rows[4], 4), (rows[4], -5), (rows[4], -1)]
    for torn, length in cuts:
        out.write_bytes(header + b"".join(row for row in rows[::-1] if row != torn) + torn[:length])
        assert main([*argv, "--out", str(out)]) == 0 and out.read_bytes() == content
    assert fitted == [NAMES[3], NAMES[4], NAMES[4]]
    out.write_bytes(header[:20])
    assert main([*argv, "--out", str(out)]) == 0 and out.read_bytes() == content


@pytest.mark.posix("allows no control characters in a file's name")
def test_names_with_control_characters_resume(tmp_path, fitted):
    names = ["\ttab", "\rreturn", "two\nlines"]
    (folder := tmp_path / "texts").mkdir()
    for name in names:
        (folder / f"{name}.txt").write_text("the reed and the fern and the moss grow by the water")
    argv = ["batch", str(folder), *FLAGS[:4], "--out", str(out := tmp_path / "out.csv")]
    assert main(argv) == 0
    content = out.read_bytes()
    out.write_bytes(content[: content.index(b"lines")])
    assert main(argv) == 0 and out.read_bytes() == content and fitted == [*names, names[2]]
    assert pd.read_csv(out)["sample"].tolist() == ["'\ttab", "'\rreturn", "two\nlines"]


def test_other_runs_and_other_files_are_left_alone(finished, tmp_path, capsys, fitted):
    (argv, content), out = finished, tmp_path / "out.csv"
    changed = dict(zip(NAMES, communities(6), strict=True))
    changed["-x"][0] += 1
    cases = [
        ([*argv, "--seed", "2"], content, "other options"),
        ([*argv, "--predict", "3x"], content, "other options"),
        (["batch", write_table(tmp_path / "changed.csv", changed), *FLAGS], content, "has changed"),
        (argv, b"sample,notes\nsite1,by the river\n", "not a table"),
        (argv, content + b"my own remark\n", "not a table"),
        (argv, bytes(range(256)), "not a table"),
    ]
    for words, before, cause in cases:
        out.write_bytes(before)
        assert main([*words, "--out", str(out)]) == 2
        assert cause in capsys.readouterr().err and out.read_bytes() == before
    assert main([*argv, "--out", argv[1]]) == 2 and fitted == []


def test_a_dask_cluster(samples, table, finished, capsys):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        pd.testing.assert_frame_equal(tt.fit_many(samples, client, **QUICK), table)
        assert main([*finished[0], "--scheduler", cluster.scheduler_address]) == 0
        assert capsys.readouterr().out == finished[1].decode()
        assert client.submit(abs, -1).result() == 1
        assert all(client.run(lambda: "typetoken_bayes.workflows.fitting" in sys.modules).values())
    with pytest.raises(tt.InputError, match="executor failed"):
        tt.fit_many(samples, client, **QUICK)


def test_a_scheduler_that_does_not_answer(finished, monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr("typetoken_bayes.cli.cluster._SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        argv = [*finished[0], "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}"]
        assert main(argv) == 2 and "does not answer" in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert main(argv) == 2 and "needs Dask" in capsys.readouterr().err
