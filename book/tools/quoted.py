"""The computed numbers that stand in the text.

A notebook's Markdown has ``<span data-from="name">7.4</span>`` for what one of its cells passed to `quote` under that
name. The README and the book's pages add the notebook, as in ``<b data-from="chance.plan">7.4</b>``.
"""

import ast
import html
import re
from pathlib import Path

import nbformat

from tetris.formats.files import write_atomically

from .execute import outputs_of

NUMBER = re.compile(r'(?<!`)(<(?:span|b) data-from="([^"]+)">)[^<]*')  # but not an example in backticks


def computed(notebooks: Path) -> dict[str, str]:
    """What the notebooks in a folder have quoted, under names such as ``chance.plan``."""
    return {
        f"{file.stem}.{output.metadata.quoted}": ast.literal_eval(output.data["text/plain"])
        for file in notebooks.glob("*.ipynb")
        for output in outputs_of(file)
        if "quoted" in output.get("metadata", {})
    }


def with_numbers(file: Path, numbers: dict[str, str]) -> str:
    """The text of a notebook or a Markdown file, with each number as it was computed."""

    def renewed(found: re.Match[str]) -> str:
        name = found[2] if "." in found[2] else f"{file.stem}.{found[2]}"
        if name not in numbers:
            raise SystemExit(f"{file.name}: its text has the number {name}, which no cell quotes")
        return found[1] + html.escape(numbers[name], quote=False)

    if file.suffix == ".md":
        return NUMBER.sub(renewed, file.read_text(encoding="utf-8"))
    notebook = nbformat.read(file, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = NUMBER.sub(renewed, cell.source)
    return nbformat.writes(notebook) + "\n"


def texts(root: Path, notebooks: Path) -> list[Path]:
    """The files that may have such numbers."""
    return sorted([*notebooks.glob("*.ipynb"), *root.glob("*.md"), *root.glob("book/*.md")])


def renew_numbers(root: Path, notebooks: Path) -> None:
    """Write the computed numbers into every text."""
    numbers = computed(notebooks)
    for file in texts(root, notebooks):
        if (text := with_numbers(file, numbers)) != file.read_text(encoding="utf-8"):
            write_atomically(file, text.encode())
