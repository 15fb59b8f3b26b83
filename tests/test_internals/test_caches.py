"""Caches that are damaged, full or unwritable cost time, and nothing else."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from typetoken_bayes._internals import caches, folders
from typetoken_bayes._internals.kernels.generated import generated_kernel, kept_kernel
from typetoken_bayes._internals.kernels.linking import Real, kernel, when_compiling

VARIABLES = ("NUMBA_CACHE_DIR", "PYTENSOR_FLAGS", "MPLCONFIGDIR", "PYTENSORRC", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
DAMAGE = {
    "empty": lambda whole: b"",
    "truncated": lambda whole: whole[: len(whole) // 2],
    "overwritten": lambda whole: whole[::-1],
    "replaced": lambda whole: b"[1]",
    "one bit": lambda whole: whole[:-4] + bytes([whole[-4] ^ 1]) + whole[-3:],
}
on_unix = pytest.mark.posix("finds the user's folders without asking the environment")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "typetoken-bayes"


@pytest.fixture
def read_only_home(tmp_path):
    """The environment of a user whose home cannot be written. Not even root can make a folder in a file."""
    (tmp_path / "home").touch()
    (tmp_path / "odd, name").mkdir()
    variables = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    return variables | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "odd, name")}


def spoil(folder, damage):
    (path,) = folder.iterdir()
    path.write_bytes(DAMAGE[damage](path.read_bytes()))


def doubling():
    return generated_kernel("\ndef generated(x): return 2 * x", Real(Real), {})


def tripled(x):
    return 3 * x


def run(*arguments, variables):
    return subprocess.run([sys.executable, *arguments], env=variables, capture_output=True, text=True)


@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_machine_code_is_compiled_again_and_kept(folder, damage):
    def was_compiled():
        events = []
        with when_compiling(lambda: events.append("compiling")):
            assert kernel(Real(Real))(tripled)(2.0) == 6
        return bool(events)

    assert [was_compiled(), was_compiled()] == [True, False]
    spoil(folder, damage)
    assert [was_compiled(), was_compiled()] == [True, False]


def test_generated_code_is_found_without_its_source(folder):
    symbol = doubling().symbol
    assert kept_kernel(symbol, Real(Real)) is None
    assert doubling()(2.0) == kept_kernel(symbol, Real(Real))(2.0) == 4
    spoil(folder, "truncated")
    assert kept_kernel(symbol, Real(Real)) is None


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_note_is_no_note(folder, damage):
    caches.note("numbers", [2222222222222222])
    assert caches.recall("numbers") == [2222222222222222]
    spoil(folder, damage)
    assert caches.recall("numbers") is None


def test_a_full_disk_costs_only_the_cache(folder, monkeypatch):
    def full(path, _):
        path.touch()
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    caches.note("numbers", [1])
    assert doubling()(2.0) == 4 and not list(folder.iterdir())


def test_a_user_without_a_home_gets_no_cache_and_the_command_a_temporary_home(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert folders.cache_folder() is None and not folders.cache_lasts()
    assert doubling()(2.0) == 4
    with folders.temporary_caches_where_needed():
        (home,) = os.environ.values()
        assert Path(home).is_dir()


@on_unix
def test_the_command_keeps_the_folders_that_the_user_chose(read_only_home, tmp_path, monkeypatch):
    chosen = {"NUMBA_CACHE_DIR": f"{tmp_path}/a/b", "MPLCONFIGDIR": str(tmp_path)}
    monkeypatch.setattr(os, "environ", read_only_home | chosen | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"})
    with folders.temporary_caches_where_needed():
        assert chosen.items() <= os.environ.items() and folders.cache_lasts()
        done = run("-c", "import pytensor; print(pytensor.config.base_compiledir)", variables=os.environ)
    assert done.stdout.strip() == str(tmp_path), done.stderr


@on_unix
@pytest.mark.first_calls
def test_the_command_runs_on_a_read_only_home_and_deletes_its_temporary_caches(read_only_home, tmp_path):
    fit = ["fit", "--example", "alice", "--family", "zipf", "--draws", "200", "--report", str(tmp_path / "fit.html")]
    done = run("-m", "typetoken_bayes", *fit, variables=read_only_home)
    assert done.returncode == 0 and "2,635 types" in done.stdout, done.stderr
    assert done.stderr.count("cannot be written") == 1 and "NUMBA_CACHE_DIR" in done.stderr
    assert "MPLCONFIGDIR" not in done.stderr
    assert not list(Path(read_only_home["TMPDIR"]).glob("typetoken*"))


@on_unix
def test_in_python_a_read_only_home_is_an_error_that_names_the_variables(read_only_home):
    done = run("-c", "import typetoken_bayes as tt; tt.fit(tt.example('alice'))", variables=read_only_home)
    error = done.stderr.splitlines()[-1]
    assert "InputError" in error and "NUMBA_CACHE_DIR" in error and "PYTENSOR_FLAGS=base_compiledir" in error
