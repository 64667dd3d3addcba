"""Requests from a CSV file or a list of pairs, matched to a network's nodes."""

import os
from collections.abc import Iterable
from typing import Any

import networkx as nx

from .._support.limits import limit
from ..errors import InputError, error_prefix, integer, log, short_repr
from ..instance import NodeId, Request, as_tuple
from .files import File, file_prefix, read_text
from .tables import find_table, plain_name, rows_of, separator_of, whole_name


def read_requests(
    given: File | Iterable[Any], graph: nx.Graph, encoding: str | None = None
) -> list[tuple[NodeId, NodeId]]:
    """Each request's ends. A node may go by its name, its label, or its id in the network's file."""
    namings: list[dict[str, list[NodeId]]] = [{}, {}, {}]  # the nodes by name, by label and by id
    for node, attributes in graph.nodes(data=True):
        for naming, name in zip(namings, [node, attributes.get("label"), attributes.get("file_id")]):
            if name is not None:
                naming.setdefault(plain_name(name), []).append(node)

    names = {name for naming in namings for name in naming}

    def spelling_of(name: Any) -> str:
        return plain_name(name) if plain_name(name) in names else whole_name(plain_name(name))

    def node_called(field: str, name: Any) -> NodeId:
        found = list(dict.fromkeys(node for naming in namings for node in naming.get(spelling_of(name), ())))
        if len(found) != 1:
            cause = f"could be any of {short_repr(found)}" if found else "is not a node of the network"
            raise InputError(f"{field}: {short_repr(name)} {cause}")
        return found[0]

    pairs: list[tuple[NodeId, NodeId]] = []
    origin = file_prefix(given) if isinstance(given, str | os.PathLike) else "requests"
    with error_prefix(origin):
        records = _records(given, names, encoding)
        # One naming that fits every row is the one meant, names before labels before ids.
        used = {spelling_of(record[end]) for _, record in records for end in ("source", "target")}
        fitting = [naming for naming in namings if used <= naming.keys()]
        if any(naming[name] != fitting[0][name] for naming in fitting[1:] for name in used):
            log.warning(
                "%s: nodes are taken by their names, though these also fit other nodes' labels or ids",
                origin.rstrip(": "),
            )
        namings = fitting[:1] or namings
        for place, record in records:
            with error_prefix(f"{place}: "):
                request = Request(node_called("source", record["source"]), node_called("target", record["target"]))
                count = integer("count", record.get("count", 1))
                limit("requests", len(pairs) + count)
            pairs += [(request.source, request.target)] * count
    return pairs


def _records(given: Any, names: set[str], encoding: str | None) -> list[tuple[str, dict[str, Any]]]:
    """Each row's place, for messages, and its source, target and perhaps count."""
    if not isinstance(given, str | os.PathLike):
        return [_pair(f"[{i}]", as_tuple(f"[{i}]", pair)) for i, pair in enumerate(as_tuple("", given))]
    text = read_text(given, encoding)
    if table := find_table(text, names):
        records, unread = table.read("requests", {"count": ["count"]}, names)
        if unread:
            log.warning("%scolumns not read: %s", file_prefix(given), short_repr(unread))
        return [(f"line {line}", record) for line, record in records]
    # No header is needed if the first row is two of the network's nodes.
    limit("requests", len(text.split("\n")) // 2)
    rows = [(f"line {line}", tuple(filter(None, cells))) for line, cells in rows_of(text, separator_of(text))]
    if not rows or not all(cell in names or whole_name(cell) in names for cell in rows[0][1]):
        raise InputError(
            f"no header names a source and a target, and {short_repr(text[:60])} does not start with two nodes"
        )
    return [_pair(place, row) for place, row in rows]


def _pair(place: str, row: tuple[Any, ...]) -> tuple[str, dict[str, Any]]:
    if len(row) != 2:
        raise InputError(f"{place}: expected a source and a target, got {short_repr(list(row))}")
    return place, {"source": row[0], "target": row[1]}
