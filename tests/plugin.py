"""Settings for every test and notebook. `pyproject.toml` loads this, so it also applies outside `tests/`."""

import logging
import math
import os
import time

import pytest
from hypothesis import settings

from tests.support import same_within_tolerance

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

if "PYTEST_XDIST_WORKER" in os.environ:  # the cores are taken, so a sweep starts workers only if a test asks for them
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"

# The slowest pages and tests beyond the paper, and the tests that drive other processes.
LAST = ["chance", "hard", "margins", "optimum", "paths", "purification", "scheduler", "test_purification_at_scale"]
LAST += ["test_install", "test_notebooks", "test_sweeps", "test_toys", "test_user_functions"]


def _turn(item):
    """The library's tests go first, and never give way to --deadline. Then come the book, and what is `LAST`."""
    if item.path.stem in LAST:
        return 2
    return 1 if item.path.suffix == ".ipynb" or "site" in getattr(item, "fixturenames", ()) else 0


def _time_left(item):
    return item.config.getoption("deadline") - time.time() if _turn(item) > 0 else math.inf


def _too_late(item):
    return f"{item.path.name} was not finished by the deadline; `python3 run.py test` has none"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")
    parser.addoption("--deadline", type=float, default=math.inf, help="a Unix time; later tests may be skipped")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if (left := _time_left(item)) < 0:
        pytest.skip(_too_late(item))
    if left < math.inf:  # one cell can take many minutes, so nbval must interrupt it
        item.config.option.nbval_cell_timeout = left


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    try:
        return (yield)
    except Exception:
        if item.path.suffix == ".ipynb" and _time_left(item) < 0:
            pytest.skip(_too_late(item))
        raise


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("no_skips"):
        report.outcome, report.longrepr = "failed", f"this test may not be skipped: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    items.sort(key=_turn)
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
