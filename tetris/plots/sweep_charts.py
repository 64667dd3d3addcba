"""Charts of a sweep's table: its curves with their intervals."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..experiments.statistics import ACCEPTED, FIDELITY, summary
from .style import label_axes, new_figure, plain_text, style_of, title_of


def curves(
    ax: Axes, table: pd.DataFrame, x: str, metric: str = FIDELITY, relative_to: str | None = None, log: bool = False
) -> None:
    """Draw a sweep's `table` on `ax`: each algorithm's mean against `x`, with 95% intervals.

    With `relative_to`, the means are shares of that algorithm's. `log` makes both axes logarithmic.
    """
    means = summary(table, x, metric, relative_to)
    numeric = pd.api.types.is_numeric_dtype(means.index)
    means = means.sort_index() if numeric else means
    places: list[Any] = list(means.index) if numeric else [plain_text(value) for value in means.index]
    for position, name in enumerate(means):
        value, error = np.array(means[name].tolist()).T
        look: dict[str, Any] = style_of(name, position) | ({} if numeric else {"linestyle": "none"})
        # Categories have no line between them, and their curves stand side by side.
        apart = places if numeric else np.arange(len(places)) + 0.12 * (position - (len(means.columns) - 1) / 2)
        ax.errorbar(
            apart, value, error, label=plain_text(title_of(name)), capsize=2, elinewidth=0.7, linewidth=1.3, **look
        )
    label_axes(ax, x, metric if relative_to is None else f"Share of {title_of(relative_to)}")
    if relative_to is not None:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    if not numeric:
        ax.set_xticks(range(len(places)), places)
    elif log and min(places) > 0 and (table[metric] > 0).any():
        ax.set(xscale="log", yscale="log")
    else:
        tick_points(ax, places)
    if relative_to is None and ax.get_yscale() == "linear":
        ax.set_ylim(bottom=0)


def tick_points(ax: Axes, places: Sequence[float]) -> None:
    """Put the x axis's ticks at a grid's points, if there is room for them."""
    if len(places) <= 8 and (np.diff(places) > np.ptp(places) / 12).all():
        ax.set_xticks(places, [f"{place:g}" for place in places])


def same_scale(axes: Sequence[Axes]) -> None:
    """Give these panels one y range, which holds them all."""
    ends = [end for ax in axes for end in ax.get_ylim()]
    for ax in axes:
        ax.set_ylim(min(ends), max(ends))


def panels(
    table: pd.DataFrame,
    x: str,
    rows: str | None = None,
    metrics: Sequence[str] = (FIDELITY, ACCEPTED),
    first: str = "a",
    **options: Any,
) -> Figure:
    """A sweep as the paper shows it: a panel for each metric, in a row for each value of the column `rows`.

    Panels are lettered from `first`. `options` go to `curves`.
    """
    parts = (
        {"": table} if rows is None else {f"{title_of(rows)}: {v}": part for v, part in table.groupby(rows, sort=False)}
    )
    shape = (len(parts), len(metrics)) if len(metrics) > 1 else (1, len(parts))
    canvas, axes = new_figure(*shape, (4.2, 3.1) if shape[1] > 1 else (6.4, 3.6))
    for n, (ax, ((title, part), metric)) in enumerate(zip(axes, product(parts.items(), metrics))):
        curves(ax, part, x, metric, **options)
        letter = f"({chr(ord(first) + n)}) " if first else ""
        ax.set_title(plain_text(letter + title), loc="left", fontsize=10)
    for m in range(len(metrics)):
        same_scale(axes[m :: len(metrics)])
    return with_legend(canvas, axes[0])


def with_legend(canvas: Figure, ax: Axes) -> Figure:
    """The figure, with a legend of the curves of `ax` above it."""
    marks: list[Any] = ax.containers  # named one by one, or a name that starts with "_" would be left out
    labels = [mark.get_label() for mark in marks]
    canvas.legend(
        marks, labels, loc="outside upper center", ncols=min(len(labels), 7), columnspacing=1.2, frameon=False
    )
    return canvas
