"""Pictures of the experiments on a single path: Figs. 7 and 12."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from tetris.experiments.setups import Setup
from tetris.plots.style import BLUE, GREEN, ORANGE, RED, label_axes, new_figure

LEAD = "Skewed minus complete (fidelity)"
_EXPLANATIONS = {
    "head": ("Is the last link worse than the first two together?", "Their pair's fidelity minus the last link's"),
    "likeness": ("Are the skewed tree's swaps more alike?", "Gaps in the complete tree minus those in the skewed"),
}


def ratio_curves(ratios: Mapping[str, pd.DataFrame]) -> Figure:
    """Titled `fidelity_ratios` on one scale, darker for a longer slot. The paper's default setting is marked."""
    canvas, axes = new_figure(1, len(ratios), (8.6 / len(ratios), 3.6), sharey=True)
    for ax, (title, frame) in zip(axes, ratios.items()):
        longest_first = sorted(frame.columns, reverse=True)
        for ms, colour in zip(longest_first, colormaps["viridis"](np.linspace(0, 0.9, len(longest_first)))):
            ax.plot(frame[ms].sort_index(), ".-", color=colour, markersize=4, label=f"{ms:g} ms")
        if Setup.slots in frame.index and Setup.slot_ms in frame:
            default = Setup.slots, frame[Setup.slot_ms][Setup.slots]
            ax.plot(*default, "o", color=RED, markersize=9, markerfacecolor="none", markeredgewidth=1.8)
            arrow = {"arrowstyle": "-", "color": RED, "shrinkB": 5}
            ax.annotate("The defaults", default, (0.3, 0.92), textcoords="axes fraction", color=RED, arrowprops=arrow)
        ax.xaxis.get_major_locator().set_params(integer=True)
        label_axes(ax, "slots", "Best fidelity / worst fidelity" if ax is axes[0] else "", title)
    canvas.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", title="Slot τ", frameon=False)
    return canvas


def trees_along_kappa(fidelities: pd.DataFrame, leads: pd.DataFrame) -> Figure:
    """The two trees' fidelities, which nearly coincide, and beside them the skewed tree's lead on several paths."""
    canvas, (left, right) = new_figure(1, 2, (4.3, 3.3))
    for name, style, colour in zip(fidelities, ["o-", "s--"], [BLUE, RED]):
        left.plot(fidelities[name], style, color=colour, markersize=4, label=f"{name} tree")
    for name, style, colour in zip(leads, ["D-", "v--"], ["black", "0.5"]):
        right.plot(leads[name], style, color=colour, markersize=4, label=name)
    right.axhline(0, color="black", linewidth=0.8)
    right.margins(y=0.25)
    label_axes(left, "kappa", "Delivered fidelity", "The two trees")
    label_axes(right, "kappa", LEAD, "Their difference")
    left.legend(frameon=False, fontsize=9, loc="lower right")
    right.legend(frameon=False, fontsize=9, loc="upper left")
    return canvas


def explanations_tested(samples: Mapping[str, pd.DataFrame]) -> Figure:
    """The skewed tree's lead against each of the `explanations`: a point for each path, and a colour a sample."""
    canvas, axes = new_figure(1, 2, (4.3, 3.7), sharey=True)
    for ax, (column, (question, x)) in zip(axes, _EXPLANATIONS.items()):
        for (name, paths), marker, colour in zip(samples.items(), "o^", [GREEN, ORANGE]):
            ax.plot(paths[column], paths["lead"], marker, color=colour, markersize=4.5, alpha=0.75, label=name)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.axvline(0, color="black", linewidth=0.8)
        ax.text(0.98, 0.98, "Skewed wins", transform=ax.transAxes, ha="right", va="top", fontsize=9)
        ax.text(0.02, 0.02, "Complete wins", transform=ax.transAxes, fontsize=9)
        ax.margins(y=0.12)
        label_axes(ax, x, LEAD if ax is axes[0] else "", question)
    canvas.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return canvas
