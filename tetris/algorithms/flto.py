"""Section VI: FLTO, the fidelity-load trade-off.

Every path offers two candidates on the memory that remains: its numerology of greatest fidelity
(Eqs. 16-18) and that of least resource cost (Eqs. 19-21). Each round accepts the candidate with the highest
resource efficiency index,

    R(i, m) = Pr(p)·F(m) / Σ θ(t,v)/cᵗ(v)        (Eq. 22)

until no candidate meets the threshold. There are at most |I| rounds, each of O(h³·|T|) for every path that
the last choice touched. It chooses the very plans that `paper.flto` does.
"""

from typing import NamedTuple

import numpy as np

from ..instance import Instance
from ..kernels.compiled import kernel, uninterrupted
from ..kernels.paths import (
    Choices,
    Paths,
    candidate,
    line_of,
    new_rows,
    nodes_on,
    path_arrays,
    requests_on,
    to_plans,
    workspace,
)
from ..kernels.recurrence import COST, FIDELITY, TIE, Goal, Workspace
from ..kernels.rows import Line, fits, reserve, resource_cost
from ..schedule import Schedule, schedule_of


class _Offers(NamedTuple):
    """Path p's two candidates are numbers 2p and 2p + 1. One that does not exist has fidelity 0."""

    rows: np.ndarray
    fidelity: np.ndarray
    efficiency: np.ndarray  # Eq. 22


def flto(instance: Instance) -> Schedule:
    """Schedule by Eq. 22."""
    paths = path_arrays(instance)
    return schedule_of("flto", to_plans(instance, paths, choose(paths, instance.memory())))


def choose(paths: Paths, memory: np.ndarray) -> Choices:
    """FLTO's plans, in the order in which it accepts them. It uses `memory` up."""
    with uninterrupted():
        return _choose((FIDELITY, COST), paths, memory, 1 / np.maximum(memory, 1))


@kernel
def _choose(goals: tuple[Goal, Goal], paths: Paths, memory: np.ndarray, prices: np.ndarray) -> Choices:
    """The loop of `paper.flto`, which here renews only the candidates of paths that the last choice touched."""
    space = workspace(paths, memory, prices)
    count, most = len(paths.hops), len(paths.members)
    offered, fidelity, efficiency = new_rows(paths, 2 * count), np.zeros(2 * count), np.zeros(2 * count)
    served = np.zeros(len(paths.size), np.int64)  # how many of each group's requests
    changed = np.zeros(len(memory), np.int64)  # the first turn to see each node's memory as it is now
    request, path = np.zeros(most, np.int64), np.zeros(most, np.int64)
    rows = new_rows(paths, most)
    for turn in range(most + 1):
        # Find the candidate of highest index. A path that once had none is out for good.
        best = -1
        for p in range(count):
            group = paths.group[p]
            if served[group] == paths.size[group] or (turn > 0 and fidelity[2 * p] == 0):
                continue
            touched = False
            for k in range(paths.hops[p] + 1):
                touched |= changed[paths.nodes[p, k]] == turn
            if touched:
                _renew(goals, line_of(paths, p), paths.prob[p], p, space, _Offers(offered, fidelity, efficiency))
            for m in range(2 * p, 2 * p + 2):
                if fidelity[m] > 0 and (best < 0 or efficiency[m] > efficiency[best] * (1 + TIE)):
                    best = m
        if best < 0:
            break

        # Give it to its group's next request, and take its memory.
        p = best // 2
        group, nodes = paths.group[p], nodes_on(paths, p)
        request[turn], path[turn] = requests_on(paths, p)[served[group]], p
        for k in range(len(nodes)):
            rows[turn, k] = offered[best, k]
        served[group] += 1
        reserve(offered[best], nodes, memory, 1)
        for v in nodes:
            changed[v] = turn + 1
            for t in range(memory.shape[1]):
                prices[v, t] = 1 / max(memory[v, t], 1)
    return Choices(request[:turn], path[:turn], rows[:turn])


@kernel
def _renew(goals: tuple[Goal, Goal], line: Line, prob: float, p: int, space: Workspace, offers: _Offers) -> None:
    """Path p's `paper.section6_flto.candidates`, each with its `paper.section6_flto.efficiency_index`."""
    rows, fidelity, efficiency = offers
    nodes = line.nodes
    for kind, goal in enumerate(goals):
        m, is_second = 2 * p + kind, kind == 1
        if is_second and fidelity[m - 1] == 0:
            fidelity[m] = 0.0
        # Memory only shrinks, so a numerology of greatest fidelity stays so while it fits.
        elif is_second or fidelity[m] == 0 or not fits(rows[m], nodes, space.memory):
            fidelity[m] = candidate(goal, line, space, rows[m])
        if fidelity[m] > 0:
            efficiency[m] = prob * fidelity[m] / resource_cost(rows[m], nodes, space.memory)  # Eq. 22
