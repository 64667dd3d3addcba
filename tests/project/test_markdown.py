"""The notebooks and pages as they stand in the repository, where JupyterLab and GitHub show them."""

import re

import nbformat
import pytest
from markdown_it import MarkdownIt
from pybtex.database import parse_file

from tests.support import ROOT
from tools import markup, quoted
from tools.execute import NOTEBOOKS

pytestmark = pytest.mark.slow

TEXTS = quoted.texts(ROOT, NOTEBOOKS)
BOOKS = [file for file in TEXTS if file.suffix == ".ipynb"]
NUMBERS = quoted.computed(NOTEBOOKS)
MYST = re.compile(r"\{[\w:-]+\}`|^ *(?:`{3,}|:{3,})\{|^\([\w-]+\)=|^:[\w-]+:", re.M)


def named(file):
    return file.name


def pieces(file):
    """A notebook's Markdown cells, or a page."""
    if file.suffix == ".md":
        return [file.read_text(encoding="utf-8")]
    return [cell.source for cell in nbformat.read(file, 4).cells if cell.cell_type == "markdown"]


def anchors(file):
    """The ids in a file, and those that GitHub gives its headings."""
    text = "\n".join(pieces(file))
    headings = re.findall(r"^#+ (.*)", text, re.M)
    return {
        *markup.ANCHOR.findall(text),
        *(re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings),
    }


def dead_links(file):
    tokens = [child for piece in pieces(file) for token in MarkdownIt().parse(piece) for child in token.children or ()]
    links = [token.attrs.get("href") or token.attrs["src"] for token in tokens if token.type in ("link_open", "image")]
    dead = []
    for link in (link for link in links if not link.startswith("https://")):
        path, _, anchor = link.partition("#")
        target = file.parent / path if path else file
        is_built = target.resolve().is_relative_to(ROOT / "book" / "notebooks")
        if is_built or not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append(link)
    return dead


@pytest.mark.parametrize("file", TEXTS, ids=named)
def test_links_lead_somewhere_and_numbers_are_the_computed_ones(file):
    assert dead_links(file) == []
    assert quoted.with_numbers(file, NUMBERS) == file.read_text(encoding="utf-8")


@pytest.mark.parametrize("file", BOOKS, ids=named)
def test_each_cell_is_plain_and_whole(file):
    first, *_ = cells = pieces(file)
    assert [found for cell in cells for found in MYST.findall(cell)] == []
    assert all(cell.count("<details") == cell.count("</details>") for cell in cells)
    assert markup.INSTALL.search(first) and 'pip install ".[notebooks]"' in first


def test_a_citation_reads_as_its_entry_does():
    entries = parse_file(ROOT / "book" / "references.bib", encoding="utf-8").entries
    citations = [found for file in BOOKS for cell in pieces(file) for found in markup.CITATION.findall(cell)]
    assert len(citations) >= 10
    for _, text, key in citations:
        assert text.startswith(entries[key].persons["author"][0].last_names[0]) and entries[key].fields["year"] in text
