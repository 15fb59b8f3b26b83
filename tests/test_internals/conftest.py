import shutil
from pathlib import Path

import pytest

import typetoken_bayes as tt


@pytest.fixture
def kernels(tmp_path):
    """The folder of kernels in a copy of the package, which a process that starts in `tmp_path` imports."""
    copy, caches = tmp_path / "typetoken_bayes", shutil.ignore_patterns("__pycache__")
    # Wine 8 lacks the function behind the default, copy2.
    shutil.copytree(Path(tt.__file__).parent, copy, ignore=caches, copy_function=shutil.copyfile)
    return copy / "_internals" / "kernels"
