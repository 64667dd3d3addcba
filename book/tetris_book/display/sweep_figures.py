"""Figures from `tetris.plots.panels`, as the book completes and shows them."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from tetris.plots.chart import Chart, Panel
from tetris.plots.style import setting_title, style_of, title_of
from tetris.plots.sweep_charts import same_scale
from tetris.schedule import METRICS
from tetris_book.estimates import Estimate

from .. import authors_results
from ..authors_results import THEIRS, WHERE
from .comparison_tables import in_words
from .report import show_picture, table


def add_authors_points(figure: Chart, **settings: Any) -> None:
    """Lay the output of the authors' code over each panel that repeats one of its experiments.

    `settings` are the keywords that `sweep` was given. Other panels stay as they are.
    """
    ours = list(figure.panels)
    for panel in ours:
        if panel.y in METRICS and authors_results.is_their_experiment(settings | panel.at):
            theirs = authors_results.means(panel.x, panel.y)
            theirs = theirs[theirs[panel.x].isin(panel.means[panel.x]) & theirs.algorithm.isin(panel.means.algorithm)]
            if len(theirs):
                _draw_points(panel, theirs)
                figure.panels.append(panel._replace(means=theirs.assign(whose=THEIRS)))
    if len(figure.panels) > len(ours):
        mark = Line2D([], [], color="0.3", marker="o", markersize=4, linestyle="none")
        figure.add_to_legend({"Filled: the authors' own output": mark})
        for y in {panel.y for panel in ours}:
            same_scale([panel.ax for panel in ours if panel.y == y])


def _draw_points(panel: Panel, theirs: pd.DataFrame) -> None:
    ax, drawn = panel.ax, theirs[theirs.algorithm != "ub"]  # that code's UB is another quantity than ours
    for name, points in drawn.groupby("algorithm"):
        look = style_of(str(name))
        look.update(markerfacecolor=look["color"], markersize=3.5, linestyle="none", zorder=3)
        ax.errorbar(points[panel.x], points["mean"], points.high - points["mean"], elinewidth=0.8, capsize=2, **look)
    ax.set_ylim(top=max([ax.get_ylim()[1], *(1.03 * drawn.high)]))
    parameter, odd = authors_results.NOT_COMPARABLE
    if panel.x == parameter and odd in set(theirs[parameter]):
        ax.axvline(odd, color="0.85", linewidth=16, zorder=0)
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "xytext": (8, 0), "textcoords": "offset points"}
        note = "The authors' points are\nnot comparable here ↓"
        ax.annotate(note, (odd, 0.99), ha="right", va="top", fontsize=8, **place)


def show_sweep(figure: Chart, settings: dict[str, Any], caption: str, alt: str) -> None:
    """Show a figure of `panels` as `show` does, with the values that it draws. `settings` are those of its sweep."""
    panels = sorted(figure.panels, key=lambda panel: figure.axes.index(panel.ax))
    tidy = pd.concat([_labelled(panel) for panel in panels], ignore_index=True)
    last = ["quantity", "whose", "algorithm", "mean", "low", "high"]
    show_picture(figure, f"{caption} {_sample(settings)}", alt, {"": tidy[[*tidy.columns.drop(last), *last]]})
    for y in dict.fromkeys(panel.y for panel in panels):
        lines = pd.DataFrame(line for panel in panels if panel.y == y for line in _lines(panel)).fillna("")
        uniform = [name for name in ("Panel", "Whose") if name in lines and lines[name].nunique() == 1]
        table(lines.drop(columns=uniform), title=f"Values: {title_of(y)}", folded=True)


def _labelled(panel: Panel) -> pd.DataFrame:
    labels = {**panel.at, "quantity": panel.y, "whose": "Ours"}
    return pd.DataFrame(
        [labels | row for row in panel.means.to_dict("records")], columns=list(labels | dict(panel.means))
    )


def _lines(panel: Panel) -> list[dict[str, str]]:
    """A panel's values as text, with a line for each point and in it each algorithm's estimate."""
    spec = ".1%" if panel.y.startswith("Share of") or panel.y.endswith("margin") else ""
    lines = []
    for at, rows in _labelled(panel).groupby(panel.x):
        where = in_words(f"{panel.x} {at:g}") if isinstance(at, int | float) else setting_title(panel.x, at)
        line = {"Panel": panel.ax.get_title("left"), "At": where, "Whose": rows.whose.iloc[0]}
        for name, mean, high in zip(rows.algorithm, rows["mean"], rows.high):
            line[name] = format(Estimate(mean, high - mean), spec)
        lines.append(line)
    return lines


def _sample(settings: dict[str, Any]) -> str:
    """The sentence that says which trials a figure shows."""
    usual = {"start": "first", "seed": 0}
    changed = {name: value for name, value in settings.items() if usual.get(name, ...) != value}
    notes = [f"`{name}={value}`" for name, value in changed.items() if name not in ("setup", "trials", *WHERE)]
    sample = f"Means of {settings['trials']} trials of the `{settings['setup']}` setup, with 95% intervals"
    return f"{sample} ({', '.join(notes)})." if notes else f"{sample}."
