"""Pictures of plans: strategy trees, memory grids, and whole schedules packed into nodes and slots."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, hsv_to_rgb, to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.ndimage import minimum_filter

from ..instance import Instance, NodeId
from ..numerology import Numerology, StrategyTree, fidelity, remaining_memory
from ..schedule import Plan, Schedule
from .style import BLUE, GREEN, ORANGE, PALETTE, PINK, RED, SKY, YELLOW, new_figure, plain_text

ACROSS, MOST = 25, 100  # nodes in one band of a schedule's picture, and in all of them
MOST_FREE, MOST_CELLS = 18, 1000  # free units that a cell shows, and cells in which units can be made out


def node_slot_axes(ax: Axes, nodes: Sequence[NodeId], slots: int, title: str = "") -> None:
    """Axes with a column for each node, and a row for each slot from the bottom up."""
    names = [plain_text(str(node)[:24]) for node in nodes]
    turned = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if max(map(len, names), default=0) > 4 else {}
    ax.set_xticks(range(len(nodes)), names, fontsize=9, **turned)  # type: ignore[arg-type]
    ax.set(xlim=(-0.5, max(len(nodes), 1) - 0.5), ylim=(0.5, slots + 0.5), xlabel="Node", ylabel="Slot")
    ax.yaxis.set_major_locator(MaxNLocator(15, integer=True, min_n_ticks=1))
    ax.set_title(plain_text(title), loc="left", fontsize=10)


def tree(ax: Axes, numerology: Numerology, instance: Instance | None = None) -> None:
    """Draw a strategy tree, as in Fig. 1: a box for each pair, with its fidelity if there is an `instance`.

    Attempts are green, swaps blue and purifications pink. Where a purification's inputs lack room, they are dots.
    """
    place = {node: k for k, node in enumerate(numerology.path)}
    points_a_node = ax.bbox.width * 72 / ax.figure.dpi / len(place)
    font: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": np.clip(points_a_node / 3.6, 6, 9)}

    def draw_pair(pair: StrategyTree, shift: float = 0, width: float = 1) -> tuple[float, int]:
        """Draw a pair and all below it, and return where its box is. Purified pairs share their link's `width`."""
        x = (place[pair.source] + place[pair.target]) / 2 + shift
        has_room = width == 1 or width * points_a_node > 30
        text = plain_text(f"{pair.source}–{pair.target}") if has_room else " "
        if pair.is_purified:
            below = [draw_pair(half, shift + side * width / 4, width / 2) for half, side in zip(pair.children, (-1, 1))]
        else:
            below = [draw_pair(child) for child in pair.children] or [(x, pair.born - 1)]
        colour = PINK if pair.is_purified else BLUE if pair.children else GREEN
        for end in below:
            ax.plot([x, end[0]], [pair.born, end[1]], color=colour, zorder=1)
        box = {"boxstyle": "round" if has_room else "circle, pad=-0.15", "facecolor": "white"}
        if not pair.children:
            ax.text(*below[0], text, bbox=box | {"edgecolor": GREEN, "ls": "--"}, **font)
        if instance is not None and has_room:
            new = StrategyTree(pair.source, pair.target, pair.born, pair.born, pair.children)
            text += f"\n{fidelity(instance, Numerology.from_tree(new)):.3f}"
        ax.text(x, pair.born, text, bbox=box | {"edgecolor": PINK if pair.is_purified else BLUE}, **font)
        return x, pair.born

    draw_pair(numerology.tree())
    node_slot_axes(ax, numerology.path, numerology.deliver)
    ax.spines[["top", "right"]].set_visible(False)


def grid(ax: Axes, numerology: Numerology, slots: int | None = None) -> None:
    """Draw a memory grid, as in Fig. 3(b): yellow for one unit, blue for two, and pink for purification's more."""
    held = numerology.memory(slots).T
    edges = np.arange(held.shape[1] + 1) - 0.5, np.arange(len(held) + 1) + 0.5
    colours = ListedColormap(["white", YELLOW, SKY, PINK])
    ax.pcolormesh(*edges, held, cmap=colours, vmin=0, vmax=3, edgecolors="0.8", linewidth=0.5)
    for t, k in zip(*held.nonzero()):
        ax.text(k, t + 1, str(held[t, k]), ha="center", va="center", fontsize=9)
    outline(ax, held.T, "0.15", inset=0, tint=0)
    node_slot_axes(ax, numerology.path, len(held))


def outline(ax: Axes, held: np.ndarray, colour: str, inset: float = 0.05, tint: float = 0.2) -> None:
    """Draw the cells of a nodes-by-slots grid that are not 0 as one tinted shape, outlined at an `inset`."""
    if not held.any():
        return
    # A cell is sampled on both sides of each inset edge. The outer samples count only where the next cell is held too.
    inside = np.pad(held.T > 0, 1).repeat(4, axis=0).repeat(4, axis=1)
    inside = minimum_filter(inside, 3).astype(float)
    samples = np.array([-0.5 + inset, -0.5 + inset, 0.5 - inset, 0.5 - inset]) + 1e-6 * np.arange(4)
    x, y = (np.add.outer(np.arange(-1, n + 1), samples * (1 - 1e-5)).ravel() for n in held.shape)
    ax.contourf(x, y + 1, inside, [0.5, 1.5], colors=[colour], alpha=tint)
    ax.contour(x, y + 1, inside, [0.5], colors=[colour], linewidths=1.8)


def packing(ax: Axes, instance: Instance, plans: Sequence[Plan], nodes: Sequence[NodeId] | None = None) -> None:
    """Draw a few plans packed into nodes and slots, as in Fig. 5.

    A plan is one shape in its request's colour. A cell has a square for each unit of memory, filled by the plan that
    holds it. A cell that is overfull is hatched.
    """
    nodes = [node.id for node in instance.nodes] if nodes is None else nodes
    draw_pieces(ax, instance, nodes, [(plan.request, held_by(instance, [plan], nodes)) for plan in plans])


def held_by(instance: Instance, plans: Sequence[Plan], nodes: Sequence[NodeId]) -> np.ndarray:
    """The units that these plans hold, with a row for each of `nodes` and a column for each slot."""
    return (instance.memory() - remaining_memory(instance, plans))[[instance.index[v] for v in nodes]]


def draw_pieces(
    ax: Axes, instance: Instance, nodes: Sequence[NodeId], pieces: Sequence[tuple[int, np.ndarray]]
) -> None:
    """`packing`, for pieces that are each a request and the units that it holds."""
    memory = instance.memory()[[instance.index[v] for v in nodes]]
    layers: list[int] = []  # shapes that overlap get different insets, so that no outline hides another
    for request, held in pieces:
        taken = {layer for layer, (_, other) in zip(layers, pieces) if (held * other).any()}
        layers.append(min(set(range(len(pieces))) - taken))
        outline(ax, held, colour_of(request), inset=0.04 + 0.05 * (layers[-1] % 4))

    squares, faces = [], []
    for (x, t), units in np.ndenumerate(memory):
        holders = [colour_of(request) for request, held in pieces for _ in range(held[x, t])]
        if len(holders) > units:
            ax.add_patch(Rectangle((x - 0.5, t + 0.5), 1, 1, fill=False, hatch="////", color="0.25", zorder=0.5))
        cell = holders + ["white"] * min(units - len(holders), MOST_FREE)
        faces += cell
        squares += _squares(x, t + 1, len(cell))
    edges = ["0.78" if face == "white" else "white" for face in faces]
    ax.add_collection(PolyCollection(squares, facecolors=faces, edgecolors=edges, linewidths=0.6, zorder=3))
    node_slot_axes(ax, nodes, instance.slots)


def _squares(x: int, y: int, count: int) -> list[np.ndarray]:
    """The corners of so many small squares around a cell's centre, in rows of up to six."""
    columns, rows = max(min(count, 6), 1), max(math.ceil(count / 6), 1)
    step = np.array([min(0.18, 0.72 / columns), min(0.36, 0.7 / rows)])
    first = (x, y) - step * (columns, rows) / 2
    corners = np.array([(0.08, 0.08), (0.92, 0.08), (0.92, 0.92), (0.08, 0.92)])
    return [first + step * (corners + (n % columns, n // columns)) for n in range(count)]


def colour_of(request: int) -> str:
    """A request's colour. Neighbours in the list, which often share a path, get distant hues."""
    if request < len(PALETTE):
        return [BLUE, RED, GREEN, PINK, ORANGE, SKY][request]  # orange is too like red to stand among the first four
    return to_hex(tuple(hsv_to_rgb([request * 0.382 % 1, [0.85, 0.5, 0.7][request % 3], [0.65, 0.9][request % 2]])))


def schedule_figure(instance: Instance, schedule: Schedule) -> Figure:
    """A whole schedule, on the nodes in use, or the hundred busiest.

    Up to six plans on a small grid are drawn as a `packing`. More could not be told apart, so the picture then shows
    how full each node is in each slot, with the longest plan outlined.
    """
    plans = sorted(schedule.accepted, key=lambda plan: -len(plan.path))
    uses = Counter(node for plan in plans for node in plan.path)
    busiest = dict(uses.most_common(MOST))
    nodes = [node for node in uses if node in busiest] or [node.id for node in instance.nodes[:ACROSS]]
    bands = max(1, math.ceil(len(nodes) / ACROSS))
    across = max(1, math.ceil(len(nodes) / bands))
    canvas, axes = new_figure(bands, 1, (max(7.0, 0.36 * across + 1.5), 3 + 1.1 / bands))
    is_few = len(plans) <= len(PALETTE) and len(nodes) * instance.slots <= MOST_CELLS
    for band, ax in enumerate(axes):
        (packing if is_few else _draw_load)(ax, instance, plans, nodes[band * across : (band + 1) * across])
        ax.set_xlim(-0.5, across - 0.5)

    if is_few:
        request_legend(canvas, [(plan.request, plan) for plan in schedule.accepted], 3)
        key = "A square is a unit of memory, filled if it is in use"
    else:
        canvas.colorbar(axes[0].collections[0], ax=axes, label="Memory in use", format=PercentFormatter(1), shrink=0.6)
        key = "A dot marks a node that is full. The longest plan is outlined"
    part = f"; the {MOST} busiest of {len(uses)} nodes" if len(uses) > MOST else ""
    served = f"{len(plans)} of {len(instance.requests)} requests"
    title = f"{schedule.algorithm}: {served}, expected fidelity sum {schedule.expected_fidelity_sum:.4g}{part}"
    canvas.suptitle(f"{plain_text(title)}\n{key}", fontsize=11)
    return canvas


def _draw_load(ax: Axes, instance: Instance, plans: Sequence[Plan], nodes: Sequence[NodeId]) -> None:
    held, memory = held_by(instance, plans, nodes), instance.memory()[[instance.index[v] for v in nodes]]
    edges = np.arange(len(nodes) + 1) - 0.5, np.arange(instance.slots + 1) + 0.5
    ax.pcolormesh(*edges, (held / np.maximum(memory, 1)).T, cmap="Blues", vmin=0, vmax=1)
    x, t = np.nonzero((held > 0) & (held >= memory))
    ax.plot(x, t + 1, "o", color="white", markersize=3.5)
    outline(ax, held_by(instance, plans[:1], nodes), RED, tint=0)
    node_slot_axes(ax, nodes, instance.slots)


def request_legend(canvas: Figure, plans: Sequence[tuple[int, Plan]], columns: int) -> None:
    """Put a key to these requests' colours below the figure."""
    marks = [
        Patch(color=colour_of(i), label=plain_text(f"{i}: {str(m.path[0])[:16]}–{str(m.path[-1])[:16]}"))
        for i, m in plans
    ]
    if marks:
        canvas.legend(
            handles=marks,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=9,
            title="Request",
            columnspacing=1,
        )
