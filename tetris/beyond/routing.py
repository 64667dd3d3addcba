"""Candidate paths chosen for Pr(p)·F, and for going round the nodes that are short of memory.

By Eqs. 2 and 4, Pr(p)·(4F - 1)/3 is a product along the path, but for waiting. So each pair starts with its
shortest paths under -ln of that product. Then, a few times over, LP (8) is solved on all the paths so far,
each weighted by Pr(p)·F_max(p), and its memory prices are added to the weights to find more. A pair keeps its
best path, then those that the LP uses most, then the next best. If its requests have different terms, each kind
has its own best path.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import networkx as nx
import numpy as np

from ..instance import Request, Terms
from ..kernels.packing import pack
from ..kernels.paths import greatest_fidelities, path_arrays
from ..kernels.rows import decay_between, hardware_of, loss_of, wait
from ..numerology import fewest_slots
from ..routing.demand import Demand, Pair, Route

ROUNDS = 2
OMEGA = 0.4  # Garg-Könemann's step: the prices need only point the way
TOLLS = (0.25, 1, 4)  # multiples of the prices under which new paths are sought


def fidelity(demand: Demand) -> None:
    """Give each pair up to `demand.paths` candidates."""
    instance, graph = demand.instance, demand.graph
    memory, hardware = instance.memory(), hardware_of(instance, instance.nodes)
    swap = [-math.log(max(node.swap_prob, 1e-300)) / 2 for node in instance.nodes]
    gate = (hardware.nodes["gate"] / 2).tolist()
    for u, v, link in graph.edges(data=True):
        link["loss"] = wait(loss_of(link["fidelity"]), decay_between(hardware, u, v)) + gate[u] + gate[v]
        link["weight"] = link["loss"] - math.log(max(link["prob"], 1e-300)) + swap[u] + swap[v]

    pool = {pair: routes for pair in demand.waiting if (routes := _first_routes(demand, pair))}
    kinds: dict[Pair, Counter[Terms]] = {pair: Counter() for pair in demand.waiting}
    for ends, request in zip(demand.ends, instance.requests):
        kinds[ends if ends in kinds else ends[::-1]][instance.terms_of(request)] += 1
    for turn in range(ROUNDS + 1):
        requests, owners = [], []  # the second has each group's pair, by its place in the pool
        for place, (pair, routes) in enumerate(pool.items()):
            named = tuple(map(demand.named, routes))
            for (threshold, release, deadline), count in kinds[pair].items():
                requests += [
                    Request(named[0][0], named[0][-1], named, threshold, release, max(release, deadline))
                ] * count
                owners.append(place)
        paths = path_arrays(replace(instance, requests=requests))
        owner = np.array(owners, int)[paths.group]
        worth = paths.prob * greatest_fidelities(paths, memory)
        packing = pack(paths, worth, memory, OMEGA, len(requests))
        use = np.bincount(packing.path, packing.share, len(worth))
        if turn == ROUNDS or not worth.any():
            break
        # Scale the prices so that all memory costs what the LP gains, and charge half a stay for each link end.
        gain = (use * worth * paths.size[paths.group]).sum()
        toll = 2 * packing.prices.mean(axis=1) * gain / (packing.prices * memory).sum()
        for place, (pair, routes) in enumerate(pool.items()):
            if best := worth[owner == place].max():
                routes += [route for route in _detours(demand, pair, toll / best) if route not in routes]

    # Keep the best path, then those that the LP uses most, then the next best. Rounding makes near ties exact.
    for place, (pair, routes) in enumerate(pool.items()):
        worths, uses = (each[owner == place].reshape(-1, len(routes)) for each in (worth, use))  # a row for each kind
        values = (worths / np.maximum(worths.max(axis=1, keepdims=True), 1e-300)).round(9)
        bests = values[values.any(axis=1)].argmax(axis=1)
        value, share = values.max(axis=0), uses.sum(axis=0).round(9)
        order = sorted(range(len(routes)), key=lambda n: (n not in bests, -share[n], -value[n]))
        demand.found[pair] = [routes[n] for n in order[: demand.paths] if value[n] > 0]


def _first_routes(demand: Demand, pair: Pair) -> list[Route]:
    """The best paths by weight; and those of least loss and fewest hops, for when these are not acceptable."""
    fewest = demand.fewest_hops(pair, on_budget=True)
    if fewest is None:
        return []
    best = islice(_ranked(demand, pair, lambda u, v, link: link["weight"]), demand.paths)
    return _usable(demand, [*best, next(_ranked(demand, pair, lambda u, v, link: link["loss"])), fewest])


def _detours(demand: Demand, pair: Pair, toll: np.ndarray) -> list[Route]:
    def tolled(charge: list[float]) -> Route:
        return next(_ranked(demand, pair, lambda u, v, link: link["weight"] + charge[u] + charge[v]))

    return _usable(demand, [tolled((times * toll).tolist()) for times in TOLLS])


def _ranked(demand: Demand, pair: Pair, weight: Callable[[int, int, dict], float]) -> Iterator[Route]:
    """The pair's simple paths through nodes that have memory, lightest first (Yen's algorithm)."""

    def visible(u: int, v: int, link: dict) -> float | None:
        return weight(u, v, link) if demand.has_room(u, pair) and demand.has_room(v, pair) else None

    return map(tuple, nx.shortest_simple_paths(demand.graph, *pair, visible))


def _usable(demand: Demand, routes: list[Route]) -> list[Route]:
    return [route for route in dict.fromkeys(routes) if fewest_slots(len(route) - 1) <= demand.instance.slots]
