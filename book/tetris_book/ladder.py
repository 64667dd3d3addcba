"""From the experiment as the paper prints it to its published curve, one change at a time."""

from collections import Counter
from typing import Any

import pandas as pd

from tetris import unserved
from tetris.errors import integer
from tetris.experiments.instances import generate
from tetris.experiments.rules import Rules
from tetris.experiments.setups import SETUPS, Setup
from tetris.experiments.sweeps import sweep
from tetris.schedule import FIDELITY
from tetris.solver import solve
from tetris_book.estimates import Estimate, margin, mean, values

from . import authors_results
from .figures import BASELINES

CURVES = ["flto", *BASELINES]

_PUBLISHED = SETUPS["published"]
STEPS: dict[str, dict[str, Any]] = {
    "The paper as printed, any start slot": {"setup": "text", "start": "any", "algorithms": CURVES},
    "+ sparser topology": {"alpha": _PUBLISHED.alpha},
    "+ better links": {"fidelity_law": _PUBLISHED.fidelity_law},
    "+ more even memory": {"memory_spread": _PUBLISHED.memory_spread},
    "+ repeated requests": {"request_law": _PUBLISHED.request_law},
    "+ baselines held to slot 1": {"start": "first"},
    "+ an extra slot of decay": {"rules": Rules(extra_decay=True)},
    "+ the authors' baselines": {"rules": Rules(extra_decay=True, own_baselines=True)},
    "+ probability by length": {"rules": "published"},
}


def climb(steps: dict[str, dict[str, Any]], **common: Any) -> dict[str, pd.DataFrame]:
    """A sweep's table for each step, which keeps the changes of those before it. `common` goes to `sweep`."""
    settings, tables = dict(common), {}
    for name, change in steps.items():
        settings |= change
        tables[name] = sweep(**settings)
    return tables


def levels(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each curve's fidelity sum after each step."""
    rows = [[mean(values(table, name)) for name in CURVES] for table in tables.values()]
    return pd.DataFrame(rows, pd.Index(tables, name="Step"), CURVES)


def margins(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """FLTO's margin over each baseline after each step."""
    rows = [[margin(values(table, "flto"), values(table, name)) for name in BASELINES] for table in tables.values()]
    return pd.DataFrame(rows, pd.Index(tables, name="Step"), BASELINES)


def to_the_program(**common: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `levels` and `margins` of `STEPS`, and as a last row that code's own, at the paper's defaults.

    We have only its means and their errors, so its margins, which would need its trials, have no interval.
    """
    tables = climb(STEPS, **common)
    level, lead = levels(tables), margins(tables)
    theirs = authors_results.points("requests", FIDELITY).loc[Setup.requests]
    level.loc[authors_results.THEIRS] = theirs[CURVES]
    lead.loc[authors_results.THEIRS] = pd.Series(
        {b: Estimate(1 - theirs[b].value / theirs.flto.value, float("nan")) for b in BASELINES}
    )
    return level, lead


def fates(setup: str, algorithm: str, trials: int, seed: int) -> dict[str, float]:
    """The shares of requests that get a plan, that none could serve, and that are turned away though one could."""
    counts: Counter[str] = Counter()
    for trial in range(integer("trials", trials, 1)):
        instance = generate(setup, seed, trial=trial)
        schedule = solve(instance, algorithm)
        reasons = unserved(instance, schedule)
        turned_away = reasons.get("no memory", 0) + reasons.get("passed over", 0)
        counts["Get a plan"] += len(schedule.accepted)
        counts["Cannot reach the threshold"] += sum(reasons.values()) - turned_away
        counts["Could, but are turned away"] += turned_away
    return {fate: count / counts.total() for fate, count in counts.items()}
