"""Sections V-A and V-B: Garg and Könemann's algorithm on LP (8), with the oracle of Eqs. 12-14.

With m constraints and step ε, each price starts at δ/capacity for δ = (1+ε) / ((1+ε)m)^(1/ε). Each step adds
one unit of the numerology whose constraint (10b) is most violated, that is, with the least
(α + Σ θ·β) / Pr(p), and multiplies the price of whatever it uses by 1 + ε·use/capacity. The loop ends when the
dual objective (10a) reaches 1. Divided by its fullest constraint, the result is feasible and within (1-ε)² of
the optimum. Prices are kept in units of δ.

Requests with one path set take turns in the loop. They are interchangeable, so they share the result equally.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .compiled import kernel
from .paths import Paths, along
from .recurrence import COST, TIE, Goal, new_table, optimise, trace
from .rows import held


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


def pack(paths: Paths, weight: np.ndarray, memory: np.ndarray, omega: float, requests: int) -> Packing:
    """Maximise Σ weight(p)·x over the paths of positive `weight`, with ε = `omega`."""
    constraints = requests + int(np.count_nonzero(memory))
    log_end = math.log((1 + omega) * max(constraints, 1)) / omega - math.log1p(omega)  # ln(1/δ)
    if log_end > 460:
        least = math.ceil(math.log(2 * max(constraints, 1)) / 0.46) / 1000
        raise InputError(f"omega: {omega} makes the prices overflow; use {least} or more for this instance")
    prices = (memory > 0) / np.maximum(memory, 1)
    load = np.zeros_like(memory)
    scaled = weight / weight.max(initial=1e-300)
    most = len(paths.members) * (math.ceil(log_end / math.log1p(omega)) + 1)  # no α passes 1/δ twice
    budget = math.exp(log_end) - constraints
    path, rows, uses = _pack(COST, paths, scaled, memory, prices, load, omega, budget, most)
    group, steps = paths.group[path], int(uses.sum())
    uses /= paths.size[group]
    fullest = max(np.bincount(group, uses).max(initial=1e-9), (load / np.maximum(memory, 1)).max(initial=0))
    return Packing(path, rows, uses / fullest, prices * load.any(axis=1, keepdims=True), steps)


@kernel
def _pack(
    oracle: Goal,
    paths: Paths,
    weight: np.ndarray,
    memory: np.ndarray,
    prices: np.ndarray,
    load: np.ndarray,
    omega: float,
    budget: float,
    most: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    table = new_table(paths.losses.shape[1], memory.shape[1])
    path, rows = np.empty(most + 1, np.int64), np.empty((most + 1, 2 * paths.nodes.shape[1] - 1), np.int16)
    uses, count, places = np.empty(most + 1), 0, np.zeros(2 * most + 1, np.int64)
    # A group's requests take turns, so `alpha` is the price of the one whose turn comes next.
    alpha, turns = np.full(len(paths.size), 1.0), np.zeros(len(paths.size), np.int64)
    # Prices only rise, so an old ratio is a lower bound, and only the heap's top needs the oracle.
    heap = [(1 / weight[p], p) for p in range(len(weight)) if weight[p] > 1e-100]
    heapq.heapify(heap)
    while heap and budget > 0:
        p = heapq.heappop(heap)[1]
        group, (nodes, losses) = paths.group[p], along(paths, p)
        cost = optimise(oracle, nodes, losses, memory, prices, table)
        if not heap or (alpha[group] + cost) / weight[p] <= heap[0][0] * (1 + TIE):
            row = rows[count]
            row[:] = 0
            trace(oracle, nodes, losses, memory, prices, table, row)
            path[count], uses[count] = p, 0.0
            column = _first_copy(path, rows, count, places)
            count += column == count
            uses[column] += 1
            budget -= omega * (alpha[group] + cost)  # what (10a) rises by
            for k, v in enumerate(nodes):
                one, two, end = held(row, k, len(losses))
                for t in range(one, end):
                    load[v, t] += 1 + (t >= two)
                    prices[v, t] *= 1 + omega * (1 + (t >= two)) / memory[v, t]
            turns[group] += 1
            if turns[group] % paths.size[group] == 0:
                alpha[group] *= 1 + omega
        heapq.heappush(heap, ((alpha[group] + cost) / weight[p], p))
    return path[:count], rows[:count], uses[:count]


@kernel
def _first_copy(path: np.ndarray, rows: np.ndarray, new: int, places: np.ndarray) -> int:
    """Where column `new` first stood. `places` is a hash table of 1 + the position of each column so far."""
    code = int(path[new])
    for slot in rows[new]:
        code = (code * 1009 + int(slot)) & 0xFFFFFFFFFFF
    while True:
        code %= len(places)
        if places[code] == 0:
            places[code] = new + 1
        old = places[code] - 1
        same = path[old] == path[new]
        for k in range(rows.shape[1]):
            same &= rows[old, k] == rows[new, k]
        if same:
            return old
        code += 1
