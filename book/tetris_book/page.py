"""What a notebook shows: figures with a caption and a table of their values, and numbers for its prose.

It also offers `start` and `read_parameters`, so that a notebook needs no other helper for its frame.
Every output has a plain-text twin in full, which is what nbval compares. All text is escaped.
"""

import html
import inspect
import io
import os
import re
from collections.abc import Callable
from typing import Any

import matplotlib
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from tetris._support.text_frame import as_text
from tetris.plots.chart import EMBEDDED_FONTS
from tetris.plots.style import VALUES, title_of
from tetris.schedule import ACCEPTED, FIDELITY
from tetris_book.estimates import estimates

from .display.downloads import as_csv, drawn_values, panel_tables
from .parameters import read_parameters as read_parameters
from .parameters import start as start

SCREEN_DPI, ENLARGED_DPI = 110, 150
WITH_PDF = "TETRIS_WITH_PDF"  # an environment variable: if it is set, each picture comes as a PDF too


def quote(**numbers: str) -> None:
    """Show formatted numbers under the names by which the text has them: ``<span data-from="name">7.4</span>``.

    `run.py book` copies them there.
    """
    for name, text in numbers.items():
        markup = f"<small>{html.escape(name)}: {html.escape(text)}</small>"
        bundle = {"text/plain": repr(text), "text/html": markup}
        display(bundle, raw=True, metadata={"quoted": name})


def show_source(*functions: Callable[..., Any]) -> None:
    """Show the source of these functions, as it is now."""
    code = "\n\n".join(map(inspect.getsource, functions))
    display({"text/plain": code, "text/markdown": f"```python\n{code}```"}, raw=True)


def source(setup: str, rules: str = "equations") -> str:
    """The sentence by which a figure says which setup and rules it shows."""
    return f"Trials are drawn from the `{setup}` setup, and scored by {VALUES['rules'][rules].lower()}."


def tables(table: pd.DataFrame, by: str | list[str]) -> dict[str, pd.DataFrame]:
    """Both metrics' means and intervals, for `show`."""
    return {metric: estimates(table, by, metric) for metric in (FIDELITY, ACCEPTED)}


def table(frame: pd.DataFrame, spec: str = "", title: str = "", folded: bool = False) -> None:
    """Show a table in full, its numbers formatted by `spec`."""
    plain, markup = _rendered(frame, spec, "" if folded else title)
    if folded:
        _show_fold(title, [(plain, markup)])
    else:
        show_markup(plain, markup)


def _rendered(frame: pd.DataFrame, spec: str, title: str) -> tuple[str, str]:
    """A titled table as plain text, and as HTML."""
    cells = frame.map(lambda cell: cell if isinstance(cell, str) else format(cell, spec))
    cells = cells.rename(columns=title_of).rename_axis(index=lambda name: name and title_of(name), columns=None)
    cells = cells.reset_index() if any(cells.index.names) else cells
    with pd.option_context("display.max_colwidth", None):
        body = f'<div style="overflow-x: auto">{cells.to_html(index=False, border=0, justify="left")}</div>'
        plain = cells.to_csv(index=False, sep="|", lineterminator="\n")
    return f"{title}\n{plain}".strip(), f"<p>{_with_code(title)}</p>{body}" if title else body


def _show_fold(title: str, rendered: list[tuple[str, str]]) -> None:
    plain, markup = zip(*rendered)
    show_markup(
        "\n".join([title, *plain]), f"<details><summary>{html.escape(title)}</summary>{''.join(markup)}</details>"
    )


def show(
    canvas: Any,
    caption: str,
    values: pd.DataFrame | dict[str, pd.DataFrame] | None = None,
    spec: str | list[str] = "",
    alt: str = "",
) -> None:
    """Show a figure, its caption, and the `values` drawn: one table, or several by title, each with a `spec`.

    A figure of `tetris.plots.panels` knows its own values, and which trials they are from. The caption says what to see
    in the picture, and `alt` describes it to a reader who cannot.
    """
    if values is None and getattr(canvas, "panels", None):
        show_picture(canvas, caption + _which_trials(canvas.panels[0].at), alt, {"": drawn_values(canvas)})
        _show_fold("Values", [_rendered(frame, str(spec), title) for title, frame in panel_tables(canvas)])
        return
    frames = {"": values} if isinstance(values, pd.DataFrame) else values or {}
    show_picture(canvas, caption, alt, frames)
    for (name, frame), its_spec in zip(frames.items(), [spec] * len(frames) if isinstance(spec, str) else spec):
        table(frame, its_spec, f"Values: {title_of(name)}" if name else "Values", folded=True)


def _which_trials(at: dict[str, Any]) -> str:
    if "trials" not in at:
        return ""
    drawn = "" if "network" in at else f" of the `{at['setup']}` setup"
    return f" Means of {at['trials']} trials{drawn}, with 95% intervals."


def show_picture(canvas: Figure, caption: str, alt: str, values: dict[str, pd.DataFrame]) -> None:
    """Show a figure and its caption. The `values` go with it as CSV, for the book and `run.py figure` to offer."""
    canvas.savefig(png := io.BytesIO(), format="png", dpi=ENLARGED_DPI, metadata={"Software": None})
    bundle = {"image/png": png.getvalue(), "text/plain": "<Figure>"}
    if os.environ.get(WITH_PDF):
        with matplotlib.rc_context(EMBEDDED_FONTS):
            canvas.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
        bundle["application/pdf"] = pdf.getvalue()
    metadata: dict[str, Any] = {"image/png": {"alt": alt, "width": round(SCREEN_DPI * canvas.get_figwidth())}}
    display(bundle, raw=True, metadata=metadata | ({"csv": as_csv(values)} if values else {}))
    show_markup(caption, f'<p class="caption-text"><em>{_with_code(caption)}</em></p>')


def _with_code(text: str) -> str:
    """Text as HTML, with a word or a setting in backticks set as code."""
    return re.sub(r"`([\w=.-]+)`", r"<code>\1</code>", html.escape(text))


def show_markup(plain: str, markup: str) -> None:
    """Show HTML whose text is escaped already, with its `plain` twin."""
    display({"text/plain": plain, "text/html": as_text(markup.replace(" ± ", "&nbsp;±&nbsp;"))}, raw=True)
