"""A figure's values as CSV."""

import re
from typing import Any

import pandas as pd

from tetris.plots.chart import Panel


def drawn_values(panels: list[Panel]) -> pd.DataFrame:
    """A row for each point that `tetris.plots` has drawn, with its panel's letter and settings."""
    rows = []
    for panel in panels:
        letter = re.match(r"\((\S+)\)", panel.ax.get_title("left"))
        about = {"panel": letter and letter[1], **panel.at, "quantity": panel.y}
        rows += [about | point for point in panel.means.to_dict("records")]
    values = pd.DataFrame(rows).dropna(axis=1, how="all")
    results = values.columns.intersection(["algorithm", "mean", "low", "high"])
    return values[[*values.columns.drop(results), *results]]


def as_csv(values: pd.DataFrame) -> str:
    """A table's text."""
    return values.map(_cell).rename(columns=_cell).to_csv(index=False, lineterminator="\n")


def _cell(value: Any) -> Any:
    """A number to six digits. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.6g}"
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
