"""A real network, tidied: one node for each place, one link for each pair, and a length for each link."""

import math
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import networkx as nx

from .._support.limits import limit_size
from ..errors import InputError, number, short_repr
from ..instance import NODE_HARDWARE, NodeId, link_name
from .lengths import complete_lengths, give_units
from .reading import PLACE, Listing, Reading, Record
from .spellings import LINK, NODE, Fields, key_of, node_name, plain_name

_HARDWARE = {"nodes": NODE_HARDWARE, "links": ["fidelity", "loss_db_per_km"]}


def graph_of(listing: Listing, reading: Reading, default_km: float | None, needs_km: bool, by_label: bool) -> nx.Graph:
    """A listing as a simple graph. With `by_label`, nodes that are only numbered take their labels as names."""
    nodes, edges, whole = listing
    limit_size(len(nodes), len(edges))
    of_nodes = [{PLACE: f"node {short_repr(key)}"} | given for key, given in nodes]
    of_links = [{PLACE: f"link {link_name(u, v)}"} | given for u, v, given in edges]
    stated, links = _stated(of_nodes, of_links, whole, reading)
    graph, names = nx.Graph(), _names([key for key, _ in nodes], stated, by_label)
    graph.add_nodes_from(zip(names.values(), stated))
    names = {str(key): name for key, name in names.items()} | names
    named = []
    for (*ends, _), link in zip(edges, links):
        u, v = (names.get(end, names.get(str(end))) for end in ends)
        if None in (u, v):
            raise InputError(f"link {link_name(*ends)}: unknown node {short_repr(ends[u is not None])}")
        if u != v:
            named.append((u, v, link))
    give_units(graph, named, reading)
    for u, v, link in named:
        graph.add_edge(u, v)
        best = dict(min(graph[u][v] or link, link, key=_rank))
        graph[u][v].clear()
        graph[u][v].update(best)

    counts = {"self-loops dropped": len(links) - len(named), "parallel edges merged": len(named) - graph.size()}
    counts["further components"] = max(nx.number_connected_components(graph) - 1, 0)
    for kind, items in [("nodes", graph.nodes), ("links", graph.edges)]:
        for field in _HARDWARE[kind]:
            lacking = sum(field not in given for given in items.values())
            if lacking < len(items) or reading.has_schema:  # a simulator would use a default of its own
                counts[f"{kind} whose {field} is left to the setup"] = lacking
    reading.notes += [f"{note}: {count}" for note, count in counts.items() if count]
    complete_lengths(graph, default_km, needs_km, reading)
    return graph


def _stated(of_nodes: list[Record], of_links: list[Record], whole: Record, reading: Reading) -> list[list[Record]]:
    """What each node and each link states. A value of the whole graph is their default, if the user says what it is."""
    columns = {} if reading.has_schema else reading.columns
    said = {name: whole.pop(name) for name in list(whole) if columns.get(key_of(name))}
    said[PLACE] = "the graph"
    nodes, links = (
        [default | item for default in reading.take([said], fields) for item in reading.take(records, fields)]
        for records, fields in [(of_nodes, NODE | _coordinates(whole)), (of_links, LINK)]
    )
    reading.settle({"a node": (of_nodes, NODE), "a link": (of_links, LINK), "the graph": ([whole], {})})
    for node in nodes:
        for axis in "xy":
            if f"{axis}_m" in node:
                node.setdefault(f"{axis}_km", node.pop(f"{axis}_m") / 1000)
        with suppress(TypeError, ValueError, OverflowError):  # it serves to draw, and is written in many ways
            east, north = node.pop("pos", None)
            node["pos"] = number("pos", float(east), -math.inf), number("pos", float(north), -math.inf)
    return [nodes, links]


def _coordinates(whole: dict[str, Any]) -> Fields:
    """What the nodes' ``x`` and ``y`` are, if the graph's ``crs`` says so, as OSMnx's does."""
    system = str(whole.get("crs")).lower()
    if re.search(r"utm|epsg:+(32[67]|258)\d\d\b", system):
        return {"x_m": ["x"], "y_m": ["y"]}
    if re.search(r"epsg:+4326\b|longlat|crs84", system):
        return {"lon": [*NODE["lon"], "x"], "lat": [*NODE["lat"], "y"]}
    return {}


def _names(ids: list[Any], nodes: list[dict[str, Any]], by_label: bool) -> dict[Any, NodeId]:
    """The name that each id gets. A node that takes its label keeps its id as ``file_id``."""
    by_label = by_label and all(re.fullmatch(r"n?\d+", str(key)) for key in ids)
    labels = Counter(plain_name(node.get("label", key)) for key, node in zip(ids, nodes))
    names, taken = {}, set()
    for key, node in zip(ids, nodes):
        name = node_name(key)
        if by_label and "label" in node:
            node["file_id"], name = name, plain_name(node["label"])
            name = f"{name} ({key})" if labels[name] > 1 else name
        if key is None or key in names or name in taken:
            raise InputError(f"node id {short_repr(key)} is missing or used twice")
        names[key] = name
        taken.add(name)
    return names


def _rank(link: dict[str, float]) -> tuple[float, ...]:
    """Of parallel links one is kept, whole: the shortest, then the likeliest, then the best, then the fullest."""
    return link.get("length_km", math.inf), -link.get("prob", 0), -link.get("fidelity", 0), -len(link)
