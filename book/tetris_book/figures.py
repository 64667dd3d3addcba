"""The experiments of Figs. 8 to 11: their grids, and the questions that a page's checks and tables ask of them."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tetris.experiments.sweeps import PAPER, sweep
from tetris.plots.style import VALUES
from tetris.schedule import FIDELITY
from tetris_book.estimates import Estimate, estimates, margin, mean, values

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
RARE_LINKS, RARE_RUNS = [0.01, 0.1, 0.3, 1.0], 300  # where Fig. 11 lets ASAP retry, and how often it is simulated
NO_LATE_STARTS = "ASAP with retries, no late starts"
FIGS_9_AND_10 = ["swap_prob", "entangle_ms", "slot_ms", "slots", "memory", "min_fidelity", "fidelity_threshold"]
HEADS = VALUES["rules"]


def margins_of(leader: str, table: pd.DataFrame, x: str) -> pd.DataFrame:
    """One curve's paired margin over each curve of a sweep, with a row for each value of `x`."""
    return estimates(table, x, relative_to=leader, margin=True).sort_index()


class Row(NamedTuple):
    """One row of a figure's panels: a sweep of parameter `x`, with a column ``rules``."""

    x: str
    table: pd.DataFrame
    routing: Any = None

    def under(self, rules: str) -> pd.DataFrame:
        """The part of the table that was scored by these rules."""
        return self.table[self.table.rules == rules]

    @property
    def ends(self) -> tuple[Any, Any]:
        """The least and the greatest value of `x`."""
        return self.table[self.x].min(), self.table[self.x].max()


class Sweeps:
    """The tables of one figure, as `rows`: one for each table, each parameter in `xs`, and each routing method.

    `settings` are the keywords that the sweeps were given.
    """

    def __init__(self, tables: list[pd.DataFrame], xs: list[str], settings: dict[str, Any]) -> None:
        self.rules = list(tables[0].rules.unique())
        self.algorithms = list(tables[0].algorithm.unique())
        self.settings = {name: value for name, value in settings.items() if name not in authors_results.WHERE}
        self.rows = []
        for table, x in product(tables, xs):
            varied = table[table[x].notna()]
            parts = varied.groupby("routing", sort=False) if "routing" in table else [(None, varied)]
            self.rows += [Row(x, part, method) for method, part in parts]

    def values(self, row: int, rules: str, algorithm: str, at: Any, metric: str = FIDELITY) -> np.ndarray:
        """An algorithm's results, trial by trial, at one point of a row."""
        return values(self.rows[row].table, algorithm, metric, **{self.rows[row].x: at}, rules=rules)

    def lead(self, row: int, rules: str, ours: str, rival: str, at: Any) -> Estimate:
        """One curve's margin over another, at one point of a row."""
        return margin(self.values(row, rules, ours, at), self.values(row, rules, rival, at))

    @property
    def leader(self) -> str:
        """The curve that others are measured against: FLTO, or else UB, or else one that every set of rules has."""
        ran = [set(part.algorithm) for _, part in self.rows[0].table.groupby("rules")]
        return next(name for name in ["flto", "ub", *self.algorithms] if all(name in each for each in ran))

    def margins(self, row: Row, rules: str) -> pd.DataFrame:
        """The `leader`'s margins: a row for each point, and a column for each curve."""
        return margins_of(self.leader, row.under(rules), row.x)

    def change(self, row: int, rules: str, algorithm: str, start: Any, end: Any, metric: str = FIDELITY) -> Estimate:
        """The paired change in a curve between two points of a row."""
        before, after = (self.values(row, rules, algorithm, at, metric) for at in (start, end))
        return mean(after - before)

    def directions(self, rules: str, metric: str = FIDELITY) -> list[str]:
        """For each row, whether the `leader` ``rises`` or ``falls`` from end to end, or shows ``no clear change``."""
        changes = [self.change(n, rules, self.leader, *row.ends, metric) for n, row in enumerate(self.rows)]
        return ["rises" if each.low > 0 else "falls" if each.high < 0 else "no clear change" for each in changes]

    def is_as_in_the_book(self, rules: list[str], setup: str = "published", trials: int = 50) -> bool:
        """Whether this is the run that a page's text describes, given that page's rules, setup and trials."""
        settings = {"setup": setup, "trials": trials, "seed": 0, "start": "first"}
        on_grids = all(list(row.table[row.x].unique()) in (GRIDS.get(row.x), DECADES) for row in self.rows)
        routings = list(dict.fromkeys(row.routing for row in self.rows))
        is_same = (self.rules, self.settings, self.algorithms) == (rules, settings, list(PAPER))
        return is_same and on_grids and routings in ([None], GRIDS["routing"])

    def is_the_programs(self, row: Row, rules: str) -> bool:
        """Whether a row repeats an experiment of the authors' code, so that its points belong beside ours."""
        return authors_results.is_their_experiment(
            {"routing": row.routing or "greedy", **self.settings, "rules": rules}
        )

    def agrees_with_the_program(self) -> bool:
        """Whether `authors_results.compare` finds values to compare, and no disagreement among them."""
        rows = [row for row in self.rows if self.is_the_programs(row, "published")]
        compared = authors_results.compare({row.x: row.under("published") for row in rows})
        return bool(len(compared) and compared.agrees.all())


def beside_the_program(rules: str, **common: Any) -> pd.DataFrame:
    """`authors_results.compare` for every grid that the code has points on. `common` goes to `sweep`."""
    varied, curves = ["requests", *FIGS_9_AND_10], [*OURS, *BASELINES]
    return authors_results.compare(
        {x: sweep({x: GRIDS[x]}, curves, setup="published", rules=rules, **common) for x in varied}
    )
