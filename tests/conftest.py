import os
from functools import cache
from pathlib import Path

import pytest

import typetoken_bayes as tt


def pytest_configure(config):
    config.addinivalue_line("markers", "posix(reason): skipped on Windows; the reason completes 'Windows ...'")


def pytest_runtest_setup(item):
    if os.name == "nt" and (mark := item.get_closest_marker("posix")):
        pytest.skip(f"Windows {mark.args[0]}")


@cache
def why_nutpie_does_not_load():
    try:
        import nutpie  # noqa: F401
    except (ImportError, OSError) as error:
        return " ".join(str(error).split())
    return None


def skipped_if_it_needs_nutpie(report, node):
    """Where nutpie does not load, as under Wine, a test or a module that fails with that very error is skipped."""
    if report.failed and (cause := why_nutpie_does_not_load()) and cause in report.longreprtext + report.capstderr:
        report.outcome = "skipped"
        report.longrepr = (str(node.path), 0, f"nutpie cannot be loaded: {cause}")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return skipped_if_it_needs_nutpie((yield), item)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return skipped_if_it_needs_nutpie((yield), collector)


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
