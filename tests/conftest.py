import os
import signal
from pathlib import Path

import matplotlib
import pytest

import typetoken_bayes as tt


def pytest_configure(config):
    matplotlib.use("agg")  # On a desktop, pyplot would otherwise open windows.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        # A shell's background job ignores Ctrl-C, and so would the processes to which the tests send it.
        signal.signal(signal.SIGINT, signal.default_int_handler)
    config.addinivalue_line("markers", "posix(reason): skipped on Windows; the reason completes 'Windows ...'")


def pytest_runtest_setup(item):
    if os.name == "nt" and (mark := item.get_closest_marker("posix")):
        pytest.skip(f"Windows {mark.args[0]}")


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
