"""Charts of a sweep: the curves of its summary, with their intervals."""

import textwrap
from collections.abc import Sequence
from itertools import count, cycle, islice, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import PercentFormatter

from ..errors import InputError, one_of
from ..experiments.summaries import summary, with_lists_named
from ..schedule import ACCEPTED, FIDELITY, METRICS
from .chart import Chart, Panel
from .labels import label_curves
from .style import (
    DASHES,
    MAY_BE_NONE,
    label_axes,
    new_figure,
    plain_text,
    setting_title,
    style_of,
    title_of,
    value_title,
)

Names = str | Sequence[str] | None  # of a table's columns


def curves(
    ax: Axes,
    table: pd.DataFrame,
    x: str,
    metric: str = FIDELITY,
    relative_to: str | None = None,
    log: bool | str = False,
    margin: bool = False,
    bands: bool = False,
    *,
    y: str | None = None,
    percent: bool = False,
) -> None:
    """Draw each algorithm's mean against `x` on `ax`, with 95% intervals as bars or `bands`.

    `table` is a sweep's, of which the `summary` by `metric`, `relative_to` and `margin` is drawn. Or it has a summary's
    columns, from any source and with or without ``low`` and ``high``, and is drawn as it is. `y` names the quantity,
    and `percent` says that it is a share.

    `log` makes both axes logarithmic, or for shares the x axis alone; ``"auto"`` does so if `x` varies a hundredfold.
    If another parameter varies too, each of its values gets a curve of its own. An `x` with a value that is no finite
    number, such as None, is drawn as categories.
    """
    one_of("x", x, list(table))
    if "trial" in table or relative_to is not None:
        means, quantity = summary(table, x, metric, relative_to, margin), metric
    else:
        means, quantity = table.assign(low=table.get("low", np.nan), high=table.get("high", np.nan)), "Mean"
    if margin:
        means, quantity = means[means.algorithm != relative_to], f"{title_of(relative_to)}'s margin"
        ax.axhline(0, color="black", linewidth=0.8)
    elif relative_to is not None:
        quantity = f"Share of {title_of(relative_to)}"
    _draw_curves(ax, means, x, log, bands)

    if percent or relative_to is not None:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    elif ax.get_xscale() == "log" and (means["mean"] > 0).any():
        ax.set_yscale("log")
    elif quantity == metric:
        ax.set_ylim(bottom=None if (means["mean"] < 0).any() else 0)
        ax.ticklabel_format(axis="y", scilimits=(-3, 5), useMathText=True)
    label_axes(ax, x, quantity if y is None else y)
    if isinstance(ax.figure, Chart):
        results = [x, "trial", "algorithm", metric, *METRICS, "mean", "low", "high"]
        settings = with_lists_named(table.drop(columns=results, errors="ignore")).dropna(axis=1)
        at = {name: values.iloc[0] for name, values in settings.items() if values.nunique() == 1}
        at |= {"trials": table.trial.nunique()} if "trial" in table else {}
        ax.figure.panels.append(Panel(ax, x, y or quantity, at, means))


def _draw_curves(ax: Axes, means: pd.DataFrame, x: str, log: bool | str, bands: bool) -> None:
    """Dashes and paler shades tell apart the values of other parameters."""
    others = means.columns.difference([x, "algorithm", "mean", "low", "high"], sort=False)
    titles = _titles(means, "table", [name for name in others if means[name].nunique(dropna=False) > 1])
    variants = list(titles.unique())
    # The user's curves keep their looks from panel to panel.
    names = [name for panel in getattr(ax.figure, "panels", ()) for name in panel.means.algorithm] + [*means.algorithm]
    is_numeric = pd.api.types.is_numeric_dtype(means[x]) and np.isfinite(means[x].to_numpy(float)).all()
    places, categories = pd.factorize(means[x].map(value_title))
    drawn = means.assign(place=means[x] if is_numeric else places).groupby([means.algorithm, titles], sort=False)
    for n, ((name, title), curve) in enumerate(drawn):
        look = style_of(name, names)
        look["label"] = plain_text(", ".join(filter(None, [title_of(name), title])))
        if title:
            paleness = 0.7 * variants.index(title) / len(variants)
            look["color"] = tuple(part + (1 - part) * paleness for part in to_rgb(look["color"]))
            look["linestyle"] = DASHES[variants.index(title) % len(DASHES)]
        if len(curve) >= 30:
            look["marker"] = ""
        curve = curve.sort_values("place")
        bars: Any = [curve["mean"] - curve.low, curve.high - curve["mean"]]
        if not is_numeric:  # categories have no line between them, and their curves stand side by side
            curve["place"] += min(0.12, 0.8 / len(drawn)) * (n - (len(drawn) - 1) / 2)
            look["linestyle"] = "none"
        elif bands:
            ax.fill_between(curve.place, curve.low, curve.high, color=look["color"], alpha=0.13, linewidth=0)
            bars = None
        ax.errorbar(curve.place, curve["mean"], bars, capsize=2, elinewidth=0.7, linewidth=1.3, **look)

    if not is_numeric:
        ax.set_xticks(range(len(categories)), [textwrap.fill(plain_text(name), 12) for name in categories])
    elif log and means[x].min() > 0 and (log != "auto" or means[x].max() >= 100 * means[x].min()):
        ax.set_xscale("log")
    else:
        _tick_points(ax, sorted(means[x].unique()))


def _tick_points(ax: Axes, places: Sequence[float]) -> None:
    """Put the x axis's ticks at a grid's points, if there is room for them."""
    inches = ax.bbox.width / ax.figure.dpi
    if len(places) <= 8 and (np.diff(places) * inches > 0.3 * np.ptp(places)).all():
        ax.set_xticks(places, [f"{place:g}" for place in places])
    elif all(place == int(place) for place in places):
        ax.locator_params("x", integer=True)


def same_scale(axes: Sequence[Axes]) -> None:
    """Give these panels one y range, which holds them all."""
    ends = [end for ax in axes for end in ax.get_ylim()]
    for ax in axes:
        ax.set_ylim(min(ends), max(ends))


def panels(
    table: pd.DataFrame,
    x: str | Sequence[str],
    rows: Names = None,
    metrics: Sequence[str] = (FIDELITY, ACCEPTED),
    first: str = "a",
    columns: Names = None,
    letters: str = "",
    *,
    labelled: bool = False,
    **options: Any,
) -> Chart:
    """A sweep as the paper shows it, in a matplotlib figure. The panels of one metric share a scale.

    The figure shows itself in a notebook, embeds TrueType fonts in a PDF, and fits its legend again when resized.

    Parameters
    ----------
    table, x
        What `sweep` or `summary` returned, and the parameter along the x axis. For several sweeps, concatenate their
        tables and list their parameters. Each gets a row, unless there is only one metric.
    rows, columns
        Parameters whose values each get a row of panels, or a column. Rows of a single panel stand side by side.
        Any other parameter that varies gets a curve for each value.
    metrics
        The table's columns to draw, each in panels of its own. A summary has only its means.
    first, letters
        Panels are lettered from `first`, or not at all if that is empty. `letters` gives one to each column instead.
    labelled
        Write each curve's name at its end, in place of a legend.
    options
        These go to `curves`.
    """
    if table.empty:
        raise InputError("table: it has no rows to draw")
    table = with_lists_named(table)
    xs = [one_of("x", name, list(table)) for name in _as_list(x)]
    metrics = _as_list(metrics) if "trial" in table else [FIDELITY]
    row_of, column_of = _titles(table, "rows", rows), _titles(table, "columns", columns)
    cells = list(product(row_of.unique(), xs, column_of.unique(), metrics))
    in_a_row = len(cells) // row_of.nunique()
    across = in_a_row // len(xs) if len(metrics) > 1 else in_a_row
    across = across if across > 1 else len(cells)
    down = len(cells) // across
    size = (6.4, 3.6) if across == 1 else (min(4.2, max(8.6 / across, 2.1)), 2.7 if down > 1 and across > 2 else 3.1)
    canvas, axes = new_figure(down, across, (size[0] + 1.2 * labelled, size[1]))
    alphabet = map(chr, count(ord(first))) if first else cycle([""])
    panel_letters = cycle(islice(cycle(letters), in_a_row)) if letters else alphabet

    for n, (ax, (row, name, column, metric), letter) in enumerate(zip(axes, cells, panel_letters)):
        part = _sweep_of(table[(row_of == row) & (column_of == column)], name, xs)
        if part.empty:
            ax.set_visible(False)
            continue
        curves(ax, part, name, metric, **options)
        title = ", ".join(filter(None, [row, column]))
        ax.set_title(plain_text(f"({letter}) {title}" if letter else title), loc="left", fontsize=10)
        ax.tick_params(labelsize=9)
        if len(metrics) == 1 and n % across:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
    shown = [(ax, (cell[-1], ax.get_yscale())) for ax, cell in zip(axes, cells) if ax.get_visible()]
    for alike in {kind for _, kind in shown}:
        same_scale([ax for ax, kind in shown if kind == alike])
    if not labelled:
        return with_legend(canvas, *axes)
    for ax in axes:
        label_curves(ax)
    return canvas


def _sweep_of(table: pd.DataFrame, x: str, xs: list[str]) -> pd.DataFrame:
    """Of sweeps that stand side by side, the rows of that which varies `x`."""
    if not (others := [name for name in xs if name != x]):
        return table
    # A blank is another sweep's row, unless it is this one's value None. And another sweep may hold x fixed.
    rows = table[table[x].notna() | (table[others].isna().all(axis=1) & (x in MAY_BE_NONE))]
    varies = rows.groupby(others, dropna=False)[x].transform("nunique", dropna=False) > 1
    return rows[varies] if varies.any() else rows


def _as_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _titles(table: pd.DataFrame, argument: str, names: Names) -> pd.Series:
    """For each row, the title of its values of these parameters."""
    keys = [one_of(argument, name, list(table)) for name in _as_list(names)]
    return pd.Series([", ".join(map(setting_title, keys, row)) for row in table[keys].to_numpy(object)], table.index)


def with_legend(canvas: Chart, *axes: Axes) -> Chart:
    """The figure, with a legend of the curves of these `axes` above it."""
    canvas.add_to_legend({str(mark.get_label()): mark for ax in axes for mark in ax.containers})
    return canvas
