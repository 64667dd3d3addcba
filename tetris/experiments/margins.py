"""From the paper's text to its published margins, one change at a time."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..instance import Instance, Request
from ..schedule import Schedule
from ..solver import solve
from .setups import SETUPS
from .statistics import margin, values
from .sweeps import sweep

_SIMULATOR = SETUPS["simulator"]
STEPS: dict[str, dict[str, Any]] = {
    "The text, any start slot": {"setup": "text", "start": "any"},
    "+ sparser topology": {"alpha": _SIMULATOR.alpha},
    "+ better links": {"fidelity_law": _SIMULATOR.fidelity_law},
    "+ more even memory": {"memory_spread": _SIMULATOR.memory_spread},
    "+ repeated pairs": {"request_law": _SIMULATOR.request_law},
    "+ baselines held to slot 1": {"start": "first"},
}
LAST_STEP = "+ Linear serves a pair once"


def linear_once(instance: Instance) -> Schedule:
    """Linear as the authors' simulator runs it: of the requests with the same ends, only the first is tried."""
    first = {(r.source, r.target): i for i, r in reversed(list(enumerate(instance.requests)))}
    kept = [
        r if first[r.source, r.target] == i else Request(r.source, r.target, ())
        for i, r in enumerate(instance.requests)
    ]
    return solve(replace(instance, requests=kept), "linear")


def ladder(**common: Any) -> pd.DataFrame:
    """FLTO's margin over each baseline after each step. `common` goes to `sweep`."""
    baselines: dict[str, Any] = {"nesting": "nesting", "linear": "linear", "asap": "asap"}
    settings: dict[str, Any] = {}
    rows = {}
    for name, change in [*STEPS.items(), (LAST_STEP, {})]:
        settings |= change
        if name == LAST_STEP:
            baselines["linear"] = linear_once
        table = sweep({}, {"flto": "flto", **baselines}, **common, **settings)
        rows[name] = {b: margin(values(table, "flto"), values(table, b)) for b in baselines}
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="Step"))
