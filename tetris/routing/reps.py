"""REPS (the paper's reference 11): paths from a linear program for the greatest total flow.

Each link makes x(u,v) attempts, which draw on the budget at both of its nodes and carry a flow of Pr(u,v) each.
The program seeks the most flow between the waiting pairs, and then the fewest attempts that achieve it.

At such an optimum x = flow/Pr, so a unit of flow on a path takes 1/Pr at both ends of each link. The program
is solved in that form, with a variable for each path, and shortest paths under its prices supply the paths.
The flows then come already split.
"""

from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from .._support.highs import LinearProgram
from .demand import Demand, Pair, Route

WEAKEST = 1e-9  # a link this much less likely than the best carries a flow that no solver could tell from 0
TIE_BREAK = 1e-6  # what a unit of x costs, against a unit of flow on the best path


def reps(demand: Demand) -> None:
    """Give out the program's paths by falling flow, and repeat for any pair that it passed over."""
    pairs = list(demand.waiting)
    while pairs and sum(demand.give(pair, route) for _, pair, route in flows(demand, pairs)):
        pairs = [pair for pair in pairs if not demand.found[pair]]


def flows(demand: Demand, pairs: list[Pair]) -> list[tuple[float, Pair, Route]]:
    """An optimal solution on the remaining budget, as paths with their flows, widest first."""
    graph = demand.matrix()
    # Probabilities are scaled so that the best link has 1.
    top = graph.data.max(initial=1e-300)
    graph.data = np.where(graph.data > WEAKEST * top, graph.data / top, 0)
    graph.eliminate_zeros()
    need = 1 / graph.data  # attempts for a unit of flow, by link
    tails = np.arange(len(demand.budget)).repeat(np.diff(graph.indptr))  # the node at which each link starts
    budget = np.array(demand.budget)
    program, prices = LinearProgram(budget), np.where(budget > 0, 0.0, 1e30)
    known: dict[tuple[Pair, Route], float] = {}  # each path's flow for a unit of its variable
    unit, amounts = 0.0, np.zeros(0)
    while True:
        # Column generation: each pair's cheapest path at the prices joins the program, if it costs less than it gains.
        graph.data = (prices[tails] + prices[graph.indices] + TIE_BREAK) * need
        lengths, before = dijkstra(graph, indices=[s for s, _ in pairs], return_predecessors=True)
        cost = np.array([lengths[n, d] for n, (_, d) in enumerate(pairs)])
        unit = unit or cost.min() / TIE_BREAK  # Σ x of the best path, which a unit of flow is then worth
        values, columns = [], []
        for n in np.flatnonzero(cost < min(unit * (1 - 1e-9), 1e29)):
            pair, back = pairs[n], [pairs[n][1]]
            while back[-1] != pair[0]:
                back.append(int(before[n, back[-1]]))
            if (key := (pair, tuple(back[::-1]))) not in known:
                x = [top / demand.neighbours[u][v] for u, v in pairwise(key[1])]
                most = max(x)  # each column is scaled to entries of at most 2
                known[key] = top / most
                values.append((unit - TIE_BREAK * np.sum(x)) / most)
                columns.append((key[1], [(left + right) / most for left, right in pairwise([0, *x, 0])]))
        if not columns:
            break
        program.add(1e4 * np.array(values), columns)
        amounts, duals = program.solve()
        prices = np.where(budget > 0, duals / 1e4, 1e30)
    used = [(amount * flow, *key) for amount, (key, flow) in zip(amounts, known.items()) if amount > 1e-7]
    return sorted(used, key=lambda path: -float(f"{path[0]:.9g}"))
