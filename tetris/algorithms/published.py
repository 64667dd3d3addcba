"""The baselines as the authors' program runs them. `sweep` uses these under that program's rules.

They differ from Section VII-A's (`baselines`) in four ways:

- A request has only its first path, and each link is made just in time for its swap.
- Nesting's tree, which is ASAP's too, has the larger half of the links on the source's side.
- Nesting and ASAP spend memory on a plan that misses the threshold, and get nothing for it.
- Linear serves each distinct pair once, in order of rising fidelity.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..instance import Instance, Path
from ..numerology import THRESHOLD_SLACK, Numerology, fidelity
from ..schedule import Plan, Schedule, total
from .options import Options


class Offer(NamedTuple):
    """A request's one plan, starting in slot 1, and the memory that it takes at its `nodes`."""

    plan: Plan
    nodes: list[int]
    need: np.ndarray


def nesting(instance: Instance, options: Options) -> Schedule:
    """A balanced tree for each request in turn."""
    return total("nesting", _first_fit(instance, _offers(instance, _half), options.start))


def asap(instance: Instance, options: Options) -> Schedule:
    """Nesting's tree. The most that it holds at any node is bound at every node, through the delivery."""
    offers = [offer._replace(need=np.full_like(offer.need, offer.need.max())) for offer in _offers(instance, _half)]
    return total("asap", _first_fit(instance, offers, options.start))


def linear(instance: Instance, options: Options) -> Schedule:
    """One swap after another from the source, for each distinct pair that reaches the threshold."""
    by_ends: dict[Path, Offer] = {}
    for offer in _offers(instance, _all_but_last):
        if _is_acceptable(instance, offer.plan):
            by_ends.setdefault((offer.plan.path[0], offer.plan.path[-1]), offer)
    worst_first = sorted(by_ends.values(), key=lambda offer: round(offer.plan.fidelity, 12))
    return total("linear", _first_fit(instance, worst_first, options.start))


BASELINES = {"nesting": nesting, "linear": linear, "asap": asap}


def _half(hops: int) -> int:
    return (hops + 1) // 2


def _all_but_last(hops: int) -> int:
    return hops - 1


def _just_in_time(hops: int, split: Callable[[int], int]) -> tuple[list[int], list[int]]:
    """The slots of attempts and of swaps, counted from the delivery. `split` gives a pair's links on its left."""
    if hops == 1:
        return [-1], []
    left_attempts, left_swaps = _just_in_time(split(hops), split)
    right_attempts, right_swaps = _just_in_time(hops - split(hops), split)
    attempts, swaps = [*left_attempts, *right_attempts], [*left_swaps, 0, *right_swaps]
    return [slot - 1 for slot in attempts], [slot - 1 for slot in swaps]


def _later(plan: Plan, slots: int) -> Plan:
    entangle, swap = (tuple(slot + slots for slot in each) for each in (plan.entangle, plan.swap))
    return Plan(plan.path, entangle, swap, plan.deliver + slots, plan.request, plan.fidelity, plan.prob)


def _offers(instance: Instance, split: Callable[[int], int]) -> list[Offer]:
    @cache
    def shape(path: Path) -> tuple[Numerology, float, np.ndarray]:
        attempts, swaps = _just_in_time(len(path) - 1, split)
        deliver = 1 - attempts[0]
        numerology = Numerology(path, tuple(deliver + t for t in attempts), tuple(deliver + t for t in swaps), deliver)
        return numerology, fidelity(instance, numerology), numerology.memory()

    offers = []
    for i, request in enumerate(instance.requests):
        for path in (request.paths or ())[:1]:
            numerology, delivered, need = shape(path)
            plan = Plan(**vars(numerology), request=i, fidelity=delivered, prob=instance.path_prob(path))
            offers.append(Offer(plan, [instance.index[v] for v in path], need))
    return offers


def _is_acceptable(instance: Instance, plan: Plan) -> bool:
    return plan.fidelity >= instance.fidelity_threshold - THRESHOLD_SLACK


def _first_fit(instance: Instance, offers: list[Offer], start: str) -> list[Plan]:
    """Give memory to each offer that fits, acceptable or not. The program itself has only ``start="first"``."""
    memory, placed = instance.memory(), []
    for plan, nodes, need in offers:
        delays = range(instance.slots - plan.deliver + 1)
        for delay in delays[:1] if start == "first" else delays:
            window = nodes, slice(delay, delay + plan.deliver)
            if (memory[window] >= need).all():
                memory[window] -= need
                placed.append(_later(plan, delay))
                break
    return [plan for plan in placed if _is_acceptable(instance, plan)]
