"""Charts that need no legend, because each curve or bar has its name beside it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from tetris import plots
from tetris.plots.chart import Chart
from tetris.plots.style import label_axes, new_figure, plain_text

BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 1}  # behind a number, to hide any line there


def label_curves(figure: Figure, percent: bool = False) -> Figure:
    """Enlarge a figure of one panel, and write each curve's name at its right end in place of the legend."""
    (ax,) = figure.axes
    if isinstance(figure, Chart):
        figure.legend_entries.clear()
    for legend in filter(None, [*figure.legends, ax.get_legend()]):
        legend.remove()
    figure.set_size_inches(7.6, 4.2)
    if percent:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    plots.label_curves(ax)
    return figure


def share_bars(groups: Mapping[str, pd.Series], x: str, colours: list[str]) -> Figure:
    """Shares, as `Estimate`s: a labelled bar for each, in titled groups of one colour."""
    rows = sum(len(shares) + 1 for shares in groups.values())
    canvas, (ax,) = new_figure(size=(7.6, 0.7 + 0.33 * rows))
    names: dict[int, str] = {}
    for (title, shares), colour in zip(groups.items(), colours):
        heading = max(names, default=-1) + 1
        names |= dict(enumerate(map(plain_text, shares.index), start=heading + 1))
        ax.text(0.01, heading + 0.15, title, transform=ax.get_yaxis_transform(), va="center", weight="bold")
        value, error = np.reshape(shares.tolist(), (-1, 2)).T
        bars = ax.barh(heading + 1 + np.arange(len(value)), value, 0.7, xerr=error, color=colour, capsize=2)
        ax.bar_label(bars, [f"{share:.0%}" for share in value], padding=4, bbox=BLANK)
    ax.set_yticks(list(names), list(names.values()))
    ax.set_ylim(rows - 0.4, -0.5)
    ax.margins(x=0.1)
    ax.axvline(1, color="0.4", linewidth=0.8, zorder=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    label_axes(ax, x, "")
    ax.grid(False)
    return canvas
