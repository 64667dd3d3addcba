"""A Sphinx extension for the buttons that need a repository: a page's source, and Binder.

GitHub Actions names the repository in the environment. A clone does not know it, and its build gets neither button.
"""

import os
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def with_address(text: str) -> str:
    """A page or a notebook, with the repository's address wherever it asks for a clone of the project."""
    repository = os.environ.get("GITHUB_REPOSITORY")
    return (
        text.replace("clone of tetris-companion", f"clone of <https://github.com/{repository}>") if repository else text
    )


def _add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    repository, commit = os.environ.get("GITHUB_REPOSITORY"), os.environ.get("GITHUB_SHA", "HEAD")
    if not repository or doctree is None:
        return
    is_notebook = page.startswith("notebooks/")
    file = f"{page}.ipynb" if is_notebook else f"book/{page}.md"
    links = [("source", "fab fa-github", "Source on GitHub", f"https://github.com/{repository}/blob/{commit}/{file}")]
    if is_notebook:
        binder = f"https://mybinder.org/v2/gh/{repository}/{commit}?urlpath=lab/tree/{file}"
        links.append(("binder", "fas fa-rocket", "Run on Binder", binder))
    # The theme's own buttons take every source to be in one folder, and show a notebook's as raw JSON.
    for label, icon, tooltip, url in links:
        context["header_buttons"].insert(
            0, {"type": "link", "label": label, "icon": icon, "tooltip": tooltip, "url": url}
        )


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("html-page-context", _add_buttons, priority=600)  # after the theme has made its list
    return {"parallel_read_safe": True}
