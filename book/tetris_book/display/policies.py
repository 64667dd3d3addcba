"""The chart of the policies beside their bound, from a sweep that varies the setup."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tetris.names import POLICIES
from tetris.plots.style import label_axes, new_figure, style_of, title_of
from tetris_book.estimates import estimates

BOUND = "policy-bound"
RUNGS = {name: title_of(name) for name in [*POLICIES, BOUND]}


def rungs(table: pd.DataFrame) -> Figure:
    """For each setup, a bar for each policy's mean, labelled with that mean and its share of the bound."""
    means, shares = estimates(table, "setup"), estimates(table, "setup", relative_to=BOUND)
    canvas, axes = new_figure(1, len(means), (min(7.6, 9 / len(means)), 3.4), sharex=True, sharey=True)
    for ax, setup in zip(axes, means.index):
        value, error = np.array([means[name][setup] for name in RUNGS]).T
        colours = [style_of(name)["color"] for name in RUNGS]
        bars = ax.barh(range(len(RUNGS)), value, xerr=error, color=colours, height=0.6, alpha=0.85, capsize=2)
        bars[-1].set(fill=False, edgecolor=colours[-1], linestyle=":")
        of_bound = [f" ({shares[name][setup].value:.0%})" if name != BOUND and value[-1] else "" for name in RUNGS]
        ax.bar_label(bars, [f"{mean:.1f}{share}" for mean, share in zip(value, of_bound)], padding=4, fontsize=9)
        ax.set_yticks(range(len(RUNGS)), list(RUNGS.values()))
        ax.margins(x=0.22)
        label_axes(ax, "Mean fidelity sum delivered", "", f'setup="{setup}"' if len(means) > 1 else "")
    return canvas
