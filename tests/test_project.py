"""The project as a whole: its layers, its manual and its set-up."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import typetoken_bayes as tt

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "typetoken_bayes"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "models" / "README.md"]
# From the top down; a module may import only those after it.
LAYERS = (
    *("__main__", "cli", "batch", "backtesting", "fitting", "interface", "display", "storage", "results", "inference"),
    *("model", "distributions", "families", "ops", "observations", "draws", "options", "progress", "files"),
    *("kernels", "readers", "samples", "errors", "__init__"),
)


def imports_of(path):
    """The dotted names that a module imports; ruff keeps them absolute."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for library, *rest in imports_of(path):
            if library == "typetoken_bayes" and rest[0] != "__version__":
                assert LAYERS.index(rest[0]) >= LAYERS.index(layer), f"{path.name} imports {rest[0]}"
            if library in ("pymc", "pytensor"):
                assert layer in ("inference", "model", "distributions", "families", "ops"), path


@pytest.mark.parametrize("name", tt.__all__)
def test_public_names_have_an_example_and_are_in_the_manual(name):
    assert ">>>" in getattr(tt, name).__doc__
    assert re.search(rf"[`.]{name}\b", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))


def examples_in(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples_in(page)], ids=lambda page: page.name)
def test_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace = {"__name__": "manual"}
    for example in examples_in(page):
        exec(compile(example, page.name, "exec"), namespace)
    plt.close("all")


def test_links_in_the_manual_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_python_is_found_under_pyenv_or_asked_for(tmp_path):
    tools = tmp_path / "bin"
    tools.mkdir()
    (tools / "cat").symlink_to(shutil.which("cat"))

    def find():
        command = [shutil.which("sh"), ROOT / "scripts" / "find-python"]
        return subprocess.run(command, env={"PATH": str(tools), "HOME": str(tmp_path)}, capture_output=True, text=True)

    assert find().returncode == 1
    assert "pyenv install 3.12" in find().stderr
    python = tmp_path / ".pyenv" / "versions" / "3.12.0" / "bin" / "python"
    python.parent.mkdir(parents=True)
    python.symlink_to(Path(sys.executable).resolve())
    assert find().stdout.strip() == str(python)
