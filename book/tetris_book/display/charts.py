"""The book's other charts: plain lines, rows of points, spreads, and maps of gains."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from tetris.plots.style import label_axes, new_figure, plain_text, style_of, title_of
from tetris.plots.sweep_charts import curves, same_scale, with_legend
from tetris.schedule import FIDELITY
from tetris_book.estimates import Estimate

from .downloads import tidy


def lines(frames: Mapping[str, pd.DataFrame], y: str, legend: str | None = None) -> Figure:
    """A panel for each titled frame, all on one scale, with a line for each column, of numbers or `Estimate`s."""
    canvas, axes = new_figure(1, len(frames), (min(6.4, 9 / len(frames)), 3.5))
    for ax, (title, frame) in zip(axes, frames.items()):
        means = tidy(frame.map(_as_estimate)).rename(columns={"curve": "algorithm"})
        curves(ax, means, means.columns[0], y=y if ax is axes[0] else "")
        ax.set_title(plain_text(title), loc="left", fontsize=10)
        if frame.size and (legend is None or ax is axes[-1]):
            ax.legend(frameon=False, fontsize=8, title=legend)
    same_scale(axes)
    return canvas


def _as_estimate(cell: Estimate | float) -> Estimate:
    return cell if isinstance(cell, Estimate) else Estimate(cell, np.nan)


def ladder(levels: pd.DataFrame, margins: pd.DataFrame) -> Figure:
    """For each row, points with intervals: fidelity sums, and beside them margins. The last row is set apart."""
    canvas, (left, right) = new_figure(1, 2, (4.5, 1.2 + 0.52 * len(levels)), sharey=True)
    _rungs(left, levels, FIDELITY)
    _rungs(right, margins, "FLTO's margin over the baseline")
    right.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for ax in (left, right):
        ax.axhspan(len(levels) - 1.5, len(levels) - 0.5, color="0.92", zorder=0)
    return with_legend(canvas, left)


def _rungs(ax: Axes, frame: pd.DataFrame, x: str) -> None:
    for n, name in enumerate(frame):
        value, error = np.array([Estimate(*cell) for cell in frame[name]]).T
        rows = np.arange(len(frame)) + (n - (len(frame.columns) - 1) / 2) / (len(frame.columns) + 1)
        look: dict[str, Any] = style_of(name, list(frame)) | {"linestyle": "none"}
        ax.errorbar(value, rows, xerr=error, label=plain_text(title_of(name)), capsize=2, **look)
    ax.set_yticks(range(len(frame)), map(plain_text, frame.index))
    ax.set_ylim(len(frame) - 0.5, -0.5)
    ax.axvline(0, color="0.5", linewidth=0.8)
    label_axes(ax, x, "")


def gain_map(gains: pd.DataFrame) -> Figure:
    """A frame of `Estimate`s as a grid, with a cell's gain as its text and as its colour."""
    canvas, (ax,) = new_figure(size=(6, 3.2))
    shades = gains.map(lambda cell: cell.value).to_numpy(float)
    most = np.nanmax([0.01, *shades.flat])
    ax.imshow(shades, cmap="Blues", vmin=0, vmax=most, origin="lower", aspect="auto")
    for (row, column), cell in np.ndenumerate(gains.to_numpy()):
        colour = "white" if cell.value > 0.6 * most else "black"
        ax.text(column, row, f"{cell:.0%}", ha="center", va="center", color=colour)
    ax.set_xticks(range(len(gains.columns)), map(str, gains.columns))
    ax.set_yticks(range(len(gains)), map(str, gains.index))
    label_axes(ax, str(gains.columns.name), str(gains.index.name))
    ax.grid(False)
    return canvas
