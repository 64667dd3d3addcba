"""What the authors' 2024 code gives on the grids of Figs. 8(a, b), 9 and 10, and whether our curves agree.

`authors_results.csv` holds that code's output, not values read off the printed figures: means of 50 trials and
their standard errors, with `greedy` paths, from `510117/Fidelity-Aware-Swapping-Ton` at 34f71a4 with its algorithms
and scoring unchanged. It came with the project's specification, and holds none of that code.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from tetris.experiments.statistics import half_width
from tetris.schedule import ACCEPTED, FIDELITY
from tetris_book.estimates import Estimate

THEIRS = "The authors' own output"
# The authors' code runs this point on the very network that it took the requests from, so there they are all far apart.
NOT_COMPARABLE = ("entangle_ms", 0.7)
WHERE = ("workers", "cluster", "cache", "version")  # keywords of `sweep` that change no result
FALSE_ALARM = 0.05  # the chance that sampling alone makes any of the values compared disagree, at most


@cache
def _curves() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("authors_results.csv"))


def is_their_experiment(settings: Mapping[str, Any]) -> bool:
    """Whether a sweep with these keywords repeats that code's, so that its points belong beside ours."""
    given = {name: value for name, value in settings.items() if name not in ("trials", "seed", *WHERE)}
    usual = {"routing": "greedy", "start": "first"}
    return usual | given == usual | {"setup": "published", "rules": "published"}


def means(x: str, metric: str) -> pd.DataFrame:
    """That code's means along parameter `x` with 95% intervals, in the form of `tetris.summary`."""
    rows = _curves()[_curves().parameter == x]
    errors = list(map(half_width, rows[f"{metric}_error"], rows.trials - 1))
    mean = rows[metric]
    return pd.DataFrame(
        {x: rows.value, "algorithm": rows.algorithm, "mean": mean, "low": mean - errors, "high": mean + errors}
    )


def points(x: str, metric: str) -> pd.DataFrame:
    """`means` as `Estimate`s, with a row for each value of `x` and a column for each curve."""
    rows = means(x, metric)
    estimates = [Estimate(mean, high - mean) for mean, high in zip(rows["mean"], rows.high)]
    return rows.assign(estimate=estimates).pivot(index=x, columns="algorithm", values="estimate").rename_axis("value")


def compare(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Set sweeps, keyed by the parameter that each varies, beside the code: a row for each value that both have.

    UB is left out, since that code's is another quantity, and so is the point `NOT_COMPARABLE`. ``z`` is the
    difference of the two means in standard errors. A value ``agrees`` unless Welch's test rejects their equality at
    the level `FALSE_ALARM` divided by the number of rows (Bonferroni's correction).
    """
    keys, parts = ["parameter", "value", "algorithm"], []
    for x, table in tables.items():
        for metric in (FIDELITY, ACCEPTED):
            trials = table.assign(parameter=x, value=table[x].astype(float)).groupby(keys)[metric]
            ours = trials.agg(ours="mean", our_error="sem", our_trials="count")
            theirs = _curves().rename(columns={metric: "theirs", f"{metric}_error": "their_error"})
            parts.append(
                theirs[[*keys, "trials", "theirs", "their_error"]].join(ours, keys, "inner").assign(metric=metric)
            )
    both = pd.concat(parts, ignore_index=True)
    is_odd = (both.parameter == NOT_COMPARABLE[0]) & (both.value == NOT_COMPARABLE[1])
    both = both[(both.algorithm != "ub") & ~is_odd]

    our_variance, their_variance = both.our_error**2, both.their_error**2
    variance = our_variance + their_variance
    freedom = variance**2 / (our_variance**2 / (both.our_trials - 1) + their_variance**2 / (both.trials - 1))
    z = (both.ours - both.theirs) / np.sqrt(variance)
    p = 2 * stdtr(freedom, -z.abs())
    return both.assign(z=z, p=p, agrees=p * len(both) > FALSE_ALARM)
