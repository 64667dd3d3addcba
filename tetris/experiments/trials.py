"""One trial at one point of a sweep: draw its instance, and measure the point's algorithms on it."""

import math
import traceback
from collections.abc import Sequence
from functools import cache, lru_cache
from pkgutil import resolve_name
from typing import Any, NamedTuple

from .._support.interrupts import plain_interrupts
from .._support.sharing import Cap, sharing
from ..errors import InputError
from ..instance import Instance
from ..names import POLICIES, SIMULATE, Named, built_in, options_for
from ..schedule import is_purified, request_rows
from ..solver import solve
from .grids import Point
from .instances import draw_instance
from .rules import UNMODELLED, Rules
from .setups import random_stream

RUNS = 100  # of a policy, unless the sweep says otherwise


class Job(NamedTuple):
    """A trial at a point."""

    point: Point
    trial: int


class Result(NamedTuple):
    """An algorithm's two metrics as one row, or else each request's row; and the caps that it reached."""

    rows: Sequence[Sequence[Any]]
    caps: list[Cap]


Failure = str  # why there is no result
Answer = dict[str, Result | Failure]  # for each algorithm of a job

# Points that differ only in rules or options share an instance.
_draw_or_reuse = lru_cache(maxsize=1)(draw_instance)


def run_trial(point: Point, trial: int) -> Answer:
    """Each algorithm's result, or the traceback of what it raised."""
    options = point.options | {"seed": int(random_stream(point.seed, trial, "algorithm").integers(2**32))}
    setup = point.rules.for_drawing(point.setup)
    draw = draw_instance if callable(point.routing) else _draw_or_reuse  # a user's router may answer differently
    instance = cache(lambda: point.rules.apply(draw(setup, point.seed, trial, point.network, point.routing)))
    answer: Answer = {}
    work: dict[Any, Any] = {}
    for name, algorithm in point.algorithms.items():
        try:
            with plain_interrupts(), sharing(work) as caps:  # Ctrl-C must not count as this trial's failure
                answer[name] = Result(_measure(instance(), algorithm, options, point), caps)
        except (Exception, SystemExit):
            answer[name] = traceback.format_exc(limit=-3).strip()
    return answer


def options_in_effect(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """Every option of a built-in algorithm, as it is `given` or else by default."""
    of_runs = {"runs": RUNS, "seed": 0} if name in POLICIES else {}
    defaults = of_runs | (built_in(name).__kwdefaults__ or {})
    return {option: given.get(option, default) for option, default in defaults.items()}


def _measure(instance: Instance, algorithm: Named, given: dict[str, Any], point: Point) -> Sequence[Sequence[Any]]:
    if callable(algorithm):
        result: Any = solve(instance, algorithm, **options_for(algorithm, given))
        if point.rules != Rules() and is_purified(result):
            raise InputError(f"pairs: {UNMODELLED}")
    elif algorithm in POLICIES:
        outcome = resolve_name(SIMULATE)(instance, algorithm, **options_in_effect(algorithm, given))
        return outcome.per_request if point.per_request else [(outcome.fidelity_sum, outcome.delivered)]
    else:
        result = point.rules.function_for(algorithm)(instance, **options_for(algorithm, given))
    if isinstance(result, float):  # a bound on the fidelity sum alone
        return [(result, math.nan)]
    if point.per_request:
        return request_rows(
            instance, {plan.request: (plan.prob * plan.fidelity, plan.prob) for plan in result.accepted}
        )
    return [(result.expected_fidelity_sum, result.expected_accepted)]
