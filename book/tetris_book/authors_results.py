"""What the authors' 2024 code gives on the grids of Figs. 8(a, b), 9 and 10, and whether our curves agree.

`authors_results.csv` holds that code's output, not values read off the printed figures: means of 50 trials and
their standard errors, with `greedy` paths, from `510117/Fidelity-Aware-Swapping-Ton` at 34f71a4 with its algorithms
and scoring unchanged. It came with the project's specification, and holds none of that code.
"""

import math
from collections.abc import Mapping
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.stats import ttest_ind_from_stats

from tetris.experiments.statistics import half_width
from tetris.experiments.sweeps import sweep
from tetris.schedule import METRICS

from .figures import BASELINES, FIGS_9_AND_10, GRIDS, OURS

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


def compare(**common: Any) -> pd.DataFrame:
    """Our means beside that code's, with a row for each value that it has. `common` goes to `sweep`.

    UB is left out, since that code's is another quantity, and so is the point `NOT_COMPARABLE`. A value ``agrees``
    unless Welch's test rejects the two means' equality at `FALSE_ALARM` divided by the number of rows.
    ``blind_to`` is about the greatest relative difference that would still agree.
    """
    rows = []
    for x in ["requests", *FIGS_9_AND_10]:
        table = sweep({x: GRIDS[x]}, [*OURS, *BASELINES], setup="published", **common)
        theirs = _curves()[_curves().parameter == x].set_index(["value", "algorithm"]).to_dict("index")
        for ((value, name), ours), metric in product(table.groupby([x, "algorithm"]), METRICS):
            if (x, value) != NOT_COMPARABLE:
                mean, error, trials = (theirs[value, name][key] for key in (metric, f"{metric}_error", "trials"))
                our_sample = ours[metric].agg(["mean", "std", "count"])
                test = ttest_ind_from_stats(*our_sample, mean, error * trials**0.5, trials, equal_var=False)
                rows.append((test.pvalue, math.hypot(ours[metric].sem(), error) / mean))
    found = pd.DataFrame(rows, columns=["p", "relative_error"])
    level = FALSE_ALARM / len(found)
    return found.assign(
        agrees=found.p > level, blind_to=found.relative_error * half_width(1, 2 * trials - 2, 1 - level)
    )
