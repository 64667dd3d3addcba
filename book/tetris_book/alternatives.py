"""Simple alternatives that the book's conclusions are tested against."""

import heapq
import math
from dataclasses import replace

import numpy as np

from tetris.algorithms.single import best_fidelity, least_cost
from tetris.instance import Instance, refuse_extensions
from tetris.numerology import Numerology, fidelity, remaining_memory
from tetris.paper.symbols import argmax
from tetris.schedule import Schedule, make_schedule
from tetris.solver import solve


def by_merit(instance: Instance) -> list[int]:
    """The requests in order of their best Pr(p) for each node of the path, the greatest first."""
    merit = [max((instance.path_prob(p) / len(p) for p in r.paths or ()), default=0) for r in instance.requests]
    return sorted(range(len(merit)), key=lambda i: -merit[i])


def with_only(instance: Instance, requests: list[int]) -> Instance:
    """The instance with just these requests, in this order."""
    return replace(instance, requests=[instance.requests[i] for i in requests])


def sorted_nesting(instance: Instance) -> Schedule:
    """Nesting with any start slot, on the requests in order of merit and not of arrival."""
    order = by_merit(instance)
    plans = solve(with_only(instance, order), "nesting", start="any").accepted
    return make_schedule(instance, {order[plan.request]: plan for plan in plans})


def plain_greedy(instance: Instance) -> dict[int, Numerology]:
    """The greedy that Section VI-B improves on: the plan of greatest Pr(p)·F(m), again and again. In that order."""
    refuse_extensions(instance, "plain_greedy")
    free, chosen = instance.memory(), {}
    offers = [(i, path) for i, request in enumerate(instance.requests) for path in request.paths or ()]
    # Memory only shrinks, so an old worth is never too low, and only the greatest needs to be worked out again.
    queue = [(-math.inf, n) for n in range(len(offers))]
    while queue:
        listed, n = heapq.heappop(queue)
        i, path = offers[n]
        plan = None if i in chosen else best_fidelity(instance, path, free)
        if plan and (delivered := fidelity(instance, plan)) >= instance.fidelity_threshold:
            if (worth := instance.path_prob(path) * delivered) < -listed:
                heapq.heappush(queue, (-worth, n))
            else:
                chosen[i] = plan
                free[[instance.index[v] for v in path]] -= plan.memory(instance.slots)
    return chosen


def repriced_flto(instance: Instance, power: float) -> Schedule:
    """FLTO with another price for a unit of memory: (the share of the node that is free) ** `power` / its memory.

    A `power` of -1 is FLTO's own price, which rises as a node fills. At 0 the price is fixed, and at 1 it falls.
    """
    refuse_extensions(instance, "repriced_flto")
    memory, waiting = np.maximum(instance.memory(), 1), dict(enumerate(instance.requests))
    chosen: dict[int, Numerology] = {}
    while True:
        free = remaining_memory(instance, chosen.values())
        prices = (np.maximum(free, 1) / memory) ** power / memory
        first_on = {path: i for i, request in reversed(waiting.items()) for path in request.paths or ()}
        index = {}
        for path, i in sorted(first_on.items(), key=lambda item: item[1]):
            for plan in (best_fidelity(instance, path, free), least_cost(instance, path, free, prices)):
                if plan and fidelity(instance, plan) >= instance.fidelity_threshold:
                    cost = (plan.memory(instance.slots) * prices[[instance.index[v] for v in path]]).sum()
                    index[i, plan] = instance.path_prob(path) * fidelity(instance, plan) / cost  # Eq. 22
        if not index:
            return make_schedule(instance, chosen)
        i, plan = argmax(index)
        chosen[i] = plan
        del waiting[i]


def two_batches(instance: Instance, runs: int, seed: int) -> float:
    """The mean fidelity sum of the paper's protocol with the batch cut in two, each half planned by FLTO.

    The second half takes the requests that the first did not deliver, which are drawn anew in each run.
    """
    refuse_extensions(instance, "two_batches")
    half = instance.slots // 2
    first, later = solve(replace(instance, slots=half), "flto"), replace(instance, slots=instance.slots - half)
    random, second = np.random.default_rng(seed), []
    for _ in range(runs):
        delivered = {plan.request for plan in first.accepted if random.random() < plan.prob}
        waiting = [i for i in range(len(instance.requests)) if i not in delivered]
        second.append(solve(with_only(later, waiting), "flto").expected_fidelity_sum)
    return first.expected_fidelity_sum + float(np.mean(second))
