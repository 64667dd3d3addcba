"""What a notebook shows: figures with a caption and a table of their values, and numbers for its prose.

It also offers `start` and `read_parameters`, so that a notebook needs no other helper for its frame.
Every output has a plain-text twin in full, which is what nbval compares. All text is escaped.
"""

import html
import inspect
import io
import os
import re
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from tetris._support.text_frame import as_text
from tetris.plots.chart import EMBEDDED_FONTS, Panel
from tetris.plots.style import VALUES, title_of, value_title
from tetris_book.estimates import estimates

from .display.downloads import as_csv, drawn_values
from .parameters import read_parameters as read_parameters
from .parameters import start as start

SCREEN_DPI, ENLARGED_DPI = 110, 150
WITH_PDF = "TETRIS_WITH_PDF"  # an environment variable: if it is set, each picture comes as a PDF too


def quote(spec: str = "", /, **numbers: Any) -> None:
    """Show numbers, formatted by `spec`, under their names in the text: ``<span data-from="name">7.4</span>``.

    `run.py book` copies them there.
    """
    for name, number in numbers.items():
        text = format(number, spec)
        markup = f"<small>{html.escape(name)}: {html.escape(text)}</small>"
        bundle = {"text/plain": repr(text), "text/html": markup}
        display(bundle, raw=True, metadata={"quoted": name})


def show_source(*functions: Callable[..., Any], fold: str = "") -> None:
    """Show the source of these functions as it is now, folded if there is a title to `fold` it under."""
    code = "\n\n".join(map(inspect.getsource, functions))
    listing = f"```python\n{code}```"
    listing = f"<details><summary>{fold}</summary>\n\n{listing}\n\n</details>" if fold else listing
    display({"text/plain": code, "text/markdown": listing}, raw=True)


def table(frame: pd.DataFrame, spec: str = "", title: str = "") -> None:
    """Show a table in full, its numbers formatted by `spec`. A `summary` gets a column for each algorithm."""
    _show_markup(*_rendered(frame, spec, title))


def fold(title: str, frames: Iterable[tuple[str, pd.DataFrame]], spec: str = "") -> None:
    """Show titled tables, all folded under one `title`."""
    plain, markup = zip(*(_rendered(frame, spec, name) for name, frame in frames))
    folded = f"<details><summary>{html.escape(title)}</summary>{''.join(markup)}</details>"
    _show_markup("\n".join([title, *plain]), folded)


def _rendered(frame: pd.DataFrame, spec: str, title: str) -> tuple[str, str]:
    """A titled table as plain text, and as HTML."""
    if {"algorithm", "mean"} <= set(frame):
        frame = pd.DataFrame(estimates(frame.replace(VALUES))).rename(index=lambda value: title_of(value_title(value)))
    cells = frame.map(lambda cell: cell if isinstance(cell, str) else format(cell, spec), na_action="ignore").fillna("")
    cells = cells.reset_index() if any(cells.index.names) else cells
    cells = cells.rename(columns=title_of).rename_axis(columns=None)
    with pd.option_context("display.max_colwidth", None):
        markup = cells.to_html(index=False, border=0, justify="left")
    body = f'<div class="scrolls" style="overflow-x: auto">{markup}</div>'
    plain = cells.to_csv(index=False, sep="|", lineterminator="\n")
    return f"{title}\n{plain}".strip(), f"<p>{_with_code(title)}</p>{body}" if title else body


def show(figure: Figure, caption: str, alt: str, spec: str = "", values: pd.DataFrame | None = None) -> None:
    """Show a figure. Its caption says what to see in it, and `alt` describes it to a reader who cannot.

    A chart of `tetris.plots` knows its values and its trials, so these are shown too, formatted by `spec`. They go with
    the picture as CSV, for the book and `run.py figure` to offer. Another picture may bring `values` for that.
    """
    panels = sorted(getattr(figure, "panels", ()), key=lambda panel: figure.axes.index(panel.ax))
    if panels:
        values, caption = drawn_values(panels), caption + _which_trials(panels[0].at)
    figure.savefig(png := io.BytesIO(), format="png", dpi=ENLARGED_DPI, metadata={"Software": None})
    bundle = {"image/png": png.getvalue(), "text/plain": "<Figure>"}
    if os.environ.get(WITH_PDF):
        with matplotlib.rc_context(EMBEDDED_FONTS):
            figure.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
        bundle["application/pdf"] = pdf.getvalue()
    metadata: dict[str, Any] = {"image/png": {"alt": alt, "width": round(SCREEN_DPI * figure.get_figwidth())}}
    display(bundle, raw=True, metadata=metadata | ({} if values is None else {"csv": as_csv(values)}))
    _show_markup(caption, f'<p class="caption-text"><em>{_with_code(caption)}</em></p>')
    if panels:
        fold("Values", [(_title_of_panel(panel), panel.means) for panel in panels], spec)


def _title_of_panel(panel: Panel) -> str:
    whose = panel.at.get("whose", "").removeprefix("Ours")
    return ". ".join(filter(None, [panel.ax.get_title("left"), title_of(panel.y), whose]))


def _which_trials(at: dict[str, Any]) -> str:
    if "trials" not in at:
        return ""
    drawn = f" of the `{at['setup']}` setup" if "setup" in at and "network" not in at else ""
    return f" Means of {at['trials']} trials{drawn}, with 95% intervals."


def _with_code(text: str) -> str:
    """Text as HTML, with a word or a setting in backticks set as code."""
    return re.sub(r"`([\w=.-]+)`", r"<code>\1</code>", html.escape(text))


def _show_markup(plain: str, markup: str) -> None:
    """Show HTML whose text is escaped already, with its `plain` twin."""
    display({"text/plain": plain, "text/html": as_text(markup.replace(" ± ", "&nbsp;±&nbsp;"))}, raw=True)
