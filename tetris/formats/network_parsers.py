"""A network's file, in whichever format, parsed into plain lists of nodes and edges."""

import re
import warnings
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, short_repr
from .comments import before_comment, without_comment_rows
from .files import limit_nesting, parse_json, parse_number
from .lengths import USUAL, Lengths
from .names import are_whole_numbers, plain_key, whole_name
from .node_link import read_node_link
from .simulators import read_mqns, read_sequence
from .tables import Table, find_table, table_without_header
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
    """A network as its file has it, untidied.

    `notes` say how it was read, and `unread` are a table's other columns.
    """

    nodes: Nodes
    edges: Edges
    graph_attributes: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def listing_of(graph: nx.Graph) -> Listing:
    """Any kind of networkx graph, with GraphML's default values filled in."""
    node, edge = (graph.graph.get(key, {}) for key in ("node_default", "edge_default"))
    return Listing(
        [(name, {**node, **given}) for name, given in graph.nodes(data=True)],
        [(u, v, {**edge, **given}) for u, v, given in graph.edges(data=True)],
        graph.graph,
    )


def parse_network(text: str, lengths: Lengths) -> Listing:
    """A network file. Its content tells its format, whatever its name."""
    try:
        if re.match(r"\s*(\{|\[\s*[\[{])", text) or re.search(r'(?m)^\{\s*"', text[:1000]):  # even below a remark
            return _parse_json(parse_json(text))
        if re.match(r"\s*<(\?xml|!|graphml|gexf|[\w:]+ xmlns)", text):
            return Listing(*read_xml(text))
        if re.search(r"\bgraph\s{0,99}\[(?!\w+\])", text[:100_000]):  # but not a title such as "graph [km]"
            return _parse_gml(text)
        return listing_of_table(find_table(text) or _list_without_header(text), lengths)
    except InputError as error:
        raise InputError(unsupported_format(text) or str(error)) from None


def listing_of_table(table: Table, lengths: Lengths) -> Listing:
    """A table with a row for each link."""
    columns = lengths.length_names(table.header)
    records, unread = table.read("links", LINK_FIELDS | {"length_km": [plain_key(name) for name in columns]})
    notes = table.notes

    # A spreadsheet may have saved node 2 as "2" in one column and as "2.0" in the other.
    names = {name: name for _, record in records for name in (record["source"], record["target"])}
    whole = {name: whole_name(name) for name in names}
    if len(set(whole.values())) < len(names) and are_whole_numbers(names):
        names, twin = whole, next(name for name in names if name != whole[name])
        notes.append(f"nodes such as {short_repr(twin)} are taken for {short_repr(whole[twin])}")

    edges = []
    for line, record in records:
        if "length_km" in record:  # `Lengths` needs the column's own name, which may tell the unit
            record[columns[0]] = record.pop("length_km")
        edges.append((names[record.pop("source")], names[record.pop("target")], record | {"line": line}))
    return Listing([(name, {}) for name in dict.fromkeys(names.values())], edges, {}, notes, unread)


def _list_without_header(text: str) -> Table:
    """Rows of two nodes and any numbers, perhaps below their counts. A number's column is called by its place."""
    table = table_without_header(text)
    rows, comments = without_comment_rows(table.rows, table.names)
    first, *others = [before_comment(cells) for _, cells in rows] or [[]]
    nodes = {name for cells in others for name in cells[:2]}

    if _are_counts(first, others, nodes):
        table.rows, first = sorted(rows[1:] + comments), others[0]
        table.notes.append("the first row is taken to count the nodes and links; if it is a link, add a header")
    else:
        numbers = [not isinstance(parse_number(cell.replace(",", ".")), str) for cell in first]
        is_link = len(first) >= 2 and all(numbers[2:]) and (numbers[2:] or all(numbers) or nodes & set(first[:2]))
        if not is_link or is_matrix(text):
            raise InputError(
                f"not GraphML, GEXF, GML or JSON, and no CSV header names a source and a target, as in "
                f"source,target,length_km; the file starts {short_repr(text[:60])}"
            )
        doubt = ", though it may count the nodes and links" if first[1] == str(len(others)) and numbers[0] else ""
        table.notes.append(f"no header, so the first row is a link{doubt}")
    table.header += map(str, range(3, len(first) + 1))
    return table


def _are_counts(first: list[str], others: list[list[str]], nodes: set[str]) -> bool:
    """Whether a first row counts the others' nodes and links. Matrix Market gives the nodes twice."""
    if not others or not first[0].isdecimal():
        return False
    count = float(first[0])
    if first[1:] not in ([str(len(others))], [first[0], str(len(others))]):
        return False
    if len(first) != len(others[0]):  # it cannot be a link, so there may be nodes without any
        return count >= len(nodes)
    return count == len(nodes) and not any(name.isdecimal() and float(name) > count for name in nodes)


def _parse_json(document: Any) -> Listing:
    parts = {plain_key(key): value for key, value in document.items()} if isinstance(document, dict) else {}
    if "qnodes" in parts:
        return Listing(*read_mqns(parts))
    if parts.keys() & {"qconnections", "qchannels"}:
        nodes, edges, notes = read_sequence(parts)
        return Listing(nodes, edges, notes=notes)
    return Listing(*read_node_link(parts))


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
