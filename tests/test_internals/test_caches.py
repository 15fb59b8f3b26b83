"""Caches that are damaged, full or unwritable cost time, and nothing else."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from typetoken_bayes._internals import caches, folders
from typetoken_bayes._internals.kernels.generated import generated_kernel, kept_kernel
from typetoken_bayes._internals.kernels.linking import Real

VARIABLES = ("NUMBA_CACHE_DIR", "PYTENSOR_FLAGS", "MPLCONFIGDIR", "PYTENSORRC", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
DAMAGE = {
    "empty": lambda whole: b"",
    "truncated": lambda whole: whole[: len(whole) // 2],
    "overwritten": lambda whole: whole[::-1],
    "replaced": lambda whole: b"[1]",
    "one bit": lambda whole: whole[: (at := len(whole) // 4)] + bytes([whole[at] ^ 1]) + whole[at + 1 :],
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(caches, "_FOLDER", tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def spoil(folder, pattern, damage):
    (path,) = folder.rglob(pattern)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))


def doubling():
    return generated_kernel("\ndef generated(x): return 2 * x", Real(Real), {})


def tripled(x):
    return 3 * x


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_any_librarys_damaged_machine_code_is_compiled_again_and_kept(folder, pattern, damage):
    def was_cached():
        compiled = numba.njit(cache=True)(tripled)
        assert compiled(2) == 6
        return bool(compiled.stats.cache_hits)

    assert not was_cached()
    spoil(folder, pattern, damage)
    assert [was_cached(), was_cached()] == [False, True]


def test_generated_code_is_kept_as_machine_code_alone(folder):
    symbol = doubling().symbol
    assert kept_kernel(symbol, Real(Real)) is None
    assert doubling()(2.0) == kept_kernel(symbol, Real(Real))(2.0) == 4
    assert sorted(path.suffix for path in folder.iterdir()) == [".nbc", ".nbi"]
    spoil(folder, "*.nbc", "truncated")
    assert kept_kernel(symbol, Real(Real)) is None


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_note_is_no_note(folder, damage):
    caches.note("numbers", [2222222222222222])
    assert caches.recall("numbers") == [2222222222222222]
    spoil(folder, "note*", damage)
    assert caches.recall("numbers") is None


def test_a_full_disk_costs_only_the_cache(folder, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    caches.note("numbers", [1])
    assert doubling()(2.0) == 4 and not list(folder.iterdir())


def test_folders_that_the_user_chose_are_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    (tmp_path / "rc").write_text(f"[global]\nbase_compiledir = {tmp_path}/pytensor\n")
    chosen = {"HOME": f"{tmp_path}/file", "NUMBA_CACHE_DIR": f"{tmp_path}/a/b", "MPLCONFIGDIR": str(tmp_path)}
    for way in ({"PYTENSORRC": f"{tmp_path}/rc"}, {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path},floatX=float32"}):
        monkeypatch.setattr(os, "environ", chosen | way)
        folders.replace_unwritable()
        assert os.environ == chosen | way and not folders.untold_notes()


WITHOUT_A_HOME = """
import json, os, numba, typetoken_bayes, matplotlib, pytensor
from typetoken_bayes._internals.folders import own_folder
from typetoken_bayes.workflows.batch.processes import Processes
from typetoken_bayes.sampling.progress import progress

def work():
    with progress(None):
        return own_folder()

workers = Processes()
found = [work(), work(), workers.submit(work).result(), numba.config.CACHE_DIR, matplotlib.get_cachedir()]
workers.close()
print(json.dumps([os.stat(found[3]).st_mode, pytensor.config.floatX, *found, str(pytensor.config.compiledir)]))
"""


def test_an_unwritable_home_gives_one_private_folder_and_one_note(tmp_path):
    (home := tmp_path / "home").touch()  # Not even root can make a folder in a file.
    (scratch := tmp_path / "odd, name").mkdir()
    variables = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    variables |= {"HOME": str(home), "TMPDIR": str(scratch), "PYTENSOR_FLAGS": "floatX=float32"}
    done = subprocess.run([sys.executable, "-c", WITHOUT_A_HOME], env=variables, capture_output=True, text=True)
    assert done.stderr.count("cannot be written") == done.stderr.count("Note: ") == 1, done.stderr
    mode, precision, *found = json.loads(done.stdout)
    assert stat.S_IMODE(mode) == 0o700 and precision == "float32"
    assert len({Path(each).relative_to(scratch).parts[0] for each in found}) == 1
    assert not list(scratch.iterdir())
