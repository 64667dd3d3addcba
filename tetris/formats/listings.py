"""A network in whichever form, as a `Listing` of its nodes and edges."""

import os
import re
from typing import Any

import networkx as nx

from .._support.limits import limit_size
from ..errors import InputError, short_repr
from .files import decoded, limit_values, parse_json, read_bytes
from .reading import PLACE, Listing, Reading, Record
from .simulators import read_mqns, read_sequence
from .spellings import key_of, whole_name
from .tables import is_frame, read_frame, read_table
from .xml_graphs import read_xml


def listing_of(network: Any, encoding: str | None, reading: Reading) -> Listing:
    """A graph, a DataFrame or a file. A file's content tells its format, whatever its name."""
    if isinstance(network, nx.Graph):
        return _of_graph(network)
    if is_frame(network):
        return _of_table(read_frame(network), reading)
    if not isinstance(network, str | os.PathLike):
        raise InputError(f"expected a networkx graph, a DataFrame or a file's name, got {short_repr(network)}")
    data = read_bytes(network)
    first = data[:1000].lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n")[:1]  # past any byte-order mark
    if first == b"<":
        return read_xml(data, reading)
    if first == b"{":
        return _of_json(parse_json(data, encoding), reading)
    text = decoded(data, encoding)
    if re.search(r"\bgraph\s{0,99}\[(?!\w+\])", text[:100_000]):  # but not a title such as "graph [km]"
        return _of_gml(text)
    return _of_table(read_table(text, reading), reading)


def _of_graph(graph: nx.Graph) -> Listing:
    """Any kind of networkx graph, with GraphML's default values filled in."""
    node, edge = (graph.graph.get(key, {}) for key in ("node_default", "edge_default"))
    nodes = [(name, node | given) for name, given in graph.nodes(data=True)]
    return nodes, [(u, v, edge | given) for u, v, given in graph.edges(data=True)], dict(graph.graph)


def _of_table(records: list[Record], reading: Reading) -> Listing:
    """A table has no list of nodes, so a name that is typed in two ways would make two."""
    ends = reading.ends(records)
    if all(whole_name(name).lstrip("-").isdigit() for pair in ends for name in pair):
        ends = [(whole_name(u), whole_name(v)) for u, v in ends]
    names = dict.fromkeys(name for pair in ends for name in pair)
    by_case = {name.casefold(): name for name in names}
    for name in names:
        for alike in (name.casefold(), name.casefold().partition(" #")[0], whole_name(name)):
            if (twin := by_case.get(alike, name)) != name:
                raise InputError(
                    f"{short_repr(name)} and {short_repr(twin)} may be one node; spell them alike, or apart"
                )
    return [(name, {}) for name in names], [(*pair, record) for pair, record in zip(ends, records)], {}


def _of_json(document: dict[str, Any], reading: Reading) -> Listing:
    try:
        if "qnodes" in document:
            return read_mqns(document, reading)
        if document.keys() & {"qconnections", "qchannels"}:
            return read_sequence(document, reading)
        return _of_node_link(document, reading)
    except (KeyError, TypeError, AttributeError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"not networkx's node-link JSON, nor a topology of SeQUeNCe or MQNS: {cause}") from None


def _of_node_link(document: dict[str, Any], reading: Reading) -> Listing:
    """As networkx, D3 and vis.js write it. An instance's file has this shape too."""
    parts = {key_of(key) if key_of(key) in ("nodes", "edges", "links") else key: v for key, v in document.items()}
    reading.has_schema = parts.get("format") == "tetris-instance"
    kind = "edges" if "edges" in parts else "links"
    limit_size(len(parts["nodes"]), len(parts[kind]))
    nodes, edges = ([item | {PLACE: f"{key}[{n}]"} for n, item in enumerate(parts.pop(key))] for key in ("nodes", kind))
    ends = [(_hashable(u), _hashable(v)) for u, v in reading.ends(edges)]
    ids = [_hashable(item.get("id")) for item in reading.take(nodes, {"id": ["id"]})]
    if set(ids) == {None}:  # a link's ends are then names, or places in the list
        names, places = [_hashable(given.get("name")) for given in nodes], list(range(len(nodes)))
        used, texts = {str(end) for pair in ends for end in pair}, list(map(str, names))
        by_name = used <= set(texts) and reading.columns.get("name", True)
        if by_name and used <= set(map(str, places)) and texts != list(map(str, places)):
            raise InputError("the links' ends may be the nodes' names (--column name=id) or places (--column name=)")
        ids = names if by_name else places
    whole = (parts.pop("graph", None) or {}) | parts
    return list(zip(ids, nodes)), [(*pair, edge) for pair, edge in zip(ends, edges)], whole


def _hashable(name: Any) -> Any:
    """networkx writes a tuple as a list."""
    return str(tuple(name)) if isinstance(name, list | dict) else name


def _of_gml(text: str) -> Listing:
    def mend(match: re.Match[str]) -> str:
        """Rewrite what is valid GML, but what networkx would refuse or misread."""
        if match["string"]:  # it takes a line break in a string for the string's end
            return " ".join(filter(None, (line.strip() for line in match[0].split("\n"))))
        if match["graph"]:  # it refuses parallel edges, unless a graph announces them and their keys differ
            return "graph [ multigraph 1 "
        if match["key"]:
            return "key_"
        return f"{match['digits']}.0" if match["digits"] else ""  # it reads 1e-5 as 1, and a quote in a comment

    limit_values(text, '\n[" ')
    limit_size(*(len(re.findall(word + r"\s{0,99}\[", text)) for word in ("node", "edge")))
    tokens = (
        r'(?P<string>"[^"]*")|#.*|(?P<graph>\bgraph\s{0,99}\[)|(?P<key>\bkey\b)'
        r"|(?<![\w.])(?P<digits>\d+)(?=[eE][+-]?\d)"
    )
    mended = re.sub(tokens, mend, text).encode("ascii", "xmlcharrefreplace").decode()
    try:
        return _of_graph(nx.parse_gml(mended, label="id"))
    except (nx.NetworkXException, SyntaxError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"not valid GML: {' '.join(str(error).split())[:200]}") from None
