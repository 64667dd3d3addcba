"""Values with their intervals, as the pages print them and assert on them."""

import math
from typing import Any, NamedTuple

import pandas as pd


class Estimate(NamedTuple):
    """A value and the half-width of its interval, 95% unless another was asked for. It formats as "value ± error"."""

    value: float
    error: float

    @property
    def low(self) -> float:
        """The interval's lower end; NaN after a single trial, so that no comparison with it holds."""
        return self.value - self.error

    @property
    def high(self) -> float:
        """The interval's upper end."""
        return self.value + self.error

    def __format__(self, spec: str) -> str:
        if math.isnan(self.value):
            return "undefined"
        spec = spec or (".2f" if self.value == 0 or abs(self.value) >= 0.1 else ".2e")
        value = format(self.value, spec)
        value = value.removeprefix("-") if float(value.rstrip("%")) == 0 else value
        return value if math.isnan(self.error) else f"{value.rstrip('%')} ± {self.error:{spec}}"

    def __str__(self) -> str:
        return format(self)


def estimates(means: pd.DataFrame) -> Any:
    """A `summary` with a row for each point and a column for each algorithm. Without points, it is the one row."""
    keys = list(means.columns.difference(["algorithm", "mean", "low", "high"], sort=False))
    means = means.assign(estimate=list(map(Estimate, means["mean"], means.high - means["mean"])))
    if not keys:
        return means.set_index("algorithm").estimate.rename("Mean").rename_axis("Method")
    means = means.set_index(keys)
    columns = {name: curve.estimate for name, curve in means.groupby("algorithm", sort=False)}
    return pd.DataFrame(columns, means.index.unique())
