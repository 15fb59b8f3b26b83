import re
import runpy
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)


def assert_presentable(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not [cell for cell in cells if re.search(r"simplefilter|filterwarnings|catch_warnings", cell.source)]
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if output.output_type == "error"]
    texts = [output.get("text") or output.data.get("text/plain", "") for output in outputs]
    assert not re.search(r"/(home|tmp|usr|Users)/|site-packages|\.py:\d", "".join(texts))
    assert len(nbformat.writes(notebook).encode()) < 1_000_000


@each_notebook
def test_it_is_committed_with_its_outputs(path):
    assert_presentable(nbformat.read(path, as_version=4))


@pytest.mark.notebooks
@each_notebook
def test_it_runs(path):
    assert_presentable(runpy.run_path(str(FOLDER / "run.py"))["executed"](path))
