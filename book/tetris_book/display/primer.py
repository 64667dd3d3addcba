"""The primer's pictures: a repeater chain at work, and one long slot beside short ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, FancyBboxPatch

from tetris.instance import Instance
from tetris.numerology import Numerology, fidelity
from tetris.plots.schedules import draw_pieces, held_by, packing, request_legend
from tetris.plots.style import BLUE, GREEN, YELLOW, new_figure, plain_text
from tetris.schedule import Plan

APART = 0.11  # from a node's centre to each of its two memory units


def repeaters(instance: Instance, plan: Numerology) -> Figure:
    """As in Fig. 1(a): the path once for each slot, from the bottom up, with its attempts, pairs and swaps."""
    canvas, (ax,) = new_figure(size=(8, 0.3 + 1.05 * plan.deliver))
    place = {node: k for k, node in enumerate(plan.path)}
    for t in range(1, plan.deliver + 1):
        swapping = [node for node, slot in zip(plan.path[1:], plan.swap) if slot == t]
        ax.plot([0, len(place) - 1], [t, t], color="0.75", linewidth=2.5, zorder=0)
        for node, k in place.items():
            face = YELLOW if node in swapping else "0.96"
            ax.add_patch(FancyBboxPatch((k - 0.18, t - 0.1), 0.36, 0.2, "round,pad=0.04", fc=face, ec="0.4"))
            ax.plot([k - APART, k + APART], [t, t], "o", color="0.6", markerfacecolor="white", markersize=8)
        doing = [f"{plain_text(node)} swaps" for node in swapping]
        if t == plan.deliver:
            doing.append("The pair is delivered")
        ax.text(len(place) - 0.6, t, "\n".join(doing), va="center")

    for pair in plan.tree().pairs():
        ends = place[pair.source] + APART, place[pair.target] - APART
        if not pair.children:
            _arc(ax, *ends, pair.born - 1, GREEN, "--", "attempt")
        for t in range(pair.born, pair.until + 1):
            so_far = Numerology.from_tree(replace(pair, until=t))
            _arc(ax, *ends, t, BLUE, "-", f"F = {fidelity(instance, so_far):.3f}")

    slots = range(1, plan.deliver + 1)
    ax.set(xlim=(-0.35, len(place) + 0.4), ylim=(0.75, plan.deliver + 0.7))
    ax.set_xticks(range(len(place)), map(plain_text, place))
    ax.set_yticks(slots, [f"Slot {t}" for t in slots])
    ax.tick_params(length=0, labelsize=11)
    ax.spines[:].set_visible(False)
    return canvas


def _arc(ax: Axes, left: float, right: float, t: int, colour: str, dashes: str, label: str) -> None:
    middle = (left + right) / 2
    ax.add_patch(Arc((middle, t), right - left, 0.72, theta2=180, color=colour, linestyle=dashes, linewidth=1.8))
    ax.plot([left, right], [t, t], "o", color=colour, markersize=8)
    ax.text(middle, t + 0.41, label, ha="center", va="bottom", color=colour)


def slot_lengths(instance: Instance, long: Sequence[Plan], short: Sequence[Plan]) -> Figure:
    """Two schedules of one chain. Each of the `long` plans binds its memory from its attempts through its delivery."""
    canvas, (left, right) = new_figure(1, 2, (4.3, 4))
    nodes = [node.id for node in instance.nodes]
    pieces = []
    for plan in long:
        is_bound = np.isin(np.arange(instance.slots) + 1, range(min(plan.entangle), plan.deliver + 1))
        pieces.append((plan.request, np.outer(held_by(instance, [plan], nodes).max(axis=1), is_bound)))
        left.axhline(plan.deliver + 0.5, color="0.2", linewidth=0.8)
    draw_pieces(left, instance, nodes, pieces)
    packing(right, instance, short)
    left.set_title("Long slots", loc="left", fontsize=10)
    right.set_title("Short slots", loc="left", fontsize=10)
    for ax in (left, right):
        ax.set_ylabel("Time (short slots)")
    request_legend(canvas, [(plan.request, plan) for plan in short], 4)
    return canvas
