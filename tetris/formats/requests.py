"""Requests from a CSV file or a list of pairs, matched to a network's nodes."""

import os
from collections.abc import Iterable
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, integer, shown, within
from ..instance import NodeId, Request, as_tuple
from .files import File, label, read_text
from .networks import log
from .tables import plain_name, read_table, rows_of, separator_of, whole_name


def read_requests(
    given: File | Iterable[Any], graph: nx.Graph, encoding: str | None = None
) -> list[tuple[NodeId, NodeId]]:
    """Each request's ends. A node may go by its name, its label, or its id in the network's file."""
    namings: list[dict[str, list[NodeId]]] = [{}, {}, {}]
    for node, attributes in graph.nodes(data=True):
        for naming, name in zip(namings, [node, attributes.get("label"), attributes.get("file_id")]):
            if name is not None:
                naming.setdefault(plain_name(name), []).append(node)

    names = {name for naming in namings for name in naming}

    def spelt(name: Any) -> str:
        return plain_name(name) if plain_name(name) in names else whole_name(plain_name(name))

    def node_called(field: str, name: Any) -> NodeId:
        found = list(dict.fromkeys(node for naming in namings for node in naming.get(spelt(name), ())))
        if len(found) != 1:
            cause = f"could be any of {shown(found)}" if found else "is not a node of the network"
            raise InputError(f"{field}: {shown(name)} {cause}")
        return found[0]

    pairs: list[tuple[NodeId, NodeId]] = []
    origin = label(given) if isinstance(given, str | os.PathLike) else "requests"
    with within(origin):
        records = list(_records(given, names, encoding))
        # One naming that fits every row is the one meant, names before labels before ids.
        used = {spelt(record[end]) for _, record in records for end in ("source", "target")}
        fitting = [naming for naming in namings if used <= naming.keys()]
        if any(naming[name] != fitting[0][name] for naming in fitting[1:] for name in used):
            log.warning(
                "%s: nodes are taken by their names, though these also fit other nodes' labels or ids",
                origin.rstrip(": "),
            )
        namings = fitting[:1] or namings
        for place, record in records:
            with within(f"{place}: "):
                request = Request(node_called("source", record["source"]), node_called("target", record["target"]))
                count = integer("count", record.get("count", 1))
                limit("requests", len(pairs) + count)
            pairs += [(request.source, request.target)] * count
    return pairs


def _records(given: Any, names: set[str], encoding: str | None) -> Iterable[tuple[str, dict[str, Any]]]:
    if not isinstance(given, str | os.PathLike):
        rows = [(f"[{i}]", as_tuple(f"[{i}]", pair)) for i, pair in enumerate(as_tuple("", given))]
    elif table := read_table(text := read_text(given, encoding), "requests", {"count": ["count"]}, names):
        if table[1]:
            log.warning("%scolumns not read: %s", label(given), shown(table[1]))
        return [(f"line {line}", record) for line, record in table[0]]
    else:  # no header is needed if the first row is two of the network's nodes
        limit("requests", len(text.split("\n")) // 2)
        rows = [(f"line {line}", tuple(filter(None, cells))) for line, cells in rows_of(text, separator_of(text))]
        if not rows or not all(cell in names or whole_name(cell) in names for cell in rows[0][1]):
            raise InputError(
                f"no header names a source and a target, and {shown(text[:60])} does not start with two nodes"
            )
    for place, row in rows:
        if len(row) != 2:
            raise InputError(f"{place}: expected a source and a target, got {shown(list(row))}")
    return [(place, {"source": row[0], "target": row[1]}) for place, row in rows]
