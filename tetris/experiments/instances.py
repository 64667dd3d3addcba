"""Instances drawn from a setup, on a random network or on the user's own."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from .. import physics
from .._support.fields import derived
from ..errors import InputError, error_prefix, integer, log, short_repr
from ..formats.files import File
from ..formats.inputs import READING, read_inputs
from ..instance import Instance, Link, Node, NodeId, Request
from ..routing import Router, route
from .diagnostics import notes_on_loss, notes_on_paths
from .repeaters import common_hardware, with_repeaters
from .sampling import borrowed_pairs, random_pairs, repeated_pairs, waxman
from .setups import Setup, random_stream, setup_named

_LOSS = ["loss_per_km", "loss_db_per_km"]
# The parameters that each attribute of a network overrides.
_OVERRIDES = {
    "memory": ["memory", "memory_spread"],
    "swap_prob": ["swap_prob"],
    "coherence_ms": ["coherence_ms"],
    "fidelity": ["min_fidelity", "max_fidelity", "fidelity_law"],
    "prob": ["link_prob", "attempts", "entangle_ms", "delay_ms_per_km", "efficiency", "max_link_km", *_LOSS],
    "loss_db_per_km": _LOSS,
}


def generate(
    setup: str = "simulator",
    seed: int = 0,
    *,
    trial: int = 0,
    network: nx.Graph | File | None = None,
    routing: str | Router | None = "greedy",
    default_length_km: float | None = None,
    encoding: str | None = None,
    length_column: str | None = None,
    length_unit: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    **parameters: Any,
) -> Instance:
    """A random instance, or one on your own network.

    Every link gets its `prob`, which then stays fixed. To vary what enters Eq. 3, such as `slot_ms`, generate again
    with the same seed: changing the finished instance would change decay alone.

    Parameters
    ----------
    setup
        ``published`` (as the authors' code drew Figs. 8 to 10), ``simulator`` (as its later revision draws) or
        ``text`` (as the paper is printed). Or a hard family: ``two-units``, ``three-units``, ``short-batch``,
        ``fast-decay``, ``long-paths`` or ``crowded``.
    seed, trial
        The same two give the same draws: this is trial `trial` of a `sweep` with this `seed`.
    network
        A graph, a DataFrame of links or a file for `read_network`, which also takes `default_length_km`, `encoding`,
        `length_column`, `length_unit` and `columns`. The second and the last hold for a file of requests too. What the
        network states is kept, and the setup supplies the rest. If most requests on it are hopeless, or a slot is too
        short for light to cross a link, a note says so.
    routing
        The method of `route` that makes the path sets; None leaves the requests unrouted.
    parameters
        Any field of `Setup`, such as ``requests=30`` or ``slot_ms=1.5``.

    Examples
    --------
    >>> import tetris
    >>> len(tetris.generate("text", seed=1, requests=30).requests)
    30
    """
    chosen, needs_lengths = setup_named(setup, **parameters), parameters.get("link_prob") is None
    options = dict(zip(READING, [default_length_km, encoding, length_column, length_unit, columns]))
    graph, (requests,) = read_inputs(network, [chosen.requests], chosen.nodes, needs_lengths, options)
    chosen = derived(chosen, requests=requests)
    instance = draw_instance(chosen, seed, trial, graph, routing)
    given = [name for name, value in parameters.items() if value is not None]
    for note in notes_on_drawing(chosen, graph, given, instance):
        log.warning("%s", note)
    return instance


def notes_on_drawing(setup: Setup, own: nx.Graph | None, given: list[str], instance: Instance | None) -> Iterator[str]:
    """Notes on a setup whose parameters `given` are the user's, and on its `instance` on their `own` network."""
    yield from notes_on_loss(setup.loss_per_km)
    if setup.link_prob is None and setup.attempts is None and _attempts(setup, 0) == 0:
        yield f"slot_ms: {setup.slot_ms:g} is shorter than one attempt, so Eq. 3 gives every link probability 0"
    if own is None or instance is None:
        return
    stated = {key for item in [*own.nodes.values(), *own.edges.values()] for key in item}
    overridden = ["nodes", "alpha", *(name for key in stated for name in _OVERRIDES.get(key, ()))]
    if ignored := [name for name in given if name in overridden]:
        yield f"{', '.join(ignored)}: no effect where the network states its own"
    if len(instance.nodes) > len(own) and (uneven := common_hardware(own)[1]):
        yield f"{', '.join(uneven)}: the network's nodes differ, so the added repeaters have the setup's"
    yield from notes_on_paths(instance)


def draw_instance(setup: Setup, seed: int, trial: int, own: nx.Graph | None, routing: str | Router | None) -> Instance:
    """`generate`, once its files are read. `own` is the user's network, if they gave one."""
    seed, trial = integer("seed", seed), integer("trial", trial)
    graph = _random_network(setup.nodes, setup.alpha, seed, trial, "topology") if own is None else own
    if setup.max_link_km is not None:  # requests are still drawn on the network as it was
        graph = with_repeaters(graph, setup.max_link_km)
    instance = Instance(
        _nodes(setup, graph, random_stream(seed, trial, "memory")),
        _links(setup, graph, random_stream(seed, trial, "fidelity")),
        _requests(setup, seed, trial, own),
        setup.slots,
        setup.slot_ms,
        setup.fidelity_threshold,
        physics.Decoherence(setup.a, setup.b, setup.coherence_ms, setup.kappa),
        setup.entangle_ms,
        setup.loss_per_km,
    )
    with error_prefix("" if setup.max_link_km is None else f"with repeaters every {setup.max_link_km:g} km, "):
        return instance if routing is None else route(instance, routing)


@lru_cache(maxsize=2048, typed=True)
def shared(kind: type, *fields: Any) -> Any:
    """A `Node`, `Link` or `Request`. They are frozen, so the points of a sweep share those that are equal."""
    return kind(*fields)


def _nodes(setup: Setup, graph: nx.Graph, rng: np.random.Generator) -> list[Node]:
    offsets = (rng.random(len(graph)) * (2 * setup.memory_spread + 1)).astype(int) - setup.memory_spread
    nodes = []
    for (node, given), offset in zip(graph.nodes(data=True), offsets.tolist()):
        memory, swap_prob = given.get("memory", max(0, setup.memory + offset)), given.get("swap_prob", setup.swap_prob)
        nodes.append(shared(Node, node, memory, swap_prob, given.get("coherence_ms"), given.get("gate_fidelity", 1.0)))
    return nodes


def link_fidelities(setup: Setup, count: int, rng: np.random.Generator) -> list[float]:
    """Initial fidelities, by the setup's law."""
    low, high = setup.min_fidelity, setup.max_fidelity
    heights = rng.random(count) if setup.fidelity_law == "uniform" else 1 - abs(rng.normal(0, 0.15, count))
    return (low + (high - low) * heights).round(9).clip(low, high).tolist()


def _attempts(setup: Setup, length_km: float) -> int:
    attempt_ms = setup.entangle_ms + setup.delay_ms_per_km * length_km
    return physics.attempts_per_slot(setup.slot_ms, attempt_ms) if setup.attempts is None else setup.attempts


def _links(setup: Setup, graph: nx.Graph, rng: np.random.Generator) -> list[Link]:
    links = []
    for (u, v, given), fidelity in zip(graph.edges(data=True), link_fidelities(setup, graph.size(), rng)):
        prob = given.get("prob", setup.link_prob)
        if prob is None:  # rounded, so that the last bit of a machine's exp does not reach the instance
            loss = given["loss_db_per_km"] / physics.DB_PER_LOSS if "loss_db_per_km" in given else setup.loss_per_km
            km = given["length_km"]
            prob = float(f"{physics.link_prob(km, _attempts(setup, km), loss, setup.efficiency):.11g}")
        links.append(shared(Link, u, v, given.get("fidelity", fidelity), prob, given.get("length_km")))
    return links


def _requests(setup: Setup, seed: int, trial: int, own: nx.Graph | None) -> list[Request]:
    if not isinstance(setup.requests, int):
        return setup.requests
    if own is None:
        pairs = _random_requests(setup.request_law, setup.requests, setup.nodes, setup.alpha, seed, trial)
    elif setup.requests and len(own) < 2:
        raise InputError(f"requests: {short_repr(setup.requests)} cannot be drawn among {len(own)} nodes")
    else:
        pairs = _pairs_by_law(setup.request_law, setup.requests, own, None, random_stream(seed, trial, "requests"))
    return [shared(Request, *ends) for ends in pairs]


def _pairs_by_law(
    law: str, count: int, graph: nx.Graph, second: nx.Graph | None, rng: np.random.Generator
) -> list[tuple[NodeId, NodeId]]:
    if law == "borrowed":
        return borrowed_pairs(graph, second, count, rng)
    return (repeated_pairs if law == "repeated" else random_pairs)(graph, count, rng)


# A sweep takes one trial through all its points, so the last draws are kept. They never leave this module.


@lru_cache(maxsize=2)
def _random_network(nodes: int, alpha: float, seed: int, trial: int, purpose: str) -> nx.Graph:
    return waxman(nodes, alpha, random_stream(seed, trial, purpose))


@lru_cache(maxsize=512)  # these are small and dear to draw, so later sweeps get them too
def _random_requests(
    law: str, count: int, nodes: int, alpha: float, seed: int, trial: int
) -> list[tuple[NodeId, NodeId]]:
    graph = _random_network(nodes, alpha, seed, trial, "topology")
    second = _random_network(nodes, alpha, seed, trial, "second topology") if law == "borrowed" else None
    return _pairs_by_law(law, count, graph, second, random_stream(seed, trial, "requests"))
