"""The picture of Theorem 1's reduction."""

from typing import Any

import networkx as nx
from matplotlib.figure import Figure

from tetris.instance import Instance
from tetris.plots.schedules import colour_of
from tetris.plots.style import label_axes, new_figure
from tetris.schedule import Schedule


def reduction(graph: nx.Graph, instance: Instance, schedule: Schedule) -> Figure:
    """As in Fig. 6: a graph beside its instance, a row for each path. A schedule's requests are filled in."""
    canvas, (left, right) = new_figure(1, 2, (4.5, 1.8 + 0.3 * len(graph)), width_ratios=[2, 3])
    chosen = {plan.request for plan in schedule.accepted}
    numbered = nx.convert_node_labels_to_integers(graph)
    places = nx.kamada_kawai_layout(numbered)
    nx.draw_networkx_edges(numbered, places, ax=left, edge_color="0.5")
    spots: dict[Any, list[tuple[int, int]]] = {}
    for i, request in enumerate(instance.requests):
        (path,) = request.paths or ((),)
        face = colour_of(i) if i in chosen else "white"
        left.scatter(*places[i], s=420, facecolor=face, edgecolor=colour_of(i), linewidth=2, zorder=2)
        left.text(
            *places[i], f"r{i + 1}", ha="center", va="center", color="white" if i in chosen else "black", fontsize=9
        )
        look = {"linewidth": 3 if i in chosen else 1, "markerfacecolor": face}
        right.plot(range(1, len(path) + 1), [i] * len(path), "o-", color=colour_of(i), **look)
        for k, node in enumerate(path, start=1):
            spots.setdefault(node, []).append((k, i))
    for one, other in (ends for ends in spots.values() if len(ends) == 2):
        style = {"arrowstyle": "-", "connectionstyle": "arc3,rad=0.25", "linewidth": 0.7, "color": "black"}
        right.annotate("", one, other, arrowprops=style)
    left.set_title("The graph", loc="left", fontsize=10)
    left.margins(0.15)
    left.axis("off")
    right.set_yticks(range(len(graph)), [f"r{i + 1}" for i in range(len(graph))])
    right.set_ylim(len(graph) - 0.5, -0.5)
    right.xaxis.get_major_locator().set_params(integer=True)
    label_axes(right, "Place on the path", "Request", "Its paths: a black curve joins two places that are one node")
    return canvas
