"""Q-CAST (the paper's reference 10): a Dijkstra-like search for the most pairs that a path should yield.

W is how many parallel copies of a path the remaining budget allows. With q its inner nodes' swap
probabilities, its expected throughput is

    EXT = Π q · Σ_{k=1..W} Π_links P(Binomial(W, p) ≥ k).
"""

import heapq

import numpy as np

from ..kernels.compiled import kernel
from .demand import Demand, Pair, Route

WIDEST = 1000  # a wider path counts as this wide, which bounds the time that EXT takes

Adjacency = tuple[np.ndarray, np.ndarray, np.ndarray]  # where each node's links start; their far ends; their Pr


def qcast(demand: Demand) -> None:
    """Hand out the paths of greatest EXT on the remaining budget."""
    if not demand.waiting:
        return
    matrix = demand.matrix()
    graph = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    swap = np.array([node.swap_prob for node in demand.instance.nodes])

    def search(pair: Pair) -> tuple[float, Route] | None:
        best, before = _search(graph, swap, np.array(demand.budget), pair)
        route = [pair[1]]
        while best > 0 and route[-1] != pair[0]:
            route.append(int(before[route[-1]]))
        return (-best, tuple(route[::-1])) if best > 0 else None

    demand.hand_out(search)


@kernel
def throughput(probs: np.ndarray, width: int) -> float:
    """EXT without the swaps, for links with these probabilities."""
    product, mass = np.full(width + 1, 1.0), np.empty(width + 1)
    for p in probs:
        # The binomial's terms, from its mode outward so that none that matters underflows.
        mode = min(int((width + 1) * p), width)
        mass[mode] = 1.0
        for k in range(mode, width):
            mass[k + 1] = mass[k] * ((width - k) * p / ((k + 1) * (1 - p)))
        for k in range(mode, 0, -1):
            mass[k - 1] = mass[k] * (k * (1 - p) / ((width - k + 1) * p))
        for k in range(width, 0, -1):  # from terms to tail sums, which mass[0] normalises
            mass[k - 1] += mass[k]
        for k in range(1, width + 1):
            product[k] *= mass[k] / mass[0]
    return product[1:].sum()


@kernel
def _search(graph: Adjacency, swap: np.ndarray, budget: np.ndarray, pair: Pair) -> tuple[float, np.ndarray]:
    """The target's EXT (0 if it is out of reach), and each node's predecessor."""
    (starts, neighbours, probs), (source, target), count = graph, pair, len(swap)
    best, done, before = np.zeros(count), np.zeros(count, np.bool_), np.zeros(count, np.int64)
    width, last_prob, along = np.zeros(count, np.int64), np.zeros(count), np.zeros(count)
    width[source] = min(budget[source], budget[target], WIDEST)
    heap = [(-np.inf, source)]
    while heap and not done[target]:
        u = heapq.heappop(heap)[1]
        if done[u]:
            continue
        done[u] = True
        # Walk back to the source, to collect the probabilities of the links and swaps so far.
        hops, swaps, node = 0, 1.0, u
        while node != source:
            along[hops] = last_prob[node]
            hops, swaps, node = hops + 1, swaps * swap[node], before[node]
        for link in range(starts[u], starts[u + 1]):
            v = neighbours[link]
            if not done[v]:
                wide = min(width[u], budget[v] if v == target else budget[v] // 2)
                along[hops] = probs[link]
                value = swaps * throughput(along[: hops + 1], wide)
                if value > best[v] * (1 + 1e-12):
                    best[v], before[v], width[v], last_prob[v] = value, u, wide, probs[link]
                    heapq.heappush(heap, (-value, v))
    return best[target], before
