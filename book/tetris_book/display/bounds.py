"""Charts of results beside their bounds: schedules below the best possible, and times below the paper's complexity."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from tetris.plots.style import label_axes, new_figure, style_of, title_of
from tetris.plots.sweep_charts import curves, with_legend

from ..figures import margins_of
from .downloads import tidy

# The leading power of each size in the paper's bounds on time (Lemma 4 and Section VI).
POWERS = {"requests": {"flto": 2, "fnpr": 2}, "slots": {"flto": 1, "fnpr": 2}, "hops": {"flto": 3, "fnpr": 3}}
_SHORTFALL_TICKS = [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1]


def shortfall(table: pd.DataFrame, x: str, bound: str) -> pd.DataFrame:
    """By what share of the curve `bound` each other algorithm falls short of it, with paired intervals."""
    return margins_of(bound, table, x).drop(columns=bound)


def shortfalls(frames: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each parameter's `shortfall`. The scale is logarithmic above 0.1%, so near ties come apart."""
    canvas, axes = new_figure(1, len(frames), (3.0, 3.6), sharey=True)
    for ax, (x, frame) in zip(axes, frames.items()):
        means = tidy(frame).rename(columns={"curve": "algorithm"})
        curves(ax, means, x, y="Short of the bound (lower is better)" if ax is axes[0] else "")
    axes[0].set_yscale("symlog", linthresh=_SHORTFALL_TICKS[1], linscale=0.4)
    axes[0].set_yticks(_SHORTFALL_TICKS, [f"{100 * tick:g}%" for tick in _SHORTFALL_TICKS])
    axes[0].set_ylim(0, 1)
    return with_legend(canvas, axes[0])


def growth(times: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each size in `POWERS`: the times in ms, and from the first of them a line of the paper's power."""
    canvas, axes = new_figure(1, len(times), (3.0, 3.4), sharey=True)
    for ax, (x, frame) in zip(axes, times.items()):
        sizes = frame.index.to_numpy()
        for name, power in POWERS[x].items():
            look = style_of(name)
            allowed = frame[name].iloc[0] * (sizes / sizes[0]) ** power
            ax.plot(sizes, frame[name], label=title_of(name), **look)
            ax.plot(sizes, allowed, ":", color=look["color"], label=f"The paper's bound on {title_of(name)}")
        ax.set(xscale="log", yscale="log")
        ax.set_xticks(sizes, map(str, sizes))
        ax.minorticks_off()
        ax.yaxis.set_major_formatter("{x:g}")
        label_axes(ax, str(frame.index.name), "Time (ms)" if ax is axes[0] else "")
    canvas.legend(handles=axes[0].lines, loc="outside upper center", ncols=4, frameon=False)
    return canvas
