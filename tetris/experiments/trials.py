"""One trial of a sweep: draw its instance, and measure some algorithms on it."""

import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from ..algorithms.bound import ub
from ..algorithms.certified import search
from ..algorithms.fnpr import stages
from ..algorithms.options import Options
from ..algorithms.published import BASELINES
from ..simulation import POLICIES, policy_bound, simulate
from ..solver import ALGORITHMS, solve
from . import fingerprint
from .cache import Result
from .instances import draw
from .parcels import Parcel
from .rules import Rules
from .setups import stream

SOLVING = {name: value for name, value in vars(Options()).items() if name != "seed"}

# What a sweep can measure, and the options that bear on each.
CURVES = {
    **dict.fromkeys([*ALGORITHMS, "ub", "policy-bound"], ()),
    "fnpr": ("omega",),
    **dict.fromkeys(["nesting", "linear", "asap"], ("start",)),
    **dict.fromkeys(["certified", "certified-bound"], ("gap", "effort")),
    **dict.fromkeys(POLICIES, ("runs",)),
    "swap-asap": ("runs", "swaps"),
}

# Points that differ only in rules or options share an instance. A user's routing may change, so it is run each time.
_draw_once = lru_cache(maxsize=1)(draw)


@dataclass(frozen=True)
class Trial:
    """Trial `number` at one point. `algorithms` maps the cache slots to fill to a name or a function.

    With a `parcel`, the user's algorithm and router are in that, and None stands in their places.
    """

    seed: int
    number: int
    parameters: dict[str, Any]
    rules: Rules
    options: dict[str, Any]
    algorithms: dict[int, Any]
    library: str
    parcel: Parcel | None = None


def run(trial: Trial) -> dict[int, Result | str]:
    """Each algorithm's result, or the traceback of what it raised."""
    if trial.library != fingerprint.library():
        stale = "this worker has another version of tetris or its dependencies; restart it, or this program"
        return dict.fromkeys(trial.algorithms, stale)
    if trial.parcel is None:
        return _results(trial)
    try:
        with trial.parcel.opened() as (own, router):
            algorithms = {slot: name or own for slot, name in trial.algorithms.items()}
            parameters = trial.parameters | {"routing": trial.parameters["routing"] or router}
            return _results(replace(trial, algorithms=algorithms, parameters=parameters))
    except Exception:  # as when a worker lacks a package
        return dict.fromkeys(trial.algorithms, traceback.format_exc(limit=-3).strip())


def _results(trial: Trial) -> dict[int, Result | str]:
    measure = _measurer(trial)
    results: dict[int, Result | str] = {}
    for slot, algorithm in trial.algorithms.items():
        try:
            results[slot] = measure(algorithm)
        except (Exception, SystemExit):
            results[slot] = traceback.format_exc(limit=-3).strip()
    return results


def _measurer(trial: Trial) -> Callable[[Any], Result]:
    """A function from an algorithm to its result. Work that several algorithms need is done once."""
    seed = int(stream(trial.seed, trial.number, "algorithm").integers(2**32))
    options = Options(seed=seed, **{name: trial.options[name] for name in SOLVING})
    drawn = draw if callable(trial.parameters["routing"]) else _draw_once
    instance = cache(lambda: trial.rules.apply(drawn(seed=trial.seed, trial=trial.number, **trial.parameters)))
    fnpr = cache(lambda omega: stages(instance(), replace(options, omega=omega)))
    certified = cache(lambda: search(instance(), options))

    def measure(algorithm: Any) -> Result:
        result: Any
        if callable(algorithm):
            result = solve(instance(), algorithm, **vars(options))
        elif algorithm in POLICIES:
            chosen = {option: trial.options[option] for option in CURVES[algorithm]}
            outcome = simulate(instance(), algorithm, seed=seed, **chosen)
            return outcome.fidelity_sum, outcome.delivered
        elif algorithm == "policy-bound":
            return policy_bound(instance()), math.nan
        elif algorithm == "certified-bound":
            return certified().upper_bound or 0.0, math.nan
        elif algorithm == "certified":
            result = certified()
        elif algorithm == "fnpr":
            result = fnpr(options.omega).schedule()
        elif algorithm == "ub":
            result = ub(instance(), fnpr(Options.omega).packing.prices)
        elif algorithm in BASELINES and trial.rules.own_baselines:
            result = BASELINES[algorithm](instance(), options)
        else:
            result = solve(instance(), algorithm, **vars(options))
        return result.expected_fidelity_sum, result.expected_accepted

    return measure
