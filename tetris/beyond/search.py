"""A local search from FLTO's schedule, by simulated annealing.

FLTO never takes a plan back, so where memory is scarce its first plans can leave gaps that nothing fits. One step
of the search repacks a small part of the schedule:

1. Take out some of the plans that hold memory along one random path, in a few random slots.
2. Offer what is now free to the waiting requests nearby, in a noisy order of worth. Each takes its numerology of
   least cost (Eqs. 12-14), at prices that are lowest in a random slot.
3. Keep the change if it gains. If it loses d, keep it with probability exp(-d / temperature).

The temperature falls from round to round, and the result is the best schedule at the end of any round, or FLTO's.
There is one round for each request, times `effort`. A round ends after a fixed count of work, whatever the size
of the instance, so the time is linear in the requests, and Ctrl-C is heard between rounds.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ..algorithms import flto
from ..instance import Instance
from ..kernels.compiled import kernel, uninterrupted
from ..kernels.paths import (
    Choices,
    Paths,
    candidate,
    fidelities,
    greatest_fidelities,
    line_of,
    new_rows,
    nodes_on,
    path_arrays,
    to_plans,
    workspace,
)
from ..kernels.recurrence import COST, FIDELITY, Goal, Workspace
from ..kernels.rows import Line, holds, reserve
from ..schedule import Schedule, schedule_of

WORK = 600_000  # of one round, in cells of the recurrence
HOT, COLD = 0.2, 0.01  # the first and the last temperature, as shares of the mean worth of FLTO's plans
WINDOW = 8  # the most slots that a step clears
TAKEN = 10  # once so many plans are out, the next goes with a chance of one half
NOISE = 0.7  # the standard deviation of the logarithm of a path's worth, in step 2
STRAY = 0.5  # the chance that a node's prices are lowest in a slot of its own, which lets a plan wait


class _State(NamedTuple):
    """A schedule. Place n holds the plan of request ``paths.members[n]``, or the path -1 if it has none."""

    path: np.ndarray
    rows: np.ndarray
    worth: np.ndarray  # Pr(p)·F(m)
    memory: np.ndarray  # what the plans leave


def search(instance: Instance, *, seed: int = 0, effort: float = 1.0) -> Schedule:
    """FLTO's schedule, improved."""
    paths, memory = path_arrays(instance), instance.memory()
    start = flto.choose(paths, memory.copy())
    return schedule_of("search", to_plans(instance, paths, improve(paths, memory, start, seed, effort)))


def improve(paths: Paths, memory: np.ndarray, start: Choices, seed: int, effort: float) -> Choices:
    """`search` on arrays, from the schedule `start`."""
    worth = paths.prob[start.path] * fidelities(paths, start.path, start.rows)
    if not worth.any():
        return start
    # A step changes `trial`. Then one of the two states is made equal to the other again.
    kept, trial = (_state_of(paths, memory, start, worth) for _ in range(2))
    promise = paths.prob * greatest_fidelities(paths, memory)
    goals, rng = (COST, FIDELITY), np.random.default_rng(seed)
    best, best_value = start, worth.sum()
    for temperature in worth.mean() * np.geomspace(HOT, COLD, math.ceil(effort * len(paths.members))):
        with uninterrupted():
            _anneal(goals, paths, promise, kept, trial, temperature, rng)
        if kept.worth.sum() > best_value * (1 + 1e-12):
            served = kept.path >= 0
            best, best_value = Choices(paths.members[served], kept.path[served], kept.rows[served]), kept.worth.sum()
    return best


def _state_of(paths: Paths, memory: np.ndarray, chosen: Choices, worth: np.ndarray) -> _State:
    count = len(paths.members)
    state = _State(np.full(count, -1), new_rows(paths, count), np.zeros(count), memory.copy())
    place_of = {request: n for n, request in enumerate(paths.members.tolist())}
    for request, p, row, value in zip(*chosen, worth):
        _set_plan(paths, state, place_of[request], p, row, value)
    return state


@kernel
def _anneal(
    goals: tuple[Goal, Goal],
    paths: Paths,
    promise: np.ndarray,
    kept: _State,
    trial: _State,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """One round. `promise` is the greatest worth that each path can have."""
    space, row = workspace(paths, trial.memory, np.zeros(trial.memory.shape)), new_rows(paths, 1)[0]
    viable, work = [p for p in range(len(promise)) if promise[p] > 0], 0
    while work < WORK:
        work += len(trial.path) + 5 * len(promise)  # the plans and paths that a step looks through

        # Step 1.
        changed = _plans_to_take_out(paths, trial, viable[int(rng.random() * len(viable))], rng)
        freed, gain = np.zeros(len(trial.memory), np.bool_), 0.0
        for n in changed:
            for v in nodes_on(paths, trial.path[n]):
                freed[v] = True
            gain -= trial.worth[n]
            _set_plan(paths, trial, n, -1, row, 0.0)

        # Step 2.
        nearby = [p for p in viable if _touches(nodes_on(paths, p), freed)]
        queue = [(-promise[p] * math.exp(NOISE * rng.standard_normal()), p) for p in nearby]
        heapq.heapify(queue)
        while queue:
            p = heapq.heappop(queue)[1]
            first = paths.first[paths.group[p]]
            for n in range(first, first + paths.size[paths.group[p]]):
                if trial.path[n] < 0:
                    fidelity, cells = _random_plan(goals, line_of(paths, p), space, row, rng)
                    work += cells
                    if fidelity == 0:
                        break
                    _set_plan(paths, trial, n, p, row, paths.prob[p] * fidelity)
                    gain += trial.worth[n]
                    changed.append(n)

        # Step 3.
        is_kept = gain >= temperature * math.log(1 - rng.random())
        source, target = (trial, kept) if is_kept else (kept, trial)
        for n in changed:
            _set_plan(paths, target, n, source.path[n], source.rows[n], source.worth[n])


@kernel
def _plans_to_take_out(paths: Paths, state: _State, p: int, rng: np.random.Generator) -> list[int]:
    """The places of some plans that hold memory at some nodes of path p, within a few slots."""
    nodes, cleared = nodes_on(paths, p), np.zeros(len(state.memory), np.bool_)
    for v in nodes:
        cleared[v] = rng.random() < 0.5
    cleared[nodes[int(rng.random() * len(nodes))]] = True
    width = 1 + int(rng.random() * WINDOW)
    last = int(rng.random() * (state.memory.shape[1] + width - 1))  # the window may stick out at either end
    places: list[int] = []
    for n, q in enumerate(state.path):
        is_there = q >= 0 and holds(state.rows[n], nodes_on(paths, q), cleared, last - width + 1, last)
        if is_there and rng.random() < TAKEN / (TAKEN + len(places)):
            places.append(n)
    return places


@kernel
def _random_plan(
    goals: tuple[Goal, Goal], line: Line, space: Workspace, row: np.ndarray, rng: np.random.Generator
) -> tuple[float, int]:
    """Write a numerology that fits on a path into `row`. Its fidelity, or 0 if none is acceptable; and the work."""
    nodes, _, _, release, deadline, _ = line
    hops, slots = len(nodes) - 1, space.memory.shape[1]
    if not _may_fit(nodes, space.memory):
        return 0.0, 4 * hops
    common = rng.uniform(release - 2, deadline)
    for v in nodes:
        lowest = rng.uniform(release - 2, deadline) if rng.random() < STRAY else common
        for t in range(slots):
            space.prices[v, t] = (1 + abs(t - lowest)) / max(space.memory[v, t], 1)
    cells, work = hops * (hops + 1) * (hops + 8) * slots // 6, 0
    for goal in goals:  # if the cheapest misses the threshold, try the one of greatest fidelity
        fidelity = candidate(goal, line, space, row)
        work += cells
        if fidelity > 0 or space.table[0, hops, 0, 0, release:deadline].min() == np.inf:
            break
    return fidelity, work


@kernel
def _may_fit(nodes: np.ndarray, memory: np.ndarray) -> bool:
    """A quick test that spares most runs of the recurrence: every node needs its units for two slots running."""
    for k, v in enumerate(nodes):
        units = 1 if k == 0 or k == len(nodes) - 1 else 2
        for t in range(1, memory.shape[1]):
            if memory[v, t - 1] >= units and memory[v, t] >= units:
                break
        else:
            return False
    return True


@kernel
def _touches(nodes: np.ndarray, marked: np.ndarray) -> bool:
    for v in nodes:  # noqa: SIM110, since numba has no `any` of a generator
        if marked[v]:
            return True
    return False


@kernel
def _set_plan(paths: Paths, state: _State, n: int, p: int, row: np.ndarray, worth: float) -> None:
    """Replace the plan in place n."""
    if state.path[n] >= 0:
        reserve(state.rows[n], nodes_on(paths, state.path[n]), state.memory, -1)
    state.path[n], state.worth[n] = p, worth
    if p >= 0:
        nodes = nodes_on(paths, p)
        for k in range(len(nodes)):
            state.rows[n, k] = row[k]
        reserve(row, nodes, state.memory, 1)
