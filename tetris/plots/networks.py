"""Pictures of networks: a map with the links in use, and Theorem 1's reduction."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..instance import Instance
from ..schedule import Schedule
from .plans import colour_of
from .style import RED, figure, finish, literal


def network(ax: Axes, graph: nx.Graph, schedule: Schedule | None = None, names: int = 8) -> None:
    """Draw a graph from `read_network` as a map. A schedule's links are red, and wider the more plans use them.

    Up to `names` of the busiest nodes are named. A node without coordinates is put among its neighbours.
    """
    places, axes = _places(graph)
    ax.add_collection(LineCollection([(places[u], places[v]) for u, v in graph.edges], colors="0.7", linewidths=0.8))
    points = np.reshape(list(places.values()), (-1, 2))
    ax.scatter(points[:, 0], points[:, 1], s=14, color="0.2", zorder=3)
    if axes[0].startswith("Longitude"):
        ax.set_aspect(1 / math.cos(math.radians(np.mean([north for _, north in places.values()]))))
    else:
        ax.set_aspect(1)
    plans = () if schedule is None else schedule.accepted
    if uses := Counter(frozenset(ends) for plan in plans for ends in pairwise(plan.path)):
        most = max(uses.values())
        widths = [1 + 5 * count / most for count in uses.values()]
        ax.add_collection(LineCollection([[places[v] for v in ends] for ends in uses], colors=RED, linewidths=widths))
        marks = [Line2D([], [], color=RED, linewidth=1 + 5 * n / most, label=str(n)) for n in sorted({1, most})]
        ax.legend(handles=marks, title="Plans on a link", frameon=False, fontsize=8)
    named: list[np.ndarray] = []
    extent = np.ptp(np.reshape(list(places.values()) or [0, 0], (-1, 2)), axis=0)
    for node, _ in Counter(node for plan in plans for node in plan.path).most_common():
        if len(named) < names and all((abs(other - places[node]) > extent * (0.2, 0.05)).any() for other in named):
            named.append(np.array(places[node]))
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            ax.annotate(literal(node), places[node], xytext=(5, 4), textcoords="offset points", fontsize=8, bbox=box)
    finish(ax, *axes)


def _places(graph: nx.Graph) -> tuple[dict[Any, Any], tuple[str, str]]:
    kinds: dict[tuple[str, str], Any] = {
        ("East (km)", "North (km)"): lambda node: (node.get("x_km"), node.get("y_km")),
        ("Longitude (°)", "Latitude (°)"): lambda node: (node.get("lon"), node.get("lat")),
        ("x", "y"): lambda node: (None, None) if node.get("pos") is None else tuple(node["pos"]),
    }
    for axes, place in kinds.items():
        places: dict[Any, Any] = {v: place(node) for v, node in graph.nodes(data=True) if None not in place(node)}
        if places:
            if axes[0] == "x" and all(abs(x) <= 180 and abs(y) < 90 for x, y in places.values()):
                axes = "Longitude (°)", "Latitude (°)"
            for layer in nx.bfs_layers(graph, list(places)):
                places |= {
                    v: np.mean([places[u] for u in graph[v] if u in places], 0) for v in layer if v not in places
                }
            middle = np.mean(list(places.values()), 0)
            return dict.fromkeys(graph, middle) | places, axes
    return nx.spring_layout(graph, seed=0), ("", "")


def network_figure(graph: nx.Graph, schedule: Schedule | None = None) -> Figure:
    """`network`, as a figure of its own."""
    canvas, (ax,) = figure(size=(6.5, 6.5))
    network(ax, graph, schedule)
    return canvas


def networks(titled: dict[str, nx.Graph]) -> Figure:
    """Several maps side by side."""
    canvas, axes = figure(1, len(titled), (3.6, 6.2))
    for ax, (title, graph) in zip(axes, titled.items()):
        network(ax, graph)
        ax.set_title(literal(title), loc="left", fontsize=10)
    return canvas


def reduction(graph: nx.Graph, instance: Instance, schedule: Schedule | None = None) -> Figure:
    """As in Fig. 6: a graph beside its instance, a row for each path. A schedule's requests are filled in."""
    canvas, (left, right) = figure(1, 2, (4.5, 1.8 + 0.3 * len(graph)), width_ratios=[2, 3])
    chosen = set(range(len(graph))) if schedule is None else {plan.request for plan in schedule.accepted}
    numbered = nx.convert_node_labels_to_integers(graph)
    places = nx.kamada_kawai_layout(numbered) if len(graph) > 2 else nx.circular_layout(numbered)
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
    finish(right, "Place on the path", "Request", "Its paths: a black curve joins two places that are one node")
    return canvas
