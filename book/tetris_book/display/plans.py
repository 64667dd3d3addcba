"""The book's pictures of plans: several side by side, and Lemma 1's scan."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from tetris.instance import Instance
from tetris.numerology import Numerology
from tetris.plots.schedules import grid, node_slot_axes, packing, request_legend, tree
from tetris.plots.style import RED, new_figure, plain_text
from tetris.schedule import Plan


def numerologies(titled: Mapping[str, Numerology], instance: Instance | None = None) -> Figure:
    """Each numerology's tree above its memory grid."""
    canvas, axes = new_figure(2, len(titled), (min(4, 9 / len(titled)), 2.9), height_ratios=[3, 2])
    slots = max(m.deliver for m in titled.values())
    for above, below, (title, numerology) in zip(axes, axes[len(titled) :], titled.items()):
        tree(above, numerology, instance)
        node_slot_axes(above, numerology.path, slots, title)
        grid(below, numerology, slots)
    return canvas


def scan(numerology: Numerology) -> Figure:
    """Lemma 1's scan, as in Fig. 4: a panel for each slot with swaps, from the last back."""
    pairs = numerology.tree().pairs()
    slots = sorted(set(numerology.swap), reverse=True)
    canvas, axes = new_figure(1, len(slots), (3, 2.8))
    place = {node: k for k, node in enumerate(numerology.path)}
    for ax, slot in zip(axes, slots):
        grid(ax, numerology)
        for pair in (pair for pair in pairs if pair.children and pair.born == slot + 1):
            ends = [place[pair.source], place[pair.children[0].target], place[pair.target]]
            ax.plot(ends, [slot + 1.3, slot + 0.3, slot + 1.3], color=RED, marker="o", markersize=4)
        ax.set_title(f"From slot {slot + 1} to {slot}", loc="left", fontsize=10)
    return canvas


def packings(instance: Instance, titled: Mapping[str, Sequence[Plan]]) -> Figure:
    """Several sets of plans on one small instance, side by side."""
    columns = min(len(titled), 2)
    canvas, axes = new_figure(-(-len(titled) // columns), columns, (4.3 if columns > 1 else 6.5, 3.0))
    for ax, (title, plans) in zip(axes, titled.items()):
        packing(ax, instance, plans)
        ax.set_title(plain_text(title), loc="left", fontsize=10)
    for ax in axes[len(titled) :]:
        ax.remove()
    request_legend(canvas, sorted({plan.request: plan for plans in titled.values() for plan in plans}.items()), 4)
    return canvas
