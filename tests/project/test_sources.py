"""What the book cites exists: its literature, its own source, and itself."""

import html
import re
import tomllib
from pkgutil import resolve_name
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
import yaml
from pybtex.database import parse_file, parse_string

import tetris
from tests.support import ROOT, python
from tools.sources import listing, locate

pytestmark = pytest.mark.slow

ENTRIES = parse_file(ROOT / "book" / "references.bib", encoding="utf-8").entries


def read(file):
    return (ROOT / file).read_text(encoding="utf-8")


def test_every_entry_is_cited():
    citations = [keys for page in ROOT.glob("book/*.md") for keys in re.findall(r"\{cite:\w+\}`(.+?)`", read(page))]
    citations += [key for page in ROOT.glob("notebooks/*.ipynb") for key in re.findall(r'"cite (\w+)', read(page))]
    assert {key.strip() for keys in citations for key in keys.split(",")} == set(ENTRIES)


def test_every_entry_is_under_a_heading_that_says_how_we_know_it():
    headings = re.findall(r':filter: keywords == "(\w+)"', read("book/bibliography.md"))
    assert {entry.fields["keywords"] for entry in ENTRIES.values()} == set(headings)


def test_the_citation_file_follows_its_schema():
    result = python("-m", "check_jsonschema", "--builtin-schema", "vendor.citation-file-format", ROOT / "CITATION.cff")
    assert result.returncode == 0, result.stdout


def test_the_citation_file_agrees_with_the_project_and_the_bibliography():
    citation, book = yaml.safe_load(read("CITATION.cff")), yaml.safe_load(read("book/_config.yml"))
    version = tomllib.loads(read("pyproject.toml"))["project"]["version"]
    assert python("-m", "tetris", "--version").stdout == f"tetris {version}\n" and tetris.__version__ == version
    assert citation["version"] == version
    assert (citation["title"], citation["authors"]) == (book["title"], [{"name": book["author"]}])
    (paper,), entry = citation["references"], ENTRIES["huang"]
    assert (paper["title"], str(paper["year"])) == (entry.fields["title"], entry.fields["year"])
    assert paper["url"].endswith(entry.fields["eprint"])
    names = [f"{author['family-names']}, {author['given-names']}" for author in paper["authors"]]
    assert names == [str(person) for person in entry.persons["author"]]
    (bibtex,) = re.findall(r"```bibtex\n(.*?)```", read("book/bibliography.md"), re.S)
    theirs, ours = parse_string(bibtex, "bibtex").entries.values()
    assert theirs.persons == entry.persons and all(
        theirs.fields[key] == entry.fields[key] for key in ("title", "eprint")
    )
    assert ours.fields["note"] == f"Version {version}" and book["title"] in ours.fields["title"]


def test_the_table_of_equations_names_real_functions_and_tests():
    rows = re.findall(r"\| \{source\}`(.+?)`<br>\{source\}`~(.+?)` \|", read("book/glossary.md"))
    assert len(rows) > 20
    for function, test in rows:
        assert callable(resolve_name(function)) and locate(function) and locate(test), (function, test)


def test_a_name_is_located_only_where_it_is_defined():
    assert locate("tetris.physics.Decoherence.wait") == ("tetris/physics.py", "Decoherence.wait")
    assert locate("tetris.routing.route") == ("tetris/routing/__init__.py", "route")
    assert locate("tetris.physics.renamed") is None
    assert locate("tetris.physics.InputError") is None  # imported there


def test_a_listing_is_the_whole_file():
    code = re.search(r"<pre>(.*)</pre>", listing("tetris/physics.py"), re.S)[1]
    assert html.unescape(re.sub(r"<.*?>", "", code)) == read("tetris/physics.py")


def test_a_source_link_opens_at_its_definition(browser, site):
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}, offline=True), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.goto((site / "api.html").as_uri())
    assert page.locator("dl.py:not(.attribute) > dt:not(:has(a.source))").all_inner_texts() == []
    links = page.locator("a.source").evaluate_all("links => links.map(a => a.href)")
    assert len(links) > 40
    for link in map(urlsplit, links):
        block = read(url2pathname(link.path)).split(f'id="{link.fragment}">')[1]
        assert re.search(r"(?:def|class) (\w+)", re.sub(r"<.*?>", "", block))[1] == link.fragment.split(".")[-1]

    page.locator("a.source").first.click()
    page.wait_for_url("**/_code/**")
    page.wait_for_function("document.querySelector('.definition:target')?.getBoundingClientRect().top < innerHeight")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    targets = map(urlsplit, page.evaluate("[...document.links].map(a => a.href)"))
    assert all((ROOT / url2pathname(target.path)).is_file() for target in targets if target.scheme == "file")
    page.close()
    assert faults == []
