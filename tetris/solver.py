"""`solve`: the one front for every scheduler, and what else can be said of an instance as a whole."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import FunctionType
from typing import TYPE_CHECKING

import numpy as np

from ._support.interrupts import plain_interrupts
from ._support.plugins import built_in, name_of, user_function
from .algorithms.options import Options
from .errors import ScheduleError, short_repr
from .instance import Instance, Path
from .numerology import THRESHOLD_SLACK, Numerology, fewest_slots, fidelity, remaining_memory
from .routing import Router, route, route_missing
from .schedule import Schedule, check, schedule_of, score

if TYPE_CHECKING:  # what needs numba is imported where it is used, so that `paper` runs without
    from .algorithms.bound import Bounds

Scheduler = Callable[[Instance], Schedule | Mapping[int, Numerology]]

ALGORITHMS = {
    "fnpr": ".algorithms.fnpr",
    "flto": ".algorithms.flto",
    "nesting": ".algorithms.baselines",
    "linear": ".algorithms.baselines",
    "asap": ".algorithms.baselines",
    "certified": ".algorithms.certified",
    "search": ".algorithms.search",
}


@plain_interrupts()
def solve(
    instance: Instance,
    algorithm: str | Scheduler = "flto",
    *,
    routing: str | Router | None = None,
    seed: int = Options.seed,
    omega: float = Options.omega,
    start: str = Options.start,
    gap: float = Options.gap,
    effort: float = Options.effort,
) -> Schedule:
    """Schedule an instance's requests.

    Parameters
    ----------
    instance
        The problem. Requests without paths are routed by `greedy`.
    algorithm
        ``fnpr``, ``flto``, ``nesting``, ``linear``, ``asap``, ``certified`` or ``search``; or your own function,
        as itself or as ``"module:function"``. It gets a routed instance and returns a `Schedule`, or a dictionary from
        requests' positions to numerologies. The library scores and checks it, and drops any bound it claims.
        The options below reach the schedulers of `tetris.paper`, but not yours: bind its own with `functools.partial`.
    routing
        A method of `route`, which then replaces all the path sets.
    seed
        Seeds FNPR's rounding, and the steps of `search`, which `certified` also runs.
    omega
        FNPR's step ε, in (0, 1). Smaller is slower and nearer to the LP's optimum.
    start
        ``first`` holds the baselines to slot 1; ``any`` lets them start later.
    gap
        `certified` stops once its bound is at most ``1 + gap`` times its value.
    effort
        Multiplies the steps of `search`, and all the caps of `certified`. If that reaches one with the gap still
        open, it logs a warning; the schedule is feasible and its `upper_bound` true all the same.

    Examples
    --------
    On Section I's example, FLTO finds the skewed tree:

    >>> import tetris
    >>> tetris.solve(tetris.chain([0.98, 0.98, 0.95, 0.9], slots=5, slot_ms=0.8)).accepted[0].swap
    (2, 3, 4)
    """
    options = Options(seed, omega, start, gap, effort)
    own = user_function("algorithm", algorithm)
    run = own or built_in("algorithm", algorithm, ALGORITHMS)
    routed = route_missing(instance) if routing is None else route(instance, routing)
    if own:
        keywords = {name: getattr(options, name) for name in options_of(own)}
        schedule = _scored_and_checked(routed, own(routed, **keywords), name_of(algorithm))
    else:
        schedule = run(routed, options)
    return schedule if routing is None else replace(schedule, routing=name_of(routing))


def options_of(function: object) -> list[str]:
    """The options that `solve` passes to a function: those that a scheduler of `paper` names, and else none."""
    if isinstance(function, FunctionType) and str(function.__module__).startswith("tetris.paper."):
        return list(function.__kwdefaults__ or ())
    return []


def _scored_and_checked(instance: Instance, result: object, name: str) -> Schedule:
    if isinstance(result, Schedule):
        chosen = [(plan.request, plan) for plan in result.accepted]
    elif isinstance(result, Mapping):
        chosen = list(result.items())
    else:
        raise ScheduleError(f"{name} returned {short_repr(result)}, not a Schedule or a dictionary of numerologies")
    schedule = schedule_of(name, [score(instance, request, numerology) for request, numerology in chosen])
    check(instance, schedule)
    return schedule


@plain_interrupts()
def upper_bounds(instance: Instance) -> "Bounds":
    """UB: values that no schedule on the instance's path sets exceeds, for both metrics."""
    from .algorithms.bound import ub

    return ub(route_missing(instance))


def unserved(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """Count the requests that a schedule leaves out, by reason. `instance` has the path sets that it used.

    A request counts under the furthest that any of its paths gets: ``no path``, ``too long for the batch``,
    ``below the threshold`` (even with ample memory), ``no memory`` (beside the accepted plans), or
    ``passed over`` (an acceptable plan still fits, but not one that the algorithm tries).
    """
    from .algorithms.single import best_fidelity

    instance = route_missing(instance)
    reasons = ["no path", "too long for the batch", "below the threshold", "no memory", "passed over"]
    left = remaining_memory(instance, schedule.accepted)
    ample = np.full_like(left, 2)

    def progress(path: Path) -> int:
        """How far a path gets, as a position in `reasons`."""
        if fewest_slots(len(path) - 1) > instance.slots:
            return 1
        for reason, memory in [(2, ample), (3, left)]:
            best = best_fidelity(instance, path, memory)
            if best is None or fidelity(instance, best) < instance.fidelity_threshold - THRESHOLD_SLACK:
                return reason
        return 4

    served = {plan.request for plan in schedule.accepted}
    waiting = Counter(request.paths or () for i, request in enumerate(instance.requests) if i not in served)
    counts = dict.fromkeys(reasons, 0)
    for paths, count in waiting.items():
        counts[reasons[max(map(progress, paths), default=0)]] += count
    return {reason: count for reason, count in counts.items() if count}
