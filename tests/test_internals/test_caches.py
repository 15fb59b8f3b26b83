"""Caches that are damaged, full or unwritable cost time, and nothing else."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core.caching import FunctionCache

from typetoken_bayes._internals import caches, folders
from typetoken_bayes._internals.kernels import callbacks
from typetoken_bayes._internals.kernels.generated import generated_kernel, kept_kernel
from typetoken_bayes._internals.kernels.linking import Real

HOMES = ("HOME", "USERPROFILE", "LOCALAPPDATA")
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
    chosen = dict.fromkeys(HOMES, f"{tmp_path}/file")
    chosen |= {"NUMBA_CACHE_DIR": f"{tmp_path}/a/b", "MPLCONFIGDIR": str(tmp_path)}
    for way in ({"PYTENSORRC": f"{tmp_path}/rc"}, {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path},floatX=float32"}):
        monkeypatch.setattr(os, "environ", chosen | way)
        folders.replace_unwritable()
        assert os.environ == chosen | way and not folders.untold_notes()


@pytest.mark.parametrize(
    ("platform", "ours", "pytensors", "matplotlibs"),
    [
        ("linux", ".cache/typetoken-bayes", ".pytensor", [".cache/matplotlib", ".config/matplotlib"]),
        ("darwin", "Library/Caches/typetoken-bayes", ".pytensor", [".matplotlib"]),
        ("win32", "Local/typetoken-bayes", "Local/PyTensor", ["Local/matplotlib"]),
    ],
)
def test_each_system_has_its_usual_folders(platform, ours, pytensors, matplotlibs, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", dict.fromkeys(HOMES, str(tmp_path)) | {"LOCALAPPDATA": str(tmp_path / "Local")})
        patch.setattr(sys, "platform", platform)
        found = [folders.own_folder(), folders._pytensors_folder(), *folders._matplotlibs_folders()]
    assert list(map(Path, found)) == [tmp_path / name for name in (ours, pytensors, *matplotlibs)]


def test_the_libraries_keep_their_caches_where_we_look():
    import matplotlib
    import pytensor

    assert pytensor.config.base_compiledir.samefile(folders._pytensors_folder())
    assert os.path.samefile(matplotlib.get_cachedir(), folders._matplotlibs_folders()[0])


def test_on_windows_a_folder_must_leave_room_for_long_names(tmp_path, monkeypatch):
    def limited(path, mode):
        if len(path) > len(str(tmp_path)) + 150:
            raise FileNotFoundError(path)
        return open(path, mode)

    with monkeypatch.context() as patch:
        patch.setattr(folders, "open", limited, raising=False)
        patch.setattr(sys, "platform", "win32")
        found = [folders._can_write(str(tmp_path / ("x" * length))) for length in (10, 50)]
    assert found == [True, False] and not list(tmp_path.glob("*/*"))


WITH_LIMITED_PATHS = """
import os, sys
import typetoken_bayes

def limit(event, arguments):
    if event in ("open", "os.mkdir", "os.rename"):
        for path in map(str, arguments[:2]):
            if path.startswith(sys.argv[1]) and len(path) > int(sys.argv[2]) and not path.endswith(".py"):
                raise FileNotFoundError(2, "No such file or directory")  # As on Windows.

sys.addaudithook(limit)
from typetoken_bayes._internals.kernels import generated, linking, user
doubling = generated.generated_kernel("def generated(x): return 2 * x", linking.Real(linking.Real), {})
print(user.a_kernel_with_a_very_long_name_indeed(), doubling(2.0))
"""


@pytest.mark.parametrize(("room", "kept"), [(48, 4), (0, 0)], ids=["just enough", "too long"])
def test_short_names_fit_a_deep_folder_and_too_long_a_path_costs_only_the_cache(room, kept, kernels, tmp_path):
    (kernels / "user.py").write_text(
        "from typetoken_bayes._internals.kernels.linking import Whole, kernel\n"
        "@kernel(Whole())\ndef a_kernel_with_a_very_long_name_indeed():\n    return 7\n"
    )
    longest = len(f"{kernels}/__pycache__/") + room
    variables = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    variables |= dict.fromkeys(HOMES, str(tmp_path / ("h" * 20)))
    command = [sys.executable, "-c", WITH_LIMITED_PATHS, tmp_path, str(longest)]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.stdout.split() == ["7", "4.0"], done.stderr
    assert len(list(tmp_path.rglob("*.nb?"))) == kept and not list(tmp_path.rglob("*.tmp"))


def test_no_name_beside_the_source_is_longer_than_is_tried(folder):
    for cache in (caches.KernelCache(tripled), *map(FunctionCache, (callbacks._logp, callbacks._record))):
        assert len(cache._cache_file._data_name(10)) <= caches._LONGEST_NAME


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
    variables |= dict.fromkeys(HOMES, str(home)) | {"TMPDIR": str(scratch), "PYTENSOR_FLAGS": "floatX=float32"}
    done = subprocess.run([sys.executable, "-c", WITHOUT_A_HOME], env=variables, capture_output=True, text=True)
    assert done.stderr.count("cannot be written") == done.stderr.count("Note: ") == 1, done.stderr
    mode, precision, *found = json.loads(done.stdout)
    assert precision == "float32"
    assert stat.S_IMODE(mode) == 0o700 or os.name == "nt"  # Windows has no such modes.
    assert len({Path(each).relative_to(scratch).parts[0] for each in found}) == 1
    assert not list(scratch.iterdir())
