import os
from pathlib import Path

import pytest

import typetoken_bayes as tt


@pytest.fixture(scope="session")
def shared():
    """The folder of texts and data sets that may not be redistributed."""
    folder = os.environ.get("TYPETOKEN_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TYPETOKEN_SHARED does not name the folder of outside data")
    return Path(folder)


@pytest.fixture(scope="session")
def alice_fit():
    """Every family, fitted to the embedded example. Tests must not change it."""
    return tt.fit(tt.example("alice"), method="importance")
