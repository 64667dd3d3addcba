"""The baselines as the authors' code runs them. `sweep` uses these under that code's rules.

They differ from Section VII-A's (`baselines`) in four ways:

- A request has only its first path, and each link is made just in time for its swap.
- Nesting's tree, which is ASAP's too, has the larger half of the links on the source's side.
- Nesting and ASAP spend memory on a plan that misses the threshold, and get nothing for it.
- Linear serves each distinct pair once, in order of rising fidelity.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ..instance import Instance, Path
from ..numerology import THRESHOLD_SLACK, Numerology, fidelity
from ..schedule import Schedule, schedule_of
from .baselines import Offer, first_fit, shifted

Split = Callable[[int], int]  # how many of a pair's links lie on the source's side of its last swap


def nesting(instance: Instance, *, start: str = "first") -> Schedule:
    """A balanced tree for each request in turn."""
    return schedule_of("nesting", first_fit(instance, _offers(instance, _half), start, wasteful=True))


def asap(instance: Instance, *, start: str = "first") -> Schedule:
    """Nesting's tree. The most that it holds at any node is bound at every node, through the delivery."""
    return schedule_of("asap", first_fit(instance, _offers(instance, _half), start, _its_peak, wasteful=True))


def linear(instance: Instance, *, start: str = "first") -> Schedule:
    """One swap after another from the source, for each distinct pair that reaches the threshold."""
    fidelity_of = cache(partial(fidelity, instance))
    by_ends: dict[Path, Offer] = {}
    for request, m in _offers(instance, _all_but_last):
        if fidelity_of(m) >= instance.fidelity_threshold - THRESHOLD_SLACK:
            by_ends.setdefault((m.path[0], m.path[-1]), (request, m))
    worst_first = sorted(by_ends.values(), key=lambda offer: round(fidelity_of(offer[1]), 12))
    return schedule_of("linear", first_fit(instance, worst_first, start))


BASELINES = {"nesting": nesting, "linear": linear, "asap": asap}


def _its_peak(m: Numerology) -> np.ndarray:
    return np.full((len(m.path), m.deliver), 2 if m.swap else 1)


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
    return shifted((*left_attempts, *right_attempts), -1), shifted((*left_swaps, 0, *right_swaps), -1)


def _offers(instance: Instance, split: Split) -> list[Offer]:
    @cache
    def along(path: Path) -> Numerology:
        attempts, swaps = _just_in_time(len(path) - 1, split)
        deliver = 1 - attempts[0]
        return Numerology(path, shifted(attempts, deliver), shifted(swaps, deliver), deliver)

    return [(i, along(request.paths[0])) for i, request in enumerate(instance.requests) if request.paths]
