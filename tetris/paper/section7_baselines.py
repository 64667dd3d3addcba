"""Section VII-A's baselines. Each attempts all links in one slot, and swaps in a fixed order."""

from collections.abc import Callable

from tetris.errors import one_of
from tetris.instance import Instance, Path
from tetris.numerology import Numerology
from tetris.paper.symbols import Chosen, Memory, fits, meets_threshold, memory_left, path_sets, θ
from tetris.schedule import Schedule, make_schedule


def nesting(instance: Instance, *, start: str = "first") -> Schedule:
    """Every second inner node swaps, then every second one of the rest, and so on."""
    return make_schedule(instance, first_fit(instance, start, balanced, θ), "nesting")


def linear(instance: Instance, *, start: str = "first") -> Schedule:
    """The inner nodes swap one after another, from the source."""
    return make_schedule(instance, first_fit(instance, start, lambda k: k, θ), "linear")


def asap(instance: Instance, *, start: str = "first") -> Schedule:
    """Nesting's order, but the whole path's memory is bound until the delivery."""
    return make_schedule(instance, first_fit(instance, start, balanced, bound), "asap")


def balanced(k: int) -> int:
    """In a balanced tree, inner node k swaps this many slots after the attempts."""
    return 1 if k % 2 == 1 else 1 + balanced(k // 2)


def bound(m: Numerology) -> Memory:
    """Two units at every node, from the attempts through the delivery."""
    return {(v, t): 2 for v in m.path for t in range(m.entangle[0], m.deliver + 1)}


def first_fit(
    instance: Instance, start: str, delay: Callable[[int], int], held: Callable[[Numerology], Memory]
) -> Chosen:
    """Give each request in turn its first acceptable plan. It starts in slot 1, or in any if `start` says so."""

    def plan(p: Path, t: int) -> Numerology:
        swap = tuple(t + delay(k) for k in range(1, len(p) - 1))
        return Numerology(p, (t,) * (len(p) - 1), swap, deliver=max(swap, default=t) + 1)

    last_start = 1 if one_of("start", start, ["first", "any"]) == "first" else instance.slots
    chosen, c = {}, memory_left(instance, {})
    for i, paths in enumerate(path_sets(instance)):
        for m in [plan(p, t) for p in paths for t in range(1, last_start + 1)]:
            if meets_threshold(instance, m) and fits(held(m), c):
                chosen[i] = m
                for cell, units in held(m).items():
                    c[cell] -= units
                break
    return chosen
