"""What a notebook shows: figures with a caption and a table of their values, and numbers for its prose.

Every output has a plain-text twin in full, which is what nbval compares. All text is escaped.
"""

import html
import io

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from tetris._support.text_frame import as_text
from tetris.experiments.statistics import ACCEPTED, FIDELITY, summary
from tetris.plots.style import title_of

OTHER_RUN = (
    "This run has parameters of its own. The figures and tables show it; the text and the captions describe the "
    "book's run, and may not be true of this one."
)


def say(*sentences: str) -> None:
    """Show a paragraph. Empty sentences drop out."""
    if text := " ".join(filter(None, sentences)):
        _show(text, f"<p>{html.escape(text)}</p>")


def describes(is_as_in_the_book: bool) -> bool:
    """Pass on whether a page's text describes this run. If it does not, tell the reader so."""
    if not is_as_in_the_book:
        say(OTHER_RUN)
    return is_as_in_the_book


def quote(**numbers: str) -> None:
    """Offer formatted numbers to the book's prose, which takes them by name with ``{glue:text}``."""
    from myst_nb import glue

    for name, text in numbers.items():
        glue(name, text, display=False)


def listed(items: list[str]) -> str:
    """Items as a list in prose."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def tables(table: pd.DataFrame, by: str | list[str]) -> dict[str, pd.DataFrame]:
    """Both metrics' means and intervals, for `show`."""
    return {metric: summary(table, by, metric) for metric in (FIDELITY, ACCEPTED)}


def table(frame: pd.DataFrame, spec: str = "", title: str = "", folded: bool = False) -> None:
    """Show a table in full, its numbers formatted by `spec`."""
    cells = frame.map(lambda cell: cell if isinstance(cell, str) else format(cell, spec))
    cells = cells.rename(columns=title_of).rename_axis(index=lambda name: name and title_of(name))
    cells = cells.reset_index() if any(cells.index.names) else cells
    with pd.option_context("display.max_colwidth", None):
        body = f'<div style="overflow-x: auto">{cells.to_html(index=False, border=0, justify="left")}</div>'
        plain = cells.to_csv(index=False, sep="|", lineterminator="\n")
    if folded:
        body = f"<details><summary>{html.escape(title)}</summary>{body}</details>"
    elif title:
        body = f"<p>{html.escape(title)}</p>{body}"
    _show(f"{title}\n{plain}".strip(), body)


def show(
    canvas: Figure,
    caption: str,
    values: pd.DataFrame | dict[str, pd.DataFrame] | None = None,
    spec: str = "",
    alt: str = "",
) -> None:
    """Show a figure, its caption, and the `values` drawn: one table, or several by title.

    The caption says what to see in the picture, and `alt` describes it to a reader who cannot.
    """
    picture = io.BytesIO()
    canvas.savefig(picture, format="png", metadata={"Software": None})
    display({"image/png": picture.getvalue(), "text/plain": "<Figure>"}, raw=True, metadata={"image/png": {"alt": alt}})
    _show(caption, f'<p class="caption-text"><em>{html.escape(caption)}</em></p>')
    for name, frame in ({"": values} if isinstance(values, pd.DataFrame) else values or {}).items():
        table(frame, spec, f"Values: {title_of(name)}" if name else "Values", folded=True)


def _show(plain: str, markup: str) -> None:
    display({"text/plain": plain, "text/html": as_text(markup.replace(" ± ", "&nbsp;±&nbsp;"))}, raw=True)
