"""`summary`: a sweep's means and intervals as a tidy table of numbers."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any

import pandas as pd

from ..errors import InputError, one_of
from ..schedule import FIDELITY, METRICS, REQUEST_COLUMNS
from .grids import DRAWING, KEYWORDS
from .statistics import mean, ratio


def summary(
    table: pd.DataFrame,
    by: str | Sequence[str] = (),
    metric: str = FIDELITY,
    relative_to: str | None = None,
    margin: bool = False,
) -> pd.DataFrame:
    """The means over a sweep's trials, with 95% intervals. The columns are `by`, algorithm, mean, low and high.

    Any other parameter that varies in the table gets a column too, so that only trials are averaged. With a single
    trial there is no interval, and ``low`` and ``high`` are NaN. A mean is over the trials that a curve has.

    Parameters
    ----------
    table
        What `sweep` returned, or several such tables concatenated.
    by
        One of the varied parameters, or a list of them. With ``per_request`` rows it may name ``source``, ``target``,
        ``request`` or a column of your own, and the requests that it does not tell apart are added up.
    metric
        The column to average.
    relative_to
        An algorithm. Each mean is then a share of that one's, over the trials that both have, and the interval is
        paired. Trials pair only if they were drawn and scored alike, whatever the algorithms' own options were.
    margin
        Give the margin of `relative_to` over each algorithm, which is 1 minus the share.

    Examples
    --------
    >>> import tetris
    >>> table = tetris.sweep({"requests": [10, 30]}, ["flto", "ub"], trials=2, workers=1, cache=False)
    >>> list(tetris.summary(table, by="requests", relative_to="ub"))
    ['requests', 'algorithm', 'mean', 'low', 'high']
    """
    keys = [one_of("by", name, list(table)) for name in ([by] if isinstance(by, str) else by) if name != "algorithm"]
    rows = with_lists_named(table.dropna(subset=one_of("metric", metric, list(table))))
    keys += _also_varied(rows, keys, metric)
    if "request" in rows:
        rows = _added_up(rows, keys, metric)
    rows = rows.drop_duplicates([*keys, "algorithm", "trial", metric])
    if rows.duplicated([*keys, "algorithm", "trial"]).any():
        raise InputError("table: a trial has several results; label each sweep, as in table.assign(start='any')")
    if relative_to is not None or margin:
        rows = _paired(rows, keys, metric, one_of("relative_to", relative_to, list(rows.algorithm.unique())))
    found = []
    for point, at in _groups(rows, keys):
        for name, curve in at.groupby("algorithm", sort=False):
            value, error = mean(curve[metric]) if relative_to is None else ratio(curve[metric], curve["reference"])
            value = 1 - value if margin else value
            found.append((*point, name, value, value - error, value + error))
    return pd.DataFrame(found, columns=[*keys, "algorithm", "mean", "low", "high"])


def _also_varied(table: pd.DataFrame, keys: list[str], metric: str) -> list[str]:
    """The parameters over which a mean by `keys` and algorithm would average."""
    found: list[str] = []
    one_result = list(table.columns.intersection(["algorithm", "trial", "request"]))
    candidates = table.columns.difference([*keys, *METRICS, metric, *one_result], sort=False)
    for name in sorted(candidates, key=lambda name: name not in KEYWORDS):
        alike = [*keys, *found, *([] if name in DRAWING else one_result)]
        groups = len(table.drop_duplicates(alike)) if alike else 1
        tells_rows_apart = len(table.drop_duplicates([*alike, name])) > groups
        # A column of the user's own may hold a result, whose values belong to single trials.
        if tells_rows_apart and (name in KEYWORDS or table.groupby(name).trial.min().nunique() == 1):
            found.append(name)
    return found


def _added_up(rows: pd.DataFrame, keys: list[str], metric: str) -> pd.DataFrame:
    """Each trial's sum over its requests. A second result for a request, or one for the whole trial, stays apart."""
    trial = list(dict.fromkeys([*keys, *rows.columns.intersection(DRAWING), "algorithm", "trial"]))
    copy = rows.groupby([*trial, "request"], sort=False, dropna=False).cumcount().mask(rows.request.isna(), -1)
    return rows.groupby([*trial, copy.rename("copy")], sort=False, dropna=False)[metric].sum().reset_index()


def _paired(rows: pd.DataFrame, keys: list[str], metric: str, relative_to: str) -> pd.DataFrame:
    """The rows for whose very instance the algorithm `relative_to` has a result, with that as ``reference``."""
    on, parts = [name for name in rows if name in [*DRAWING, "trial", *REQUEST_COLUMNS]], []
    theirs = rows[rows.algorithm == relative_to].rename(columns={metric: "reference"})
    for _, at in _groups(rows, keys):
        # It is taken with the same options if it was run with those, and else with any, if that makes no difference.
        reference = theirs[theirs.index.isin(at.index)]
        if reference.empty:
            reference = theirs.drop_duplicates([*on, "reference"]).drop_duplicates(on, keep=False)
        parts.append(at.merge(reference[[*on, "reference"]], on=on))
    paired = pd.concat(parts)
    if alone := sorted(set(rows.algorithm) - set(paired.algorithm)):
        differing = ", ".join(name for name in rows if name in KEYWORDS and rows[name].nunique(dropna=False) > 1)
        raise InputError(f"relative_to: {alone[0]!r} has no trial in common with {relative_to!r}; see {differing}")
    return paired


def _groups(table: pd.DataFrame, keys: list[str]) -> Iterable[tuple[Any, pd.DataFrame]]:
    return table.groupby(keys, sort=False, dropna=False) if keys else [((), table)]


def with_lists_named(table: pd.DataFrame) -> pd.DataFrame:
    """The table with a short text for each list, such as one of requests, since pandas cannot group by lists."""
    names: dict[str, str] = {}  # by a list's whole text

    def name(value: Any) -> Any:
        if isinstance(value, str) or not isinstance(value, Collection):
            return value if isinstance(value, Hashable) else str(value)
        text = str(value if isinstance(value, dict) else list(value))
        return names.setdefault(text, text if len(text) <= 20 else f"list {len(names) + 1} ({len(value)})")

    named = {column: table[column].map(name) for column in table if table[column].dtype == object}
    return table.assign(**named).reset_index(drop=True)
