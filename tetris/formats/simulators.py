"""The topologies of two simulators of quantum networks, SeQUeNCe and MQNS."""

import math
from typing import Any

from ..errors import InputError, error_prefix, number, short_repr
from ..instance import as_tuple
from ..physics import SEQUENCE_COHERENCE
from .files import parse_number
from .xml_graphs import Edges, Nodes

_HELPERS = ("BSMNode", "Controller")  # nodes that hold no qubits


def read_mqns(document: dict[str, Any]) -> tuple[Nodes, Edges]:
    """The nodes and their channels. A length there is in km, and ``alpha`` is the attenuation in dB/km."""

    def attributes(item: dict[str, Any], part: str, renamed: dict[str, str]) -> dict[str, Any]:
        outer = {key: value for key, value in item.items() if key not in ("name", "node1", "node2")}
        inner = outer.pop(part) if isinstance(item.get(part), dict) else {}
        return outer | {renamed.get(key, key): value for key, value in inner.items()}

    of_links = {"length": "length_km", "alpha": "loss_db_per_km", "init_fidelity": "fidelity"}
    nodes, channels = _entries(document, "qnodes", "name"), _entries(document, "qchannels", "node1", "node2")
    return (
        [(node["name"], attributes(node, "memory", {"capacity": "memory"})) for node in nodes],
        [(c["node1"], c["node2"], attributes(c, "parameters", of_links)) for c in channels],
    )


def read_sequence(document: dict[str, Any]) -> tuple[Nodes, Edges, list[str]]:
    """The routers, joined by connections or by channels that meet at a Bell-state measurement; and notes.

    A distance there is in metres, and an attenuation in dB/m.
    """
    kinds = {node["name"]: node.get("type") for node in _entries(document, "nodes", "name")}
    routers = [node for node in document["nodes"] if node.get("type") not in _HELPERS]
    templates = document.get("templates")
    nodes = [(node["name"], _router(node) | _coherence(node, templates)) for node in routers]
    edges = [(c["node1"], c["node2"], _fibre([c])) for c in _entries(document, "qconnections", "node1", "node2")]
    meeting: dict[str, list[dict[str, Any]]] = {}
    for channel in _entries(document, "qchannels", "source", "destination"):
        if kinds.get(channel["destination"]) == "BSMNode":
            meeting.setdefault(channel["destination"], []).append(channel)
        else:
            edges.append((channel["source"], channel["destination"], _fibre([channel])))
    for name, halves in meeting.items():
        if len(halves) != 2:
            raise InputError(f"qchannels: {len(halves)} meet at {short_repr(name)}, and a link needs two")
        edges.append((halves[0]["source"], halves[1]["source"], _fibre(halves)))
    if any("coherence_ms" in given for _, given in nodes):
        return nodes, edges, ["of the templates only coherence_time is read; it decays as in SeQUeNCe at --kappa 1"]
    return nodes, edges, ["templates state no router's coherence_time, and nothing else is read"] if templates else []


def _entries(document: dict[str, Any], part: str, *names: str) -> tuple[dict[str, Any], ...]:
    items = as_tuple(part, document.get(part, None if part == "nodes" else ()))
    for i, item in enumerate(items):
        for name in names:
            if not isinstance(item, dict) or not isinstance(item.get(name), str | int):
                raise InputError(f"{part}[{i}].{name}: missing from {short_repr(item)}")
    return items


def _router(node: dict[str, Any]) -> dict[str, Any]:
    others = {key: value for key, value in node.items() if key not in ("name", "type", "seed", "memo_size", "template")}
    return others | {"memory": node.get("memo_size")}


def _coherence(node: dict[str, Any], templates: Any) -> dict[str, float]:
    """A router's 𝒯, if its template states a coherence time. That is in seconds, and no decay unless it is positive."""
    try:
        stated = parse_number(templates[node["template"]]["MemoryArray"]["coherence_time"])
    except (KeyError, TypeError, IndexError):
        return {}
    field = f"templates.{node['template']}.MemoryArray.coherence_time"
    seconds = 0 if stated in (None, math.inf) else number(field, stated, -math.inf)
    return {"coherence_ms": 1000 * seconds / SEQUENCE_COHERENCE if seconds > 0 else math.inf}


def _fibre(parts: list[dict[str, Any]]) -> dict[str, Any]:
    """One link from the fibres that it is made of."""
    metres, decibels = 0.0, 0.0
    for part in parts:
        with error_prefix(f"{short_repr(part)}: "):
            length = number("distance", parse_number(part.get("distance")))
            metres += length
            decibels += length * number("attenuation", parse_number(part.get("attenuation", 0)))
    stated = metres and all("attenuation" in part for part in parts)
    return {"distance (m)": metres, "loss_db_per_km": 1000 * decibels / metres if stated else None}
