"""GraphML and GEXF: two spellings, in XML, of nodes and edges with declared attributes.

networkx reads both, but it drops GraphML's defaults for all items, merges edges that share an id, and loses GEXF's
weights of 1.
"""

from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .._support.limits import limit_size
from ..errors import InputError, short_repr
from .files import limit_values
from .reading import Listing, Reading, Record
from .spellings import LINK, NODE

_STRUCTURE = ["source", "target", "edgedefault", "defaultedgetype", "mode"]  # XML attributes that are no values


def read_xml(data: bytes, reading: Reading) -> Listing:
    """The nodes, the edges and the graph, each with its attributes by name and their defaults."""
    root = _parse_xml(data)
    graph, *others = [*root.findall("graph"), *root.findall(".//node/graph"), *root.findall(".//node/nodes")] or [root]
    if root.tag not in ("graphml", "gexf") or others or graph.findall("hyperedge"):
        found = f"its root is {short_repr(root.tag)}"
        raise InputError(f"expected GraphML or GEXF with one graph, neither nested nor with a hyperedge; {found}")
    node_parts, edge_parts = (graph.findall(tag) + graph.findall(f"{tag}s/{tag}") for tag in ("node", "edge"))
    limit_size(len(node_parts), len(edge_parts))
    of_graph, of_node, of_edge = (_attribute_reader(root, kind, reading) for kind in ("graph", "node", "edge"))
    weight = {"weight": 1} if root.tag == "gexf" and any("weight" in edge.attrib for edge in edge_parts) else {}
    edges = [(edge.get("source"), edge.get("target"), weight | of_edge(edge)) for edge in edge_parts]
    return [(node.get("id"), of_node(node)) for node in node_parts], edges, of_graph(graph)


def _attribute_reader(root: Element, kind: str, reading: Reading) -> Callable[[Element], Record]:
    """A function from the graph, a node or an edge to its attributes."""
    keys = [key for key in root.findall("key") if key.get("for", "all") in (kind, "all")]
    keys += root.findall(f"graph/attributes[@class='{kind}']/attribute")
    names = {key.get("id"): key.get("attr.name") or key.get("title") for key in [*root.findall("key"), *keys]}
    others = {"node": LINK, "edge": NODE}.get(kind, LINK | NODE)
    defaults: Record = {}
    for key in keys:
        name, text = names[key.get("id")] or key.get("id"), key.findtext("default")
        # A default for all items is meant for those that can have it.
        if text is not None and not (key.get("for", "all") == "all" and reading.meaning(name, others)):
            defaults[name] = text

    def attributes(item: Element) -> Record:
        stated = [(data.get("key"), data.text or "") for data in item.findall("data") if len(data) == 0]
        stated += [
            (each.get("for", each.get("id")), each.get("value", "")) for each in item.findall("attvalues/attvalue")
        ]
        if len(set(stated)) > len(dict(stated)):
            raise InputError(f"{kind} {short_repr(item.get('id'))}: its values change with time; export one moment")
        found: Record = {name: value for name, value in item.items() if name not in _STRUCTURE}
        if drawn := [each.text for each in item.findall(f"data//{kind.title()}Label") if (each.text or "").strip()]:
            found["drawn label" if kind == "node" else "label"] = drawn[0]  # as yEd draws it
        return defaults | found | {names.get(key) or key: value for key, value in stated}

    return attributes


def _parse_xml(data: bytes) -> Element:
    """The document, its tags without their namespaces."""

    def refuse(name: str, *_: object) -> None:
        raise InputError(f"XML entities are not expanded, and this file declares {short_repr(name)}")

    limit_values(data, b"<")
    parser, builder = expat.ParserCreate(), TreeBuilder()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler, parser.CharacterDataHandler = builder.end, builder.data
    parser.EntityDeclHandler = refuse
    parser.AttlistDeclHandler = refuse  # a default attribute is expanded on every element, like an entity
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as error:  # the last two for an encoding that it lacks
        raise InputError(f"not valid XML: {error}") from None
    return builder.close()
