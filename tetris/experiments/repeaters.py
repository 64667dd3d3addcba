"""Repeaters along the long fibres of a map, which has none of its own."""

import math
from itertools import pairwise
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..instance import NODE_HARDWARE


def common_hardware(graph: nx.Graph) -> tuple[dict[str, Any], list[str]]:
    """What all the nodes state alike, and the names of what they state otherwise."""
    stated = {name: {value for _, value in graph.nodes(data=name)} for name in NODE_HARDWARE}
    common = {name: min(values) for name, values in stated.items() if len(values) == 1 and None not in values}
    return common, [name for name, values in stated.items() if len(values) > 1]


def with_repeaters(graph: nx.Graph, max_link_km: float) -> nx.Graph:
    """A copy in which each longer fibre is cut into the fewest equal links of at most `max_link_km`.

    The new nodes come last, are named as in "Bern~Chur 1", and have what all the others have in common. The new
    links keep the fibre's fidelity and loss. A link that states its `prob` stays whole, since Eq. 3 is not used for it.
    """
    pieces = {
        (u, v): math.ceil(min(link["length_km"] / max_link_km * (1 - 1e-12), 1e18))
        for u, v, link in graph.edges(data=True)
        if link.get("length_km", 0) > max_link_km and "prob" not in link
    }
    limit("nodes", len(graph) + sum(count - 1 for count in pieces.values()))
    split, (common, _) = graph.copy(), common_hardware(graph)
    for (u, v), count in pieces.items():
        repeaters = []
        for k in range(1, count):
            name = f"{u}~{v} {k}"
            while name in split:
                name += "'"
            split.add_node(name, **common)
            repeaters.append(name)
        split.remove_edge(u, v)
        piece = graph[u][v] | {"length_km": graph[u][v]["length_km"] / count}
        split.add_edges_from(pairwise([u, *repeaters, v]), **piece)
    return split
