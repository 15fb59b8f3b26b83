"""On Windows, a file that is open in Excel can be neither written nor replaced."""

import errno
import os
import pickle
from pathlib import Path

import pytest

import typetoken_bayes as tt
from typetoken_bayes import files
from typetoken_bayes.cli import main
from typetoken_bayes.workflows import fitting

QUICK = ["--family", "zipf", "--method", "importance", "--draws", "100", "--quiet"]
NAMES = ["a", "b", "c", "d"]
BATCH = ["batch", "sites.csv", "--samples", "columns", *QUICK, "--out", "out.csv"]
CAUSE = "open in another program, such as Excel"


class Excel:
    """Holds files as Excel does. The lock is real on Windows, and simulated elsewhere."""

    def __init__(self, monkeypatch):
        self.held = {}
        if os.name == "nt":
            return
        usual_open, usual_replace = Path.open, Path.replace

        def refuse(path):
            if path.resolve() in self.held:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))

        def open_unless_held(path, mode="r", *rest, **options):
            if set(mode) & set("wa+"):
                refuse(path)
            return usual_open(path, mode, *rest, **options)

        monkeypatch.setattr(Path, "open", open_unless_held)
        monkeypatch.setattr(Path, "replace", lambda path, target: refuse(target) or usual_replace(path, target))

    def open(self, *names):
        for name in names:
            handle = None
            if os.name == "nt":
                import _winapi as api

                share_reading = 1
                handle = api.CreateFile(name, api.GENERIC_READ, share_reading, 0, api.OPEN_EXISTING, 0, 0)
            self.held[Path(name).resolve()] = handle

    def close(self):
        while self.held:
            if handle := self.held.popitem()[1]:
                import _winapi as api

                api.CloseHandle(handle)


@pytest.fixture(autouse=True)
def excel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "_PAUSES", (0,))
    rows = [["species", *NAMES], *([f"sp{i}", *[str(1 + 60 // (i + j)) for j in range(4, 8)]] for i in range(90))]
    Path("sites.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    yield (excel := Excel(monkeypatch))
    excel.close()


@pytest.fixture
def whole():
    """The file that an undisturbed batch writes."""
    assert main([*BATCH[:-1], "whole.csv"]) == 0
    return Path("whole.csv").read_bytes()


@pytest.fixture
def before(monkeypatch):
    """Takes what the user does just before each named sample is fitted, and gives the names that are fitted."""

    def arrange(**actions):
        names, fit = [], fitting.fit_quietly

        def disturbed(sample, options):
            actions.pop(sample.name, lambda: None)()
            names.append(sample.name)
            return fit(sample, options)

        monkeypatch.setattr(fitting, "fit_quietly", disturbed)
        return names

    return arrange


def copies():
    return sorted(path.name for path in Path().iterdir() if "rescued" in path.name or path.suffix == ".tmp")


@pytest.mark.parametrize(
    "argv",
    [
        BATCH,
        ["indices", *BATCH[1:4], "--out", "out.csv"],
        ["fit", *BATCH[1:4], "--sample", "a", "--save", "out.csv"],
        ["overlap", *BATCH[1:4], "--pair", "a", "b", "--report", "out.csv"],
    ],
    ids=lambda argv: argv[0],
)
def test_a_file_that_is_open_at_the_start_is_refused_before_any_work(argv, excel, before, capsys):
    Path("out.csv").write_text("old")
    excel.open("out.csv")
    fitted = before()
    assert main(argv) == 2 and CAUSE in capsys.readouterr().err
    assert not fitted and not copies() and Path("out.csv").read_text() == "old"


def test_a_look_at_a_running_batch_costs_nothing(whole, excel, before, capsys):
    before(b=lambda: excel.open("out.csv"), d=excel.close)
    assert main(BATCH) == 0 and capsys.readouterr().err.count(CAUSE) == 1
    assert Path("out.csv").read_bytes() == whole and not copies()


def test_a_batch_whose_file_stays_open_keeps_every_row(whole, excel, before, capsys):
    fitted = before(b=lambda: excel.open("out.csv"), c=lambda: excel.open("out.rescued-1.csv"))
    assert main(BATCH) == 2
    error, last = capsys.readouterr().err.splitlines()[-1], copies()[-1]
    assert CAUSE in error and last in error and Path(last).read_bytes() == whole
    excel.close()
    assert main(BATCH) == 0 and fitted == NAMES
    assert Path("out.csv").read_bytes() == whole and not copies()


def test_rescued_rows_survive_ctrl_c_and_other_files_are_left_alone(whole, excel, before):
    def interrupt():
        raise KeyboardInterrupt

    Path("out.rescued-1.csv").write_text("my own")
    fitted = before(b=lambda: excel.open("out.csv"), d=interrupt)
    assert main(BATCH) == 130
    excel.close()
    assert main(BATCH) == 0 and fitted == NAMES and Path("out.csv").read_bytes() == whole
    assert [Path(name).read_text() for name in copies()] == ["my own"]


def test_a_fit_and_its_report_are_kept_beside_files_that_were_opened_meanwhile(excel, before, capsys):
    for name in ("fit.nc", "fit.html"):
        Path(name).write_text("old")
    before(a=lambda: excel.open("fit.nc", "fit.html"))
    assert main(["fit", *BATCH[1:4], "--sample", "a", *QUICK, "--save", "fit.nc", "--report", "fit.html"]) == 2
    out, err = capsys.readouterr()
    assert copies() == ["fit.rescued-1.html", "fit.rescued-1.nc"] and all(name in err for name in copies()), err
    assert out.startswith((fit := tt.load("fit.rescued-1.nc")).summary(warnings=False))
    assert "</html>" in Path("fit.rescued-1.html").read_text(encoding="utf-8")
    with pytest.raises(tt.InputError, match=f"{CAUSE}.*fit.rescued-2.nc") as caught:
        fit.save("fit.nc")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value) and Path("fit.nc").read_text() == "old"


def test_a_brief_lock_is_waited_out(excel, monkeypatch):
    Path("out.csv").write_text("old")
    excel.open("out.csv")
    monkeypatch.setattr(files.time, "sleep", lambda _: excel.close())
    with files.atomic_write("out.csv") as scratch:
        scratch.write_text("new")
    assert Path("out.csv").read_text() == "new" and not copies()
