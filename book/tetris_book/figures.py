"""The experiments of Figs. 8 to 11: their grids, which the scoreboard tests too."""

from typing import Any

import pandas as pd

from tetris.experiments.sweeps import sweep
from tetris.plots.style import VALUES
from tetris_book.estimates import estimates

from . import authors_results

OURS, BASELINES = ["fnpr", "flto"], ["nesting", "linear", "asap"]
GRIDS: dict[str, list[Any]] = {
    "requests": [10, 30, 50, 70, 90],
    "routing": ["greedy", "qcast", "reps"],
    "swap_prob": [0.5, 0.6, 0.7, 0.8, 0.9],
    "entangle_ms": [0.1, 0.25, 0.4, 0.55, 0.7],
    "slot_ms": [1.25, 1.5, 2.0, 2.25, 2.3],
    "slots": [5, 9, 13, 17, 21],
    "memory": [6, 8, 10, 12, 14],
    "min_fidelity": [0.6, 0.7, 0.8, 0.9, 0.95],
    "fidelity_threshold": [0.4, 0.45, 0.5, 0.55, 0.6],
    "link_prob": [0.005, 0.0075, 0.01, 0.0125, 0.015],
}
DECADES = [0.0001, 0.001, 0.01, 0.1, 1.0]
RARE_LINK, RARE_RUNS = 0.01, 300  # where the scoreboard lets ASAP retry, and how often it is simulated
NO_LATE_STARTS = "ASAP with retries, no late starts"
FIGS_9_AND_10 = ["swap_prob", "entangle_ms", "slot_ms", "slots", "memory", "min_fidelity", "fidelity_threshold"]
HEADS = VALUES["rules"]


def margins_of(leader: str, table: pd.DataFrame, x: str) -> pd.DataFrame:
    """One curve's paired margin over each curve of a sweep, with a row for each value of `x`."""
    return estimates(table, x, relative_to=leader, margin=True).sort_index()


def beside_the_program(rules: str, **common: Any) -> pd.DataFrame:
    """`authors_results.compare` for every grid that the code has points on. `common` goes to `sweep`."""
    varied, curves = ["requests", *FIGS_9_AND_10], [*OURS, *BASELINES]
    return authors_results.compare(
        {x: sweep({x: GRIDS[x]}, curves, setup="published", rules=rules, **common) for x in varied}
    )
