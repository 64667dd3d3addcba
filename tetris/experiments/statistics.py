"""Means, ratios and margins over a sweep's trials, with 95% intervals. Comparisons are paired by trial."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

FIDELITY = "expected_fidelity_sum"
ACCEPTED = "expected_accepted"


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
    values = np.asarray(values, float)
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else math.nan, math.nan)
    standard_error = values.std(ddof=1) / math.sqrt(len(values))
    return Estimate(float(values.mean()), half_width(standard_error, len(values) - 1, confidence))


def ratio(top: Any, bottom: Any, confidence: float = 0.95) -> Estimate:
    """The ratio of two paired samples' means, with an interval that allows for heavy tails.

    At low link probabilities a few trials carry the whole sum, and the usual (delta method's) interval is too
    narrow. So the standard error is the jackknife's, and Student's degrees of freedom count only the trials that
    carry weight: (Σ bottom)² / Σ bottom², less one. If a single trial carries it all, there is no interval.
    """
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    if not (len(bottom) and bottom.mean() > 0):
        return Estimate(math.nan, math.nan)
    value = float(top.mean() / bottom.mean())
    if np.count_nonzero(bottom) < 2:
        return Estimate(value, math.nan)
    leaving_one_out = _sums_of_the_others(top) / _sums_of_the_others(bottom)
    standard_error = math.sqrt((len(bottom) - 1) * leaving_one_out.var())
    effective_trials = 1 / np.square(bottom / bottom.sum()).sum()
    return Estimate(value, half_width(standard_error, max(effective_trials - 1, 1), confidence))


def margin(ours: Any, baseline: Any, confidence: float = 0.95) -> Estimate:
    """The paper's "outperforms by": 1 - baseline/ours."""
    share = ratio(baseline, ours, confidence)
    return Estimate(1 - share.value, share.error)


def half_width(standard_error: float, freedom: float, confidence: float = 0.95) -> float:
    """Half of Student's interval, with so many degrees of freedom."""
    return float(stdtrit(freedom, (1 + confidence) / 2) * standard_error)


def _sums_of_the_others(values: np.ndarray) -> np.ndarray:
    """For each value, those before it plus those after it. Subtracting it from the total could lose them all."""
    before, after = values[:-1].cumsum(), values[:0:-1].cumsum()[::-1]
    return np.append(0, before) + np.append(after, 0)


def values(table: pd.DataFrame, algorithm: str, metric: str = FIDELITY, **at: Any) -> np.ndarray:
    """An algorithm's results trial by trial, at the point `at`. Other varied parameters are averaged."""
    chosen = np.ones(len(table), bool)
    for name, value in {"algorithm": algorithm, **at}.items():
        chosen[chosen] = table[name].array[chosen] == value
    return pd.Series(table[metric].to_numpy()[chosen]).groupby(table.trial.to_numpy()[chosen]).mean().to_numpy()


def estimates(
    table: pd.DataFrame, by: str | Sequence[str], metric: str = FIDELITY, relative_to: str | None = None
) -> pd.DataFrame:
    """Estimates with a row for each value of `by` and a column for each algorithm.

    With `relative_to`, they are ratios to that algorithm's mean. A metric that a curve lacks is left out.
    """
    keys = [by] if isinstance(by, str) else list(by)
    names = [name for name in table.algorithm.unique() if table[metric][table.algorithm == name].notna().any()]
    points, rows = [], []
    for point, part in table.groupby(keys, sort=False, dropna=False):
        wide = part.groupby(["trial", "algorithm"])[metric].mean().unstack().reindex(columns=names)
        points.append(point)
        rows.append(
            [mean(wide[name]) if relative_to is None else ratio(wide[name], wide[relative_to]) for name in names]
        )
    index = pd.MultiIndex.from_tuples(points, names=keys)
    return pd.DataFrame(rows, index.get_level_values(0) if len(keys) == 1 else index, names)
