"""The topologies of two simulators of quantum networks, SeQUeNCe and MQNS."""

import math
from typing import Any

from ..errors import InputError, number, short_repr
from ..physics import SEQUENCE_COHERENCE
from .files import parse_number
from .reading import Listing, Reading
from .spellings import key_of

_MQNS = {"capacity": "memory", "length": "length_km", "alpha": "loss_db_per_km", "init_fidelity": "fidelity"}
_SEQUENCE = {
    "memo_size": "memory",
    "swapping_success_prob": "swap_prob",
    "coherence_time": "coherence_ms",
    "attenuation": "loss_db_per_km",
}


def read_mqns(document: dict[str, Any], reading: Reading) -> Listing:
    """The nodes and their channels. A length there is in km, and ``alpha`` is the attenuation in dB/km."""
    _follow(_MQNS, reading)
    nodes = [(node.pop("name"), node.pop("memory", {}) | node) for node in document.pop("qnodes")]
    channels = document.pop("qchannels", [])
    edges = [(each.pop("node1"), each.pop("node2"), each.pop("parameters", {}) | each) for each in channels]
    return nodes, edges, document


def read_sequence(document: dict[str, Any], reading: Reading) -> Listing:
    """The routers, joined by connections or by channels that meet at a Bell-state measurement."""
    _follow(_SEQUENCE, reading)
    templates, routers = document.pop("templates", {}), {}
    meeting: dict[str, list[Any]] = {}  # the channels that end at each measurement
    for node in document.pop("nodes"):
        name, kind, template = (
            node.pop("name"),
            node.pop("type", None),
            dict(templates.get(node.pop("template", 0), {})),
        )
        if kind == "BSMNode":
            meeting[name] = []
            document |= template  # to be listed
        elif kind != "Controller":
            given = template.pop("MemoryArray", {}) | template.pop("EntanglementSwapping", {}) | template | node
            if "coherence_time" in given and reading.columns["coherencetime"]:
                given["coherence_time"] = _coherence_ms(given, document.get("formalism"))
            routers[name] = given
    if document.pop("formalism", None) == "bell_diagonal":
        reading.notes.append("a coherence_time decays as in SeQUeNCe at --kappa 1")
    fibres = [(each["node1"], each["node2"], [each]) for each in document.pop("qconnections", [])]
    for channel in document.pop("qchannels", []):
        if channel["destination"] in meeting:
            meeting[channel["destination"]].append(channel)
        else:
            fibres.append((channel["source"], channel["destination"], [channel]))
    for name, halves in meeting.items():
        if len(halves) != 2:
            raise InputError(f"qchannels: {len(halves)} meet at {short_repr(name)}, and a link needs two")
        fibres.append((halves[0]["source"], halves[1]["source"], halves))

    # A new pair has the fidelity of the memories that hold it.
    fidelities = {name: given.pop("fidelity", None) for name, given in routers.items()}
    edges = []
    for u, v, parts in fibres:
        if fidelities.get(u) != fidelities.get(v) and reading.columns.get("fidelity", True):
            cause = f"{short_repr(u)} and {short_repr(v)} have different memories, but a link has one"
            raise InputError(f"fidelity: {cause}; leave it out with --column fidelity=")
        edges.append((u, v, _fibre(parts) | {"fidelity": fidelities.get(u)}))
    return list(routers.items()), edges, document


def _follow(schema: dict[str, str], reading: Reading) -> None:
    reading.has_schema = True
    reading.columns = {key_of(theirs): ours for theirs, ours in schema.items()} | reading.columns


def _coherence_ms(memory: dict[str, Any], formalism: object) -> float:
    """𝒯 at κ = 1. A coherence time there is in seconds, and means no decay unless it is positive."""
    seconds = parse_number(memory["coherence_time"]) or 0
    if not 0 < seconds < math.inf:
        return math.inf
    errors = memory.pop("decoherence_errors", None) or [0]
    if formalism != "bell_diagonal" or max(errors) - min(errors) > 0.01:
        raise InputError(
            "coherence_time: a memory decays as ours does only under the formalism bell_diagonal, with even "
            "decoherence_errors. By default it does not decay, and expires after that time. Leave it out with "
            "--column coherence_time=, and choose a --coherence-ms"
        )
    return 1000 * seconds / SEQUENCE_COHERENCE


def _fibre(parts: list[dict[str, Any]]) -> dict[str, Any]:
    """One link from the fibres that it is made of. A distance there is in metres, and an attenuation in dB/m."""
    lengths = [number("distance", parse_number(part.get("distance"))) for part in parts]
    link = {"distance (m)": sum(lengths)}
    if sum(lengths) and all("attenuation" in part for part in parts):
        losses = [number("attenuation", parse_number(part["attenuation"])) for part in parts]
        link["attenuation"] = 1000 * sum(length * loss for length, loss in zip(lengths, losses)) / sum(lengths)
    return link
