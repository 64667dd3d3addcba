"""The tables that set the paper beside us, on made-up results."""

from itertools import product

import pandas as pd
import pytest

from tetris.schedule import ACCEPTED, FIDELITY
from tetris_book import claims, figures
from tetris_book.display import comparison_tables
from tetris_book.display.charts import lines
from tetris_book.verdicts import FAILS, INCONCLUSIVE, PASSES

SHARES = {"flto": 1, "fnpr": 0.99, "nesting": 0.6, "linear": 0.25, "ub": 1.1}


@pytest.fixture
def study():
    """Sums that rise with the slots as published and fall by the equations. Memory helps Nesting alone."""
    grids, rows = {"slots": [8, 2, 5], "memory": [10, 20]}, []
    for x, rules, name, trial in product(grids, ["published", "equations"], SHARES, range(3)):
        for at in grids[x]:
            level = 4 if x == "memory" else at if rules == "published" else 10 - at
            share = SHARES[name] + (at / 100 if (x, name) == ("memory", "nesting") else 0)
            worth = {FIDELITY: level * share * (0.9, 1, 1.1)[trial], ACCEPTED: 1.0}
            rows.append({x: at, "rules": rules, "algorithm": name, "trial": trial, **worth})
    return figures.Sweeps([pd.DataFrame(rows)], list(grids), {})


def test_trends_run_from_the_least_value_to_the_greatest(study):
    table = comparison_tables.trends(study, ["rises", "falls"])
    assert table.loc["2 to 8 slots"].tolist() == ["rises", "rises, 2.0 to 8.0", "falls, 8.0 to 2.0"]
    assert table.loc["10 to 20 units of memory", "The paper's model"] == "no clear change, 4.0 to 4.0"
    assert study.directions("published", ACCEPTED) == ["no clear change"] * 2


def test_margins_are_over_the_baselines_that_were_run(study):
    last = comparison_tables.last_margins(study, {"nesting": "a", "linear": "b", "asap": "c"})
    assert last["The authors' code"].map(lambda each: each.value).to_dict() == pytest.approx(
        {"Nesting": 0.4, "Linear": 0.75}
    )
    extremes = comparison_tables.extreme_margins(study, {(1, "least"): "a", (1, "greatest"): "b"})
    assert [each.value for each in extremes["The paper's model"]] == pytest.approx([0.2, 0.75])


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
        "The authors' code": "◐ holds in part (2 passed, 1 failed, 1 inconclusive)",
        "The paper's model": "✗ does not hold (4 failed)",
    }
    first = comparison_tables.evidence(judged, "A claim").iloc[0].tolist()
    assert first == ["at 5 slots", "rises", "1: passes (50 trials)", "1: fails (50 trials)"]
