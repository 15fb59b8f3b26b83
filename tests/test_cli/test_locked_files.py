"""On Windows, a file that is open in Excel can be neither written nor replaced."""

import errno
import os
from pathlib import Path

import pytest

import typetoken_bayes as tt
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
    return sorted(path.name for path in Path().glob("new-*"))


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
    before(b=lambda: excel.open("out.csv"))
    assert main(BATCH) == 2
    error, (copy,) = capsys.readouterr().err.splitlines()[-1], copies()
    assert CAUSE in error and copy in error and Path(copy).read_bytes() == whole


def test_rows_that_wait_for_the_file_survive_ctrl_c(whole, excel, before, capsys):
    def interrupt():
        raise KeyboardInterrupt

    fitted = before(b=lambda: excel.open("out.csv"), d=interrupt)
    assert main(BATCH) == 130
    (copy,) = copies()
    assert copy in capsys.readouterr().err
    excel.close()
    Path(copy).replace(Path("out.csv"))
    assert main(BATCH) == 0 and fitted == NAMES and Path("out.csv").read_bytes() == whole


def test_a_fit_and_its_report_are_kept_beside_files_that_were_opened_meanwhile(excel, before, capsys):
    for name in ("fit.nc", "fit.html"):
        Path(name).write_text("old")
    before(a=lambda: excel.open("fit.nc", "fit.html"))
    assert main(["fit", *BATCH[1:4], "--sample", "a", *QUICK, "--save", "fit.nc", "--report", "fit.html"]) == 2
    out, err = capsys.readouterr()
    report, saved = sorted(copies(), key=lambda name: Path(name).suffix)
    assert report in err and saved in err
    fit = tt.load(saved)
    assert out.startswith(fit.summary().answer)
    assert "</html>" in Path(report).read_text(encoding="utf-8")
    with pytest.raises(tt.InputError, match=f"{CAUSE}.*Nothing is lost.*new-"):
        fit.save("fit.nc")
    assert Path("fit.nc").read_text() == "old"
