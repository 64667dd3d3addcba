"""The picture behind σ: how long each of an inner node's two qubits stays in its memory."""

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle

from tetris.instance import NodeId
from tetris.numerology import Numerology
from tetris.paper.symbols import θ
from tetris.plots.style import SKY, YELLOW, new_figure, plain_text


def stays(plan: Numerology, node: NodeId) -> Figure:
    """A bar for each of the node's qubits, from its link's attempt through the node's swap, and the units held."""
    k = plan.path.index(node)
    swap = plan.swap[k - 1]
    (last_pair,) = (pair for pair in plan.tree().pairs() if pair.children and pair.children[0].target == node)
    arrivals = plan.entangle[k - 1 : k + 1]
    later = arrivals.index(max(arrivals))

    canvas, (ax,) = new_figure(size=(4.8, 1 + 0.65 * swap))
    ax.add_patch(Rectangle((-0.6, arrivals[later] - 0.5), 3.6, swap - arrivals[later] + 1, color="0.92"))
    for side, (pair, arrival) in enumerate(zip(last_pair.children, arrivals)):
        name, asked, colour = ("Later", "two", SKY) if side == later else ("Earlier", "one", YELLOW)
        bar = (side - 0.38, arrival - 0.35), 0.76, swap - arrival + 0.7
        ax.add_patch(FancyBboxPatch(*bar, "round,pad=0.05", facecolor=colour, edgecolor="0.3"))
        ax.text(
            side, (arrival + swap) / 2, f"{name}\nqubit:\ncheck\nfor {asked}", ha="center", va="center", fontsize=11
        )
        ax.text(side, 0.4, plain_text(f"Pair {pair.source}–{pair.target}"), ha="center", va="top", fontsize=11)
    for t in range(min(arrivals), swap + 1):
        ax.text(1.7, t, "Two units held" if θ(plan)[node, t] == 2 else "One unit held", va="center", fontsize=11)
    ax.hlines(swap + 0.5, -0.6, 3, color="0.2")
    ax.text(1.2, swap + 0.58, plain_text(f"Both stays end when {node} has swapped"), ha="center", fontsize=11)

    slots = range(1, swap + 1)
    ax.set(xlim=(-0.6, 3), ylim=(0.1, swap + 0.9), xticks=[])
    ax.set_yticks(slots, [f"Slot {t}" for t in slots])
    ax.tick_params(length=0, labelsize=11)
    ax.spines[:].set_visible(False)
    return canvas
