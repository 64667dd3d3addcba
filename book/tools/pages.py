"""A Sphinx extension that makes a page of a notebook: its hidden code folds away at the end, and pictures get alt text.

Only what is rendered changes. The download button still gives the notebook as it is stored.
"""

import base64
import hashlib
import json
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

HIDDEN = {"remove-input", "remove-cell"}


def appendix(name: str, cells: list[dict[str, Any]]) -> str:
    """Markdown for a page's parameters, and for the code that it runs out of sight."""
    parameters, *others = (cell for cell in cells if cell["cell_type"] == "code")
    hidden = [cell for cell in others if HIDDEN & set(cell["metadata"].get("tags", ()))]
    code = "\n\n".join("".join(cell["source"]) for cell in hidden)
    return "\n\n".join(
        [
            '<details class="appendix"><summary>Parameters and hidden code</summary>',
            f"To run this page with other values: `python3 run.py figure {name} key=value`",
            f"````python\n{''.join(parameters['source'])}\n````",
            "This code draws the page's figures, and checks what its text says about them.",
            f"````python\n{code}\n````",
            "</details>",
        ]
    )


def alt_texts(cells: list[dict[str, Any]]) -> dict[str, str]:
    """Each picture's alt text, under the hash that MyST-NB names its file by."""
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    return {
        hashlib.sha256(base64.b64decode("".join(output["data"]["image/png"]))).hexdigest(): alt
        for output in outputs
        if (alt := output.get("metadata", {}).get("image/png", {}).get("alt"))
    }


def _read(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    cells = notebook["cells"]
    app.env.temp_data["alt_texts"] = alt_texts(cells)
    cells.append({"cell_type": "markdown", "id": "end", "metadata": {}, "source": appendix(Path(docname).name, cells)})
    source[0] = json.dumps(notebook)


def _describe(app: Sphinx, doctree: nodes.document) -> None:
    for image in doctree.findall(nodes.image):
        if alt := app.env.temp_data.get("alt_texts", {}).get(Path(image["uri"]).stem):
            image["alt"] = alt


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("source-read", _read)
    app.connect("doctree-read", _describe)
    return {"parallel_read_safe": True}
