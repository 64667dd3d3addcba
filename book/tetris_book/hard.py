"""The benchmark: five instances of each hard family, with the best schedule known and the least bound proved."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import tetris
from tetris._support.fields import as_tuple
from tetris.errors import integer, one_of
from tetris.experiments.setups import HARD_FAMILIES
from tetris.names import Named

from .estimates import estimates

SEED, TRIALS, BEST = 7, 5, "Best known"
FAMILIES = tuple(HARD_FAMILIES)
FOLDER = Path(__file__).with_name("best_known")


def instance(family: str, trial: int) -> tetris.Instance:
    """One of the benchmark's instances."""
    return tetris.generate(family, SEED, trial=trial)


def best_known(family: str, trial: int) -> tetris.Schedule:
    """The best schedule known for an instance. Its `upper_bound` is the least that has been proved."""
    return tetris.load_schedule(_file(family, trial))


def summary(
    algorithms: Iterable[Named] | Mapping[str, Named], families: Iterable[str] = FAMILIES, **options: Any
) -> pd.DataFrame:
    """`tetris.summary` of each algorithm's share of the best known in each family, and of the least bound's share.

    `algorithms` are as `tetris.sweep` takes them, and so are the `options`, as far as they leave the instances alone.
    """
    for name in options:
        one_of("option", name, ["omega", "start", "gap", "effort", "workers", "cache", "cluster", "version"])
    families, records = as_tuple("families", families), []
    for family, trial in product(families, range(TRIALS)):
        best = best_known(family, trial)
        records += [(family, trial, "Least bound", best.upper_bound), (family, trial, BEST, best.expected_fidelity_sum)]
    columns = ["setup", "trial", "algorithm", "expected_fidelity_sum"]
    table = tetris.sweep({"setup": families}, algorithms, TRIALS, SEED, **options)[columns]
    means = tetris.summary(pd.concat([table, pd.DataFrame(records, columns=columns)]), "setup", relative_to=BEST)
    return means[means.algorithm != BEST].rename(columns={"setup": "Family"})


def shares(
    algorithms: Iterable[Named] | Mapping[str, Named], families: Iterable[str] = FAMILIES, **options: Any
) -> pd.DataFrame:
    """The means of `summary`, with a row for each family and a column for each algorithm. The last is the bound's."""
    return estimates(summary(algorithms, families, **options)).map(lambda share: share.value)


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
