"""A real network, tidied: one node for each place, one link for each pair, and a length for each link."""

import logging
import math
import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import chain
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, number, shown, within
from ..instance import Link, Node, NodeId
from ..physics import LEAST_DB_PER_KM
from .files import File, label, read_text, unquoted
from .graphs import LINK_FIELDS, Listing, listing_of, parse
from .lengths import EARTH_KM, Lengths, complete_lengths, listed  # noqa: F401  (EARTH_KM was released here)
from .tables import plain_key, plain_name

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
_PLUMBING = ["id", "key", "line"]
log = logging.getLogger("tetris")


def read_network(
    network: nx.Graph | File,
    default_length_km: float | None = None,
    encoding: str | None = None,
    *,
    needs_lengths: bool = True,
    length_column: str | None = None,
    length_unit: str | None = None,
) -> nx.Graph:
    """A networkx graph, or a file, as a simple graph for `generate`.

    The file may be GraphML, GEXF, GML, node-link JSON, a topology of SeQUeNCe, or a list of edges. Of parallel
    edges the shortest is kept, and self-loops go. Where a file only numbers its nodes, they are named by their
    labels, and a repeated label gets its number added. One summary goes to the ``tetris`` logger, and so to stderr.

    Parameters
    ----------
    network
        The graph, which is not changed, or the file; ``-`` is stdin.
    default_length_km
        The length of a link that has no length, no ``prob``, and an end without coordinates. Without it,
        such a link is an error, unless `needs_lengths` is false.
    encoding
        The code page of a file that is neither UTF-8 nor marked, such as ``cp1250``. Windows-1252 is assumed.
    length_column, length_unit
        The column or attribute that holds a link's length, and its unit: ``km``, ``m``, ``mi`` or ``ft``. Without
        them the names tell, as in ``length_m``, and a length with no unit is in km.
    """
    if default_length_km is not None:
        default_length_km = number("default_length_km", default_length_km)
    lengths = Lengths(length_column, length_unit)
    is_graph = isinstance(network, nx.Graph)
    if not is_graph and not isinstance(network, str) and not hasattr(network, "__fspath__"):
        raise InputError(f"network: expected a networkx graph or a file's name, got {shown(network)}")
    place = "network: " if is_graph else label(network)
    with within(place):
        listing = listing_of(network) if is_graph else parse(read_text(network, encoding), lengths)
        limit("nodes", len(listing.nodes))
        limit("links", len(listing.edges))
        graph = _tidied(listing, lengths, default_length_km, needs_lengths, is_graph)
    if listing.notes or not is_graph:
        km = sum(length for *_, length in graph.edges(data="length_km", default=0))
        parts = nx.number_connected_components(graph)
        notes = [f"{len(graph)} nodes, {graph.size()} links, {km:.0f} km", *listing.notes]
        log.warning("%s%s", place, "; ".join(notes + [f"{parts} components"] * (parts > 1)))
    return graph


def _tidied(listing: Listing, lengths: Lengths, default_km: float | None, needed: bool, is_graph: bool) -> nx.Graph:
    """The graph of a listing, to whose notes this adds."""
    graph = nx.Graph()
    _add_links(graph, listing, _add_nodes(graph, listing, by_label=not is_graph), lengths)
    of_nodes = [*chain(*NODE_FIELDS.values()), *_PLUMBING]
    of_links = [*chain(*(LINK_FIELDS | {"length_km": [plain_key(n) for n, _ in lengths.read]}).values()), *_PLUMBING]
    unread = _unread((given for *_, given in listing.edges), of_links)
    if lengths.column is not None and not lengths.read:
        others = listed([*unread, *listing.unread]) or "none"
        raise InputError(f"length_column: no link has {shown(lengths.column)}; not read: {others}")
    listing.notes += lengths.notes(graph) + complete_lengths(graph, default_km, needed, [*unread, *listing.unread])
    on_nodes = _unread((given for _, given in listing.nodes), of_nodes)
    unread |= {f"{key} of a node" if plain_key(key) in of_links else key for key in on_nodes}
    if is_graph:  # which may well hold more than we need, so only likely misspellings are pointed out
        known = [*of_nodes, *chain(*LINK_FIELDS.values())]
        unread = {key for key in unread if get_close_matches(plain_key(key), known, cutoff=0.8)}
    listing.notes += [f"attributes not read: {listed(unread)}"] * bool(unread) + _doubts(graph)
    return graph


def _unread(items: Iterable[dict[Any, Any]], known: list[str]) -> set[str]:
    """The attributes that mean nothing here."""
    return {key for key in {str(key) for item in items for key in item} if plain_key(key) not in known}


def _doubts(graph: nx.Graph) -> list[str]:
    """Notes on what may be a slip in the file: names that nearly agree, and values that only some items have."""
    spellings: dict[object, list[NodeId]] = {}
    for node in graph:
        plain = unicodedata.normalize("NFKC", str(node)).casefold().strip(" .#")
        spellings.setdefault(unquoted(plain), []).append(node)
    twins = [names for names in spellings.values() if names[1:]]
    notes = [f"similar names, kept as different nodes: {shown(twins)}"] * bool(twins)
    if slight := [loss for *_, loss in graph.edges(data="loss_db_per_km", default=0) if 0 < loss < LEAST_DB_PER_KM]:
        notes.append(f"a loss of {slight[0]:g} is read as dB/km, but looks like dB/m")
    for kind, items, keys in [("nodes", graph.nodes, ["memory", "swap_prob"]), ("links", graph.edges, ["fidelity"])]:
        for key in keys:
            if 0 < (lacking := sum(key not in given for given in items.values())) < len(items):
                notes.append(f"{kind} whose {key} is left to the setup: {lacking}")
    return notes


def _filled(given: dict[Any, Any]) -> dict[Any, Any]:
    """The attributes that have a value. igraph and pandas write a missing number as NaN."""
    blank = {key for key, value in given.items() if isinstance(value, float) and math.isnan(value)}
    return {key: value for key, value in given.items() if key not in blank and value is not None and str(value).strip()}


def _known(given: dict[Any, Any], fields: dict[str, list[str]]) -> dict[str, Any]:
    """The attributes that we read, under our names."""
    plain = {plain_key(key): value for key, value in _filled(given).items()}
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
    found: dict[str, Any] = {key: number(key, given[key], -most, most) for key, most in reach.items() if key in given}
    try:
        east, north = (float(value) for value in ([] if isinstance(given.get("pos"), str) else given["pos"]))
        found["pos"] = east, north
    except (KeyError, TypeError, ValueError, OverflowError):
        found["pos"] = None  # it serves for drawing above all, and programs write it in many ways
    return found


def _add_links(graph: nx.Graph, listing: Listing, names: dict[Any, NodeId], lengths: Lengths) -> None:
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
            link = _link(given, lengths)
        if graph.has_edge(u, v):
            parallel += 1
            link = dict(min(graph[u][v], link, key=_rank))
            graph[u][v].clear()
        graph.add_edge(u, v, **link)
    for count, note in [(parallel, "parallel edges merged"), (loops, "self-loops dropped")]:
        listing.notes += [f"{note}: {count}"] * (count > 0)


def _link(given: dict[Any, Any], lengths: Lengths) -> dict[str, float]:
    """What a link states, checked."""
    link = _known(given, LINK_FIELDS | {"length_km": []})
    Link(0, 1, link.get("fidelity", 1), link.get("prob", 1))  # which knows their ranges
    if "loss_db_per_km" in link:  # some write a loss as a negative gain
        link["loss_db_per_km"] = abs(number("loss_db_per_km", link["loss_db_per_km"], -math.inf))
    if (km := lengths.of(_filled(given))) is not None:
        link["length_km"] = km
    return {name: number(name, value) for name, value in link.items()}


def _rank(link: dict[str, float]) -> tuple[float, ...]:
    """Of parallel links one is kept, whole: the shortest, then the likeliest, then the one that states most."""
    return link.get("length_km", math.inf), -link.get("prob", 0), -len(link)
