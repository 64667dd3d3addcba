"""`solve`: the one front for every scheduler."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ._support.fields import OPTIONS, checked_options
from ._support.interrupts import plain_interrupts
from ._support.plugins import name_of
from .errors import InputError, one_of
from .instance import Instance
from .names import built_in, keywords_of, named, options_for, with_options
from .numerology import Numerology
from .routing import Router, route, route_missing
from .schedule import Schedule, rescored

if TYPE_CHECKING:  # it needs numba, which `paper` runs without
    from .algorithms.bound import Bounds

Scheduler = Callable[..., Schedule | Mapping[int, Numerology]]


@plain_interrupts()
def solve(
    instance: Instance, algorithm: str | Scheduler = "flto", *, routing: str | Router | None = None, **options: Any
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
    routing
        A method of `route`, which then replaces all the path sets.
    options
        Those below, and any of your own functions. Each reaches a scheduler or a router that has a keyword-only
        parameter of its name.

    Other Parameters
    ----------------
    seed : 0 by default
        Seeds FNPR's rounding, and the steps of `search`, which `certified` also runs.
    omega : 0.3 by default
        FNPR's step ε, in (0, 1). Smaller is slower and nearer to the LP's optimum.
    start : "first" by default
        ``first`` holds the baselines to slot 1; ``any`` lets them start later.
    gap : 0.005 by default
        `certified` stops once its bound is at most ``1 + gap`` times its value.
    effort : 1 by default
        Multiplies the steps of `search`, and all the caps of `certified`. If that reaches one with the gap still
        open, it logs a warning; the schedule is feasible and its `upper_bound` true all the same.
    max_pairs : 1 by default
        `certified` may purify each link from up to this many raw pairs, at most 8. Its `upper_bound` then covers
        such plans. No other built-in scheduler purifies.

    Examples
    --------
    On Section I's example, FLTO finds the skewed tree:

    >>> import tetris
    >>> tetris.solve(tetris.chain([0.98, 0.98, 0.95, 0.9], slots=5, slot_ms=0.8)).accepted[0].swap
    (2, 3, 4)
    """
    scheduler, router = named("algorithm", algorithm, "scheduler"), named("routing", routing or "greedy", "routing")
    options = checked_options(options)
    for name in options.keys() - OPTIONS.keys():
        one_of("option", name, [*OPTIONS, *keywords_of(scheduler), *keywords_of(router)])
    if options.get("max_pairs", 1) > 1 and "max_pairs" not in keywords_of(scheduler):
        raise InputError(f"max_pairs: {name_of(algorithm)} does not have this option; 'certified' plans purification")
    routed = route_missing(instance) if routing is None else route(instance, with_options(router, options))
    if isinstance(scheduler, str):
        schedule = built_in(scheduler)(routed, **options_for(scheduler, options))
    else:
        schedule = rescored(routed, scheduler(routed, **options_for(scheduler, options)), name_of(algorithm))
    return schedule if routing is None else replace(schedule, routing=name_of(routing))


@plain_interrupts()
def upper_bounds(instance: Instance) -> "Bounds":
    """UB: values that no schedule on the instance's path sets exceeds, for both metrics, unless it purifies."""
    return built_in("ub")(route_missing(instance))
