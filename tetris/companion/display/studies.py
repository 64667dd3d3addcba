"""Figs. 8 to 11 as the book draws them: our curves in bands, with the authors' program's points on top.

A `Panel` holds what one chart shows, so a figure and its table of values are made from the same numbers.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from ...experiments.statistics import FIDELITY, ratio, summary
from ...experiments.sweeps import METRICS
from ...plots.charts import same_scale, tick_points
from ...plots.style import RULES, figure, finish, literal, source, style_of, title_of
from .. import program
from ..figures import BASELINES, Row, Study
from ..program import THEIRS
from .report import show

KEY = "Bands are 95% intervals."
KEY_TO_THEIRS = (
    "Filled markers, with 95% intervals, are the output of the authors' program on 50 networks of its own, not points "
    "read off the printed figure. Its UB is an estimate that it scales up, and so lies above our bound."
)
_BY_RULES = {  # how one curve looks beside itself under other rules
    "equations": {},
    "published": {"color": "0.35", "linestyle": "--"},
    "simulator": {"color": "0.6", "linestyle": ":"},
}


class Panel(NamedTuple):
    """One chart. `ours`, and the program's points `theirs`, are `Estimate`s: a row for each x, a column a curve."""

    title: str
    y: str
    ours: pd.DataFrame
    theirs: pd.DataFrame | None = None


def level_panel(study: Study, row: Row, rules: str, metric: str = FIDELITY, title: str = "") -> Panel:
    """A row's means under one set of rules, with the program's points if it ran this very experiment."""
    ours = summary(row.under(rules), row.x, metric).sort_index()
    ours = ours[[name for name in study.algorithms if name in ours]]
    if not study.is_the_programs(row, rules):
        return Panel(title, metric, ours)
    theirs = program.points(row.x, metric).rename_axis(row.x)
    theirs = theirs.loc[theirs.index.isin(ours.index), [name for name in ours if name in theirs]]
    return Panel(title, metric, ours, theirs if theirs.size else None)


def show_levels(study: Study, which: Sequence[str], caption: str, rows_share_a_scale: bool = True) -> None:
    """Show the paper's figure under each of these rules: a row of panels for each sweep, and a column a metric."""
    cases = [(row, metric) for row in study.rows for metric in METRICS]
    panels, drawn = {}, {}
    for rules in study.rules:
        panels[rules] = [
            level_panel(study, row, rules, metric, f"({chr(ord('a') + n % 26)}) {_routed(row)}".strip())
            for n, (row, metric) in enumerate(cases)
        ]
        drawn[rules] = draw(panels[rules], 2, _heading(study, rules))
    step = 2 if rows_share_a_scale else 2 * len(study.rows)
    for start in range(step):
        same_scale([ax for canvas in drawn.values() for ax in canvas.axes[start::step]])
    for rules in which:
        _show(drawn[rules], panels[rules], caption)


def show_shares(study: Study, caption: str, with_baselines: bool = False) -> None:
    """Show fidelity sums as paired shares of UB: a row of panels for each sweep, and a column a set of rules."""
    names = [name for name in study.algorithms if name != "ub" and (with_baselines or name not in BASELINES)]
    panels = []
    for row in study.rows:
        for rules in study.rules:
            shares = summary(row.under(rules), row.x, relative_to="ub").sort_index()
            title = ", ".join(filter(None, [f"Rules: {rules}", _routed(row)]))
            panels.append(
                Panel(title, "Share of UB", shares[[name for name in names or study.algorithms if name in shares]])
            )
    show_panels(panels, len(study.rules), _heading(study), caption)


def show_peak(study: Study, caption: str) -> None:
    """Show a study's one curve under each set of rules: its level, and its paired share of its own highest point."""
    (row,), (name,) = study.rows, study.algorithms
    levels, shares, looks = {}, {}, {}
    for rules in study.rules:
        label = f"{title_of(name)}, by {RULES[rules]}"
        looks[label] = style_of(name) | _BY_RULES[rules]
        levels[label] = means = summary(row.under(rules), row.x)[name].sort_index()
        best = study.values(0, rules, name, means.map(lambda estimate: estimate.value).idxmax())
        shares[label] = pd.Series([ratio(study.values(0, rules, name, at), best) for at in means.index], means.index)
    panels = [Panel("", FIDELITY, pd.DataFrame(levels)), Panel("", "Share of the peak", pd.DataFrame(shares))]
    _show(draw(panels, 2, _heading(study), looks), panels, caption)


def show_panels(panels: list[Panel], columns: int, heading: str, caption: str) -> None:
    """Show panels in so many columns, those of one quantity on one scale."""
    canvas = draw(panels, columns, heading)
    for y in {panel.y for panel in panels}:
        same_scale([ax for ax, panel in zip(canvas.axes, panels) if panel.y == y])
    _show(canvas, panels, caption)


def _show(canvas: Figure, panels: list[Panel], caption: str) -> None:
    key = [KEY, KEY_TO_THEIRS] if any(panel.theirs is not None for panel in panels) else [KEY]
    show(canvas, " ".join([caption, *key]), tabulate(panels))


def draw(panels: list[Panel], columns: int, heading: str, looks: dict[str, dict[str, Any]] | None = None) -> Figure:
    """Panels in so many columns under a heading, with one legend below. `looks` replaces the curves' usual styles."""
    size = (8.6 / max(columns, 1.3), 2.8)
    canvas, axes = figure(math.ceil(len(panels) / columns), columns, size, gridspec_kw={"wspace": 0.05})
    canvas.set_figheight(canvas.get_figheight() + 0.8)
    names = list(dict.fromkeys(name for panel in panels for name in panel.ours))
    looks = looks or {name: style_of(name, position) for position, name in enumerate(names)}
    for n, (ax, panel) in enumerate(zip(axes, panels)):
        _draw_panel(ax, panel, looks)
        if n % columns and panel.y == panels[n - 1].y:
            ax.set_ylabel("")
    keys = [Line2D([], [], **look) for look in looks.values()]
    labels = [literal(title_of(name)) for name in names]
    if any(panel.theirs is not None for panel in panels):
        keys.append(Line2D([], [], color="0.3", marker="o", markersize=4, linestyle="none"))
        labels.append("Filled: the authors' program")
    canvas.suptitle(literal(heading), fontsize=10, wrap=True)
    layout = {"ncols": min(len(keys), 7), "columnspacing": 1, "handletextpad": 0.4, "fontsize": 9}
    canvas.legend(keys, labels, loc="outside lower center", frameon=False, **layout)
    return canvas


def tabulate(panels: list[Panel]) -> dict[str, pd.DataFrame]:
    """The panels' values, as a table for each quantity."""
    lines: dict[str, list[dict[str, Any]]] = {}
    for panel in panels:
        spec = ".1%" if _is_share(panel) else ""
        for whose, frame in [("Ours", panel.ours), (THEIRS, panel.theirs)]:
            for at, cells in () if frame is None else frame.iterrows():
                where = {"Panel": panel.title, "At": f"{panel.ours.index.name} {at:g}", "Whose": whose}
                lines.setdefault(panel.y, []).append(where | {name: format(cell, spec) for name, cell in cells.items()})
    tables = {y: pd.DataFrame(rows).fillna("") for y, rows in lines.items()}
    uniform = {y: [key for key in ("Panel", "Whose") if table[key].nunique() == 1] for y, table in tables.items()}
    return {y: table.drop(columns=uniform[y]) for y, table in tables.items()}


def _draw_panel(ax: Axes, panel: Panel, looks: dict[str, dict[str, Any]]) -> None:
    x, places = str(panel.ours.index.name), list(panel.ours.index)
    any_positive = False
    for name in panel.ours:
        value, error = np.array(panel.ours[name].tolist()).T
        ax.fill_between(places, value - error, value + error, color=looks[name]["color"], alpha=0.13, linewidth=0)
        ax.plot(places, value, linewidth=1.2, **looks[name])
        any_positive |= bool((value > 0).any())
    if panel.theirs is not None:
        _draw_theirs(ax, x, panel.theirs, looks)
    finish(ax, x, panel.y, panel.title)
    spans_decades = 0 < 1000 * min(places) <= max(places)
    if spans_decades:
        ax.set_xscale("log")
    else:
        tick_points(ax, places)
    if _is_share(panel):
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    elif spans_decades and any_positive:
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
        ax.ticklabel_format(axis="y", scilimits=(-3, 5), useMathText=True)


def _draw_theirs(ax: Axes, x: str, theirs: pd.DataFrame, looks: dict[str, dict[str, Any]]) -> None:
    for name in theirs:
        value, error = np.array(theirs[name].tolist()).T
        marker = "." if name == "ub" else looks[name]["marker"]
        look = {"color": looks[name]["color"], "marker": marker, "markersize": 3.5, "linestyle": "none"}
        ax.errorbar(theirs.index, value, error, elinewidth=0.8, capsize=2, zorder=3, **look)
    parameter, odd = program.NOT_COMPARABLE
    if x == parameter and odd in theirs.index:
        ax.axvline(odd, color="0.85", linewidth=16, zorder=0)
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "xytext": (8, 0), "textcoords": "offset points"}
        ax.annotate(
            "The program's points are\nnot comparable here ↓", (odd, 0.99), ha="right", va="top", fontsize=8, **place
        )


def _is_share(panel: Panel) -> bool:
    return panel.y not in METRICS


def _routed(row: Row) -> str:
    return "" if row.routing is None else f"{getattr(row.routing, '__name__', row.routing)} paths"


def _heading(study: Study, rules: str | None = None) -> str:
    setup = study.settings["setup"]
    shown = f"The “{setup}” setup." if rules is None else source(setup, rules)
    changed = {name: value for name, value in study.settings.items() if name not in ("setup", "seed", "trials")}
    notes = [f"{name}={value}" for name, value in changed.items() if (name, value) != ("start", "first")]
    return " ".join([shown, f"{study.settings['trials']} trials.", *notes])
