"""A figure's values: as CSV, with a number in every cell that stands for one, and as a table for each panel."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tetris.plots.chart import Chart, Panel
from tetris.plots.style import setting_title, title_of, value_title
from tetris_book.estimates import Estimate


def _in_order(figure: Chart) -> list[Panel]:
    return sorted(figure.panels, key=lambda panel: figure.axes.index(panel.ax))


def drawn_values(figure: Chart) -> pd.DataFrame:
    """A row for each point that `tetris.plots` has drawn, with its panel's letter and settings."""
    rows = []
    for panel in _in_order(figure):
        letter = re.match(r"\((\S+)\)", panel.ax.get_title("left"))
        about = {"panel": letter and letter[1], **panel.at, "quantity": panel.y}
        rows += [about | point for point in panel.means.to_dict("records")]
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def panel_tables(figure: Chart) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each panel's title and its `Estimate`s, with a row for each value along it and a column for each curve."""
    for panel in _in_order(figure):
        cells: dict[str, dict[str, Estimate]] = {}
        others = panel.means.columns.difference([panel.x, "algorithm", "mean", "low", "high"])
        for point in panel.means.to_dict("records"):
            curve = ", ".join([title_of(point["algorithm"]), *(setting_title(name, point[name]) for name in others)])
            estimate = Estimate(point["mean"], point["high"] - point["mean"])
            cells.setdefault(curve, {})[value_title(point[panel.x])] = estimate
        whose = panel.at.get("whose", "").removeprefix("Ours")
        title = ". ".join(filter(None, [panel.ax.get_title("left"), title_of(panel.y), whose]))
        yield title, pd.DataFrame(cells).fillna("").rename_axis(panel.x)


def as_csv(tables: dict[str, pd.DataFrame]) -> str:
    """Titled tables one below another. If there are several, the first column says which a row is from."""
    parts = [tidy(frame) for frame in tables.values()]
    if len(parts) > 1:
        parts = [
            pd.concat([pd.Series(title, part.index, name="table"), part], axis=1) for title, part in zip(tables, parts)
        ]
    whole = pd.concat(parts, ignore_index=True)
    last = [name for name in ("curve", "algorithm", "mean", "low", "high") if name in whole]
    whole = whole[[*whole.columns.drop(last), *last]]
    return whole.map(_cell).rename(columns=_cell).to_csv(index=False, lineterminator="\n")


def tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame with its index as columns. One of `Estimate`s gets a row for each."""
    if not any(isinstance(cell, Estimate) for cell in frame.to_numpy().flat):
        return frame.reset_index(drop=not any(frame.index.names))
    cells = frame.melt(var_name="curve", value_name="estimate", ignore_index=False).reset_index()
    estimates = cells.pop("estimate")
    return cells.assign(
        mean=[e.value for e in estimates], low=[e.low for e in estimates], high=[e.high for e in estimates]
    )


def _cell(value: Any) -> Any:
    """A number to six digits. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.6g}"
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
