"""A network's file, in whichever format, parsed into plain lists of nodes and edges."""

import re
import warnings
from dataclasses import dataclass, field
from itertools import islice, tee
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, short_repr
from ..instance import as_tuple
from .files import limit_nesting, parse_json, parse_number
from .lengths import USUAL, Lengths
from .sequence import read_topology
from .tables import COMMENTS, Table, find_table, plain_key, rows_of, separator_of, whole_name
from .unsupported import is_matrix, unsupported_format
from .xml_graphs import Edges, Nodes, read_xml

LINK_FIELDS = {
    "length_km": USUAL,
    "fidelity": ["fidelity"],
    "prob": ["prob", "probability"],
    "loss_db_per_km": [f"{word}_db{per}_km" for word in ("loss", "attenuation") for per in ("_per", "")],
}


@dataclass
class Listing:
    """A network as its file has it, untidied, with `notes` on how it was read and a table's `unread` columns."""

    nodes: Nodes
    edges: Edges
    notes: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def listing_of(graph: nx.Graph) -> Listing:
    """Any kind of networkx graph, with GraphML's default values filled in."""
    node, edge = (graph.graph.get(key, {}) for key in ("node_default", "edge_default"))
    return Listing(
        [(name, {**node, **given}) for name, given in graph.nodes(data=True)],
        [(u, v, {**edge, **given}) for u, v, given in graph.edges(data=True)],
    )


def parse_network(text: str, lengths: Lengths) -> Listing:
    """A network file. Its content tells its format, whatever its name."""
    try:
        if text.lstrip().startswith("{") or re.match(r"\s*\[\s*[\[{]", text):
            return _parse_json(parse_json(text))
        if re.match(r"\s*<(\?xml|!|graphml|gexf|[\w:]+ xmlns)", text):
            return Listing(*read_xml(text))
        if re.search(r"\bgraph\s{0,99}\[(?!\w+\])", text[:100_000]):  # but not a title such as "graph [km]"
            return _parse_gml(text)
        return _parse_edge_list(text, lengths)
    except InputError as error:
        raise InputError(unsupported_format(text) or str(error)) from None


def _parse_edge_list(text: str, lengths: Lengths) -> Listing:
    headed = find_table(text)
    table = headed or _without_header(text)
    if table is None:
        raise InputError(
            f"not GraphML, GEXF, GML or JSON, and no CSV header names a source and a target, as in "
            f"source,target,length_km; the file starts {short_repr(text[:60])}"
        )
    columns = lengths.length_names(table.header)
    records, unread = table.read("links", LINK_FIELDS | {"length_km": [plain_key(name) for name in columns]})
    notes = [] if headed else ["no header, so the first row is a link"]
    if unread:
        notes.append(f"columns not read: {short_repr(unread)}")

    # A spreadsheet may have saved node 2 as "2" in one column and as "2.0" in the other.
    names = {name: name for _, record in records for name in (record["source"], record["target"])}
    whole = {name: whole_name(name) for name in names}
    if len(set(whole.values())) < len(names) and all(name.lstrip("-").isdigit() for name in whole.values()):
        names, twin = whole, next(name for name in names if name != whole[name])
        notes.append(f"nodes such as {short_repr(twin)} are taken for {short_repr(whole[twin])}")

    edges = []
    for line, record in records:
        if "length_km" in record:  # `Lengths` needs the column's own name, which may tell the unit
            record[columns[0]] = record.pop("length_km")
        edges.append((names[record.pop("source")], names[record.pop("target")], record | {"line": line}))
    return Listing([(name, {}) for name in dict.fromkeys(names.values())], edges, notes, unread)


def _without_header(text: str) -> Table | None:
    """Rows of two nodes and any numbers. What a number means is not guessed: its column is called by its place."""
    separator = separator_of(text)
    rows, ahead = tee(row for row in rows_of(text, separator) if not row[1][0].startswith(COMMENTS))
    top = [cells for _, cells in islice(ahead, 1000)]
    if not top or len(top[0]) < 2 or is_matrix(text):
        return None
    first = top[0]
    numbers = [not isinstance(parse_number(cell.replace(",", ".")), str) for cell in first]
    met_again = any(name in row[:2] for row in top[1:] for name in first[:2])
    if all(numbers[2:]) and (numbers[2:] or all(numbers) or met_again):  # so the first row is no header
        return Table(separator, ["source", "target", *map(str, range(3, len(first) + 1))], rows)
    return None


def _parse_json(document: Any) -> Listing:
    if isinstance(document, dict) and document.keys() & {"qconnections", "qchannels"}:
        notes = ["templates are not read"] if document.get("templates") else []
        return Listing(*read_topology(document), notes)
    keys = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if len(keys) != 1 or "nodes" not in document:
        raise InputError('JSON needs the key "nodes", and one of "edges", "links", "qconnections" and "qchannels"')

    def entries(name: str, kind: str, *needed: str) -> list[Any]:
        """The objects of one list, each as the values of its `needed` keys and then the rest of it."""
        items = as_tuple(name, document[name])
        limit(kind, len(items))
        for i, item in enumerate(items):
            for key in needed:
                if not isinstance(item, dict) or isinstance(item.get(key), dict | None):
                    raise InputError(f"{name}[{i}].{key}: missing from {short_repr(item)}")
        # A list is how networkx writes an id that was a tuple.
        ids = [[item.pop(key) for key in needed] for item in items]
        return [(*(str(tuple(v)) if isinstance(v, list) else v for v in ends), item) for ends, item in zip(ids, items)]

    edges = entries(keys[0], "links", "source", "target")
    nodes = as_tuple("nodes", document["nodes"])
    if all(isinstance(node, dict) and "id" not in node for node in nodes):  # as in D3, where ends are places or names
        by_name = any(isinstance(end, str) for edge in edges for end in edge[:2])
        for place, node in enumerate(nodes):
            node["id"] = node.get("name") if by_name else place
    return Listing(entries("nodes", "nodes", "id"), edges)


def _parse_gml(text: str) -> Listing:
    def mend(match: re.Match[str]) -> str:
        """Rewrite what is valid GML, but what networkx would refuse or misread."""
        if match["string"]:  # it takes a line break in a string for the string's end
            return " ".join(filter(None, (line.strip() for line in match[0].split("\n"))))
        if match["graph"]:  # it refuses parallel edges, unless a graph announces them and their keys differ
            return "graph [ multigraph 1 "
        if match["key"]:
            return "key_"
        return f"{match['digits']}.0" if match["digits"] else ""  # it reads 1e-5 as 1, and a quote in a comment

    tokens = [r'(?P<string>"[^"]*")', "#.*", r"(?P<graph>\bgraph\s{0,99}\[)", r"(?P<key>\bkey\b)"]
    tokens.append(r"(?<![\w.])(?P<digits>\d+)(?=[eE][+-]?\d)")
    limit("values in a file", text.count('"') // 4)
    text = re.sub("|".join(tokens), mend, text)
    bare = "".join(text.split('"')[::2])  # without its strings
    limit("values in a file", max(bare.count("\n"), bare.count(" ") // 8))
    for kind, word in [("nodes", "node"), ("links", "edge")]:
        limit(kind, len(re.findall(word + r"\s{0,99}\[", bare)))
    limit_nesting(bare)
    try:
        with warnings.catch_warnings(action="ignore"):
            return listing_of(nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label="id"))
    except (nx.NetworkXException, SyntaxError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"not valid GML: {' '.join(str(error).split())[:200]}") from None
