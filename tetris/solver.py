"""`solve`: the one front for every scheduler, and what else can be said of an instance as a whole."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import FunctionType
from typing import TYPE_CHECKING

import numpy as np

from ._support.interrupts import plain_interrupts
from ._support.plugins import built_in, name_of, user_function
from .algorithms.options import Options
from .errors import InputError, ScheduleError, short_repr
from .instance import Instance
from .numerology import Numerology, fewest_slots, remaining_memory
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
    max_pairs: int = Options.max_pairs,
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
    max_pairs
        `certified` may purify each link from up to this many raw pairs, at most 8. Its `upper_bound` then covers
        such plans. No other built-in scheduler purifies.

    Examples
    --------
    On Section I's example, FLTO finds the skewed tree:

    >>> import tetris
    >>> tetris.solve(tetris.chain([0.98, 0.98, 0.95, 0.9], slots=5, slot_ms=0.8)).accepted[0].swap
    (2, 3, 4)
    """
    options = Options(seed, omega, start, gap, effort, max_pairs)
    own = user_function("algorithm", algorithm)
    run = own or built_in("algorithm", algorithm, ALGORITHMS)
    if options.max_pairs > 1 and algorithm != "certified":
        raise InputError(f"max_pairs: {name_of(algorithm)} does not have this option; 'certified' plans purification")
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
    """UB: values that no schedule on the instance's path sets exceeds, for both metrics, unless it purifies."""
    from .algorithms.bound import ub

    return ub(route_missing(instance))


@plain_interrupts()
def unserved(instance: Instance, schedule: Schedule, *, max_pairs: int = Options.max_pairs) -> dict[str, int]:
    """Count the requests that a schedule leaves out, by reason. `instance` has the path sets that it used.

    A request counts under the furthest that any of its paths gets: ``no path``, ``too long for the batch``, ``too long
    for its window`` (from its `release` to its `deadline`), ``below the threshold`` (even with ample memory),
    ``no memory`` (beside the accepted plans), or ``passed over`` (an acceptable plan still fits, but not one that the
    algorithm tries). With `max_pairs`, plans that purify count too. The search for one that fits is then capped, and
    a request for which it finds none counts under ``no memory``.
    """
    from .kernels.paths import greatest_fidelities, path_arrays

    instance, max_pairs = route_missing(instance), Options(max_pairs=max_pairs).max_pairs
    served, left = {plan.request for plan in schedule.accepted}, remaining_memory(instance, schedule.accepted)
    waiting = replace(instance, requests=[request for i, request in enumerate(instance.requests) if i not in served])
    paths = path_arrays(waiting)
    ample = np.full_like(left, 2 * max_pairs)
    reaches, fits = (greatest_fidelities(paths, memory) > 0 for memory in (ample, left))
    if max_pairs > 1:
        from .algorithms.certified import has_plan

        reaches |= has_plan(waiting, ample, max_pairs)
        fits |= has_plan(waiting, left, max_pairs)
    needed = np.array([fewest_slots(hops) for hops in paths.hops.tolist()])
    window = (paths.terms["deadline"] - paths.terms["release"] + 1)[paths.group]
    hurdles = {
        "too long for the batch": needed <= instance.slots,
        "too long for its window": needed <= window,
        "below the threshold": reaches,
        "no memory": fits,
    }
    cleared = np.zeros(len(paths.size), int)  # how many hurdles each group's best path clears
    np.maximum.at(cleared, paths.group, np.sum(list(hurdles.values()), axis=0))
    counts = {"no path": len(waiting.requests) - len(paths.members)}
    counts |= {reason: int(paths.size[cleared == n].sum()) for n, reason in enumerate([*hurdles, "passed over"])}
    return {reason: count for reason, count in counts.items() if count}
