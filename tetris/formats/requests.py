"""Requests from a CSV file, a DataFrame or a list of pairs or of `Request`s, matched to a network's nodes."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import networkx as nx

from .._support.fields import as_tuple
from .._support.limits import limit
from ..errors import InputError, error_prefix, integer, log, short_repr
from ..instance import REQUEST_EXTENSIONS, NodeId, Request
from .comments import without_comment_rows, without_trailing_comment
from .files import File, file_prefix, read_text
from .names import are_whole_numbers, node_name, plain_name, whole_name
from .tables import Table, find_table, is_frame, table_of, table_without_header


def read_requests(
    given: File | Iterable[Any], graph: nx.Graph, encoding: str | None = None, originals: Iterable[Any] = ()
) -> list[Request]:
    """The requests, without paths. A node may go by its name, its label, or its id in the network's file.

    It may also equal one of the `originals`, the nodes of the graph from which `graph` was read.
    """
    namings: list[dict[str, list[NodeId]]] = [{}, {}, {}]  # the nodes by name, by label and by id
    for node, attributes in graph.nodes(data=True):
        for naming, name in zip(namings, [node, attributes.get("label"), attributes.get("file_id")]):
            if name is not None:
                naming.setdefault(plain_name(name), []).append(node)

    names = {name for naming in namings for name in naming}
    by_whole_name = {whole_name(name): name for name in namings[0]} if are_whole_numbers(namings[0]) else {}
    by_equality = {node: node_name(node) for node in originals}

    def spelling_of(name: Any) -> str:
        """The name as the network spells it, where 2 and 2.0 are the same."""
        with suppress(TypeError):  # a list cannot be looked up
            name = by_equality.get(name, name)
        text = plain_name(name)
        for spelling in (text, whole_name(text)):
            if spelling in names:
                return spelling
        return by_whole_name.get(whole_name(text), text)

    def node_called(field: str, name: Any) -> NodeId:
        found = list(dict.fromkeys(node for naming in namings for node in naming.get(spelling_of(name), ())))
        if len(found) != 1:
            cause = f"could be any of {short_repr(found)}" if found else "is not a node of the network"
            raise InputError(f"{field}: {short_repr(name)} {cause}")
        return found[0]

    requests: list[Request] = []
    origin = "requests: " if is_frame(given) else "requests"
    if isinstance(given, str | os.PathLike):
        origin = file_prefix(given)
    with error_prefix(origin):
        records, notes = _records(given, {*names, *by_whole_name}, encoding)
        # One naming that fits every row is the one meant, names before labels before ids.
        used = {spelling_of(record[end]) for _, record in records for end in ("source", "target")}
        fitting = [naming for naming in namings if used <= naming.keys()]
        if any(naming[name] != fitting[0][name] for naming in fitting[1:] for name in used):
            notes.append("nodes are taken by their names, though these also fit other nodes' labels or ids")
        namings = fitting[:1] or namings
        for place, record in records:
            with error_prefix(f"{place}: "):
                own = {name: record[name] for name in REQUEST_EXTENSIONS if name in record}
                request = Request(
                    node_called("source", record["source"]), node_called("target", record["target"]), **own
                )
                count = integer("count", record.get("count", 1))
                limit("requests", len(requests) + count)
            requests += [request] * count
    if not records:
        notes.append("there are none")  # as when an iterator was used before
    if notes:
        log.warning("%s: %s", origin.rstrip(": "), "; ".join(notes))
    return requests


def _records(given: Any, names: set[str], encoding: str | None) -> tuple[list[tuple[str, dict[str, Any]]], list[str]]:
    """Each row's place, for messages, with its ends and any other fields. And the notes on reading them."""
    if isinstance(given, str | os.PathLike):
        text = read_text(given, encoding)
        table = find_table(text, names) or _pairs_without_header(text, names)
    elif is_frame(given):
        table = table_of(given)
    else:
        return [_pair(f"[{i}]", pair) for i, pair in enumerate(as_tuple("", given))], []
    records, _ = table.read("requests", {name: [name] for name in ["count", *REQUEST_EXTENSIONS]}, names)
    return [(f"line {line}", record) for line, record in records], table.notes


def _pairs_without_header(text: str, names: set[str]) -> Table:
    """No header is needed if the first row is two of the network's nodes."""
    table = table_without_header(text, names)
    table.rows = [(line, list(filter(None, cells))) for line, cells in table.rows]
    top = without_comment_rows(table.rows, table.names)[0][:1]
    first = [cell for _, cells in top for cell in without_trailing_comment(cells, [False, False], table.names)]
    if len(first) != 2 or not all(cell in names or whole_name(cell) in names for cell in first):
        raise InputError(
            f"no header names a source and a target, and {short_repr(text[:60])} does not start with just two nodes"
        )
    return table


def _pair(place: str, given: Any) -> tuple[str, dict[str, Any]]:
    if isinstance(given, Request):
        if given.paths is not None:
            raise InputError(f"{place}: these requests are routed afresh, so give one without paths")
        return place, vars(given)
    row = as_tuple(place, given)
    if len(row) != 2:
        raise InputError(f"{place}: expected a source and a target, got {short_repr(list(row))}")
    return place, {"source": row[0], "target": row[1]}
