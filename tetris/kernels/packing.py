"""Sections V-A and V-B: Garg and Könemann's algorithm on LP (8), with the oracle of Eqs. 12-14.

With m constraints and step ε, each price starts at δ/capacity for δ = (1+ε) / ((1+ε)m)^(1/ε). Each step adds
one unit of the numerology whose constraint (10b) is most violated, that is, with the least
(α + Σ θ·β) / Pr(p), and multiplies the price of whatever it uses by 1 + ε·use/capacity. The loop ends when the
dual objective (10a) reaches 1. Divided by its fullest constraint, the result is feasible and within (1-ε)² of
the optimum. Prices are kept in units of δ.

This equals `paper.section5_fnpr.garg_konemann`, except among identical requests. Those take turns in the
loop, and since they are interchangeable, here they share the result equally. And where two different paths tie
exactly, the heap may take the later one.
"""

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .compiled import kernel
from .paths import Paths, line_of, workspace
from .recurrence import COST, TIE, Goal, backtrack, optimise
from .rows import ENTRY, holding_interval


@dataclass(frozen=True)
class Packing:
    """A fractional solution: the numerologies in use (`path`, `rows`) and the last `prices` β.

    `share` is a numerology's x̂ for each request of its path's group. Prices are on an arbitrary scale,
    and 0 at a node that no numerology uses. `steps` counts the units that the loop added (Lemma 4).
    """

    path: np.ndarray
    rows: np.ndarray
    share: np.ndarray
    prices: np.ndarray
    steps: int


class _Limits(NamedTuple):
    """The step ε, how far (10a) may rise, and a count of steps that is never reached."""

    omega: float
    budget: float
    steps: int


def pack(paths: Paths, weight: np.ndarray, memory: np.ndarray, omega: float, requests: int) -> Packing:
    """Maximise Σ weight(p)·x over the paths of positive `weight`, with ε = `omega`."""
    constraints = requests + int(np.count_nonzero(memory))
    log_end = math.log((1 + omega) * max(constraints, 1)) / omega - math.log1p(omega)  # ln(1/δ)
    if log_end > 460:
        least = math.ceil(math.log(2 * max(constraints, 1)) / 0.46) / 1000
        raise InputError(f"omega: {omega} makes the prices overflow; use {least} or more for this instance")
    prices = np.where(memory > 0, 1 / np.maximum(memory, 1), 0)
    scaled = weight / weight.max(initial=1e-300)
    most = len(paths.members) * (math.ceil(log_end / math.log1p(omega)) + 1)  # no α passes 1/δ twice
    limits = _Limits(omega, math.exp(log_end) - constraints, most + 1)
    path, rows, uses, load = _pack(COST, paths, scaled, memory, prices, limits)
    group, steps = paths.group[path], int(uses.sum())
    uses /= paths.size[group]
    # Scale down by the fullest constraint: a request's, or that of a node in a slot.
    fullest = max(np.bincount(group, uses).max(initial=1e-9), (load / np.maximum(memory, 1)).max(initial=0))
    prices[~load.any(axis=1)] = 0
    return Packing(path, rows, uses / fullest, prices, steps)


@kernel
def _pack(
    oracle: Goal, paths: Paths, weight: np.ndarray, memory: np.ndarray, prices: np.ndarray, limits: _Limits
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each column's path, row and count of steps, and the memory that all steps hold. It raises the prices."""
    space = workspace(paths, memory, prices)
    omega, budget, most = limits
    path, rows, uses = np.empty(most, np.int64), np.empty((most, paths.nodes.shape[1]), ENTRY), np.empty(most)
    count, load = 0, np.zeros_like(memory)
    # A path's columns so far: its `newest`, and from each column the one `before`, until -1.
    newest, before = np.full(len(weight), -1), np.empty(most, np.int64)
    # A group's requests take turns, so `alpha` is the price of the one whose turn comes next.
    alpha, turns = np.full(len(paths.size), 1.0), np.zeros(len(paths.size), np.int64)
    # Prices only rise, so an old ratio is a lower bound, and only the heap's top needs the oracle.
    heap = [(1 / weight[p], p) for p in range(len(weight)) if weight[p] > 1e-100]
    heapq.heapify(heap)
    while heap and budget > 0:
        p = heapq.heappop(heap)[1]
        group, line = paths.group[p], line_of(paths, p)
        cost = optimise(oracle, line, space)
        if not heap or (alpha[group] + cost) / weight[p] <= heap[0][0] * (1 + TIE):
            # This numerology is the most violated. Find its column, or else give it a new one.
            row = rows[count]
            for k in range(len(row)):  # by index: numba loses a write to an entry that a loop yields
                row[k]["release"], row[k]["entangle"], row[k]["spare"] = 0, 0, 0
            backtrack(oracle, line, space, row)
            column = newest[p]
            while column >= 0 and not _are_equal(rows, column, count):
                column = before[column]
            if column < 0:
                column, count = count, count + 1
                path[column], uses[column], before[column], newest[p] = p, 0.0, newest[p], column
            uses[column] += 1
            # Raise the prices of the memory that it holds, and of its request.
            budget -= omega * (alpha[group] + cost)  # what (10a) rises by
            for k, v in enumerate(line.nodes):
                start, both, end = holding_interval(row, k, paths.hops[p])
                for t in range(start, end):
                    units = 1 if t < both else 2
                    load[v, t] += units
                    prices[v, t] *= 1 + omega * units / memory[v, t]
            turns[group] += 1
            if turns[group] % paths.size[group] == 0:
                alpha[group] *= 1 + omega
        heapq.heappush(heap, ((alpha[group] + cost) / weight[p], p))
    return path[:count], rows[:count], uses[:count], load


@kernel
def _are_equal(rows: np.ndarray, one: int, other: int) -> bool:
    for k in range(rows.shape[1]):
        ours, theirs = rows[one, k], rows[other, k]
        if ours["release"] != theirs["release"] or ours["entangle"] != theirs["entangle"]:
            return False
    return True
