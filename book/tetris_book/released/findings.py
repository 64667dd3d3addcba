"""Sentences about a sweep's table. Each is true of any table, or else empty."""

from typing import Any

import pandas as pd

from tetris.experiments.statistics import ACCEPTED, FIDELITY, Estimate, margin, mean, ratio, values
from tetris.plots.style import title_of

from ..display.report import listed, tables  # noqa: F401  (those notebooks find `tables` here)
from ..figures import BASELINES


def side(estimate: Estimate, above: str, below: str, neither: str) -> str:
    """The words for an interval that lies above 0, below it, or across it."""
    return above if estimate.low > 0 else below if estimate.high < 0 else neither


def _subject(table: pd.DataFrame) -> str:
    names = list(table.algorithm.unique())
    return "flto" if "flto" in names else names[0]


def trend(table: pd.DataFrame, x: str, algorithm: str | None = None) -> str:
    """How both metrics move from the least `x` to the greatest, for FLTO or else the first algorithm."""
    low, high, name = table[x].min(), table[x].max(), algorithm or _subject(table)
    parts = []
    for metric, words in [(FIDELITY, "fidelity sum"), (ACCEPTED, "accepted count")]:
        first, last = (values(table, name, metric, **{x: end}) for end in (low, high))
        if len(first) and first.sum() + last.sum() > 0:
            verb = side(mean(last - first), "rises", "falls", "shows no clear change,")
            parts.append(f"{words} {verb} from {first.mean():.3g} to {last.mean():.3g}")
    if low == high or not parts:
        return ""
    return f"{title_of(x)}, from {low:g} to {high:g}: {title_of(name)}'s {', and its '.join(parts)}."


def _points(table: pd.DataFrame, by: str | list[str]) -> list[dict[str, Any]]:
    return table[[by] if isinstance(by, str) else by].drop_duplicates().to_dict("records")


def _span(estimates: list[Estimate]) -> str:
    ends = sorted(estimate for estimate in estimates if estimate.value == estimate.value)
    if not ends:
        return ""
    same = round(ends[0].value, 2) == round(ends[-1].value, 2)
    return f"{ends[0]:.0%}" if same else f"{ends[0]:.0%} to {ends[-1]:.0%}"


def leads(table: pd.DataFrame, by: str | list[str], algorithm: str | None = None) -> str:
    """The least and the greatest margin in the fidelity sum over each baseline."""
    name, parts = algorithm or _subject(table), []
    for baseline in (b for b in BASELINES if b != name and {b, name} <= set(table.algorithm)):
        margins = [margin(values(table, name, **at), values(table, baseline, **at)) for at in _points(table, by)]
        if span := _span(margins):
            parts.append(f"{span} over {title_of(baseline)}")
    return f"{title_of(name)}'s margin is {listed(parts)}." if parts else ""


def duel(table: pd.DataFrame, x: str, one: str = "fnpr", other: str = "flto") -> str:
    """Where along `x` each of two algorithms has the higher fidelity sum, beyond the paired interval."""
    if not {one, other} <= set(table.algorithm):
        return ""
    places: dict[str, list[str]] = {}
    for at in _points(table, x):
        difference = mean(values(table, one, **at) - values(table, other, **at))
        leader = side(difference, f"{title_of(one)} leads", f"{title_of(other)} leads", "neither clearly leads")
        places.setdefault(leader, []).append(f"{at[x]:g}")
    found = "; ".join(f"{leader} at {listed(where)}" for leader, where in places.items())
    if len(places) == 1 and len(_points(table, x)) > 2:
        found = f"{next(iter(places))} throughout"
    return f"{title_of(one)} against {title_of(other)}, by {title_of(x)[0].lower()}{title_of(x)[1:]}: {found}."


def nearness(
    table: pd.DataFrame, by: str | list[str], bound: str = "ub", of: tuple[str, ...] = ("fnpr", "flto")
) -> str:
    """The least share of a bound that each algorithm reaches at any point."""
    parts = []
    for name in (name for name in of if {name, bound} <= set(table.algorithm)):
        shares = [ratio(values(table, name, **at), values(table, bound, **at)) for at in _points(table, by)]
        if defined := [share for share in shares if share.value == share.value]:
            parts.append(f"{min(defined):.1%} for {title_of(name)}")
    return f"The least share of {title_of(bound)} at any point is {listed(parts)}." if parts else ""
