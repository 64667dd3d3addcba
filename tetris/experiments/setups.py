"""Section VII-A: the two setups, and random instances from them."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import networkx as nx
import numpy as np

from .. import physics
from ..errors import InputError, integer, number, one_of, shown
from ..formats.files import File
from ..formats.networks import read_network
from ..formats.requests import read_requests
from ..instance import Instance, Link, Node, NodeId, Request
from ..limits import LIMITS, limit_size
from ..routing import Router, route
from .draws import random_pairs, repeated_pairs, waxman


@dataclass(frozen=True)
class Setup:
    """Everything that `generate` and `sweep` can vary about an instance. The defaults are ``simulator``."""

    nodes: int = 100
    """Nodes of the random network. Its area grows with them: 150 × 300 km for each 100."""
    alpha: float = 0.03
    """Waxman's alpha: how far links reach (``text``: 0.06)."""
    requests: Any = 50
    """How many requests to draw; or a CSV file or list of (source, target) pairs."""
    request_law: str = "repeated"
    """``repeated``: a pair 2 to 6 hops apart, 3 to 6 times over. ``uniform``: any pair (``text``)."""
    slots: int = 13
    """Slots in the batch."""
    slot_ms: float = 2.0
    """The slot's length τ."""
    entangle_ms: float = 0.25
    """The time of one attempt to entangle."""
    loss_per_km: float = 0.045
    """λ of Eq. 3."""
    attempts: int | None = None
    """Hold ξ at this, in place of ⌊slot_ms / entangle_ms⌋."""
    link_prob: float | None = None
    """One probability for every link, in place of Eq. 3."""
    min_fidelity: float = 0.7
    """The least link fidelity."""
    max_fidelity: float = 0.98
    """The greatest link fidelity."""
    fidelity_law: str = "half-normal"
    """``half-normal``: near the greatest, by 0.15 of the range. ``uniform``: over the range (``text``)."""
    memory: int = 10
    """A node's mean memory."""
    memory_spread: int = 1
    """Memory is uniform within this many units of the mean (``text``: 4), and never below 0."""
    swap_prob: float = 0.9
    """Every node's swap probability."""
    fidelity_threshold: float = 0.5
    """The threshold F̂."""
    a: float = 0.25
    """A of Eq. 1."""
    b: float = 0.75
    """B of Eq. 1."""
    coherence_ms: float = 40.0
    """𝒯 of Eq. 1."""
    kappa: float = 2.0
    """κ of Eq. 1."""

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "nodes": integer("nodes", self.nodes, 2),
            "slots": integer("slots", self.slots, 1),
            "request_law": one_of("request_law", self.request_law, ["repeated", "uniform"]),
            "fidelity_law": one_of("fidelity_law", self.fidelity_law, ["half-normal", "uniform"]),
            "loss_per_km": number("loss_per_km", self.loss_per_km),
            "max_fidelity": number("max_fidelity", self.max_fidelity, 0.25, 1, above=True),
            **vars(physics.Decoherence(self.a, self.b, self.coherence_ms, self.kappa)),
        }
        checked["min_fidelity"] = number("min_fidelity", self.min_fidelity, 0.25, self.max_fidelity, above=True)
        for name in ["alpha", "slot_ms", "entangle_ms"]:
            checked[name] = number(name, getattr(self, name), above=True)
        for name in ["memory", "memory_spread", "attempts", "swap_prob", "fidelity_threshold", "link_prob"]:
            if (value := getattr(self, name)) is not None or name not in ("attempts", "link_prob"):
                whole = name in ("memory", "memory_spread", "attempts")
                most = LIMITS["memory units at a node"]
                checked[name] = integer(name, value, 0, most) if whole else number(name, value, 0, 1)
        if not isinstance(self.requests, Iterable) and not hasattr(self.requests, "__fspath__"):
            checked["requests"] = integer("requests", self.requests)
        vars(self).update(checked)
        limit_size(self.nodes, 0, self.requests if isinstance(self.requests, int) else 0, self.slots)


SETUPS = {
    "simulator": Setup(),
    "text": Setup(alpha=0.06, request_law="uniform", fidelity_law="uniform", memory_spread=4),
}
PARAMETERS = [field.name for field in fields(Setup)]
PURPOSES = ["topology", "fidelity", "memory", "requests", "algorithm"]


def setup_named(name: str, **changes: Any) -> Setup:
    """One of `SETUPS`, changed."""
    for key in changes:
        one_of("parameter", key, PARAMETERS)
    return replace(SETUPS[one_of("setup", name, SETUPS)], **changes)


def stream(seed: int, trial: int, purpose: str) -> np.random.Generator:
    """Random numbers of their own for each trial and purpose, so that one parameter moves no other's draws."""
    key = integer("trial", trial), PURPOSES.index(purpose)
    return np.random.default_rng(np.random.SeedSequence(integer("seed", seed), spawn_key=key))


def topology(setup: str = "simulator", seed: int = 0, trial: int = 0, **parameters: Any) -> nx.Graph:
    """The random network of `generate`, with each node's place as ``x_km`` and ``y_km``."""
    chosen = setup_named(setup, **parameters)
    return waxman(chosen.nodes, chosen.alpha, stream(seed, trial, "topology"))


def generate(
    setup: str = "simulator",
    seed: int = 0,
    *,
    trial: int = 0,
    network: nx.Graph | File | None = None,
    routing: str | Router | None = "greedy",
    default_length_km: float | None = None,
    encoding: str | None = None,
    **parameters: Any,
) -> Instance:
    """A random instance, or one on your own network.

    Parameters
    ----------
    setup
        ``simulator`` (as the authors' simulator draws) or ``text`` (as the paper is printed).
    seed, trial
        The same two give the same draws: this is trial `trial` of a `sweep` with this `seed`.
    network
        A graph or a file for `read_network`, which also takes `default_length_km` and `encoding`. What it
        states (memory, swap_prob, fidelity, prob) is kept, and the setup supplies the rest.
    routing
        The method of `route` that makes the path sets; None leaves the requests unrouted.
    parameters
        Any field of `Setup`, such as ``requests=30`` or ``slot_ms=1.5``.

    Examples
    --------
    >>> len(generate("text", seed=1, requests=30).requests)
    30
    """
    chosen = setup_named(setup, **parameters)
    if network is None:
        graph = topology(setup, seed, trial, **parameters)
    else:
        needs_lengths = chosen.link_prob is None
        graph = read_network(network, default_length_km, encoding, needs_lengths=needs_lengths)
    limit_size(len(graph), graph.size(), 0, chosen.slots)
    instance = Instance(
        _nodes(chosen, graph, stream(seed, trial, "memory")),
        _links(chosen, graph, stream(seed, trial, "fidelity")),
        [Request(*ends) for ends in _pairs(chosen, graph, stream(seed, trial, "requests"), encoding)],
        chosen.slots,
        chosen.slot_ms,
        chosen.fidelity_threshold,
        physics.Decoherence(chosen.a, chosen.b, chosen.coherence_ms, chosen.kappa),
        chosen.entangle_ms,
        chosen.loss_per_km,
    )
    return instance if routing is None else route(instance, routing)


def _nodes(setup: Setup, graph: nx.Graph, rng: np.random.Generator) -> list[Node]:
    offsets = (rng.random(len(graph)) * (2 * setup.memory_spread + 1)).astype(int) - setup.memory_spread
    return [
        Node(node, given.get("memory", max(0, setup.memory + offset)), given.get("swap_prob", setup.swap_prob))
        for (node, given), offset in zip(graph.nodes(data=True), offsets.tolist())
    ]


def link_fidelities(setup: Setup, count: int, rng: np.random.Generator) -> list[float]:
    """Initial fidelities, by the setup's law."""
    low, high = setup.min_fidelity, setup.max_fidelity
    heights = rng.random(count) if setup.fidelity_law == "uniform" else 1 - abs(rng.normal(0, 0.15, count))
    return (low + (high - low) * heights).round(9).clip(low, high).tolist()


def _links(setup: Setup, graph: nx.Graph, rng: np.random.Generator) -> list[Link]:
    attempts = physics.attempts_per_slot(setup.slot_ms, setup.entangle_ms) if setup.attempts is None else setup.attempts
    links = []
    for (u, v, given), fidelity in zip(graph.edges(data=True), link_fidelities(setup, graph.size(), rng)):
        prob = given.get("prob", setup.link_prob)
        if prob is None:  # rounded, so that the last bit of a machine's exp does not reach the instance
            prob = float(f"{physics.link_prob(given['length_km'], attempts, setup.loss_per_km):.11g}")
        links.append(Link(u, v, given.get("fidelity", fidelity), prob, given.get("length_km")))
    return links


def _pairs(
    setup: Setup, graph: nx.Graph, rng: np.random.Generator, encoding: str | None
) -> list[tuple[NodeId, NodeId]]:
    if not isinstance(setup.requests, int):
        return read_requests(setup.requests, graph, encoding)
    if setup.requests and len(graph) < 2:
        raise InputError(f"requests: {shown(setup.requests)} cannot be drawn among {len(graph)} nodes")
    return (repeated_pairs if setup.request_law == "repeated" else random_pairs)(graph, setup.requests, rng)
