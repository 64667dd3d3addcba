"""Section V: FNPR, fractional numerology packing and rounding.

1. Solve LP (8) nearly, by Garg-Könemann (`kernels.packing`).
2. Give each request one numerology at random, each with probability x̂ (Section V-C).
3. Drop those below the threshold; then, at each overfull node and slot, those of least Pr(p)·F(m) until it
   is within its memory (Section V-E, first phase).
4. Add every acceptable numerology that still fits, in order of falling x̂ (second phase).

A path that cannot reach the threshold even alone is left out of the LP. Stage by stage, this is `paper.fnpr`.
"""

from dataclasses import dataclass

import numpy as np

from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.packing import Packing, pack
from ..kernels.paths import (
    Choices,
    Paths,
    fidelities,
    greatest_fidelities,
    line_of,
    nodes_on,
    path_arrays,
    requests_on,
    to_plans,
)
from ..kernels.rows import delivered_fidelity, fits, holding_interval, reserve
from ..schedule import Plan, Schedule, schedule_of
from .bound import Bounds, dual_bound
from .options import Options


@dataclass(frozen=True)
class Stages:
    """The output of each of FNPR's stages. The last three hold each request's column of `packing`, or -1."""

    instance: Instance
    paths: Paths
    weight: np.ndarray
    packing: Packing
    upper_bound: float
    rounded: np.ndarray
    trimmed: np.ndarray
    filled: np.ndarray

    def plans(self, stage: np.ndarray) -> list[Plan]:
        """One of the last three stages as plans."""
        return self._plans(np.flatnonzero(stage >= 0), stage[stage >= 0])

    def schedule(self) -> Schedule:
        """The last stage, as FNPR's result."""
        return schedule_of("fnpr", self.plans(self.filled), self.upper_bound)

    def bounds(self) -> Bounds:
        """Equals `bound.ub` if `omega` was the default, and saves packing again."""
        accepted = dual_bound(self.paths, self.weight, self.instance.memory(), self.packing.prices)
        return Bounds(self.upper_bound, accepted)

    def fractional(self) -> list[tuple[Plan, float]]:
        """The first stage as plans, each with its x̂."""
        paths, group = self.paths, self.paths.group[self.packing.path]
        columns = np.arange(len(group)).repeat(paths.size[group])
        members = [paths.members[paths.first[g] + n] for g in group for n in range(paths.size[g])]
        return list(zip(self._plans(np.array(members, int), columns), self.packing.share[columns].tolist()))

    def _plans(self, requests: np.ndarray, columns: np.ndarray) -> list[Plan]:
        chosen = Choices(requests, self.packing.path[columns], self.packing.rows[columns])
        return to_plans(self.instance, self.paths, chosen)


def fnpr(instance: Instance, options: Options) -> Schedule:
    """Schedule by packing, rounding and repair."""
    return stages(instance, options).schedule()


def stages(instance: Instance, options: Options) -> Stages:
    """Run FNPR on a routed instance, and keep every stage."""
    paths, memory = path_arrays(instance), instance.memory()
    best = greatest_fidelities(paths, memory)

    # Step 1.
    weight = np.where(best > 0, paths.prob, 0)
    packing = pack(paths, weight, memory, options.omega, len(instance.requests))
    bound = dual_bound(paths, weight * best, memory, packing.prices)

    # Step 2.
    draws = np.random.default_rng(options.seed).random(len(instance.requests))
    rounded = _round(paths, packing.path, packing.share, draws)

    # Step 3.
    requests = np.flatnonzero(rounded >= 0)
    path, rows = packing.path[rounded[requests]], packing.rows[rounded[requests]]
    fidelity = fidelities(paths, path, rows)
    worth = (paths.prob[path] * fidelity / paths.prob.max(initial=1e-300)).astype(np.float32)
    order = np.argsort(worth, kind="stable")  # single precision makes near ties exact, so they go by index
    order = order[fidelity[order] >= paths.thresholds()[path[order]]]
    kept = requests[order[_trim(paths, path[order], rows[order], memory)]]
    trimmed = np.full_like(rounded, -1)
    trimmed[kept] = rounded[kept]

    # Step 4.
    filled = trimmed.copy()
    _fill(paths, packing.path, packing.rows, np.argsort(-packing.share, kind="stable"), filled, memory)
    return Stages(instance, paths, weight, packing, bound, rounded, trimmed, filled)


@kernel
def _round(paths: Paths, path: np.ndarray, share: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Equals `paper.section5_fnpr.randomized_rounding`. Each request gets a column, or -1."""
    chosen = np.full(len(draws), -1)
    for column, p in enumerate(path):
        for i in requests_on(paths, p):
            if 0 <= draws[i] < share[column]:
                chosen[i] = column
            draws[i] -= share[column]
    return chosen


@kernel
def _trim(paths: Paths, path: np.ndarray, rows: np.ndarray, memory: np.ndarray) -> np.ndarray:
    """Equals `paper.section5_fnpr.first_phase`, on acceptable numerologies in order of rising worth.

    What is kept is taken from `memory`.
    """
    kept = np.ones(len(path), np.bool_)
    for m, p in enumerate(path):
        reserve(rows[m], nodes_on(paths, p), memory, 1)
    for v in range(memory.shape[0]):
        for t in range(memory.shape[1]):
            m = 0
            while memory[v, t] < 0:
                nodes = nodes_on(paths, path[m])
                if kept[m] and _holds(rows[m], nodes, v, t):
                    kept[m] = False
                    reserve(rows[m], nodes, memory, -1)
                m += 1
    return kept


@kernel
def _holds(row: np.ndarray, nodes: np.ndarray, v: int, t: int) -> bool:
    """Whether the numerology holds a unit at node v in column t."""
    for k in range(len(nodes)):
        if nodes[k] == v:
            start, _, end = holding_interval(row, k, len(nodes) - 1)
            return start <= t < end
    return False


@kernel
def _fill(
    paths: Paths, path: np.ndarray, rows: np.ndarray, order: np.ndarray, chosen: np.ndarray, memory: np.ndarray
) -> None:
    """Equals `paper.section5_fnpr.second_phase`: offer columns in `order` to those without one in `chosen`."""
    for m in order:
        line = line_of(paths, path[m])
        for i in requests_on(paths, path[m]):
            if chosen[i] < 0:
                if not fits(rows[m], line.nodes, memory) or delivered_fidelity(rows[m], line) < line.threshold:
                    break
                reserve(rows[m], line.nodes, memory, 1)
                chosen[i] = m
