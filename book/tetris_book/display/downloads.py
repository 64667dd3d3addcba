"""A figure's values as CSV, with a number in every cell that stands for one."""

from typing import Any

import pandas as pd

from tetris_book.estimates import Estimate


def as_csv(tables: dict[str, pd.DataFrame]) -> str:
    """Titled tables one below another. If there are several, the first column says which a row is from."""
    parts = [tidy(frame) for frame in tables.values()]
    if len(parts) > 1:
        parts = [
            pd.concat([pd.Series(title, part.index, name="table"), part], axis=1) for title, part in zip(tables, parts)
        ]
    whole = pd.concat(parts, ignore_index=True)
    last = [name for name in ("curve", "mean", "low", "high") if name in whole]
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
