"""Run the notebooks and save them with their outputs: `python notebooks/run.py [NOTEBOOK ...]`."""

import re
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

# These tell of one machine's caches and folders, not of the analysis. A warning keeps its words.
COMPILING = re.compile(r"^Compiling for.*\n", re.MULTILINE)
WARNING = re.compile(r"^.*\.py:\d+: (\w+Warning: .*(?:\n\S.*)*?)\n  .*\n", re.MULTILINE)


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook, run in an empty folder so that the files it writes go nowhere."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True).execute(cwd=folder)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            for output in cell.outputs:
                if output.get("name") == "stderr":
                    output.text = WARNING.sub(r"\1\n", COMPILING.sub("", output.text))
            cell.outputs = [output for output in cell.outputs if output.get("text") != ""]
    return notebook


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
        nbformat.write(executed(path), path)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")
