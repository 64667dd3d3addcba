"""These sweeps are those of Figs. 8 to 10, so they use the cache that the notebooks fill."""

import pytest

from tetris_book import authors_results


@pytest.mark.slow
def test_every_comparable_point_agrees_and_the_equations_do_not():
    compared = authors_results.compare(rules="published")
    assert len(compared) == (8 * 5 - 1) * 5 * 2 and compared.agrees.all()
    assert authors_results.compare(rules="equations").agrees.mean() < 0.6


@pytest.mark.parametrize("x, at", [("slot_ms", 1.25), ("slots", 5), ("min_fidelity", 0.95)])
def test_the_authors_own_output_has_fnpr_ahead_where_the_scoreboard_says(x, at):
    theirs = authors_results.means(x, "expected_fidelity_sum").set_index([x, "algorithm"])["mean"]
    assert theirs[at, "fnpr"] > theirs[at, "flto"]
