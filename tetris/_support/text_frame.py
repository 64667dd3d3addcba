"""A DataFrame for cells that hold users' names."""

import pandas as pd


class TextFrame(pd.DataFrame):
    """pandas escapes HTML, but Jupyter would still typeset a name such as ``$x$``. This keeps it text."""

    @property
    def _constructor(self) -> type["TextFrame"]:
        return TextFrame

    def _repr_html_(self) -> str | None:
        markup = super()._repr_html_()
        return markup and as_text(markup)


def as_text(markup: str) -> str:
    """HTML in which no formula is looked for."""
    return f'<div class="report tex2jax_ignore mathjax_ignore">{markup.replace("$", "<span>$</span>")}</div>'
