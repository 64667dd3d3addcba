"""The tables that set the paper beside us, on made-up results."""

import pandas as pd
import pytest

from tetris_book import claims, figures
from tetris_book.display import comparison_tables
from tetris_book.display.charts import lines
from tetris_book.verdicts import FAILS, INCONCLUSIVE, PASSES


def test_lines_side_by_side_share_a_scale():
    left, right = lines({"low": pd.DataFrame({"y": [1, 2]}), "high": pd.DataFrame({"y": [5, 9]})}, "y").axes
    assert left.get_ylim() == right.get_ylim() and left.get_ylim()[0] < 1 < 9 < left.get_ylim()[1]


@pytest.mark.parametrize(
    "text, words",
    [
        ("at slot_ms 1.25", "at slot length 1.25 ms"),
        ("accepted requests, requests 10 to 90", "accepted requests, 10 to 90 requests"),
        ("link_prob 1e-05 to 1", "link probability 1e-05 to 1"),
        ("the bound, 5 slots", "the bound, 5 slots"),
    ],
)
def test_settings_are_spelled_out(text, words):
    assert comparison_tables.in_words(text) == words


def test_every_swept_number_has_words():
    assert [x for x in figures.GRIDS if comparison_tables.in_words(f"{x} 2") == f"{x} 2"] == ["routing"]


def test_the_board_counts_a_claims_tests():
    tests = [claims.Test("at slots 5", "rises", "1", outcome, 50) for outcome in (PASSES, FAILS, PASSES, INCONCLUSIVE)]
    judged = {"published": {"A claim": tests}, "equations": {"A claim": [tests[1]] * 4}}
    assert comparison_tables.board(judged).loc["A claim"].to_dict() == {
        "The authors' rules": "◐ holds in part (2 passed, 1 failed, 1 inconclusive)",
        "The paper's model": "✗ does not hold (4 failed)",
    }
    first = comparison_tables.evidence(judged, "A claim").iloc[0].tolist()
    assert first == ["at 5 slots", "rises", "1: passes (50 trials)", "1: fails (50 trials)"]
