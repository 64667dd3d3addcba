"""The benchmark: five instances of each hard family, with the best schedule known and the least bound proved."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import tetris
from tetris._support.fields import as_tuple
from tetris.errors import integer, one_of
from tetris.experiments.setups import HARD_FAMILIES
from tetris.names import Named

SEED, TRIALS = 7, 5
FAMILIES = tuple(HARD_FAMILIES)
FOLDER = Path(__file__).with_name("best_known")


def instance(family: str, trial: int) -> tetris.Instance:
    """One of the benchmark's instances."""
    return tetris.generate(family, SEED, trial=trial)


def best_known(family: str, trial: int) -> tetris.Schedule:
    """The best schedule known for an instance. Its `upper_bound` is the least that has been proved."""
    return tetris.load_schedule(_file(family, trial))


def shares(
    algorithms: Iterable[Named] | Mapping[str, Named], families: Iterable[str] = FAMILIES, **options: Any
) -> pd.DataFrame:
    """Each algorithm's total in each family, as a share of the best known. The last column is the bound's share.

    `algorithms` are as `tetris.sweep` takes them, and so are the `options`, as far as they leave the instances alone.
    """
    for name in options:
        one_of("option", name, ["omega", "start", "gap", "effort", "workers", "cache", "cluster", "version"])
    best = {family: [best_known(family, trial) for trial in range(TRIALS)] for family in as_tuple("families", families)}
    table = tetris.sweep({"setup": list(best)}, algorithms, TRIALS, SEED, **options)
    totals = table.pivot_table("expected_fidelity_sum", "setup", "algorithm", aggfunc="sum", sort=False)
    totals["Least bound"] = [sum(schedule.upper_bound or 0 for schedule in best[family]) for family in totals.index]
    known = [sum(schedule.expected_fidelity_sum for schedule in best[family]) for family in totals.index]
    return totals.div(known, axis=0).rename_axis(index="Family", columns=None)


def keep_if_better(family: str, trial: int, schedule: tetris.Schedule) -> bool:
    """Store a schedule that beats the best known, or a bound below the least. Say if either was stored."""
    known = best_known(family, trial)
    better = schedule if schedule.expected_fidelity_sum > known.expected_fidelity_sum * (1 + 1e-9) else known
    bounds = [each.upper_bound for each in (known, schedule) if each.upper_bound is not None]
    record = replace(better, upper_bound=min(bounds))
    if record != known:
        tetris.check(instance(family, trial), record)
        tetris.save(record, _file(family, trial))
    return record != known


def _file(family: str, trial: int) -> Path:
    return FOLDER / f"{one_of('family', family, FAMILIES)}-{integer('trial', trial, 0, TRIALS - 1)}.json"
