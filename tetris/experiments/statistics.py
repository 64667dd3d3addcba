"""A mean and a paired ratio, each with the half-width of its interval, which is NaN if there is none."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


def mean(values: ArrayLike, confidence: float = 0.95) -> tuple[float, float]:
    """The mean, with Student's interval."""
    values = np.asarray(values, float)
    if len(values) < 2:
        return float(values[0]) if len(values) else math.nan, math.nan
    standard_error = values.std(ddof=1) / math.sqrt(len(values))
    return float(values.mean()), half_width(standard_error, len(values) - 1, confidence)


def ratio(top: ArrayLike, bottom: ArrayLike, confidence: float = 0.95) -> tuple[float, float]:
    """The ratio of two paired samples' means, with an interval that allows for heavy tails.

    At low link probabilities a few trials carry the whole sum, and the usual (delta method's) interval is too
    narrow. So the standard error is the jackknife's, and Student's degrees of freedom count only the trials that
    carry weight: (Σ bottom)² / Σ bottom², less one. If a single trial carries it all, there is no interval.
    """
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    if not (len(bottom) and bottom.mean() > 0):
        return math.nan, math.nan
    value = float(top.mean() / bottom.mean())
    if np.count_nonzero(bottom) < 2:
        return value, math.nan
    leaving_one_out = _sums_of_the_others(top) / _sums_of_the_others(bottom)
    standard_error = math.sqrt((len(bottom) - 1) * leaving_one_out.var())
    effective_trials = 1 / np.square(bottom / bottom.sum()).sum()
    return value, half_width(standard_error, max(effective_trials - 1, 1), confidence)


def half_width(standard_error: float, freedom: float, confidence: float = 0.95) -> float:
    """Half of Student's interval, with so many degrees of freedom."""
    return float(stdtrit(freedom, (1 + confidence) / 2) * standard_error)


def _sums_of_the_others(values: np.ndarray) -> np.ndarray:
    """For each value, those before it plus those after it. Subtracting it from the total could lose them all."""
    before, after = values[:-1].cumsum(), values[:0:-1].cumsum()[::-1]
    return np.append(0, before) + np.append(after, 0)
