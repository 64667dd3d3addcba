"""Section VII-A's baselines: one fixed swapping order each, first come, first served.

Every link is attempted in the start slot s. Requests are taken in order, then their paths, then start slots,
and a request gets the first plan that has the time, the fidelity and the memory that it needs. With
``start="first"`` the only start slot is 1. These equal `paper.nesting`, `paper.linear` and `paper.asap`.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..instance import Instance, Path
from ..numerology import THRESHOLD_SLACK, Numerology, fidelity
from ..schedule import Plan, Schedule, schedule_of
from .options import Options


def nesting(instance: Instance, options: Options) -> Schedule:
    """A balanced tree: inner node k swaps in slot s + 1 + (the trailing zero bits of k)."""
    return schedule_of("nesting", _first_fit(instance, options.start, _nested))


def linear(instance: Instance, options: Options) -> Schedule:
    """One swap after another from the source: inner node k swaps in slot s + k."""
    return schedule_of("linear", _first_fit(instance, options.start, lambda k: k))


def asap(instance: Instance, options: Options) -> Schedule:
    """Nesting's tree, with two units bound at every node of the path from s through the delivery."""
    return schedule_of("asap", _first_fit(instance, options.start, _nested, binds=True))


def _nested(k: int) -> int:
    """One more than the trailing zero bits of k."""
    return (k & -k).bit_length()


def _first_fit(instance: Instance, start: str, delay: Callable[[int], int], binds: bool = False) -> list[Plan]:
    memory = instance.memory()

    def starting(path: Path, slot: int) -> tuple[Path, tuple[int, ...], tuple[int, ...], int]:
        swap = tuple(slot + delay(k) for k in range(1, len(path) - 1))
        return path, (slot,) * (len(path) - 1), swap, max(swap, default=slot) + 1

    @cache
    def needs(path: Path) -> tuple[np.ndarray, np.ndarray, float]:
        """A path's nodes, the memory that it needs and its fidelity: none depends on the start slot."""
        numerology = Numerology(*starting(path, 1))
        need = np.full((len(path), numerology.deliver), 2) if binds else numerology.memory()
        return np.array([instance.index[v] for v in path]), need, fidelity(instance, numerology)

    def place(request: int, path: Path) -> Plan | None:
        nodes, need, delivered = needs(path)
        if delivered >= instance.fidelity_threshold - THRESHOLD_SLACK:
            starts = range(instance.slots - need.shape[1] + 1)
            for t in starts[:1] if start == "first" else starts:
                window = nodes, slice(t, t + need.shape[1])
                if (memory[window] >= need).all():
                    memory[window] -= need
                    return Plan(*starting(path, t + 1), request, delivered, instance.path_prob(path))
        return None

    plans = []
    for i, request in enumerate(instance.requests):
        if plan := next(filter(None, (place(i, path) for path in request.paths or ())), None):
            plans.append(plan)
    return plans
