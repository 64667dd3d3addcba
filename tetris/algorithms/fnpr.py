"""Section V: FNPR, fractional numerology packing and rounding.

1. Solve LP (8) nearly, by Garg-Könemann (`bound.relax`).
2. Give each request one numerology at random, each with probability x̂ (Section V-C).
3. Drop those below the threshold; then, at each overfull node and slot, those of least Pr(p)·F(m) until it
   is within its memory (Section V-E, first phase).
4. Add every acceptable numerology that still fits, in order of falling x̂ (second phase).

Stage by stage, this is `paper.fnpr`.
"""

from typing import NamedTuple

import numpy as np

from .._support.sharing import once_a_trial
from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import Choices, Paths, fidelities, line_of, nodes_on, requests_on, to_plans
from ..kernels.rows import delivered_fidelity, fits, holds, reserve
from ..schedule import Plan, Schedule, schedule_of
from .bound import OMEGA, Relaxed, relax


class Roundings(NamedTuple):
    """Each request's column of the packing, or -1, after steps 2, 3 and 4."""

    rounded: np.ndarray
    trimmed: np.ndarray
    filled: np.ndarray


def fnpr(instance: Instance, *, omega: float = OMEGA, seed: int = 0) -> Schedule:
    """Schedule by packing, rounding and repair."""
    relaxed = once_a_trial(relax, instance, omega)
    filled = round_and_repair(instance, relaxed, seed).filled
    plans = plans_of(instance, relaxed, np.flatnonzero(filled >= 0), filled[filled >= 0])
    return schedule_of("fnpr", plans, relaxed.bounds.expected_fidelity_sum)


def plans_of(instance: Instance, relaxed: Relaxed, requests: np.ndarray, columns: np.ndarray) -> list[Plan]:
    """These columns of the packing, as plans for these requests."""
    paths, packing, _ = relaxed
    return to_plans(instance, paths, Choices(requests, packing.path[columns], packing.rows[columns]))


def round_and_repair(instance: Instance, relaxed: Relaxed, seed: int) -> Roundings:
    """Steps 2 to 4."""
    paths, packing, _ = relaxed
    memory = instance.memory()

    # Step 2.
    draws = np.random.default_rng(seed).random(len(instance.requests))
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
    return Roundings(rounded, trimmed, filled)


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
    is_v = np.zeros(len(memory), np.bool_)
    for v in range(memory.shape[0]):
        is_v[v] = True
        for t in range(memory.shape[1]):
            m = 0
            while memory[v, t] < 0:
                nodes = nodes_on(paths, path[m])
                if kept[m] and holds(rows[m], nodes, is_v, t, t):
                    kept[m] = False
                    reserve(rows[m], nodes, memory, -1)
                m += 1
        is_v[v] = False
    return kept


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
