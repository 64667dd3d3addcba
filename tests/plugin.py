"""Settings for every test and notebook. `pyproject.toml` loads this, so it also applies outside `tests/`."""

import logging
import os

import pytest
from hypothesis import settings

from tests.support import same_within_tolerance

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

if "PYTEST_XDIST_WORKER" in os.environ:  # the cores are taken, so a sweep starts workers only if a test asks for them
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("no_skips"):
        report.outcome, report.longrepr = "failed", f"this test may not be skipped: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if config.pluginmanager.hasplugin("xdist"):
            # A notebook's cells share a kernel, and a file's tests their fixtures. The book is rendered only once.
            group = "book" if "site" in getattr(item, "fixturenames", ()) else item.path.stem
            item.add_marker(pytest.mark.xdist_group(group))
        if hasattr(item, "compare_outputs") or isinstance(item, pytest.DoctestItem):
            item.add_marker(pytest.mark.slow)
        if hasattr(item, "compare_outputs") and "solver" in item.cell.metadata.get("tags", ()):
            item.compare_outputs = _tolerant(item.compare_outputs)


def _tolerant(exactly):
    def texts(outputs):
        plain = (v for output in outputs for k, v in output.get("data", {}).items() if k.endswith("text/plain"))
        return "\n".join([*plain, *(output.get("text", "") for output in outputs)])

    return lambda new, stored: same_within_tolerance(texts(new), texts(stored)) or exactly(new, stored)


@pytest.fixture(autouse=True)
def notes_are_heard():
    """A notebook or a job that runs in a test may silence the library's notes. Later tests need them."""
    yield
    logging.getLogger("tetris").setLevel(logging.NOTSET)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """An empty cache, as the default of this test and of the processes that it starts."""
    monkeypatch.setenv("TETRIS_CACHE", os.fspath(tmp_path / "cache"))
    return tmp_path / "cache"
