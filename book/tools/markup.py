"""The book's markup for the plain Markdown in which notebooks and pages are written.

Each pattern here reads well as it stands, in JupyterLab and on GitHub. book/contributing.md lists them.
"""

import re
from collections.abc import Collection

ANCHOR = re.compile(r'^<a id="([\w-]+)"></a>$', re.M)
CITATION = re.compile(r'(\()?\[([^\]]+)\]\(\S+ "cite (\w+)"\)(?(1)\))')
INSTALL = re.compile(r"\n+> To run this notebook.*")
FIGURE = re.compile(r"\A# Fig\. (\d+)")
TOY = re.compile(r"\A<!-- toy: (\w+) -->.*", re.S)
VERDICT = re.compile(r"<b(?=[^>]*>([✓◐✗?]) )")
_LINK_TO_ANCHOR = re.compile(r"\]\((?!\w+:)[^)#\s]+#([\w-]+)\)")


def as_myst(text: str, anchors: Collection[str]) -> str:
    """Plain Markdown with MyST's citations, labels and toys. `anchors` are the ids that `ANCHOR` finds in the book."""
    text = INSTALL.sub("", text)
    # The search ignores numbers, except in an entry of the index.
    text = FIGURE.sub(r"```{index} ! Fig. \1, ! Fig \1, ! Figure \1\n```\n\g<0>", text)
    text = TOY.sub(r"```{toy} \1\n```", text)
    text = CITATION.sub(lambda found: f"{{cite:{'p' if found[1] else 't'}}}`{found[3]}`", text)
    text = VERDICT.sub(r'<b data-verdict="\1"', text)  # which book.css colours
    text = ANCHOR.sub(r"(\1)=", text)
    # MyST finds a label by its name alone.
    text = _LINK_TO_ANCHOR.sub(lambda found: f"](#{found[1]})" if found[1] in anchors else found[0], text)
    # In the book, notebooks/ lies among the pages, and not beside their folder.
    return text.replace("](../book/", "](../").replace("](../notebooks/", "](notebooks/")
