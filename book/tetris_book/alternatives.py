"""Simple alternatives that the book's conclusions are tested against."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from tetris.algorithms.single import best_fidelity
from tetris.experiments.instances import generate
from tetris.experiments.rules import rules_named
from tetris.instance import Instance, refuse_extensions
from tetris.numerology import Numerology, fidelity
from tetris.schedule import FIDELITY, Schedule, make_schedule
from tetris.solver import solve


def by_merit(instance: Instance) -> list[int]:
    """The requests in order of their best Pr(p) for each node of the path, the greatest first."""
    merit = [max((instance.path_prob(p) / len(p) for p in r.paths or ()), default=0) for r in instance.requests]
    return sorted(range(len(merit)), key=lambda i: -merit[i])


def sorted_nesting(instance: Instance, *, rules: str = "equations") -> Schedule:
    """The Nesting of these `rules` with any start slot, on the requests in order of merit and not of arrival."""
    order = by_merit(instance)
    nesting = rules_named(rules).function_for("nesting")
    plans = nesting(replace(instance, requests=[instance.requests[i] for i in order]), start="any").accepted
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


def beside_flto(measures: dict[str, Callable[[Instance], float]], trials: int, **drawing: Any) -> pd.DataFrame:
    """A table like a sweep's, for FLTO and methods that give a sum but no schedule. `drawing` goes to `generate`."""
    rows = []
    for trial in range(trials):
        instance = generate(trial=trial, **drawing)
        rows += [(trial, name, measure(instance)) for name, measure in measures.items()]
        rows.append((trial, "flto", solve(instance).expected_fidelity_sum))
    return pd.DataFrame(rows, columns=["trial", "algorithm", FIDELITY])
