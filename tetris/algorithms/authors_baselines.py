"""The baselines as the authors' program runs them. `sweep` uses these under that program's rules.

They differ from Section VII-A's (`baselines`) in four ways:

- A request has only its first path, and each link is made just in time for its swap.
- Nesting's tree, which is ASAP's too, has the larger half of the links on the source's side.
- Nesting and ASAP spend memory on a plan that misses the threshold, and get nothing for it.
- Linear serves each distinct pair once, in order of rising fidelity.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import groupby

import numpy as np

from ..instance import Instance, Path
from ..numerology import THRESHOLD_SLACK, Numerology, fidelity
from ..schedule import Plan, Schedule, schedule_of
from .options import Options

Split = Callable[[int], int]  # how many of a pair's links lie on the source's side of its last swap
Offer = tuple[int, Numerology]  # a request and its one plan, starting in slot 1


def nesting(instance: Instance, options: Options) -> Schedule:
    """A balanced tree for each request in turn."""
    return schedule_of("nesting", _first_fit(instance, _offers(instance, _half), options.start))


def asap(instance: Instance, options: Options) -> Schedule:
    """Nesting's tree. The most that it holds at any node is bound at every node, through the delivery."""
    return schedule_of("asap", _first_fit(instance, _offers(instance, _half), options.start, binds=True))


def linear(instance: Instance, options: Options) -> Schedule:
    """One swap after another from the source, for each distinct pair that reaches the threshold."""
    fidelity_of = cache(partial(fidelity, instance))
    by_ends: dict[Path, Offer] = {}
    for request, numerology in _offers(instance, _all_but_last):
        if _is_acceptable(instance, fidelity_of(numerology)):
            by_ends.setdefault((numerology.path[0], numerology.path[-1]), (request, numerology))
    worst_first = sorted(by_ends.values(), key=lambda offer: round(fidelity_of(offer[1]), 12))
    return schedule_of("linear", _first_fit(instance, worst_first, options.start))


BASELINES = {"nesting": nesting, "linear": linear, "asap": asap}


def _half(hops: int) -> int:
    return (hops + 1) // 2


def _all_but_last(hops: int) -> int:
    return hops - 1


@cache
def _just_in_time(hops: int, split: Split) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The slots of attempts and of swaps, counted from the delivery."""
    if hops == 1:
        return (-1,), ()
    left_attempts, left_swaps = _just_in_time(split(hops), split)
    right_attempts, right_swaps = _just_in_time(hops - split(hops), split)
    return _later((*left_attempts, *right_attempts), -1), _later((*left_swaps, 0, *right_swaps), -1)


def _later(slots: tuple[int, ...], delay: int) -> tuple[int, ...]:
    return tuple([slot + delay for slot in slots])


def _offers(instance: Instance, split: Split) -> list[Offer]:
    @cache
    def along(path: Path) -> Numerology:
        attempts, swaps = _just_in_time(len(path) - 1, split)
        deliver = 1 - attempts[0]
        return Numerology(path, _later(attempts, deliver), _later(swaps, deliver), deliver)

    return [(i, along(request.paths[0])) for i, request in enumerate(instance.requests) if request.paths]


def _is_acceptable(instance: Instance, delivered: float) -> bool:
    return delivered >= instance.fidelity_threshold - THRESHOLD_SLACK


def _first_fit(instance: Instance, offers: list[Offer], start: str, binds: bool = False) -> list[Plan]:
    """Give memory to each offer that fits, acceptable or not. The program itself has only ``start="first"``."""
    memory, plans = instance.memory(), []
    for m, same in groupby(offers, key=lambda offer: offer[1]):  # repeated requests make the same offer
        nodes, need = [instance.index[v] for v in m.path], m.memory()
        need = np.full_like(need, need.max()) if binds else need
        delays = range(instance.slots - m.deliver + 1)[: 1 if start == "first" else None]
        placed = []
        for request, _ in same:
            delay = next((d for d in delays if (memory[nodes, d : d + m.deliver] >= need).all()), None)
            if delay is None:
                break
            memory[nodes, delay : delay + m.deliver] -= need
            placed.append((request, delay))
        if placed and _is_acceptable(instance, delivered := fidelity(instance, m)):
            prob = instance.path_prob(m.path)
            for request, delay in placed:
                slots = _later(m.entangle, delay), _later(m.swap, delay), m.deliver + delay
                plans.append(Plan(m.path, *slots, request, delivered, prob))
    return plans
