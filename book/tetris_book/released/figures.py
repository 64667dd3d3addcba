"""`Study`, by which the second release's notebooks run a figure's sweeps, and what else they import beside it."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from tetris.errors import InputError, one_of
from tetris.experiments.rules import RULES
from tetris.experiments.sweeps import PAPER, by_name, sweep
from tetris.instance import as_tuple

from ..authors_results import WHERE
from ..figures import BASELINES, GRIDS, HEADS, OURS, Row, Sweeps, beside_the_program  # noqa: F401


class Study(Sweeps):
    """The sweeps of one figure. Every trial is scored under each of the `rules`.

    `grids` gives each row's parameter and values. With `routings`, each grid gets a row for each method.
    UB is measured even if it is not among the `algorithms`, for their shares of it, unless `with_ub` is off.
    A policy of `simulate` among the `algorithms` is run by the equations alone. `common` goes to `sweep`.
    """

    def __init__(
        self,
        grids: Iterable[tuple[str, Any]],
        rules: str | Iterable[str],
        algorithms: Any = PAPER,
        routings: Iterable[Any] | None = None,
        with_ub: bool = True,
        **common: Any,
    ) -> None:
        given = [rules] if isinstance(rules, str) else as_tuple("rules", rules)
        self.rules = list(dict.fromkeys(one_of("rules", name, RULES) for name in given))
        self.algorithms, self.common, self.with_ub = by_name(algorithms), common, with_ub
        self.settings = {name: value for name, value in common.items() if name not in WHERE}
        methods = [None] if routings is None else as_tuple("routing", routings)
        if not (self.rules and methods):
            raise InputError(f"{'routing' if self.rules else 'rules'}: expected at least one value, got []")
        self.rows = [Row(x, self._sweep(x, grid, method), method) for x, grid in grids for method in methods]

    def _sweep(self, x: str, grid: Any, routing: Any) -> pd.DataFrame:
        common = self.common if routing is None else self.common | {"routing": routing}
        algorithms = self.algorithms | ({"ub": "ub"} if self.with_ub else {})
        return sweep({x: grid, "rules": self.rules}, algorithms, **common)
