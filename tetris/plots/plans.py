"""Pictures of plans: strategy trees, memory grids, and whole schedules packed into nodes and slots."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, hsv_to_rgb, to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .._support.moved import forward
from ..instance import Instance, NodeId
from ..numerology import Numerology, StrategyTree, fidelity
from ..schedule import Plan, Schedule
from .style import BLUE, GREEN, PALETTE, SKY, YELLOW, figure, literal

__getattr__ = forward(__name__)

ACROSS, MOST = 25, 100  # nodes in one band of a schedule's picture, and in all of them


def frame(ax: Axes, nodes: Sequence[NodeId], slots: int, title: str = "") -> None:
    """Axes with a column for each node, and a row for each slot from the bottom up."""
    names = [literal(str(node)[:24]) for node in nodes]
    turned = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if max(map(len, names), default=0) > 4 else {}
    ax.set_xticks(range(len(nodes)), names, fontsize=9, **turned)  # type: ignore[arg-type]
    ax.set(xlim=(-0.5, max(len(nodes), 1) - 0.5), ylim=(0.5, slots + 0.5), xlabel="Node", ylabel="Slot")
    ax.yaxis.set_major_locator(MaxNLocator(15, integer=True, min_n_ticks=1))
    ax.set_title(literal(title), loc="left", fontsize=10)


def tree(ax: Axes, numerology: Numerology, instance: Instance | None = None) -> None:
    """Draw a strategy tree, as in Fig. 1: a box for each pair, with its fidelity if there is an `instance`."""
    place = {node: k for k, node in enumerate(numerology.path)}

    def draw(pair: StrategyTree) -> tuple[float, int]:
        x = (place[pair.source] + place[pair.target]) / 2
        text = literal(f"{pair.source},{pair.target}")
        below = [draw(child) for child in pair.children] or [(x, pair.born - 1)]
        for end in below:
            ax.plot([x, end[0]], [pair.born, end[1]], color=BLUE if pair.children else GREEN, zorder=1)
        box = {"boxstyle": "round", "facecolor": "white"}
        if not pair.children:
            ax.text(*below[0], text, ha="center", va="center", fontsize=8, bbox=box | {"edgecolor": GREEN, "ls": "--"})
        if instance is not None:
            new = StrategyTree(pair.source, pair.target, pair.born, pair.born, pair.children)
            text += f"\n{fidelity(instance, Numerology.from_tree(new)):.3f}"
        ax.text(x, pair.born, text, ha="center", va="center", fontsize=8, bbox=box | {"edgecolor": BLUE})
        return x, pair.born

    draw(numerology.tree())
    frame(ax, numerology.path, numerology.deliver)
    ax.spines[["top", "right"]].set_visible(False)


def grid(ax: Axes, numerology: Numerology, slots: int | None = None) -> None:
    """Draw a memory grid, as in Fig. 3(b): yellow for one unit and blue for two."""
    held = numerology.memory(slots).T
    edges = np.arange(held.shape[1] + 1) - 0.5, np.arange(len(held) + 1) + 0.5
    ax.pcolormesh(
        *edges, held, cmap=ListedColormap(["white", YELLOW, SKY]), vmin=0, vmax=2, edgecolors="0.8", linewidth=0.5
    )
    for t, k in zip(*held.nonzero()):
        ax.text(k, t + 1, str(held[t, k]), ha="center", va="center", fontsize=9)
    frame(ax, numerology.path, len(held))


def packing(ax: Axes, instance: Instance, plans: Sequence[Plan], nodes: Sequence[NodeId] | None = None) -> None:
    """Draw plans packed into nodes and slots, as in Fig. 5.

    A node's column has a lane for each unit of memory, and a qubit is a bar in its request's colour. Grey is
    free memory; a red frame marks a node and slot that is overfull.
    """
    nodes = [node.id for node in instance.nodes] if nodes is None else nodes
    stays: dict[NodeId, list[tuple[int, int, int]]] = {node: [] for node in nodes}
    for plan in plans:
        release = (plan.deliver, *plan.swap, plan.deliver)
        for k, start in enumerate(plan.entangle):
            for end in (k, k + 1):
                stays.get(plan.path[end], []).append((start, release[end], plan.request))
    memory, boxes = instance.memory(), []

    def box(left: float, right: float, first: int, last: int) -> list[tuple[float, float]]:
        return [(left, first - 0.5), (right, first - 0.5), (right, last + 0.5), (left, last + 0.5)]

    for x, node in enumerate(nodes):
        busy: list[int] = []  # the last slot in which each lane is held
        bars, load = [], np.zeros(instance.slots, int)
        for start, end, request in sorted(stays[node]):
            lane = next((n for n, until in enumerate(busy) if until < start), len(busy))
            busy[lane : lane + 1] = [end]
            load[start - 1 : end] += 1
            bars.append((lane, start, end, request))
        units = memory[instance.index[node]]
        width = 0.88 / max(len(busy), min(units.max(), 2 * len(busy) + 12), 1)
        left = x - 0.44
        boxes += [(box(left, left + min(0.88, c * width), t + 1, t + 1), "0.92", "none") for t, c in enumerate(units)]
        boxes += [(box(left + n * width, left + (n + 1) * width, s, e), colour_of(i), "white") for n, s, e, i in bars]
        boxes += [(box(left, x + 0.44, t + 1, t + 1), "none", "red") for t in np.flatnonzero(load > units).tolist()]
    if boxes:
        corners, faces, edges = zip(*boxes)
        widths = [1.5 if edge == "red" else 0.4 for edge in edges]
        ax.add_collection(PolyCollection(corners, facecolors=faces, edgecolors=edges, linewidths=widths))
    frame(ax, nodes, instance.slots)


def colour_of(request: int) -> str:
    """A request's colour. Neighbours in the list, which often share a path, get distant hues."""
    if request < len(PALETTE):
        return PALETTE[request]
    return to_hex(tuple(hsv_to_rgb([request * 0.382 % 1, [0.85, 0.5, 0.7][request % 3], [0.65, 0.9][request % 2]])))


def schedule_figure(instance: Instance, schedule: Schedule) -> Figure:
    """A whole schedule, in bands of nodes: those in use, path by path, and at most the hundred busiest."""
    uses = Counter(node for plan in schedule.accepted for node in plan.path)
    busiest = dict(uses.most_common(MOST))
    nodes = [node for node in uses if node in busiest] or [node.id for node in instance.nodes[:ACROSS]]
    bands = max(1, -(-len(nodes) // ACROSS))
    across = max(1, -(-len(nodes) // bands))
    key = [(plan.request, plan) for plan in schedule.accepted][:MOST]
    width = max(7.0, 0.52 * across + 1)
    columns = max(
        1, int(width / (1 + 0.07 * max((len(f"{m.path[0]}"[:16] + f"{m.path[-1]}"[:16]) for _, m in key), default=0)))
    )
    canvas, axes = figure(bands, 1, (width, 3 + (0.5 + 0.2 * len(key) / columns) / bands))
    for band, ax in enumerate(axes):
        packing(ax, instance, schedule.accepted, nodes[band * across : (band + 1) * across])
        ax.set_xlim(-0.5, across - 0.5)
    part = f"; the {MOST} busiest of {len(uses)} nodes" * (len(uses) > MOST)
    served = f"{len(schedule.accepted)} of {len(instance.requests)} requests"
    title = f"{schedule.algorithm}: {served}, expected fidelity sum {schedule.expected_fidelity_sum:.4g}{part}"
    canvas.suptitle(f"{literal(title)}\nEach bar is a qubit; grey is free memory", fontsize=11)
    key_to(canvas, key, columns)
    return canvas


def key_to(canvas: Figure, plans: Sequence[tuple[int, Plan]], columns: int) -> None:
    """Put a key to these requests' colours below the figure."""
    marks = [
        Patch(color=colour_of(i), label=literal(f"{i}: {str(m.path[0])[:16]}–{str(m.path[-1])[:16]}")) for i, m in plans
    ]
    if marks:
        canvas.legend(
            handles=marks,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=8,
            title="Request",
            columnspacing=1,
        )
