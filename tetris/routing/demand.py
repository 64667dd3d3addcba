"""What every routing method works on: the graph, the pairs that wait for a path, and a budget of memory."""

import heapq
from collections.abc import Callable
from functools import cached_property

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from ..instance import Instance, Path

Pair = tuple[int, int]
Route = tuple[int, ...]  # a path, by its nodes' positions


class Demand:
    """The state of one routing. Nodes go by position, and a pair stands as its first request names it.

    `neighbours` has a dictionary for each node, from its neighbours to their links' probabilities.
    `waiting` counts the paths that each pair may still be handed, and `found` lists those that it has.
    """

    def __init__(self, instance: Instance, paths: int, budget_factor: float) -> None:
        self.instance, self.paths = instance, paths
        index = instance.index
        self.neighbours: list[dict[int, float]] = [{} for _ in instance.nodes]
        for link in instance.links:
            u, v = index[link.source], index[link.target]
            self.neighbours[u][v] = self.neighbours[v][u] = instance.link_prob(link.source, link.target)
        self.budget = (instance.memory().max(axis=1) * budget_factor + 1e-9).astype(np.int64).tolist()
        self.ends = [(index[request.source], index[request.target]) for request in instance.requests]
        self.waiting: dict[Pair, int] = {}
        for ends in self.ends:
            pair = ends[::-1] if ends[::-1] in self.waiting else ends
            self.waiting[pair] = self.waiting.get(pair, 0) + paths
        self.found: dict[Pair, list[Route]] = {pair: [] for pair in self.waiting}

    @cached_property
    def graph(self) -> nx.Graph:
        """The network for networkx, with each link's ``prob`` and ``fidelity``."""
        graph = nx.empty_graph(len(self.neighbours))
        for link in self.instance.links:
            u, v = self.instance.index[link.source], self.instance.index[link.target]
            graph.add_edge(u, v, prob=self.neighbours[u][v], fidelity=link.fidelity)
        return graph

    def matrix(self) -> csr_array:
        """The links' probabilities as a new sparse matrix, each row in order of position."""
        starts = np.cumsum([0, *map(len, self.neighbours)], dtype=np.int32)
        ends = np.array([v for near in self.neighbours for v in near], np.int32)
        probs = np.array([prob for near in self.neighbours for prob in near.values()], float)
        return csr_array((probs, ends, starts), shape=(len(self.neighbours),) * 2).sorted_indices()

    def has_room(self, node: int, pair: Pair) -> bool:
        """Whether the budget allows one more of this pair's paths at `node`."""
        return self.budget[node] >= (1 if node in pair else 2)

    def fits(self, pair: Pair, route: Route) -> bool:
        """Whether the budget allows the whole path."""
        return all(self.has_room(node, pair) for node in route)

    def give(self, pair: Pair, route: Route) -> bool:
        """Hand a path to one of the pair's waiting requests, if there is one and the path fits."""
        if not (self.waiting[pair] and self.fits(pair, route)):
            return False
        for node in route:
            self.budget[node] -= 1 if node in pair else 2
        self.waiting[pair] -= 1
        if route not in self.found[pair]:
            self.found[pair].append(route)
        return True

    def hand_out(self, search: Callable[[Pair], tuple[float, Route] | None]) -> None:
        """Again and again, give the path of least cost among those that `search` finds for the waiting pairs.

        The budget only shrinks, so an old cost is a lower bound, and only the best pair is searched again.
        """
        heap = [(-np.inf, n, pair) for n, pair in enumerate(self.waiting)]
        while heap:
            _, n, pair = heapq.heappop(heap)
            if self.waiting[pair] and (result := search(pair)):
                if not heap or (result[0], n) < heap[0][:2]:
                    self.give(pair, result[1])
                heapq.heappush(heap, (result[0], n, pair))

    def fewest_hops(self, pair: Pair, on_budget: bool) -> Route | None:
        """The pair's path of fewest hops, if it has one; `on_budget`, only through nodes with room.

        Breadth first from both ends. networkx can skip nodes only through a view, which is several times slower.
        """
        need = 2 if on_budget else 0
        if on_budget and not self.fits(pair, pair):
            return None
        before: list[dict[int, int]] = [{end: -1} for end in pair]  # from each end, the nodes reached and whence
        fronts = [[end] for end in pair]

        def back_to_end(side: int, node: int) -> Route:
            trail = [node]
            while (node := before[side][node]) >= 0:
                trail.append(node)
            return tuple(trail)

        while all(fronts):
            side = 1 if len(fronts[1]) < len(fronts[0]) else 0  # the smaller front grows
            mine, theirs, reached = before[side], before[1 - side], []
            for u in fronts[side]:
                for v in self.neighbours[u]:
                    if v not in mine and (self.budget[v] >= need or v in theirs):
                        mine[v] = u
                        if v in theirs:
                            return back_to_end(0, v)[::-1] + back_to_end(1, v)[1:]
                        reached.append(v)
            fronts[side] = reached
        return None

    def named(self, route: Route) -> Path:
        """A path by its nodes' ids."""
        return tuple(self.instance.nodes[v].id for v in route)

    def path_sets(self) -> list[list[Path]]:
        """P(i) for each request. Where the method found nothing, the fewest hops stand in, budget or not."""
        sets = {}
        for pair, routes in self.found.items():
            sets[pair] = list(map(self.named, routes or filter(None, [self.fewest_hops(pair, on_budget=False)])))
            sets[pair[::-1]] = [path[::-1] for path in sets[pair]]
        return [sets[ends] for ends in self.ends]
