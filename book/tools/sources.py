"""A Sphinx extension that links the book to the source, which it shows on pages of its own.

The role `source` takes a definition's full name, as in {source}`tetris.physics.link_prob`; after a `~` the module is
not shown. A name that is not defined is a warning, which fails the build. What autodoc describes gets a link too.
"""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.pycode import ModuleAnalyzer
from sphinx.util import logging
from sphinx.util.docutils import SphinxRole
from sphinx.util.osutil import relative_uri

ROOT = Path(__file__).resolve().parents[2]


def definitions(file: str) -> dict[str, tuple[str, int, int]]:
    """The kind, first line and last line of each function, class and method in a file of the project."""
    analyzer = ModuleAnalyzer.for_file(str(ROOT / file), file)
    analyzer.analyze()
    return analyzer.tags


def locate(full_name: str) -> tuple[str, str] | None:
    """The file that defines `full_name`, and the name that it has there."""
    parts = full_name.split(".")
    for cut in range(1, len(parts)):
        module, name = "/".join(parts[:cut]), ".".join(parts[cut:])
        for file in (f"{module}.py", f"{module}/__init__.py", f"book/{module}.py"):
            if (ROOT / file).is_file() and name in definitions(file):
                return file, name
    return None


def listing(file: str) -> str:
    """A file as highlighted HTML, in which each definition is a block with its name as id."""
    code = (ROOT / file).read_text(encoding="utf-8")
    lines = highlight(code, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)).splitlines(keepends=True)
    for name, (_, first, last) in definitions(file).items():
        lines[first - 1] = f'<span class="definition" id="{name}">{lines[first - 1]}'
        lines[last - 1] += "</span>"
    return f'<h1>{escape(file)}</h1><div class="highlight listing"><pre>{"".join(lines)}</pre></div>'


def _link(env: BuildEnvironment, file: str, name: str, text: nodes.Node) -> nodes.reference:
    env.metadata[env.docname].setdefault("source_files", set()).add(file)
    page = relative_uri(f"{env.docname}.html", f"_code/{file}.html")
    return nodes.reference("", "", text, internal=True, refuri=f"{page}#{name}", reftitle=file, classes=["source"])


class Source(SphinxRole):
    """A link to a definition."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        full_name = self.text.removeprefix("~")
        if not (place := locate(full_name)):
            logging.getLogger(__name__).warning(f"{full_name} is not defined", location=self.get_location())
            return [nodes.literal(text=full_name)], []
        file, name = place
        shown = name if self.text.startswith("~") else full_name
        return [_link(self.env, file, name, nodes.literal(text=shown))], []


def _link_signatures(app: Sphinx, doctree: nodes.document) -> None:
    for signature in doctree.findall(addnodes.desc_signature):
        outermost, *members = signature["fullname"].split(".")
        value = resolve_name(f"{signature['module']}:{outermost}")
        if place := locate(".".join([value.__module__, value.__name__, *members])):  # a field has no definition
            signature += _link(app.env, *place, nodes.inline(text="source"))


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    files = {file for metadata in app.env.metadata.values() for file in metadata.get("source_files", ())}
    for file in sorted(files):
        yield f"_code/{file}", {"title": file, "body": listing(file)}, "page.html"


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.add_role("source", Source())
    app.connect("doctree-read", _link_signatures)
    app.connect("html-collect-pages", _pages)
    return {"parallel_read_safe": True}
