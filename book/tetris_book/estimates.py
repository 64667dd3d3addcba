"""Values with their intervals, as the pages print them and assert on them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tetris.experiments import statistics
from tetris.experiments.summaries import summary
from tetris.schedule import FIDELITY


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


def mean(values: Any, confidence: float = 0.95) -> Estimate:
    """The mean, with Student's interval."""
    return Estimate(*statistics.mean(values, confidence))


def ratio(top: Any, bottom: Any, confidence: float = 0.95) -> Estimate:
    """The ratio of two paired samples' means."""
    return Estimate(*statistics.ratio(top, bottom, confidence))


def margin(ours: Any, baseline: Any, confidence: float = 0.95) -> Estimate:
    """The paper's "outperforms by": 1 - baseline/ours."""
    share = ratio(baseline, ours, confidence)
    return Estimate(1 - share.value, share.error)


def values(table: pd.DataFrame, algorithm: str, metric: str = FIDELITY, **at: Any) -> np.ndarray:
    """An algorithm's results trial by trial, at the point `at`. Other varied parameters are averaged."""
    chosen = np.ones(len(table), bool)
    for name, value in {"algorithm": algorithm, **at}.items():
        chosen[chosen] = table[name].array[chosen] == value
    return pd.Series(table[metric].to_numpy()[chosen]).groupby(table.trial.to_numpy()[chosen]).mean().to_numpy()


def estimates(table: pd.DataFrame, by: str | Sequence[str], metric: str = FIDELITY, **options: Any) -> pd.DataFrame:
    """A `summary`, with a row for each value of `by` and a column for each algorithm."""
    means = summary(table, by, metric, **options).set_index(by)
    means["estimate"] = list(map(Estimate, means["mean"], means.high - means["mean"]))
    columns = {name: curve.estimate for name, curve in means.groupby("algorithm", sort=False)}
    return pd.DataFrame(columns, means.index.unique())
