"""A real network, tidied: one node for each place, one link for each pair, and a length for each link."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, error_prefix, log, number, short_repr
from ..instance import NODE_EXTENSIONS, Link, Node, NodeId, link_name
from ..physics import LEAST_DB_PER_KM
from .comments import MARKS
from .files import File, file_prefix, parse_number, read_text
from .lengths import Lengths, complete_lengths, listed
from .names import is_blank, node_name, plain_key, plain_name
from .network_parsers import LINK_FIELDS, Listing, listing_of, listing_of_table, parse_network
from .tables import is_frame, table_of

NODE_FIELDS = {
    "label": ["label", "name"],
    "file_id": ["file_id"],
    "memory": ["memory"],
    "swap_prob": ["swap_prob", "swap_probability"],
    "coherence_ms": ["coherence_ms"],
    "gate_fidelity": ["gate_fidelity"],
    "lon": ["lon", "longitude", "lng", "long"],
    "lat": ["lat", "latitude"],
    "x_km": ["x_km"],
    "y_km": ["y_km"],
    "pos": ["pos"],
}
_PLUMBING = ["id", "key", "line"]


def read_network(
    network: nx.Graph | File,
    default_length_km: float | None = None,
    encoding: str | None = None,
    *,
    needs_lengths: bool = True,
    length_column: str | None = None,
    length_unit: str | None = None,
) -> nx.Graph:
    """A networkx graph, a DataFrame of links or a file, as a simple graph for `generate`.

    The file may be GraphML, GEXF, GML, node-link JSON, a topology of SeQUeNCe or MQNS, or a list of edges. Of
    parallel edges the shortest is kept, and self-loops go. Where a file only numbers its nodes, they are named by their
    labels, and a repeated label gets its number added. One summary goes to the ``tetris`` logger, and so to stderr.

    Parameters
    ----------
    network
        The graph or DataFrame, which is not changed, or the file; ``-`` is stdin.
    default_length_km
        The length of a link that has no length, no ``prob``, and an end without coordinates. Without it,
        such a link is an error, unless `needs_lengths` is false.
    encoding
        The code page of a file that is neither UTF-8 nor marked, such as ``cp1250``. Windows-1252 is assumed.
    length_column, length_unit
        The column or attribute that holds a link's length, and its unit: ``km``, ``m``, ``mi`` or ``ft``. Without
        them the names tell, as in ``length_m``, and a length with no unit is in km unless the map shows metres.
    """
    if default_length_km is not None:
        default_length_km = number("default_length_km", default_length_km)
    lengths = Lengths(length_column, length_unit)
    is_file = isinstance(network, str) or hasattr(network, "__fspath__")
    place = file_prefix(network) if is_file else "network: "
    with error_prefix(place):
        if is_file:
            listing = parse_network(read_text(network, encoding), lengths)
        elif isinstance(network, nx.Graph):
            listing = listing_of(network)
        elif is_frame(network):
            listing = listing_of_table(table_of(network), lengths)
        else:
            raise InputError(f"expected a networkx graph, a DataFrame or a file's name, got {short_repr(network)}")
        limit("nodes", len(listing.nodes))
        limit("links", len(listing.edges))
        graph = _simple_graph(listing, lengths, default_length_km, needs_lengths, by_label=is_file)
    if listing.notes or is_file:
        km = sum(length for *_, length in graph.edges(data="length_km", default=0))
        parts = nx.number_connected_components(graph)
        notes = [f"{len(graph)} nodes, {graph.size()} links, {km:.0f} km", *listing.notes]
        if parts > 1:
            notes.append(f"{parts} components")
        log.warning("%s%s", place, "; ".join(notes))
    return graph


def _simple_graph(
    listing: Listing, lengths: Lengths, default_km: float | None, needed: bool, by_label: bool
) -> nx.Graph:
    """The graph of a listing, to whose notes this adds."""
    graph = nx.Graph()
    _name_coordinates(listing)
    names = _add_nodes(graph, listing, by_label)
    merged = _add_links(graph, listing, names, lengths)
    is_street_map = "osmid" in listing.unread or any("osmid" in given for *_, given in listing.edges)
    if lengths.are_metres(graph, is_street_map):
        listing.notes.append("the map shows the lengths to be metres (--length-unit overrides this)")
        lengths = Lengths(lengths.column, "m")
        graph.clear_edges()
        _add_links(graph, listing, names, lengths)
    listing.notes += merged

    # The attributes that mean something here. Of the spellings of a length, only those that were read count.
    link_fields = LINK_FIELDS | {"length_km": [plain_key(name) for name, _ in lengths.read]}
    of_nodes = [*chain(*NODE_FIELDS.values()), *_PLUMBING]
    of_links = [*chain(*link_fields.values()), *_PLUMBING]
    unread = _unread((given for *_, given in listing.edges), of_links)
    if lengths.column is not None and not lengths.read:
        others = listed([*unread, *listing.unread]) or "none"
        raise InputError(f"length_column: no link has {short_repr(lengths.column)}; not read: {others}")
    listing.notes += lengths.notes(graph) + complete_lengths(graph, default_km, needed, [*unread, *listing.unread])

    on_nodes = _unread((given for _, given in listing.nodes), of_nodes)
    unread |= {f"{key} of a node" if plain_key(key) in of_links else key for key in on_nodes}
    if unread:
        listing.notes.append(f"attributes not read: {listed(unread)}")
    listing.notes += _notes_on_slips(graph)
    return graph


def _unread(items: Iterable[dict[Any, Any]], known: list[str]) -> set[str]:
    """The attributes that mean nothing here."""
    return {key for key in {str(key) for item in items for key in item} if plain_key(key) not in known}


def _notes_on_slips(graph: nx.Graph) -> list[str]:
    """Notes on what may be a slip in the file: names that nearly agree, and values that only some items have."""
    spellings: dict[object, list[NodeId]] = {}
    for node in graph:
        plain = unicodedata.normalize("NFKC", str(node)).casefold().strip(" .#")
        spellings.setdefault(parse_number(plain), []).append(node)
    twins = [names for names in spellings.values() if len(names) > 1]
    notes = [f"similar names, kept as different nodes: {short_repr(twins)}"] if twins else []
    if marked := [node for node in graph if str(node).startswith(MARKS)]:
        notes.append(f"taken for names, not for comments: {short_repr(marked)}")
    if slight := [loss for *_, loss in graph.edges(data="loss_db_per_km", default=0) if 0 < loss < LEAST_DB_PER_KM]:
        notes.append(f"a loss of {slight[0]:g} is read as dB/km, but looks like dB/m")
    of_nodes = ["memory", "swap_prob", *NODE_EXTENSIONS]
    for kind, items, keys in [("nodes", graph.nodes, of_nodes), ("links", graph.edges, ["fidelity"])]:
        for key in keys:
            lacking = sum(key not in given for given in items.values())
            if 0 < lacking < len(items):
                notes.append(f"{kind} whose {key} is left to the setup: {lacking}")
    return notes


def _without_blanks(given: dict[Any, Any]) -> dict[Any, Any]:
    """The attributes that have a value."""
    names = ("label", "name", "file_id")
    return {key: value for key, value in given.items() if not is_blank(value, is_name=plain_key(key) in names)}


def _read_attributes(given: dict[Any, Any], fields: dict[str, list[str]]) -> dict[str, Any]:
    """The attributes that we read, under our names."""
    plain = {plain_key(key): value for key, value in _without_blanks(given).items()}
    found = {}
    for name, spellings in fields.items():
        if values := [plain[key] for key in spellings if key in plain]:
            found[name] = values[0] if name in ("label", "file_id") else parse_number(values[0])
    return found


def _name_coordinates(listing: Listing) -> None:
    """Give the nodes' ``x`` and ``y`` our names, if the graph's ``crs`` says what they are, as OSMnx's does."""
    system = str(listing.graph_attributes.get("crs")).lower()
    if re.search(r"utm|epsg:+(32[67]|258)\d\d\b", system):
        east, north, per_unit, reach = "x_km", "y_km", 1000, 1e9
    elif re.search(r"epsg:+4326\b|longlat|crs84", system):
        east, north, per_unit, reach = "lon", "lat", 1, 180
    else:
        return
    for _, given in listing.nodes:
        x, y = (parse_number(given.get(axis)) for axis in "xy")
        with suppress(InputError):  # a node that has no such coordinates keeps what it has, unread
            x, y = number("x", x, -reach, reach), number("y", y, -reach / 2, reach / 2)
            del given["x"], given["y"]
            given.setdefault(east, x / per_unit)
            given.setdefault(north, y / per_unit)


def _add_nodes(graph: nx.Graph, listing: Listing, by_label: bool) -> dict[Any, NodeId]:
    """Add the nodes, and return the name that each of the listing's ids now has."""
    nodes = [(key, _read_attributes(given, NODE_FIELDS)) for key, given in listing.nodes]
    # Labels become names only where the ids are mere numbers.
    by_label = by_label and all(re.fullmatch(r"n?\d+", str(key)) for key, _ in nodes)
    labels = Counter(plain_name(given.get("label", key)) for key, given in nodes)
    names: dict[Any, NodeId] = {}
    renamed = 0
    for key, given in nodes:
        name = node_name(key)
        if by_label and "label" in given:
            given["file_id"], name = name, plain_name(given["label"])
            if labels[name] > 1:
                name, renamed = f"{name} ({key})", renamed + 1
        if key is None or key in names or name in graph:
            raise InputError(f"node id {short_repr(key)} is missing or used twice")
        with error_prefix(f"node {short_repr(name)}: "):
            memory = given.get("memory", 0)
            memory = tuple(map(parse_number, memory)) if isinstance(memory, list) else memory
            own = {field: given[field] for field in NODE_EXTENSIONS if field in given}
            checked = vars(Node(name, memory, given.get("swap_prob", 1), **own))  # which knows their ranges
            given |= {field: checked[field] for field in given if field in checked}
            graph.add_node(name, **(given | _coordinates(given)))
        names[key] = name
    if renamed:
        listing.notes.append(f"nodes that share a label, kept apart by their ids: {renamed}")
    return names


def _coordinates(given: dict[str, Any]) -> dict[str, Any]:
    """A node's coordinates, checked."""
    reach = {"lon": 360, "lat": 90, "x_km": math.inf, "y_km": math.inf}
    found: dict[str, Any] = {key: number(key, given[key], -most, most) for key, most in reach.items() if key in given}
    try:
        east, north = (float(value) for value in ([] if isinstance(given.get("pos"), str) else given["pos"]))
        found["pos"] = east, north
    except (KeyError, TypeError, ValueError, OverflowError):
        found["pos"] = None  # it serves for drawing above all, and programs write it in many ways
    return found


def _add_links(graph: nx.Graph, listing: Listing, names: dict[Any, NodeId], lengths: Lengths) -> list[str]:
    """Add the links, and return notes on those that were left out."""
    names = {str(key): name for key, name in names.items()} | names
    loops = parallel = 0
    for source, target, given in listing.edges:
        line = f"line {given['line']}: " if isinstance(given.get("line"), int) else ""
        with error_prefix(f"{line}link {link_name(source, target)}: "):
            for end in (source, target):
                if end not in names and str(end) not in names:
                    raise InputError(f"unknown node {short_repr(end)}")
            u, v = (names.get(end, names.get(str(end))) for end in (source, target))
            if u == v:
                loops += 1
                continue
            link = _link_attributes(given, lengths)
        if graph.has_edge(u, v):
            parallel += 1
            link = dict(min(graph[u][v], link, key=_rank))
            graph[u][v].clear()
        graph.add_edge(u, v, **link)
    counts = {"parallel edges merged": parallel, "self-loops dropped": loops}
    return [f"{note}: {count}" for note, count in counts.items() if count]


def _link_attributes(given: dict[Any, Any], lengths: Lengths) -> dict[str, float]:
    """What a link states, checked."""
    link = _read_attributes(given, LINK_FIELDS | {"length_km": []})
    Link(0, 1, link.get("fidelity", 1), link.get("prob", 1))  # which knows their ranges
    if "loss_db_per_km" in link:  # some write a loss as a negative gain
        link["loss_db_per_km"] = abs(number("loss_db_per_km", link["loss_db_per_km"], -math.inf))
    if (km := lengths.length_of(_without_blanks(given))) is not None:
        link["length_km"] = km
    return {name: number(name, value) for name, value in link.items()}


def _rank(link: dict[str, float]) -> tuple[float, ...]:
    """Of parallel links one is kept, whole: the shortest, then the likeliest, then the one that states most."""
    return link.get("length_km", math.inf), -link.get("prob", 0), -len(link)
