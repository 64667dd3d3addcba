"""A network as a map, with the links that a schedule uses."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..formats.spellings import node_name
from ..schedule import Schedule
from .style import RED, label_axes, plain_text

DEGREES = "Longitude (°)", "Latitude (°)"


def network(ax: Axes, graph: nx.Graph, schedule: Schedule | None = None, names: int = 8) -> None:
    """Draw a graph as a map. A schedule's links are red, and wider the more plans use them.

    Up to `names` of the busiest nodes are named. A node without coordinates is put among its neighbours.
    """
    graph = nx.relabel_nodes(nx.Graph(graph), node_name)  # as a schedule has them
    places, axes = _places(graph)
    ax.add_collection(LineCollection([(places[u], places[v]) for u, v in graph.edges], colors="0.7", linewidths=0.8))
    points = np.reshape(list(places.values()), (-1, 2))
    ax.scatter(points[:, 0], points[:, 1], s=14, color="0.2", zorder=3)
    if axes == DEGREES:
        ax.set_aspect(1 / math.cos(math.radians(np.mean([north for _, north in places.values()]))))
    else:
        ax.set_aspect(1)
    plans = () if schedule is None else schedule.accepted
    paths = [[node for node in plan.path if node in graph] for plan in plans]  # added repeaters are not on the map
    if uses := Counter(frozenset(ends) for path in paths for ends in pairwise(path) if graph.has_edge(*ends)):
        most = max(uses.values())
        widths = [1 + 5 * count / most for count in uses.values()]
        ax.add_collection(LineCollection([[places[v] for v in ends] for ends in uses], colors=RED, linewidths=widths))
        marks = [Line2D([], [], color=RED, linewidth=1 + 5 * n / most, label=str(n)) for n in sorted({1, most})]
        ax.legend(handles=marks, title="Plans on a link", frameon=False, fontsize=8)
    _name_busiest(ax, places, Counter(node for path in paths for node in path), names)
    label_axes(ax, *axes)


def _name_busiest(ax: Axes, places: dict[Any, Any], uses: Counter[Any], most: int) -> None:
    """Name up to `most` nodes, passing over one whose name would run into another's."""
    named: list[np.ndarray] = []
    extent = np.ptp(np.reshape(list(places.values()) or [0, 0], (-1, 2)), axis=0)
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    for node, _ in uses.most_common():
        if len(named) < most and all((abs(other - places[node]) > extent * (0.2, 0.05)).any() for other in named):
            named.append(np.array(places[node]))
            ax.annotate(plain_text(node), places[node], xytext=(5, 4), textcoords="offset points", fontsize=8, bbox=box)


def _places(graph: nx.Graph) -> tuple[dict[Any, Any], tuple[str, str]]:
    """Where each node is drawn, and the axes' labels, by the first kind of coordinates that any node has."""
    kinds: dict[tuple[str, str], Any] = {
        ("East (km)", "North (km)"): lambda node: (node.get("x_km"), node.get("y_km")),
        DEGREES: lambda node: (node.get("lon"), node.get("lat")),
        ("x", "y"): lambda node: (None, None) if node.get("pos") is None else tuple(node["pos"]),
    }
    for axes, place in kinds.items():
        places: dict[Any, Any] = {v: place(node) for v, node in graph.nodes(data=True) if None not in place(node)}
        if not places:
            continue
        if axes == ("x", "y") and graph.graph.get("crs") == "epsg:4326":
            axes = DEGREES
        # Working outward, a node without coordinates goes amid its placed neighbours. One with none goes to the middle.
        for layer in nx.bfs_layers(graph, list(places)):
            places |= {v: np.mean([places[u] for u in graph[v] if u in places], 0) for v in layer if v not in places}
        return dict.fromkeys(graph, np.mean(list(places.values()), 0)) | places, axes
    return nx.spring_layout(graph, seed=0), ("", "")
