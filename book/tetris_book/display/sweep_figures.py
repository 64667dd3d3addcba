"""Figures from `tetris.plots.panels`, completed as the paper's: with its letters, and the authors' own points."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from tetris.experiments.grids import KEYWORDS
from tetris.plots.chart import Chart, Panel
from tetris.plots.style import style_of
from tetris.plots.sweep_charts import same_scale
from tetris.schedule import METRICS

from .. import authors_results
from ..authors_results import THEIRS


def add_letters(figure: Chart, **letters: str) -> None:
    """Letter the panels as the paper does. A keyword is the parameter along a row of panels, or a value that it holds.

    The paper's model gives another figure than the printed one, so there the letters get a star.
    """
    for panel in figure.panels:
        for key in letters.keys() & {panel.x, *panel.at.values()}:
            letter = letters[key][METRICS.index(panel.y)] + ("*" if panel.at["rules"] == "equations" else "")
            panel.ax.set_title(f"({letter}) {panel.ax.get_title('left')}", loc="left", fontsize=10)


def add_authors_points(figure: Chart, **settings: Any) -> None:
    """Lay the output of the authors' code over each panel that repeats one of its experiments.

    `settings` are the keywords that `sweep` was given. Other panels stay as they are.
    """
    ours = list(figure.panels)
    for panel in ours:
        at = {name: value for name, value in panel.at.items() if name in KEYWORDS}
        panel.at["whose"] = "Ours"
        if panel.y in METRICS and authors_results.is_their_experiment(settings | at):
            theirs = authors_results.means(panel.x, panel.y).query("algorithm != 'ub'")  # theirs is another quantity
            theirs = theirs[theirs[panel.x].isin(panel.means[panel.x]) & theirs.algorithm.isin(panel.means.algorithm)]
            if len(theirs):
                _draw_points(panel, theirs)
                at.pop("seed", None)
                figure.panels.append(panel._replace(at=at | {"whose": THEIRS}, means=theirs))
    if len(figure.panels) > len(ours):
        mark = Line2D([], [], color="0.3", marker="o", markersize=4, linestyle="none")
        figure.add_to_legend({"Filled: the authors' own output": mark})
        for y in {panel.y for panel in ours}:
            same_scale([panel.ax for panel in ours if panel.y == y])


def _draw_points(panel: Panel, theirs: pd.DataFrame) -> None:
    ax = panel.ax
    for name, points in theirs.groupby("algorithm"):
        look = style_of(str(name))
        look.update(markerfacecolor=look["color"], markersize=3.5, linestyle="none", zorder=3)
        ax.errorbar(points[panel.x], points["mean"], points.high - points["mean"], elinewidth=0.8, capsize=2, **look)
    ax.set_ylim(top=max([ax.get_ylim()[1], *(1.03 * theirs.high)]))
    parameter, odd = authors_results.NOT_COMPARABLE
    if panel.x == parameter and odd in set(theirs[parameter]):
        ax.axvline(odd, color="0.85", linewidth=16, zorder=0)
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "xytext": (8, 0), "textcoords": "offset points"}
        note = "The authors' points are\nnot comparable here ↓"
        ax.annotate(note, (odd, 0.99), ha="right", va="top", fontsize=8, **place)
