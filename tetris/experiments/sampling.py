"""The random parts of a setup: a Waxman network, and the ends of requests."""

import math
from collections.abc import Iterator

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from .._support.limits import limit
from ..instance import NodeId

BETA = 0.85
BLOCK = 100  # nodes whose distances are worked out together, since all at once could fill memory
HOPS = {2: 0.01, 3: 0.13, 4: 0.37, 5: 0.32, 6: 0.17}  # how far apart the authors' 2025 code puts a pair
FAR = [6, 7, 8]  # and their 2024 code, on a network other than the one that it then uses


def waxman(nodes: int, alpha: float, rng: np.random.Generator) -> nx.Graph:
    """Waxman's model, connected by also linking each node to the nearest higher one that it is not linked to.

    Two nodes d apart are linked with probability β·exp(-d / (alpha·L)). With 100 nodes L is the greatest
    distance, as in `networkx.waxman_graph`, which draws pair by pair and is too slow at scale. With any other
    number, the area follows it and L is scaled back, so that density and link lengths stay the same.
    """
    stretch = math.sqrt(nodes / 100)
    x, y = (rng.random((nodes, 2)) * (150 * stretch, 300 * stretch)).T.copy()

    # The two farthest nodes are both far from the centre, by the triangle inequality.
    out = np.hypot(x - 75 * stretch, y - 150 * stretch)
    far = out >= np.hypot(x - x[out.argmax()], y - y[out.argmax()]).max() - out.max() - 1e-6
    squares = (x[far, None] - x[far]) ** 2 + (y[far, None] - y[far]) ** 2
    reach = alpha * math.sqrt(squares.max()) / stretch
    links: list[tuple[int, int, float]] = []
    for first in range(0, nodes - 1, BLOCK):
        rows = np.arange(first, min(first + BLOCK, nodes - 1))[:, None]
        is_later = np.arange(first, nodes) > rows
        km = np.sqrt((x[first:] - x[rows]) ** 2 + (y[first:] - y[rows]) ** 2)
        draws = np.ones(km.shape)
        draws[is_later] = rng.random(np.count_nonzero(is_later))
        linked = draws < BETA * np.exp(-km / reach)
        nearest_unlinked = np.where(is_later & ~linked, km, np.inf).argmin(axis=1)
        linked[np.arange(len(rows)), nearest_unlinked] = True
        u, v = np.divmod(np.flatnonzero(linked & is_later), nodes - first)
        links += zip((first + u).tolist(), (first + v).tolist(), [round(each, 3) for each in km[u, v].tolist()])
        limit("links", len(links))
    graph = nx.Graph()
    graph.add_nodes_from(
        (v, {"x_km": east, "y_km": north}) for v, (east, north) in enumerate(zip(x.tolist(), y.tolist()))
    )
    graph.add_weighted_edges_from(links, weight="length_km")
    return graph


def random_pairs(graph: nx.Graph, count: int, rng: np.random.Generator) -> list[tuple[NodeId, NodeId]]:
    """Pairs of different nodes, uniformly. A longer list extends a shorter one."""
    names = list(graph)
    draws = (rng.random((count, 2)) * (len(names), len(names) - 1)).astype(int).tolist()
    # The target is drawn among the others, so it skips the source's own place.
    return [(names[source], names[other if other < source else other + 1]) for source, other in draws]


def repeated_pairs(graph: nx.Graph, count: int, rng: np.random.Generator) -> list[tuple[NodeId, NodeId]]:
    """Draw a distance from `HOPS`, then a pair that far apart, uniformly, and repeat it 3 to 6 times.

    Distances that the network lacks are left out; if it has none of them, any pair may be drawn.
    """

    def pairs() -> Iterator[tuple[NodeId, NodeId]]:
        names, matrix = list(graph), _adjacency(graph)
        apart = _counts_by_distance(matrix, max(HOPS))
        odds = np.array([HOPS.get(distance, 0) if row.any() else 0 for distance, row in enumerate(apart)])
        while odds.any():
            distance = _weighted_choice(odds, rng)
            source = _weighted_choice(apart[distance], rng)
            yield (
                names[source],
                names[_weighted_choice(dijkstra(matrix, indices=source, limit=distance) == distance, rng)],
            )

    return _repeat(pairs(), graph, count, rng)


def borrowed_pairs(
    graph: nx.Graph, second: nx.Graph | None, count: int, rng: np.random.Generator
) -> list[tuple[NodeId, NodeId]]:
    """The ordered pairs that are `FAR` apart in a `second` network on the same nodes, shuffled, 3 to 6 times each.

    In `graph` they may be any distance apart. Once they run out, or with no `second`, any pair may be drawn.
    """

    def pairs(other: nx.Graph) -> Iterator[tuple[NodeId, NodeId]]:
        names, matrix = list(other), _adjacency(other)
        left = _counts_by_distance(matrix, max(FAR))[FAR].sum(
            axis=0
        )  # each source's targets that are still to be drawn
        drawn: dict[int, list[int]] = {}
        while left.any():
            source = _weighted_choice(left, rng)
            targets = np.isin(dijkstra(matrix, indices=source, limit=max(FAR)), FAR)
            targets[drawn.setdefault(source, [])] = False
            target = _weighted_choice(targets, rng)
            drawn[source].append(target)
            left[source] -= 1
            yield names[source], names[target]

    return _repeat(iter(()) if second is None else pairs(second), graph, count, rng)


def _repeat(
    pairs: Iterator[tuple[NodeId, NodeId]], graph: nx.Graph, count: int, rng: np.random.Generator
) -> list[tuple[NodeId, NodeId]]:
    requests: list[tuple[NodeId, NodeId]] = []
    while len(requests) < count:
        pair = next(pairs, None) or random_pairs(graph, 1, rng)[0]
        requests += [pair] * (3 + int(4 * rng.random()))  # 3 to 6 times
    return requests[:count]


def _adjacency(graph: nx.Graph) -> csr_array:
    matrix = nx.to_scipy_sparse_array(graph, weight=None, dtype=float)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix


def _counts_by_distance(matrix: csr_array, most: int) -> np.ndarray:
    """How many nodes lie at each distance up to `most` (the rows) from each node (the columns)."""
    nodes = matrix.shape[0]
    apart = np.zeros((most + 1, nodes))
    for first in range(0, nodes, BLOCK):
        hops = dijkstra(matrix, indices=np.arange(first, min(first + BLOCK, nodes)), limit=most)
        for distance in range(most + 1):
            apart[distance, first : first + BLOCK] = (hops == distance).sum(axis=1)
    return apart


def _weighted_choice(odds: np.ndarray, rng: np.random.Generator) -> int:
    running = odds.cumsum()
    return int(np.searchsorted(running, rng.random() * running[-1], side="right"))
