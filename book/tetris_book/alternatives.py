"""Simple alternatives that the book's conclusions are tested against."""

from dataclasses import replace

import numpy as np

from tetris.instance import Instance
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


def two_batches(instance: Instance, runs: int, seed: int) -> float:
    """The mean fidelity sum of the paper's protocol with the batch cut in two, each half planned by FLTO.

    The second half takes the requests that the first did not deliver, which are drawn anew in each run.
    """
    half = instance.slots // 2
    first, later = solve(replace(instance, slots=half), "flto"), replace(instance, slots=instance.slots - half)
    random, second = np.random.default_rng(seed), []
    for _ in range(runs):
        delivered = {plan.request for plan in first.accepted if random.random() < plan.prob}
        waiting = [i for i in range(len(instance.requests)) if i not in delivered]
        second.append(solve(with_only(later, waiting), "flto").expected_fidelity_sum)
    return first.expected_fidelity_sum + float(np.mean(second))
