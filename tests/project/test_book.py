"""Every page of the rendered book, opened from file:// in headless Chromium."""

import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
import yaml

from tests.support import ROOT
from tools.book import render

pytestmark = pytest.mark.slow
PARTS = yaml.safe_load((ROOT / "book" / "_toc.yml").read_text())["parts"]
PAGES = ["index", *(chapter["file"] for part in PARTS for chapter in part["chapters"])]
PROSE = """() => {
    const copy = document.querySelector('article.bd-article').cloneNode(true);
    copy.querySelectorAll('pre, code, mjx-container, script, style').forEach(e => e.remove());
    return copy.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])), None)
    if program is None:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    book = tmp_path_factory.mktemp("site") / "book"
    shutil.copytree(ROOT / "book", book, ignore=shutil.ignore_patterns("_build", "notebooks"))
    return render(book).parent


def test_every_notebook_is_a_page(site):
    notebooks = {file.stem for file in (ROOT / "notebooks").glob("*.ipynb")}
    assert notebooks == {file.stem for file in (site / "notebooks").glob("*.html")}


@pytest.mark.parametrize("name", PAGES)
def test_page(name, browser, site):
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}, offline=True), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.goto((site / f"{name}.html").as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    page.evaluate("document.querySelectorAll('article details').forEach(e => e.open = true)")

    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []
    links = [urlsplit(link) for link in set(page.evaluate("[...document.links].map(a => a.href)"))]
    for link in (link for link in links if link.scheme == "file"):
        text = Path(url2pathname(link.path)).read_text(encoding="utf-8")
        assert not link.fragment or f'id="{link.fragment}"' in text, link
    assert any(link.path.endswith(f"{name}.ipynb") for link in links) == name.startswith("notebooks/")
    assert re.findall(r"\\[a-zA-Z(\[]|\$|\{glue|\bnan\b", page.evaluate(PROSE)) == []
    assert page.locator(".math").count() == page.locator(".math mjx-container").count()
    assert page.locator("mjx-merror").count() == 0
    glued = page.locator(".pasted-text").all_inner_texts()
    assert all(text.strip() for text in glued)
    assert name != "index" or len(glued) == (ROOT / "book" / "index.md").read_text(encoding="utf-8").count("{glue:")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("(e => e.scrollWidth - e.clientWidth)(document.querySelector('article.bd-article'))") <= 1
    page.close()
    assert faults == []
