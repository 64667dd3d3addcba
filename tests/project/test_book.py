"""Every page of the rendered book, opened from file:// in headless Chromium."""

import inspect
import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup

from tests.support import ROOT, python
from tetris import paper
from tetris.paper import recurrences, section5_fnpr

pytestmark = pytest.mark.slow
PARTS = yaml.safe_load((ROOT / "book" / "_toc.yml").read_text())["parts"]
PAGES = ["index", *(chapter["file"] for part in PARTS for chapter in part["chapters"])]
PROSE = """() => {
    const copy = document.querySelector('article.bd-article').cloneNode(true);
    copy.querySelectorAll('pre, code, mjx-container, script, style').forEach(e => e.remove());
    return copy.textContent;
}"""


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
    descriptions = page.locator("article img").evaluate_all("images => images.map(image => image.alt)")
    assert all(len(text.split()) >= 8 for text in descriptions)
    links = [urlsplit(link) for link in set(page.evaluate("[...document.links].map(a => a.href)"))]
    for link in (link for link in links if link.scheme == "file"):
        content = Path(url2pathname(link.path)).read_bytes()
        assert not link.fragment or f'id="{link.fragment}"'.encode() in content, link
    assert any(link.path.endswith(f"{name}.ipynb") for link in links) == name.startswith("notebooks/")
    assert re.findall(r"\\[a-zA-Z(\[]|\$|\{glue|\bnan\b", page.evaluate(PROSE)) == []
    assert page.locator(".math").count() == page.locator(".math mjx-container").count()
    assert page.locator("mjx-merror").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("(e => e.scrollWidth - e.clientWidth)(document.querySelector('article.bd-article'))") <= 1
    page.close()
    assert faults == []


def article(site, name):
    return BeautifulSoup((site / f"{name}.html").read_text(encoding="utf-8"), "html.parser").select_one("article")


@pytest.mark.parametrize(
    ("name", "function"),
    [("recurrence", recurrences.fidelity_table), ("flto", paper.flto), ("fnpr", section5_fnpr.garg_konemann)],
)
def test_a_chapter_shows_the_source_itself(name, function, site):
    assert inspect.getsource(function) in article(site, f"notebooks/{name}").get_text()


@pytest.mark.parametrize("name", ["primer", "model", "recurrence", "flto", "fnpr", "purification"])
def test_every_exercise_has_a_folded_solution_with_output(name, site):
    page = article(site, f"notebooks/{name}")
    solutions = page.select("details:has(> summary:-soup-contains-own(Solution)):not([open])")
    assert 2 <= len(page.select("h3:-soup-contains-own(Exercise)")) == len(solutions) <= 3
    assert all(solution.select(".cell_input") and solution.select(".cell_output") for solution in solutions)
    assert "The solutions in code" not in page.get_text()


@pytest.mark.parametrize("name", ["notebooks/fig08", "notebooks/fig12", "notebooks/margins"])
def test_a_results_figure_has_a_csv_of_numbers(name, site):
    page = article(site, name)
    assert len(page.select("a.csv")) == len(page.select("img"))
    for link in page.select("a.csv"):
        values = pd.read_csv(site / "notebooks" / link["href"])
        assert values.select_dtypes("number").size and "±" not in values.to_csv()


def test_on_a_phone_a_solution_opens_alone_and_every_verdict_is_on_the_screen(browser, site):
    page = browser.new_page(viewport={"width": 375, "height": 700}, offline=True)
    page.goto((site / "notebooks" / "model.html").as_uri())
    page.get_by_text("Solution", exact=True).nth(1).click()
    assert (
        page.locator("details[open]", has_text="Solution").count() == 1 and not page.locator("#pst-back-to-top").count()
    )
    page.goto((site / "notebooks" / "scoreboard.html").as_uri())
    boxes = [verdict.bounding_box() for verdict in page.locator("[data-verdict]").all()]
    assert len(boxes) == 22 and all(0 < box["x"] < box["x"] + box["width"] < 375 for box in boxes)
    assert page.locator("td:has([data-verdict]):not(:has(a))").count() == 0
    page.close()


def test_mathjax_comes_with_its_licence(site):
    assert "Apache License" in (site / "_static" / "mathjax" / "LICENSE").read_text()


def test_a_hosted_page_links_to_its_repository(tmp_path):
    """By the field's own command, from a copy of the book's folder that has no notebooks in it."""
    (toc := tmp_path / "toc.yml").write_text("format: jb-book\nroot: cli\nchapters: [{file: notebooks/primer}]")
    command = "from jupyter_book.cli.main import main; main()"
    (book := tmp_path / "book").mkdir()
    for name in ["_config.yml", "cli.md", "references.bib"]:
        shutil.copy(ROOT / "book" / name, book)
    shutil.copytree(ROOT / "book" / "toys", book / "toys")
    env = {"GITHUB_REPOSITORY": "someone/tetris", "GITHUB_SHA": "abc"}
    assert python("-c", command, "build", book, "--toc", toc, env=env).returncode == 0
    links = {
        link
        for name in ["cli", "notebooks/primer"]
        for link in re.findall(
            r'href="(https://(?:github|mybinder)[^"]+)', (book / f"_build/html/{name}.html").read_text()
        )
    }
    hosted = {
        "https://github.com/someone/tetris/blob/abc/book/cli.md",
        "https://github.com/someone/tetris/blob/abc/notebooks/primer.ipynb",
        "https://mybinder.org/v2/gh/someone/tetris/abc?urlpath=lab/tree/notebooks/primer.ipynb",
    }
    assert links == hosted
    downloaded = (book / "_build/html/_sources/notebooks/primer.ipynb").read_text(encoding="utf-8")
    assert "in a clone of <https://github.com/someone/tetris>" in downloaded


@pytest.mark.parametrize("query, name", [("Fig. 9", "fig09"), ("figure 12", "fig12")])
def test_a_search_for_a_figure_finds_its_page_first(query, name, browser, site):
    page = browser.new_page(offline=True)
    page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    assert name in page.locator("ul.search li a").first.get_attribute("href")
    page.close()
