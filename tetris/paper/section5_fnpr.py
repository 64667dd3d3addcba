"""Section V: FNPR, fractional numerology packing and rounding."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tetris.errors import InputError, number
from tetris.instance import Instance, NodeId, Path
from tetris.numerology import Numerology
from tetris.paper.recurrences import cost, f, f_hat
from tetris.paper.symbols import Chosen, argmin, expected_fidelity, fits, meets_threshold, memory_left, path_sets, θ
from tetris.schedule import Schedule, make_schedule

Fractional = dict[tuple[int, Numerology], float]  # x̂[i, m], wherever it is positive


class Market(NamedTuple):
    """A state of Garg and Könemann's loop."""

    bought: tuple[int, Numerology] | None  # in the last step: a request and its plan
    α: list[float]  # α[i], the price of serving request i
    β: dict[tuple[NodeId, int], float]  # β[v, t], that of a unit of memory
    total_cost: float  # the dual objective (10a)


def fnpr(instance: Instance, *, omega: float = 0.3, seed: int = 0) -> Schedule:
    """Section V: pack fractionally with the step `omega`, round at random, and repair."""
    x = garg_konemann(instance, number("omega", omega, 0, 1, above=True))
    draws = np.random.default_rng(seed).random(len(instance.requests))
    rounded = randomized_rounding(x, list(draws))
    feasible = first_phase(instance, rounded)
    return make_schedule(instance, second_phase(instance, feasible, x), "fnpr")


def garg_konemann(instance: Instance, ε: float) -> Fractional:
    """Sections V-A and V-B: a solution of LP (8) worth at least (1 - ε)² of its optimum."""
    x = Counter(market.bought for market in purchases(instance, ε) if market.bought)
    scale = fullest_constraint(instance, x)
    return {(i, m): amount / scale for (i, m), amount in x.items()}


def purchases(instance: Instance, ε: float) -> Iterator[Market]:
    """Garg and Könemann's loop: how things stand at the start, and after each step.

    A step buys one unit of the numerology that is cheapest for what it is worth, and
    makes all that it uses dearer.
    """
    P, c = path_sets(instance), memory_left(instance, {})
    Pr = {p: instance.path_prob(p) for paths in P for p in paths}
    # A path that misses the threshold even alone would only take the others' memory.
    useful = {p for p in Pr if Pr[p] > 0 and f(instance, p, c) is not None}
    usable = [(i, p) for i, paths in enumerate(P) for p in paths if p in useful]
    if not usable:
        return

    constraints = len(P) + sum(units > 0 for units in c.values())  # (7b) and (7c)
    δ = (1 + ε) * ((1 + ε) * constraints) ** (-1 / ε)
    if δ < 1e-200:
        raise InputError(f"omega: {ε} makes the first prices underflow; use a larger step")
    α = [δ] * len(P)
    β = {cell: δ / max(units, 1) for cell, units in c.items()}
    last_cost = dict.fromkeys(Pr, 0.0)

    def separation_oracle() -> tuple[int, Numerology]:
        """The most violated constraint of (10b)."""
        # Prices only rise, so only a path that looks best is priced anew.
        cheapest: dict[Path, Numerology] = {}
        while True:
            i, p = argmin({(i, p): (α[i] + last_cost[p]) / Pr[p] for i, p in usable})
            if p in cheapest:
                return i, cheapest[p]
            m = f_hat(instance, p, c, β)  # Eq. 11
            assert m is not None, "f found a numerology that fits"
            cheapest[p], last_cost[p] = m, cost(m, β)

    bought = None
    while True:
        total_cost = sum(α) + sum(c[cell] * β[cell] for cell in c)
        yield Market(bought, list(α), dict(β), total_cost)
        if total_cost >= 1:
            return
        i, m = bought = separation_oracle()
        α[i] *= 1 + ε
        for cell, units in θ(m).items():
            β[cell] *= 1 + ε * units / c[cell]


def fullest_constraint(instance: Instance, x: Counter[tuple[int, Numerology]]) -> float:
    """How many times over x fills the fullest constraint of (7b) and (7c)."""
    c = memory_left(instance, {})
    served = [0] * len(instance.requests)
    load = dict.fromkeys(c, 0.0)
    for (i, m), amount in x.items():
        served[i] += amount
        for cell, units in θ(m).items():
            load[cell] += amount * units / c[cell]
    return max([*served, *load.values()], default=0)


def randomized_rounding(x: Fractional, draws: list[float]) -> Chosen:
    """Section V-C: lay request i's shares end to end, and take the one that ``draws[i]`` hits."""
    chosen = {}
    start = [0.0] * len(draws)
    for (i, m), share in x.items():
        if start[i] <= draws[i] < start[i] + share:
            chosen[i] = m
        start[i] += share
    return chosen


def first_phase(instance: Instance, rounded: Chosen) -> Chosen:
    """Section V-E: drop what misses the threshold, then what is worth least where overfull."""
    chosen = {i: m for i, m in sorted(rounded.items()) if meets_threshold(instance, m)}
    c = memory_left(instance, chosen)
    for cell in list(c):
        while c[cell] < 0:
            holders = {i: expected_fidelity(instance, m) for i, m in chosen.items() if cell in θ(m)}
            del chosen[argmin(holders)]
            c = memory_left(instance, chosen)
    return chosen


def second_phase(instance: Instance, feasible: Chosen, x: Fractional) -> Chosen:
    """Section V-E: serve more requests from the memory left, the greatest share first."""
    chosen = dict(feasible)
    c = memory_left(instance, chosen)
    for i, m in sorted(x, key=lambda column: -x[column]):
        if i not in chosen and meets_threshold(instance, m) and fits(θ(m), c):
            chosen[i] = m
            c = memory_left(instance, chosen)
    return chosen
