"""Requests from a CSV file, a DataFrame or a list of pairs or of `Request`s, matched to a network's nodes."""

import os
from typing import Any

import networkx as nx

from .._support.fields import as_tuple
from .._support.limits import limit
from ..errors import InputError, error_prefix, short_repr
from ..instance import NodeId, Request
from .files import decoded, read_bytes
from .reading import PLACE, Reading, Record
from .spellings import REQUEST, key_of, plain_name, whole_name
from .tables import is_frame, read_frame, read_table


def read_requests(given: Any, graph: nx.Graph, encoding: str | None, reading: Reading) -> tuple[Request, ...]:
    """The requests, without paths. A node may go by its name, its label, or its id in the network's file."""
    namings: list[dict[str, list[NodeId]]] = [{}, {}, {}]  # the nodes by name, by label and by id
    for node, attributes in graph.nodes(data=True):
        for naming, name in zip(namings, [node, attributes.get("label"), attributes.get("file_id")]):
            if name is not None:
                naming.setdefault(plain_name(name), []).append(node)
    names = {name for naming in namings for name in naming}

    def spelling_of(name: Any) -> str:
        """The name as the network spells it, where 2 and 2.0 are the same."""
        text = plain_name(name)
        return next((each for each in (text, whole_name(text), f"{whole_name(text)}.0") if each in names), text)

    def node_called(name: str) -> NodeId:
        found = list(dict.fromkeys(node for naming in namings for node in naming.get(name, ())))
        if len(found) != 1:
            cause = f"could be any of {short_repr(found)}" if found else "is not a node of the network"
            raise InputError(f"{short_repr(name)} {cause}")
        return found[0]

    if isinstance(given, str | os.PathLike):
        records = read_table(decoded(read_bytes(given), encoding), reading, names)
    else:
        records = read_frame(given) if is_frame(given) else [_pair(*each) for each in enumerate(as_tuple("", given))]
    pairs = [tuple(map(spelling_of, ends)) for ends in reading.ends(records)]
    items = reading.take(records, REQUEST)
    reading.settle({"a request": (records, REQUEST)})
    like_nodes = [name for name in reading.unread if all(row.get(name) in names for row in records)]
    if len(like_nodes) > 1 and "start" in reading.used - {*reading.columns, *map(key_of, reading.unread)}:
        raise InputError(
            f"start and end may be times, since {short_repr(sorted(like_nodes))} hold nodes too; say which are the "
            "ends, with --column THEIRS=source and --column THEIRS=target"
        )
    # One naming that fits every row is the one meant, names before labels before ids.
    namings = [naming for naming in namings if all(name in naming for pair in pairs for name in pair)][:1] or namings
    requests: list[Request] = []
    for record, (source, target), item in zip(records, pairs, items):
        with error_prefix(f"{record[PLACE]}: "):
            count = item.pop("count", 1)
            limit("requests", len(requests) + count)
            requests += [Request(node_called(source), node_called(target), **item)] * count
    if not records:
        reading.notes.append("there are none")  # as when an iterator was used before
    return tuple(requests)


def _pair(n: int, given: Any) -> Record:
    if isinstance(given, Request) and given.paths is None:
        return {name: value for name, value in vars(given).items() if name != "paths"} | {PLACE: f"[{n}]"}
    if isinstance(given, Request) or len(ends := as_tuple(f"[{n}]", given)) != 2:
        raise InputError(f"[{n}]: expected a source and a target, or a Request without paths, got {short_repr(given)}")
    return {"source": ends[0], "target": ends[1], PLACE: f"[{n}]"}
