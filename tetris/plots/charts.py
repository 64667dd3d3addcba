"""Charts of tables: a sweep's curves with their intervals, and plain lines and bars."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..experiments.statistics import ACCEPTED, FIDELITY, Estimate, summary
from .style import PALETTE, figure, finish, literal, style_of, title_of


def curves(
    ax: Axes, table: pd.DataFrame, x: str, metric: str = FIDELITY, relative_to: str | None = None, log: bool = False
) -> None:
    """Draw a sweep's `table` on `ax`: each algorithm's mean against `x`, with 95% intervals.

    With `relative_to`, the means are shares of that algorithm's. `log` makes both axes logarithmic.
    """
    means = summary(table, x, metric, relative_to)
    numeric = pd.api.types.is_numeric_dtype(means.index)
    means = means.sort_index() if numeric else means
    places: list[Any] = list(means.index) if numeric else [literal(value) for value in means.index]
    for position, name in enumerate(means):
        value, error = np.array(means[name].tolist()).T
        look: dict[str, Any] = style_of(name, position) | ({} if numeric else {"linestyle": "none"})
        apart = places if numeric else np.arange(len(places)) + 0.12 * (position - (len(means.columns) - 1) / 2)
        ax.errorbar(
            apart, value, error, label=literal(title_of(name)), capsize=2, elinewidth=0.7, linewidth=1.3, **look
        )
    finish(ax, x, metric if relative_to is None else f"Share of {title_of(relative_to)}")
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
    canvas, axes = figure(*shape, (4.2, 3.1) if shape[1] > 1 else (6.4, 3.6))
    for n, (ax, ((title, part), metric)) in enumerate(zip(axes, product(parts.items(), metrics))):
        curves(ax, part, x, metric, **options)
        letter = f"({chr(ord(first) + n)}) " if first else ""
        ax.set_title(literal(letter + title), loc="left", fontsize=10)
    for m in range(len(metrics)):
        same_scale(axes[m :: len(metrics)])
    return _with_legend(canvas, axes[0])


def shares(tables: Mapping[str, pd.DataFrame], relative_to: str) -> Figure:
    """A panel for each sweep, keyed by the parameter that it varies: the algorithms as shares of one of them."""
    canvas, axes = figure(1, len(tables), (3.0, 3.5))
    for ax, (x, table) in zip(axes, tables.items()):
        curves(ax, table, x, relative_to=relative_to)
    same_scale(axes)
    for ax in axes[1:]:
        ax.set_ylabel("")
    return _with_legend(canvas, axes[0])


def _with_legend(canvas: Figure, ax: Axes) -> Figure:
    marks: list[Any] = ax.containers  # named one by one, or a name that starts with "_" would be left out
    labels = [mark.get_label() for mark in marks]
    canvas.legend(
        marks, labels, loc="outside upper center", ncols=min(len(labels), 7), columnspacing=1.2, frameon=False
    )
    return canvas


def lines(frames: Mapping[str, pd.DataFrame], y: str, log: bool = False, legend: str | None = None) -> Figure:
    """A panel for each titled frame, and in it a line for each column, of numbers or `Estimate`s."""
    canvas, axes = figure(1, len(frames), (min(6.4, 9 / len(frames)), 3.5))
    for ax, (title, frame) in zip(axes, frames.items()):
        for n, name in enumerate(frame):
            look: dict[str, Any] = {
                "marker": "os^vDPX*"[n % 8] if len(frame) < 30 else "",
                "linestyle": ["-", "--", "-.", ":"][n % 4],
            }
            colour = [*PALETTE, "black", "0.55"][n % 8]
            look = style_of(name) if title_of(name) != str(name) else look | {"color": colour, "markersize": 4}
            cells = [cell if isinstance(cell, Estimate) else (cell, np.nan) for cell in frame[name]]
            value, error = np.reshape(cells, (-1, 2)).T
            ax.plot(frame.index, value, label=literal(title_of(name)), **look)
            ax.errorbar(frame.index, value, error, fmt="none", ecolor=look["color"], capsize=2, elinewidth=0.7)
        finish(ax, str(frame.index.name), y if ax is axes[0] else "", title)
        if pd.api.types.is_integer_dtype(frame.index):
            ax.xaxis.get_major_locator().set_params(integer=True)
        if log:
            ax.set(xscale="log", yscale="log")
            ax.set_xticks(frame.index, map(str, frame.index))
            ax.set_xticks([], minor=True)
        if frame.size and (legend is None or ax is axes[-1]):
            ax.legend(frameon=False, fontsize=8, title=legend)
    return canvas


def bars(frame: pd.DataFrame, x: str) -> Figure:
    """A frame of shares, as `Estimate`s: a group of points with intervals for each row."""
    canvas, (ax,) = figure(size=(8, 1.2 + 0.16 * len(frame) * (len(frame.columns) + 1)))
    _rungs(ax, frame, x)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return _with_legend(canvas, ax)


def ladder(levels: pd.DataFrame, margins: pd.DataFrame) -> Figure:
    """`bars` twice over the same rows: fidelity sums, and beside them margins. The last row is set apart."""
    canvas, (left, right) = figure(1, 2, (4.5, 1.2 + 0.52 * len(levels)), sharey=True)
    _rungs(left, levels, FIDELITY)
    _rungs(right, margins, "FLTO's margin over the baseline")
    right.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for ax in (left, right):
        ax.axhspan(len(levels) - 1.5, len(levels) - 0.5, color="0.92", zorder=0)
    return _with_legend(canvas, left)


def _rungs(ax: Axes, frame: pd.DataFrame, x: str) -> None:
    for n, name in enumerate(frame):
        value, error = np.array([Estimate(*cell) for cell in frame[name]]).T
        rows = np.arange(len(frame)) + (n - (len(frame.columns) - 1) / 2) / (len(frame.columns) + 1)
        look: dict[str, Any] = style_of(name, n) | {"linestyle": "none"}
        ax.errorbar(value, rows, xerr=error, label=literal(title_of(name)), capsize=2, **look)
    ax.set_yticks(range(len(frame)), map(literal, frame.index))
    ax.set_ylim(len(frame) - 0.5, -0.5)
    ax.axvline(0, color="0.5", linewidth=0.8)
    finish(ax, x, "")


def spread(samples: pd.DataFrame, x: str) -> Figure:
    """Shares, a row for each column: every trial as a dot, over a box for the quartiles."""
    canvas, (ax,) = figure(size=(8, 1 + 0.55 * len(samples.columns)))
    for row, sample in enumerate(samples.to_numpy().T):
        heights = row + 0.4 * (np.arange(len(sample)) * 0.618 % 1 - 0.5)
        ax.plot(sample, heights, "o", color=PALETTE[0], alpha=0.5, markersize=4, markeredgewidth=0)
        ax.boxplot(
            sample, positions=[row], widths=0.6, orientation="horizontal", whis=(0, 100), medianprops={"color": "black"}
        )
    ax.set_yticks(range(len(samples.columns)), map(literal, samples))
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    finish(ax, x, "")
    return canvas
