"""GraphML, GML, node-link JSON and CSV edge lists, parsed into plain lists of nodes and edges."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, shown
from ..instance import as_tuple
from .files import limit_nesting, parse_json
from .tables import read_table

LINK_FIELDS = {
    "length_km": ["length_km", "length", "dist", "distance", "dist_km", "distance_km", "km"],
    "fidelity": ["fidelity"],
    "prob": ["prob", "probability"],
}


@dataclass
class Listing:
    """A network as its file has it, untidied, and `notes` on how it was read."""

    nodes: list[tuple[Any, dict[str, Any]]]
    edges: list[tuple[Any, Any, dict[str, Any]]]
    notes: list[str] = field(default_factory=list)


def listing_of(graph: nx.Graph) -> Listing:
    """Any kind of networkx graph, with GraphML's default values filled in."""
    node, edge = (graph.graph.get(key, {}) for key in ("node_default", "edge_default"))
    return Listing(
        [(name, {**node, **given}) for name, given in graph.nodes(data=True)],
        [(u, v, {**edge, **given}) for u, v, given in graph.edges(data=True)],
    )


def parse(text: str) -> Listing:
    """A network file. Its content tells its format, whatever its name."""
    if text.lstrip().startswith("{") or re.match(r"\s*\[\s*[\[{]", text):
        return _node_link(text)
    if re.match(r"\s*<(\?xml|!|graphml)", text):
        return _graphml(text)
    if re.search(r"\bgraph\s{0,99}\[", text[:100_000]):
        return _gml(text)
    if table := read_table(text, "links", LINK_FIELDS):
        records, unread = table
        edges = [(r.pop("source"), r.pop("target"), {**r, "line": line}) for line, r in records]
        nodes = dict.fromkeys(end for edge in edges for end in edge[:2])
        return Listing([(name, {}) for name in nodes], edges, [f"columns not read: {shown(unread)}"] * bool(unread))
    raise InputError(
        f"not GraphML, GML or node-link JSON, and no CSV header names a source and a target, as in "
        f"source,target,length_km; the file starts {shown(text[:60])}"
    )


def _node_link(text: str) -> Listing:
    document = parse_json(text)
    keys = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if len(keys) != 1 or "nodes" not in document:
        raise InputError('node-link JSON needs the key "nodes", and one of "edges" and "links"')

    def entries(name: str, kind: str, *needed: str) -> list[Any]:
        items = as_tuple(name, document[name])
        limit(kind, len(items))
        for i, item in enumerate(items):
            for key in needed:
                if not isinstance(item, dict) or isinstance(item.get(key), dict | None):
                    raise InputError(f"{name}[{i}].{key}: missing from {shown(item)}")
        # A list is how networkx writes an id that was a tuple.
        ids = [[item.pop(key) for key in needed] for item in items]
        return [(*(str(tuple(v)) if isinstance(v, list) else v for v in ends), item) for ends, item in zip(ids, items)]

    return Listing(entries("nodes", "nodes", "id"), entries(keys[0], "links", "source", "target"))


def _graphml(text: str) -> Listing:
    limit("values in a file", text.count("<"))
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # it is decoded already
    counts: Counter[str] = Counter()
    ids: list[str | None] = []
    ends: set[str | None] = set()

    def start(tag: str, attributes: dict[str, str]) -> None:
        counts[tag] += 1
        counts["open tags"] += 1
        limit("levels of nesting", counts["open tags"])
        if tag == "node":
            ids.append(attributes.get("id"))
            limit("nodes", counts[tag])
        elif tag == "edge":
            ends.update((attributes.get("source"), attributes.get("target")))
            limit("links", counts[tag])
            limit("nodes", len(ends))

    def end(tag: str) -> None:
        counts["open tags"] -= 1

    def refuse(name: str, *_: object) -> None:
        raise InputError(f"XML entities are not expanded, and this file declares {shown(name)}")

    scan = expat.ParserCreate()
    scan.StartElementHandler, scan.EndElementHandler, scan.EntityDeclHandler = start, end, refuse
    scan.AttlistDeclHandler = refuse  # a default attribute is expanded on every element, like an entity
    _parsed("XML", lambda: scan.Parse(text, True))
    if counts["graph"] > 1:
        raise InputError(f"the file holds {counts['graph']} graphs, side by side or nested; keep one")
    graph = _parsed("GraphML", lambda: nx.parse_graphml(text, force_multigraph=True))
    listing = listing_of(graph)
    # networkx invents a node that an edge names and merges twins; list them as declared, so that both show.
    declared = dict(listing.nodes)
    listing.nodes = [(name, declared[str(name)]) for name in ids] if ids else listing.nodes
    return listing


def _gml(text: str) -> Listing:
    bare = "".join(re.sub(r"(?m)^[ \t]*#.*", "", text).split('"')[::2])
    limit("values in a file", max(bare.count("\n"), bare.count(" ") // 8))
    for kind, word in [("nodes", "node"), ("links", "edge")]:
        limit(kind, len(re.findall(word + r"\s{0,99}\[", bare)))
    limit_nesting(bare)

    def mend(match: re.Match[str]) -> str:
        """networkx refuses parallel edges unless a graph announces them, and reads 1e-5 as 1 and a key."""
        if match["graph"]:
            return "graph [ multigraph 1 "
        return f"{match['digits']}.0" if match["digits"] else match[0]

    tokens = r'"[^"]*"|#.*|(?P<graph>\bgraph\s*\[)|(?<![\w.])(?P<digits>\d+)(?=[eE][+-]?\d)'
    text = re.sub(tokens, mend, text).encode("ascii", "xmlcharrefreplace").decode()
    return listing_of(_parsed("GML", lambda: nx.parse_gml(text, label="id")))


def _parsed(name: str, parser: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parser()
    except InputError:
        raise
    except (
        nx.NetworkXException,
        expat.ExpatError,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(f"not valid {name}: {' '.join(str(error).split())[:200]}") from None
