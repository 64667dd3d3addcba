"""Section VI: FLTO, the fidelity-load trade-off.

Every path offers two candidates on the memory that remains: its numerology of greatest fidelity
(Eqs. 16-18) and that of least resource cost (Eqs. 19-21). Each round accepts the candidate with the highest
resource efficiency index,

    R(i, m) = Pr(p)·F(m) / Σ θ(t,v)/cᵗ(v)        (Eq. 22)

until no candidate meets the threshold. There are at most |I| rounds, each of O(h³·|T|) for every path that
the last choice touched.
"""

import numpy as np

from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import Choices, Paths, along, candidate, new_rows, requests_on, tabulate, to_plans
from ..kernels.recurrence import COST, TIE, Goal, new_table
from ..kernels.rows import fits, resource_cost, take
from ..schedule import Plan, Schedule, total
from .options import Options


def flto(instance: Instance, options: Options) -> Schedule:
    """Schedule by Eq. 22."""
    return total("flto", rounds(instance)[0])


def plain_greedy(instance: Instance) -> Schedule:
    """The greedy that Section VI-B improves on: the first candidate only, ranked by Pr(p)·F(m)."""
    return total("plain greedy", rounds(instance, plain=True)[0])


def rounds(instance: Instance, plain: bool = False) -> tuple[list[Plan], np.ndarray]:
    """FLTO's plans, or `plain_greedy`'s, in the order chosen, and the index that won each round."""
    paths = tabulate(instance)
    chosen, index = choose(paths, instance.memory(), plain)
    return to_plans(instance, paths, chosen), index


def choose(paths: Paths, memory: np.ndarray, plain: bool = False) -> tuple[Choices, np.ndarray]:
    """`rounds`, on arrays. It uses `memory` up."""
    prices = 1 / np.maximum(memory, 1)
    request, path, rows, index = _choose(Goal(paths.decay), COST, paths, memory, prices, plain)
    return Choices(request, path, rows), index


@kernel
def _choose(
    fidelity_goal: Goal, cost_goal: Goal, paths: Paths, memory: np.ndarray, prices: np.ndarray, plain: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    count, most = len(paths.hops), len(paths.members)
    table = new_table(paths.losses.shape[1], memory.shape[1])
    offers = new_rows(paths, 2 * count)  # path p's two candidates are 2p and 2p + 1
    fidelity, index = np.zeros(2 * count), np.zeros(2 * count)
    served, changed = np.zeros(len(paths.size), np.int64), np.zeros(len(memory), np.int64)
    request, path = np.zeros(most, np.int64), np.zeros(most, np.int64)
    rows, won = new_rows(paths, most), np.zeros(most)
    for turn in range(most + 1):
        best = -1
        for p in range(count):
            if served[paths.group[p]] == paths.size[paths.group[p]] or (turn > 0 and fidelity[2 * p] == 0):
                continue
            touched = False
            for k in range(paths.hops[p] + 1):
                touched |= changed[paths.nodes[p, k]] == turn
            if touched:
                nodes = along(paths, p)[0]
                # Memory only shrinks, so a numerology of greatest fidelity stays so while it fits.
                if turn == 0 or not fits(offers[2 * p], nodes, memory):
                    fidelity[2 * p] = candidate(fidelity_goal, paths, p, memory, prices, table, offers[2 * p])
                fidelity[2 * p + 1] = 0.0
                if fidelity[2 * p] > 0 and not plain:
                    fidelity[2 * p + 1] = candidate(cost_goal, paths, p, memory, prices, table, offers[2 * p + 1])
                for m in range(2 * p, 2 * p + 2):
                    if fidelity[m] > 0:
                        cost = 1.0 if plain else resource_cost(offers[m], nodes, memory)
                        index[m] = paths.prob[p] * fidelity[m] / cost  # Eq. 22
            for m in range(2 * p, 2 * p + 2):
                if fidelity[m] > 0 and (best < 0 or index[m] > index[best] * (1 + TIE)):
                    best = m
        if best < 0:
            break
        p = best // 2
        group, nodes = paths.group[p], along(paths, p)[0]
        request[turn], path[turn], won[turn] = requests_on(paths, p)[served[group]], p, index[best]
        for k in range(rows.shape[1]):
            rows[turn, k] = offers[best, k]
        served[group] += 1
        take(offers[best], nodes, memory, 1)
        for v in nodes:
            changed[v] = turn + 1
            for t in range(memory.shape[1]):
                prices[v, t] = 1 / max(memory[v, t], 1)
    return request[:turn], path[:turn], rows[:turn], won[:turn]
