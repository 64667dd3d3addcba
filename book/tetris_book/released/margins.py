"""The ladder that the notebooks of release 1.0 import. It ends at the `simulator` setup; the book's is `ladder`."""

from dataclasses import replace
from typing import Any

import pandas as pd

from tetris.instance import Instance, Request
from tetris.schedule import Schedule
from tetris.solver import solve

from ..ladder import NETWORKS, climb, margins

STEPS: dict[str, dict[str, Any]] = {
    **NETWORKS,
    "+ repeated pairs": {"request_law": "repeated"},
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
    once = {"flto": "flto", "nesting": "nesting", "linear": linear_once, "asap": "asap"}
    return margins(climb({**STEPS, LAST_STEP: {"algorithms": once}}, **common))
