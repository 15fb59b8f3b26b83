"""The project as a whole: its layers, its manual and its set-up."""

import ast
import inspect
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields
from importlib.metadata import packages_distributions
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import typetoken_bayes as tt
from typetoken_bayes.options import FitOptions

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "typetoken_bayes"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md")), ROOT / "models" / "README.md"]
# From the top down; a module may import only those after it.
LAYERS = (
    *(
        "__main__",
        "cli",
        "workflows",
        "display",
        "storage",
        "regression",
        "sharing",
        "questions",
        "estimators",
        "sampling",
        "model",
    ),
    *("likelihoods", "distributions", "families", "calibration", "posterior", "_internals", "readers", "data"),
    *("files", "options", "notices", "terms", "phrasing", "errors", "__init__"),
)
# Options are checked as counts are.
UPWARDS = {"options.py": ("data",)}
WITH_INTERNALS = ("numba", "llvmlite", "pytensor", "pymc", "nutpie", "formulae")
# All that may be imported from them outside `_internals`.
DOCUMENTED = {
    *("nutpie", "pymc", "pytensor", "pytensor.tensor"),
    *(f"pymc.distributions.shape_utils.{name}" for name in ("change_dist_size", "rv_size_is_none")),
    "pytensor.raise_op.CheckAndRaise",
}
FOR_NEW_DISTRIBUTIONS = {
    *(f"pymc.distributions.{module}.*" for module in ("distribution", "dist_math", "shape_utils")),
    *("pymc.logprob.abstract.*", "pymc.pytensorf.normalize_rng_param"),
    *("pytensor.graph.basic.Variable", "pytensor.tensor.random.utils.normalize_size_param"),
}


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
                excused = rest[0] in UPWARDS.get(path.relative_to(PACKAGE).as_posix(), ())
                assert excused or LAYERS.index(rest[0]) >= LAYERS.index(layer), f"{path.name} imports {rest[0]}"
                # Or the hash of the kernels would miss something that they freeze.
                assert path.parent.name != "kernels" or rest[1] in ("kernels", "caches"), path
                assert not rest[-1].startswith("_"), f"{path.name} imports the private {rest[-1]}"
            if library in ("pymc", "pytensor"):
                builders = ("workflows", "regression", "sharing", "model", "families", "distributions", "_internals")
                assert layer in builders and path.parent.name != "kernels", path


def test_other_libraries_internals_are_imported_in_one_package():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0]
        for name in imports_of(path):
            if name[0] in WITH_INTERNALS and layer != "_internals":
                allowed = DOCUMENTED | (FOR_NEW_DISTRIBUTIONS if layer == "distributions" else set())
                assert {".".join(name), ".".join(name[:-1]) + ".*"} & allowed, f"{path.name} imports {'.'.join(name)}"


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name in ("dask", "jax") for each in project["optional-dependencies"][name]]
    declared = {canonicalize_name(Requirement(each).name) for each in project["dependencies"] + extras}
    imported = {library for path in PACKAGE.rglob("*.py") for library, *_ in imports_of(path)}
    distributions = packages_distributions()
    for library in imported - sys.stdlib_module_names - {"typetoken_bayes"}:
        assert declared & set(map(canonicalize_name, distributions[library])), library


def test_fit_takes_every_option_with_its_default():
    _, *parameters, other_name_for_seed = inspect.signature(tt.fit).parameters.values()
    assert other_name_for_seed.name == "random_seed"
    assert {each.name: each.default for each in parameters} == {each.name: each.default for each in fields(FitOptions)}


def test_type_checkers_see_the_public_names(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import typetoken_bayes as tt\nreveal_type(tt.fit(tt.example()).components)"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--no-site-packages", f"--cache-dir={tmp_path}"]
    done = subprocess.run([*command, script], cwd=ROOT, capture_output=True, text=True)
    assert re.search(r"dict\[(builtins\.)?str, typetoken_bayes.workflows.fit.Fit\]", done.stdout), done.stdout


@pytest.mark.parametrize("name", tt.__all__)
def test_public_names_have_an_example_and_are_in_the_manual(name):
    assert ">>>" in getattr(tt, name).__doc__
    assert re.search(rf"[`.]{name}\b", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    reference = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "reference").iterdir())
    assert re.search(rf":: {name}\b", reference)


def examples_in(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples_in(page)], ids=lambda page: page.name)
def test_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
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
