"""The scoreboard as one table to scan: each claim, and beside it a coloured verdict with what we measured."""

import html
import re
from collections.abc import Mapping
from typing import NamedTuple

from ..claims import Test, verdict
from ..page import show_markup
from .comparison_tables import MARKS, PAPER

# Black stays legible on each, and `MARKS` tells them apart in grey.
COLOURS = {"holds": "#b5e3cf", "holds in part": "#fbe3a1", "does not hold": "#f6c0a8", "inconclusive": "#dddddd"}
# For the thesis and each claim by its number, what to quote from its tests: {2} is the value that the third one found,
# and {outcome[2]} says whether that bears the paper out.
MEASURED = {
    0: "Long slots get {0}",
    1: "FLTO by up to {5}, {6} and {7}",
    2: "FLTO's sum changes by {13} from 6 units of memory to 14",
    3: "FLTO's sum changes by {1} from 1.25 to 2.3 ms",
    4: "FNPR's margin is {0} (brief), {1} (few) and {2} (good)",
    5: "FLTO by {3} to {4}",
    6: "FNPR reaches {1} of the certified bound",
    7: "Its numbers {outcome[0]} at the stated 2 ms, and {outcome[1]} at 0.8 ms",
    8: "FLTO by {1} or more",
}


class Entry(NamedTuple):
    """One cell of the scoreboard."""

    verdict: str
    measured: str


def entry(tests: list[Test], template: str) -> Entry:
    """The verdict of some tests, and a `template` filled with the values that they found, without intervals."""
    outcome = ["match" if test.passed else "differ" for test in tests]
    return Entry(verdict(tests), template.format(*map(_value, tests), outcome=outcome))


def _value(test: Test) -> str:
    value = re.sub(r" ± [\d.]+", "", test.ours).replace("-", "−")
    is_a_change = test.paper in ("rises", "falls")
    return f"+{value}" if is_a_change and value[0].isdigit() else value


def show_board(rows: Mapping[str, Mapping[str, Entry]]) -> None:
    """Show each claim's entries, under the names of their columns. A claim need not have one in every column."""
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    plain, markup = ["|".join([PAPER, *columns])], []
    for claim, row in rows.items():
        plain.append("|".join([claim, *(": ".join(row.get(column, ())) for column in columns)]))
        markup.append(_row("td", [html.escape(claim), *(_cell(row.get(column)) for column in columns)]))
    head = _row("th", [html.escape(name) for name in [PAPER, *columns]])
    table = f"<table><thead>{head}</thead><tbody>{''.join(markup)}</tbody></table>"
    show_markup("\n".join(plain), f'<div style="overflow-x: auto">{table}</div>')


def _row(tag: str, cells: list[str]) -> str:
    return (
        "<tr>" + "".join(f'<{tag} style="text-align: left; vertical-align: top">{c}</{tag}>' for c in cells) + "</tr>"
    )


def _cell(found: Entry | None) -> str:
    if found is None:
        return ""
    style = f"background: {COLOURS[found.verdict]}; color: black; padding: 0 0.4em; white-space: nowrap"
    return f'<b style="{style}">{MARKS[found.verdict]} {found.verdict}</b><br>{html.escape(found.measured)}'
