"""A real network, tidied: one node for each place, one link for each pair, and a length for each link."""

import logging
import math
import numbers
import re
import unicodedata
from collections import Counter
from difflib import get_close_matches
from itertools import chain
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, number, shown, within
from ..instance import Link, Node, NodeId
from .files import File, label, read_text, unquoted
from .graphs import LINK_FIELDS, Listing, listing_of, parse
from .tables import plain_key, plain_name

EARTH_KM = 6371.0088  # the mean radius
NODE_FIELDS = {
    "label": ["label", "name"],
    "file_id": ["file_id"],
    "memory": ["memory"],
    "swap_prob": ["swap_prob", "swap_probability"],
    "lon": ["lon", "longitude", "lng", "long"],
    "lat": ["lat", "latitude"],
    "x_km": ["x_km"],
    "y_km": ["y_km"],
    "pos": ["pos"],
}
log = logging.getLogger("tetris")


def read_network(
    network: nx.Graph | File,
    default_length_km: float | None = None,
    encoding: str | None = None,
    *,
    needs_lengths: bool = True,
) -> nx.Graph:
    """A networkx graph, or a GraphML, GML, node-link JSON or CSV file, as a simple graph for `generate`.

    Parallel edges merge into the shortest and self-loops go. Where a file only numbers its nodes, they are
    named by their labels, and a repeated label gets its number added. One summary goes to the ``tetris``
    logger, and so to stderr.

    Parameters
    ----------
    network
        The graph, which is not changed, or the file; ``-`` is stdin.
    default_length_km
        The length of a link that has no length, no ``prob``, and an end without coordinates. Without it,
        such a link is an error, unless `needs_lengths` is false.
    encoding
        The code page of a file that is neither UTF-8 nor marked, such as ``cp1252``.
    """
    if default_length_km is not None:
        default_length_km = number("default_length_km", default_length_km)
    is_graph = isinstance(network, nx.Graph)
    if not is_graph and not isinstance(network, str) and not hasattr(network, "__fspath__"):
        raise InputError(f"network: expected a networkx graph or a file's name, got {shown(network)}")
    place = "network: " if is_graph else label(network)
    with within(place):
        listing = listing_of(network) if is_graph else parse(read_text(network, encoding))
        limit("nodes", len(listing.nodes))
        limit("links", len(listing.edges))
        graph = nx.Graph()
        _add_links(graph, listing, _add_nodes(graph, listing, by_label=not is_graph))
        _add_lengths(graph, listing, default_length_km, needs_lengths)
        listing.notes += _unread(listing, only_slips=is_graph) + _doubts(graph)
    if listing.notes or not is_graph:
        km = sum(length for *_, length in graph.edges(data="length_km", default=0))
        parts = nx.number_connected_components(graph)
        notes = [f"{len(graph)} nodes, {graph.size()} links, {km:.0f} km", *listing.notes]
        log.warning("%s%s", place, "; ".join(notes + [f"{parts} components"] * (parts > 1)))
    return graph


def _unread(listing: Listing, only_slips: bool) -> list[str]:
    """A note on the attributes that mean nothing here; for a graph in memory, only on likely misspellings."""
    unread: set[str] = set()
    for items, fields in zip(
        [[n[1] for n in listing.nodes], [e[2] for e in listing.edges]], [NODE_FIELDS, LINK_FIELDS]
    ):
        known = [*chain(*fields.values()), "id", "key", "line"]
        keys = [key for key in {str(key) for item in items for key in item} if plain_key(key) not in known]
        unread |= {key for key in keys if not only_slips or get_close_matches(plain_key(key), known, cutoff=0.8)}
    return [f"attributes not read: {', '.join(map(shown, sorted(unread)[:20]))}"] * bool(unread)


def _doubts(graph: nx.Graph) -> list[str]:
    """Notes on what may be a slip in the file: names that nearly agree, and values that only some items have."""
    spellings: dict[str, list[NodeId]] = {}
    for node in graph:
        spellings.setdefault(unicodedata.normalize("NFKC", str(node)).casefold().strip(" ."), []).append(node)
    twins = [names for names in spellings.values() if names[1:]]
    notes = [f"similar names, kept as different nodes: {shown(twins)}"] * bool(twins)
    for kind, items, keys in [("nodes", graph.nodes, ["memory", "swap_prob"]), ("links", graph.edges, ["fidelity"])]:
        for key in keys:
            if 0 < (lacking := sum(key not in given for given in items.values())) < len(items):
                notes.append(f"{kind} whose {key} is left to the setup: {lacking}")
    return notes


def _known(given: dict[Any, Any], fields: dict[str, list[str]]) -> dict[str, Any]:
    """The attributes that we read, under our names. Blank ones count as absent."""
    plain = {plain_key(key): value for key, value in given.items() if value is not None and str(value).strip()}
    found = {name: next((plain[key] for key in keys if key in plain), None) for name, keys in fields.items()}
    return {k: v if k in ("label", "file_id") else unquoted(v) for k, v in found.items() if v is not None}


def _add_nodes(graph: nx.Graph, listing: Listing, by_label: bool) -> dict[Any, NodeId]:
    """Add the nodes, and return the name that each of the listing's ids now has."""
    nodes = [(key, _known(given, NODE_FIELDS)) for key, given in listing.nodes]
    by_label = by_label and all(re.fullmatch(r"n?\d+", str(key)) for key, _ in nodes)
    labels = Counter(plain_name(given.get("label", key)) for key, given in nodes)
    names: dict[Any, NodeId] = {}
    renamed = 0
    for key, given in nodes:
        name: NodeId = int(key) if isinstance(key, numbers.Integral) else str(key)
        if by_label and "label" in given:
            given["file_id"], name = name, plain_name(given["label"])
            if labels[name] > 1:
                name, renamed = f"{name} ({key})", renamed + 1
        if key is None or key in names or name in graph:
            raise InputError(f"node id {shown(key)} is missing or used twice")
        with within(f"node {shown(name)}: "):
            memory = given.get("memory", 0)
            memory = tuple(map(unquoted, memory)) if isinstance(memory, list) else memory
            checked = vars(Node(name, memory, given.get("swap_prob", 1)))
            graph.add_node(name, **(given | {k: checked[k] for k in given.keys() & checked} | _place(given)))
        names[key] = name
    if renamed:
        listing.notes.append(f"nodes that share a label, kept apart by their ids: {renamed}")
    return names


def _place(given: dict[str, Any]) -> dict[str, Any]:
    """A node's coordinates, checked."""
    reach = {"lon": 360, "lat": 90, "x_km": math.inf, "y_km": math.inf}
    found: dict[str, Any] = {
        key: number(key, given[key], -most, most) for key, most in reach.items() if given.get(key) == given.get(key, 0)
    }
    try:
        east, north = (float(value) for value in ([] if isinstance(given.get("pos"), str) else given["pos"]))
        found["pos"] = east, north
    except (KeyError, TypeError, ValueError, OverflowError):
        found["pos"] = None  # it serves for drawing above all, and programs write it in many ways
    return found | {key: None for key in reach if key in given and key not in found}


def _add_links(graph: nx.Graph, listing: Listing, names: dict[Any, NodeId]) -> None:
    names = {str(key): name for key, name in names.items()} | names
    loops = parallel = 0
    for source, target, given in listing.edges:
        line = f"line {given['line']}: " if isinstance(given.get("line"), int) else ""
        with within(f"{line}link {shown(source)} - {shown(target)}: "):
            for end in (source, target):
                if end not in names and str(end) not in names:
                    raise InputError(f"unknown node {shown(end)}")
            u, v = (names.get(end, names.get(str(end))) for end in (source, target))
            if u == v:
                loops += 1
                continue
            given = _known(given, LINK_FIELDS)
            checked = vars(Link(0, 1, **({"fidelity": 1, "prob": 1} | given)))
        link = {key: checked[key] for key in given}
        if graph.has_edge(u, v):
            parallel += 1
            if link.get("length_km", math.inf) >= graph[u][v].get("length_km", math.inf):
                link |= graph[u][v]
        graph.add_edge(u, v, **link)
    for count, note in [(parallel, "parallel edges merged"), (loops, "self-loops dropped")]:
        listing.notes += [f"{note}: {count}"] * (count > 0)


def _add_lengths(graph: nx.Graph, listing: Listing, default: float | None, needed: bool) -> None:
    places = [pos for _, pos in graph.nodes(data="pos") if pos]
    in_degrees = all(abs(east) <= 180 and abs(north) <= 90 for east, north in places)
    sources: Counter[str] = Counter()
    unknown = []
    for u, v, link in graph.edges(data=True):
        if "length_km" in link:
            continue
        if measured := _distance(graph.nodes[u], graph.nodes[v], in_degrees):
            link["length_km"] = round(measured[0], 6)
            sources[f"lengths from {measured[1]}"] += 1
        elif "prob" not in link and default is not None:
            link["length_km"] = default
            sources[f"lengths set to the default of {default:g} km"] += 1
        elif "prob" not in link and needed:
            unknown.append((u, v))
    if unknown:
        u, v = unknown[0]
        more = f" (and {len(unknown) - 1} more)" if unknown[1:] else ""
        raise InputError(
            f"link {shown(u)} - {shown(v)}{more} has no length_km, and an end without lat and lon or x_km and "
            "y_km; set a length for such links with --default-length-km (default_length_km in Python)"
        )
    listing.notes += [f"{note}: {count}" for note, count in sources.items()]


def _distance(one: dict[str, Any], other: dict[str, Any], pos_in_degrees: bool) -> tuple[float, str] | None:
    """The distance between two nodes in km, and what it came from."""
    for keys in [("x_km", "y_km"), ("lon", "lat")]:
        ends = [[node.get(key) for key in keys] for node in (one, other)]
        if None not in ends[0] + ends[1]:
            return (math.dist(*ends) if keys[0] == "x_km" else _great_circle(*ends)), "coordinates"  # type: ignore
    if pos_in_degrees and one["pos"] and other["pos"]:
        return _great_circle(one["pos"], other["pos"]), "pos, read as longitude and latitude"
    return None


def _great_circle(one: Any, other: Any) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, [*one, *other])
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_KM * math.asin(min(1, math.sqrt(chord)))
