"""Section VII-A's baselines: one fixed swapping order each, first come, first served.

Every link is attempted in the start slot s. Requests are taken in order, then their paths, then start slots,
and a request gets the first plan that has the time, the fidelity and the memory that it needs. With
``start="first"`` the only start slot is 1, or the request's `release`. These equal `paper.nesting`,
`paper.linear` and `paper.asap`.
"""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache

import numpy as np

from ..instance import Instance, Path
from ..numerology import THRESHOLD_SLACK, Numerology, fidelity
from ..schedule import Plan, Schedule, schedule_of

Offer = tuple[int, Numerology]  # a request, and a plan for it that starts in slot 1
Need = Callable[[Numerology], np.ndarray]  # the memory that a plan takes, by node of its path and slot


def nesting(instance: Instance, *, start: str = "first") -> Schedule:
    """A balanced tree: inner node k swaps in slot s + 1 + (the trailing zero bits of k)."""
    return schedule_of("nesting", first_fit(instance, _offers(instance, _nested), start))


def linear(instance: Instance, *, start: str = "first") -> Schedule:
    """One swap after another from the source: inner node k swaps in slot s + k."""
    return schedule_of("linear", first_fit(instance, _offers(instance, lambda k: k), start))


def asap(instance: Instance, *, start: str = "first") -> Schedule:
    """Nesting's tree, with two units bound at every node of the path from s through the delivery."""
    return schedule_of("asap", first_fit(instance, _offers(instance, _nested), start, _two_units))


def _nested(k: int) -> int:
    """One more than the trailing zero bits of k."""
    return (k & -k).bit_length()


def _two_units(m: Numerology) -> np.ndarray:
    return np.full((len(m.path), m.deliver), 2)


def _offers(instance: Instance, delay: Callable[[int], int]) -> list[Offer]:
    """A plan for each path of each request, in which node k swaps ``delay(k)`` slots after the attempts."""

    @cache
    def along(path: Path) -> Numerology:
        swap = tuple(1 + delay(k) for k in range(1, len(path) - 1))
        return Numerology(path, (1,) * (len(path) - 1), swap, max(swap, default=1) + 1)

    return [(i, along(path)) for i, request in enumerate(instance.requests) for path in request.paths or ()]


def first_fit(
    instance: Instance, offers: Iterable[Offer], start: str, need: Need = Numerology.memory, wasteful: bool = False
) -> list[Plan]:
    """Give each request the first of its offers that fits, as early as it does.

    If `wasteful`, an offer that misses the threshold takes its memory too, though it yields no plan.
    """
    memory, plans = instance.memory(), {}

    @cache
    def facts(m: Numerology) -> tuple[float, float, np.ndarray]:
        return fidelity(instance, m), instance.path_prob(m.path), np.array([instance.index[v] for v in m.path])

    hopeless = set()  # memory only shrinks, so what did not fit once never will
    for request, m in offers:
        if request in plans:
            continue
        threshold, release, deadline = terms = instance.terms_of(instance.requests[request])
        if release + m.deliver > deadline + 1 or (m, terms) in hopeless:
            continue
        delivered, prob, nodes = facts(m)
        is_acceptable = delivered >= threshold - THRESHOLD_SLACK
        if not (is_acceptable or wasteful):
            hopeless.add((m, terms))
            continue
        delays = range(release - 1, deadline - m.deliver + 1)
        for delay in delays[:1] if start == "first" else delays:
            window = memory[:, delay : delay + m.deliver]
            left = window[nodes] - _units(need, m)
            if left.min() >= 0:
                window[nodes] = left
                if is_acceptable:
                    slots = shifted(m.entangle, delay), shifted(m.swap, delay), m.deliver + delay
                    plans[request] = Plan(m.path, *slots, request, delivered, prob)
                break
        else:
            hopeless.add((m, terms))
    return list(plans.values())


@lru_cache(maxsize=1024)  # the same plans are offered at every point of a sweep
def _units(need: Need, m: Numerology) -> np.ndarray:
    return need(m)


def shifted(slots: tuple[int, ...], delay: int) -> tuple[int, ...]:
    """These slots, so much later."""
    return tuple([slot + delay for slot in slots]) if delay else slots
