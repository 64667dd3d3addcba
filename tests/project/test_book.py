"""Every page of the rendered book, opened from file:// in headless Chromium."""

import inspect
import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import nbformat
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


@pytest.mark.parametrize("name", PAGES)
def test_pictures_are_described_and_plumbing_is_folded_once(name, site):
    page = article(site, name)
    assert all(len(image.get("alt", "").split()) >= 8 for image in page.select("img"))
    assert len(page.select("details.appendix")) == name.startswith("notebooks/")
    assert not page.select("details.hide") and not page.select("details.appendix[open]")
    assert "Answer" not in [heading.find(string=True) for heading in page.select("h2")]


def test_every_equation_that_a_page_cites_is_shown(site):
    pages = [article(site, name) for name in PAGES if name not in ("equations", "api")]
    tags = re.findall(r"\\tag\{(\d+)[a-e]?(?:–(\d+))?\}", "".join(page.get_text() for page in pages))
    shown = {n for first, last in tags for n in range(int(first), int(last or first) + 1)}
    cited = {int(n) for page in pages for n in re.findall(r"Eqs?\.\s(\d+)", page.get_text())}
    assert len(cited) > 10 and cited <= shown


@pytest.mark.parametrize(
    ("name", "function"),
    [("recurrence", recurrences.fidelity_table), ("flto", paper.flto), ("fnpr", section5_fnpr.garg_konemann)],
)
def test_a_chapter_shows_the_source_itself(name, function, site):
    assert inspect.getsource(function) in article(site, f"notebooks/{name}").get_text()
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    assert not any(f"def {function.__name__}(" in cell.source for cell in cells)


@pytest.mark.parametrize("name", ["primer", "model", "recurrence", "flto", "fnpr"])
def test_every_exercise_has_a_folded_solution_with_output(name, site):
    page = article(site, f"notebooks/{name}")
    solutions = page.select("div.solution.dropdown")
    assert 2 <= len(page.select("div.exercise")) == len(solutions) <= 3
    assert all(solution.select(".cell_input") and solution.select(".cell_output") for solution in solutions)
    assert "The solutions in code" not in page.get_text()


@pytest.mark.parametrize(
    "name", [name for name in PAGES[PAGES.index("experiments") :] if name.startswith("notebooks/")]
)
def test_a_results_figure_has_a_csv_of_numbers(name, site):
    page = article(site, name)
    assert len(page.select("a.csv")) == len(page.select("img"))
    for link in page.select("a.csv"):
        values = pd.read_csv(site / "notebooks" / link["href"])
        assert values.select_dtypes("number").size and "±" not in values.to_csv()


def test_a_figures_page_opens_with_its_result_and_shows_its_recipe(browser, site):
    text = article(site, "notebooks/fig08")
    first, *_ = text.select("img, div.highlight")
    assert first.name == "img" and "tetris.sweep(" in text.select_one("#how-the-figures-are-made").get_text()
    assert "tetris.plots.panels(" not in text.select_one("details.appendix").get_text()

    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.goto((site / "notebooks" / "fig08.html").as_uri())
    small = page.locator("article img").first.bounding_box()["width"]
    page.locator("article img").first.click()
    page.wait_for_url("**/*.png")
    assert page.locator("img").bounding_box()["width"] > 1.3 * small
    page.close()


def test_mathjax_comes_with_its_licence(site):
    assert "Apache License" in (site / "_static" / "mathjax" / "LICENSE").read_text()


@pytest.mark.parametrize("repository", ["someone/tetris", ""])
def test_buttons_need_a_repository(repository, tmp_path):
    """By the field's own command, from a copy of the book's folder that has no notebooks in it."""
    (toc := tmp_path / "toc.yml").write_text("format: jb-book\nroot: cli\nchapters: [{file: notebooks/hardness}]")
    command = "from jupyter_book.cli.main import main; main()"
    (book := tmp_path / "book").mkdir()
    for name in ["_config.yml", "cli.md", "references.bib"]:
        shutil.copy(ROOT / "book" / name, book)
    shutil.copytree(ROOT / "book" / "toys", book / "toys")
    env = {"GITHUB_REPOSITORY": repository, "GITHUB_SHA": "abc"}
    assert python("-c", command, "build", book, "--toc", toc, env=env).returncode == 0
    links = {
        link
        for name in ["cli", "notebooks/hardness"]
        for link in re.findall(
            r'href="(https://(?:github|mybinder)[^"]+)', (book / f"_build/html/{name}.html").read_text()
        )
    }
    hosted = {
        "https://github.com/someone/tetris/blob/abc/book/cli.md",
        "https://github.com/someone/tetris/blob/abc/notebooks/hardness.ipynb",
        "https://mybinder.org/v2/gh/someone/tetris/abc?urlpath=lab/tree/notebooks/hardness.ipynb",
    }
    assert links == (hosted if repository else set())
