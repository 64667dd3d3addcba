"""A Sphinx extension that makes pages of the notebooks.

A page's solutions and its hidden code fold away, and its pictures get alt text and a CSV.
Only what is rendered changes. The download button gives the stored notebook, with a hosted book's address.
"""

import base64
import hashlib
import shutil
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat.v4 import new_markdown_cell, new_output
from sphinx.application import Sphinx

from . import markup
from .execute import NOTEBOOKS, figure_files
from .hosting import with_address

Cells = list[Any]


def tagged(cell: Any, *tags: str) -> bool:
    """Whether a cell has any of these tags."""
    return any(tag in cell.metadata.get("tags", ()) for tag in tags)


def appendix(name: str, cells: Cells) -> str:
    """Markdown for the code that a page does not show in its place."""
    hidden = "\n\n".join(cell.source for cell in cells if tagged(cell, "remove-input", "remove-cell"))
    run = f"To run this page with other parameters: `python3 run.py figure {name} key=value`"
    return (
        f'<details class="appendix"><summary>Hidden code</summary>\n\n{run}\n\n````python\n{hidden}\n````\n\n</details>'
    )


def with_solutions_in_place(cells: Cells) -> Cells:
    """The cells, with each one tagged ``solution`` moved from the notebook's end into its exercise."""
    solutions = (cell for cell in cells if cell.cell_type == "code" and tagged(cell, "solution"))
    page = []
    for cell in cells:
        if cell.cell_type == "markdown" and cell.source.startswith("### Exercise"):
            code = next(solutions)
            code.source = code.source.partition("\n")[2]  # its first line only names the exercise
            page += [new_markdown_cell(cell.source.removesuffix("</details>")), code, new_markdown_cell("</details>")]
        elif not tagged(cell, "solution"):
            page.append(cell)
    return page


def add_downloads(name: str, cells: Cells) -> None:
    """Put a link to each picture's CSV below its caption, under the name that `figure_files` gives it."""
    figures = [(cell, out) for cell in cells for out in cell.get("outputs", ()) if "image/png" in out.get("data", {})]
    for n, (cell, figure) in enumerate(figures, start=1):
        if "csv" in figure.metadata:
            link = f'<div class="report"><p><a class="csv" href="{name}-{n}.csv" download>Values as CSV</a></p></div>'
            cell.outputs.insert(cell.outputs.index(figure) + 2, new_output("display_data", {"text/html": link}))


def alt_texts(cells: Cells) -> dict[str, str]:
    """Each picture's alt text, under the hash that MyST-NB names its file by."""
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    return {
        hashlib.sha256(base64.b64decode(output.data["image/png"])).hexdigest(): alt
        for output in outputs
        if (alt := output.get("metadata", {}).get("image/png", {}).get("alt"))
    }


def _gather(app: Sphinx, config: Any) -> None:
    """Sphinx reads only what lies in the book's folder, so copy the notebooks there. Note every page's anchors."""
    book = Path(app.srcdir)
    shutil.rmtree(book / "notebooks", ignore_errors=True)
    (book / "notebooks").mkdir()
    texts = [file.read_text(encoding="utf-8") for file in book.glob("*.md")]
    for file in NOTEBOOKS.glob("*.ipynb"):
        (book / "notebooks" / file.name).write_bytes(with_address(file.read_text(encoding="utf-8")).encode())
        texts += [cell.source for cell in nbformat.read(file, 4).cells if cell.cell_type == "markdown"]
    config.page_anchors = sorted(markup.ANCHOR.findall("\n".join(texts)))


def _read(app: Sphinx, docname: str, source: list[str]) -> None:
    if not docname.startswith("notebooks/"):
        source[0] = markup.as_myst(with_address(source[0]), app.config.page_anchors)
        return
    name, notebook = Path(docname).name, nbformat.reads(source[0], 4)
    app.env.temp_data["alt_texts"] = alt_texts(notebook.cells)
    notice = notebook.cells.pop(0)  # Sphinx needs the title first
    if any(output.data for output in notice.outputs):
        notebook.cells.insert(1, notice)
    add_downloads(name, notebook.cells)
    end = new_markdown_cell(appendix(name, notebook.cells))
    notebook.cells = with_solutions_in_place(notebook.cells)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = markup.as_myst(cell.source, app.config.page_anchors)
    notebook.cells.append(end)
    source[0] = nbformat.writes(notebook)


def _describe(app: Sphinx, doctree: nodes.document) -> None:
    for image in doctree.findall(nodes.image):
        if alt := app.env.temp_data.get("alt_texts", {}).get(Path(image["uri"]).stem):
            image["alt"] = alt


def _write_values(app: Sphinx, error: Exception | None) -> None:
    (folder := Path(app.outdir, "notebooks")).mkdir(exist_ok=True)
    for notebook in NOTEBOOKS.glob("*.ipynb"):
        for name, data in figure_files(notebook).items():
            if name.endswith(".csv"):
                (folder / name).write_bytes(data)


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.add_config_value("page_anchors", [], "env")
    app.connect("config-inited", _gather)
    app.connect("source-read", _read)
    app.connect("doctree-read", _describe)
    app.connect("build-finished", _write_values)
    return {"parallel_read_safe": True}
