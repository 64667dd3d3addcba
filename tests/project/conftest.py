"""The rendered book, and a headless Chromium to open it in."""

import shutil

import pytest

from tests.support import ROOT, python


@pytest.fixture(scope="session")
def browser():
    program = next(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])), None)
    if program is None:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture(scope="session")
def site():
    """The folder of the book's pages, as `run.py book --stored` leaves them."""
    result = python("-m", "tools.book", "--stored", cwd=ROOT / "book")
    assert result.returncode == 0, result.stderr
    return ROOT / "book" / "_build" / "html"
