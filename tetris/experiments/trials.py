"""One trial of a sweep: draw its instance, and measure some algorithms on it."""

import functools
import math
import traceback
from dataclasses import dataclass
from typing import Any

from ..simulation import POLICIES, simulate
from ..solver import ALGORITHMS, solve, upper_bounds
from . import fingerprint
from .cache import Result
from .instances import draw
from .setups import stream

# What a sweep can measure, and the options that bear on each.
CURVES = {
    **dict.fromkeys([*ALGORITHMS, "ub"], ()),
    "fnpr": ("omega",),
    **dict.fromkeys(["nesting", "linear", "asap"], ("start",)),
    **dict.fromkeys(["certified", "certified-bound"], ("gap", "effort")),
    **dict.fromkeys(POLICIES, ("runs",)),
    "swap-asap": ("runs", "swaps"),
}


@dataclass(frozen=True)
class Trial:
    """Trial `number` at one point. `algorithms` maps the cache slots to fill to a name or a function."""

    seed: int
    number: int
    parameters: dict[str, Any]
    options: dict[str, Any]
    algorithms: dict[int, Any]
    library: str


def run(trial: Trial) -> dict[int, Result | str]:
    """Each algorithm's result, or the traceback of what it raised."""
    if trial.library != fingerprint.library():
        stale = "this worker has another version of tetris or its dependencies; restart it, or this program"
        return dict.fromkeys(trial.algorithms, stale)
    instance = functools.cache(lambda: draw(seed=trial.seed, trial=trial.number, **trial.parameters))
    seed = int(stream(trial.seed, trial.number, "algorithm").integers(2**32))

    def options(name: str) -> dict[str, Any]:
        return {option: trial.options[option] for option in CURVES[name]}

    schedule = functools.cache(lambda name: solve(instance(), name, seed=seed, **options(name)))

    def measure(algorithm: Any) -> Result:
        if algorithm == "certified-bound":
            return schedule("certified").upper_bound or 0.0, math.nan
        if algorithm in POLICIES:
            outcome = simulate(instance(), algorithm, seed=seed, **options(algorithm))
            return outcome.fidelity_sum, outcome.delivered
        result: Any
        if callable(algorithm):
            result = solve(instance(), algorithm)
        else:
            result = upper_bounds(instance()) if algorithm == "ub" else schedule(algorithm)
        return result.expected_fidelity_sum, result.expected_accepted

    results: dict[int, Result | str] = {}
    for slot, algorithm in trial.algorithms.items():
        try:
            results[slot] = measure(algorithm)
        except (Exception, SystemExit):
            results[slot] = traceback.format_exc(limit=-3).strip()
    return results
