"""Figs. 8 to 11 as the second release's notebooks show them, from a `Study`. Today's use `tetris.plots.panels`."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from tetris.experiments.statistics import FIDELITY, estimates, ratio
from tetris.experiments.sweeps import METRICS
from tetris.plots.style import label_axes, new_figure, plain_text, style_of, title_of
from tetris.plots.sweep_charts import same_scale, tick_points

from .. import authors_results
from ..authors_results import THEIRS
from ..display.comparison_tables import in_words
from ..display.report import show
from ..figures import BASELINES, HEADS, OURS, Row
from .figures import Study

Looks = dict[str, dict[str, Any]]
_ROUTINGS = {"greedy": "fewest hops", "qcast": "Q-CAST", "reps": "REPS"}
_BY_RULES = {  # how one curve looks beside itself under other rules
    "equations": {},
    "published": {"color": "0.35", "linestyle": "--", "marker": "o"},
    "simulator": {"color": "0.6", "linestyle": ":", "marker": "D"},
}


class Panel(NamedTuple):
    """One chart. `ours`, and the program's points `theirs`, are `Estimate`s: a row for each x, a column a curve."""

    title: str
    y: str
    ours: pd.DataFrame
    theirs: pd.DataFrame | None = None


def level_panel(study: Study, row: Row, rules: str, metric: str = FIDELITY, title: str = "") -> Panel:
    """A row's means under one set of rules, with the program's points if it ran this very experiment."""
    ours = estimates(row.under(rules), row.x, metric).sort_index()
    ours = ours[[name for name in study.algorithms if name in ours]]
    if not study.is_the_programs(row, rules):
        return Panel(title, metric, ours)
    theirs = authors_results.points(row.x, metric).rename_axis(row.x)
    theirs = theirs.loc[theirs.index.isin(ours.index), [name for name in ours if name in theirs]]
    return Panel(title, metric, ours, theirs if theirs.size else None)


def show_levels(study: Study, metric: str, caption: str, alt: str, one_scale: bool = True) -> None:
    """Show the paper's panels for one metric, with its letters: a column for each sweep, and a row a set of rules.

    Without `one_scale`, only the panels of a column share theirs.
    """
    columns = len(study.rows)
    letters = [chr(ord("a") + (2 * n + METRICS.index(metric)) % 26) for n in range(columns)]
    panels = [
        level_panel(study, row, rules, metric, f"({letter}) {_title(row, rules)}")
        for rules in study.rules
        for letter, row in zip(letters, study.rows)
    ]
    show(panel_figure(panels, columns, _heading(study), one_scale=one_scale), caption, panel_tables(panels), alt=alt)


def show_shares(study: Study, caption: str, alt: str) -> None:
    """Show fidelity sums as paired shares of UB, laid out as by `show_levels`. The baselines are left out."""
    names = [name for name in study.algorithms if name not in ("ub", *BASELINES)] or list(study.algorithms)
    panels = []
    for rules, row in product(study.rules, study.rows):
        shares = estimates(row.under(rules), row.x, relative_to="ub").sort_index()
        panels.append(Panel(_title(row, rules), "Share of UB", shares.filter(names)))
    show_panels(panels, len(study.rows), _heading(study), caption, alt)


def show_margins(study: Study, row: Row, caption: str, alt: str) -> None:
    """Show the leader's margins along one sweep, over all but the paper's own curves: a panel for each set of rules."""
    rivals = [name for name in study.algorithms if name not in ("ub", *OURS)] or list(study.algorithms)
    y = f"{title_of(study.leader)}'s margin"
    panels = [Panel(_title(row, rules), y, study.margins(row, rules).filter(rivals)) for rules in study.rules]
    show_panels(panels, len(panels), _heading(study), caption, alt)


def show_duel(study: Study, caption: str, alt: str) -> None:
    """Show the leader's margin over FNPR (or UB, without it): a panel for each sweep, and a curve a set of rules."""
    rival = "fnpr" if "fnpr" in study.algorithms else "ub"
    y = f"{title_of(study.leader)}'s margin over {title_of(rival)}"
    curves = [{HEADS[rules]: study.margins(row, rules)[rival] for rules in study.rules} for row in study.rows]
    panels = [Panel("", y, pd.DataFrame(each)) for each in curves]
    show(panel_figure(panels, len(panels), _heading(study), _by_rules(study)), caption, panel_tables(panels), alt=alt)


def show_peak(study: Study, caption: str, alt: str) -> None:
    """Show the leader's curve under each set of rules: its level, and its paired share of its own highest point."""
    (row,), name = study.rows, study.leader
    levels, shares = {}, {}
    for rules in study.rules:
        levels[HEADS[rules]] = means = estimates(row.under(rules), row.x)[name].sort_index()
        best = study.values(0, rules, name, means.map(lambda estimate: estimate.value).idxmax())
        paired = [ratio(study.values(0, rules, name, at), best) for at in means.index]
        shares[HEADS[rules]] = pd.Series(paired, means.index)
    panels = [Panel("", FIDELITY, pd.DataFrame(levels)), Panel("", "Share of the peak", pd.DataFrame(shares))]
    show(
        panel_figure(panels, 2, _heading(study), _by_rules(study), one_scale=False),
        caption,
        panel_tables(panels),
        alt=alt,
    )


def show_panels(panels: list[Panel], columns: int, heading: str, caption: str, alt: str) -> None:
    """Show panels of one quantity in so many columns, on one scale."""
    show(panel_figure(panels, columns, heading), caption, panel_tables(panels), alt=alt)


def panel_figure(
    panels: list[Panel], columns: int, heading: str, looks: Looks | None = None, one_scale: bool = True
) -> Figure:
    """Panels in so many columns under a heading, with one legend below. `looks` replaces the curves' usual styles.

    All panels share a scale, or without `one_scale` those of each column.
    """
    rows = math.ceil(len(panels) / columns)
    canvas, axes = new_figure(rows, columns, (8.6 / max(columns, 1.3), 2.8 if rows == 1 else 2.35))
    canvas.set_figheight(canvas.get_figheight() + 0.8)
    names = list(dict.fromkeys(name for panel in panels for name in panel.ours))
    looks = looks or {name: style_of(name, position) for position, name in enumerate(names)}
    for n, (ax, panel) in enumerate(zip(axes, panels)):
        _draw_panel(ax, panel, looks)
        if one_scale and n % columns:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
    for group in [axes] if one_scale else [axes[column::columns] for column in range(columns)]:
        same_scale(group)
    canvas.suptitle(plain_text(heading), fontsize=10, wrap=True)
    _legend(canvas, looks, with_theirs=any(panel.theirs is not None for panel in panels))
    return canvas


def panel_tables(panels: list[Panel]) -> dict[str, pd.DataFrame]:
    """The panels' values, as a table for each quantity."""
    lines: dict[str, list[dict[str, Any]]] = {}
    for panel in panels:
        spec = ".1%" if _is_share(panel) else ""
        for whose, frame in [("Ours", panel.ours), (THEIRS, panel.theirs)]:
            for at, cells in () if frame is None else frame.iterrows():
                where = {"Panel": panel.title, "At": in_words(f"{panel.ours.index.name} {at:g}"), "Whose": whose}
                lines.setdefault(panel.y, []).append(where | {name: format(cell, spec) for name, cell in cells.items()})
    tables = {y: pd.DataFrame(rows).fillna("") for y, rows in lines.items()}
    uniform = {y: [key for key in ("Panel", "Whose") if table[key].nunique() == 1] for y, table in tables.items()}
    return {y: table.drop(columns=uniform[y]) for y, table in tables.items()}


def _legend(canvas: Figure, looks: Looks, with_theirs: bool) -> None:
    keys = {plain_text(title_of(name)): Line2D([], [], **look) for name, look in looks.items()}
    if with_theirs:
        keys["Filled: the authors' program"] = Line2D([], [], color="0.3", marker="o", markersize=4, linestyle="none")
    layout = {"ncols": min(len(keys), 7), "columnspacing": 1, "handletextpad": 0.4, "fontsize": 9}
    canvas.legend(keys.values(), keys, loc="outside lower center", frameon=False, **layout)


def _draw_panel(ax: Axes, panel: Panel, looks: Looks) -> None:
    x, places = str(panel.ours.index.name), list(panel.ours.index)
    any_positive = False
    for name in panel.ours:
        value, error = np.array(panel.ours[name].tolist()).T
        ax.fill_between(places, value - error, value + error, color=looks[name]["color"], alpha=0.13, linewidth=0)
        ax.plot(places, value, linewidth=1.2, **looks[name])
        any_positive |= bool((value > 0).any())
    if panel.theirs is not None:
        _draw_theirs(ax, x, panel.theirs, looks)
    label_axes(ax, x, panel.y, panel.title)
    ax.tick_params(labelsize=9)
    spans_decades = 0 < 1000 * min(places) <= max(places)
    if spans_decades:
        ax.set_xscale("log")
    elif (np.diff(places) > np.ptp(places) / 6).all():  # closer ticks would collide in a narrow panel
        tick_points(ax, places)
    if _is_share(panel):
        ax.yaxis.set_major_formatter(
            FuncFormatter(lambda share, _: f"{round(100 * share, 6) + 0:g}%".replace("-", "−"))
        )
        if "margin" in panel.y:
            ax.axhline(0, color="black", linewidth=0.8)
    elif spans_decades and any_positive:
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
        ax.ticklabel_format(axis="y", scilimits=(-3, 5), useMathText=True)


def _draw_theirs(ax: Axes, x: str, theirs: pd.DataFrame, looks: Looks) -> None:
    for name in theirs.columns.drop("ub", errors="ignore"):  # the program's UB is another quantity than ours
        value, error = np.array(theirs[name].tolist()).T
        look = {"color": looks[name]["color"], "marker": looks[name]["marker"], "markersize": 3.5, "linestyle": "none"}
        ax.errorbar(theirs.index, value, error, elinewidth=0.8, capsize=2, zorder=3, **look)
    parameter, odd = authors_results.NOT_COMPARABLE
    if x == parameter and odd in theirs.index:
        ax.axvline(odd, color="0.85", linewidth=16, zorder=0)
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "xytext": (8, 0), "textcoords": "offset points"}
        ax.annotate(
            "The program's points are\nnot comparable here ↓", (odd, 0.99), ha="right", va="top", fontsize=8, **place
        )


def _is_share(panel: Panel) -> bool:
    return panel.y not in METRICS


def _by_rules(study: Study) -> Looks:
    return {HEADS[rules]: style_of(study.leader) | _BY_RULES[rules] for rules in study.rules}


def _title(row: Row, rules: str) -> str:
    method = getattr(row.routing, "__name__", row.routing)
    return HEADS[rules] if method is None else f"{HEADS[rules]}, {_ROUTINGS.get(method, method)}"


def _heading(study: Study) -> str:
    changed = {name: value for name, value in study.settings.items() if name not in ("setup", "seed", "trials")}
    notes = [f"{name}={value}" for name, value in changed.items() if (name, value) != ("start", "first")]
    sample = f"Means of {study.settings['trials']} trials of the “{study.settings['setup']}” setup, with 95% intervals."
    return " ".join([sample, *notes])
