"""Requests from a CSV file or a list of pairs, matched to a network's nodes."""

import os
from collections.abc import Iterable
from typing import Any

import networkx as nx

from ..errors import InputError, integer, shown, within
from ..instance import NodeId, Request, as_tuple
from ..limits import limit
from .files import File, label, read_text
from .networks import log
from .tables import SEPARATORS, plain_name, read_table, rows_of


def read_requests(
    given: File | Iterable[Any], graph: nx.Graph, encoding: str | None = None
) -> list[tuple[NodeId, NodeId]]:
    """Each request's ends. A node may go by its name, else by its label, else by its id in the network's file."""
    meanings: dict[str, list[NodeId]] = {}
    for key in ["file_id", "label", None]:
        level: dict[str, list[NodeId]] = {}
        for node, attributes in graph.nodes(data=True):
            if key is None or key in attributes:
                level.setdefault(plain_name(attributes[key] if key else node), []).append(node)
        meanings |= level

    def node_called(field: str, name: Any) -> NodeId:
        found = [name] if type(name) in (int, str) and name in graph else meanings.get(plain_name(name), [])
        if len(found) != 1:
            cause = f"could be any of {shown(found)}" if found else "is not a node of the network"
            raise InputError(f"{field}: {shown(name)} {cause}")
        return found[0]

    pairs: list[tuple[NodeId, NodeId]] = []
    with within(label(given) if isinstance(given, str | os.PathLike) else "requests"):
        for place, record in _records(given, meanings, encoding):
            with within(f"{place}: "):
                request = Request(node_called("source", record["source"]), node_called("target", record["target"]))
                count = integer("count", record.get("count", 1))
                limit("requests", len(pairs) + count)
            pairs += [(request.source, request.target)] * count
    return pairs


def _records(given: Any, names: dict[str, Any], encoding: str | None) -> Iterable[tuple[str, dict[str, Any]]]:
    if not isinstance(given, str | os.PathLike):
        rows = [(f"[{i}]", as_tuple(f"[{i}]", pair)) for i, pair in enumerate(as_tuple("", given))]
    elif table := read_table(text := read_text(given, encoding), "requests", {"count": ["count"]}):
        if table[1]:
            log.warning("%scolumns not read: %s", label(given), shown(table[1]))
        return [(f"line {line}", record) for line, record in table[0]]
    else:  # no header is needed if the first row is two of the network's nodes
        separator = max(SEPARATORS, key=text.lstrip().partition("\n")[0].count)
        limit("requests", len(text.split("\n")) // 2)
        rows = [(f"line {line}", tuple(filter(None, cells))) for line, cells in rows_of(text, separator)]
        if not rows or not all(cell in names for cell in rows[0][1]):
            raise InputError(
                f"no header names a source and a target, and {shown(text[:60])} does not start with two nodes"
            )
    for place, row in rows:
        if len(row) != 2:
            raise InputError(f"{place}: expected a source and a target, got {shown(list(row))}")
    return [(place, {"source": row[0], "target": row[1]}) for place, row in rows]
