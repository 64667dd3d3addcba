from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import bare
from tests.test_extended import LINE, PLAN, with_field
from tetris_book import alternatives, long_slots
from tetris_book.purification import purify_as_needed, purify_every_link
from tetris_book.uneven import GUESSES, plan_for, spread_out


def test_as_needed_stops_at_the_threshold():
    assert purify_as_needed(LINE) == {0: PLAN}
    easy = replace(LINE, fidelity_threshold=0.5)
    assert purify_as_needed(easy) == bare(tetris.solve(easy, "nesting").accepted)
    assert purify_as_needed(replace(LINE, fidelity_threshold=0.99)) == {}


def test_every_link_is_purified_where_there_is_room():
    assert purify_every_link(LINE) == {}
    roomy = replace(with_field(LINE, "release"), nodes=[replace(node, memory=4) for node in LINE.nodes])
    assert purify_every_link(roomy) == {0: tetris.Numerology("abc", (2, 2), (4,), 5, pairs=(2, 2))}


def test_a_guess_is_scored_on_the_real_nodes():
    line = tetris.chain([0.9, 0.9], fidelity_threshold=0.75)
    uneven = replace(line, nodes=[replace(node, coherence_ms=ms) for node, ms in zip(line.nodes, [400, 4, 400])])
    assert [plan_for(uneven, guess) for guess in ("The mean time", "The worst node")] == [(1, 1, 0), (0, 0, 0)]
    worth = tetris.solve(line).expected_fidelity_sum
    assert all(plan_for(spread_out(line, 1, 0), guess) == approx((1, 0, worth)) for guess in GUESSES)


def test_a_spread_is_the_ratio_of_the_extremes():
    times = [node.coherence_ms for node in spread_out(tetris.chain([0.9] * 200), 10, 0).nodes]
    assert 9 < max(times) / min(times) <= 10 and np.median(times) == approx(40, rel=0.2)


@pytest.mark.parametrize(
    "helper",
    [
        lambda instance: alternatives.repriced_flto(instance, 0),
        lambda instance: alternatives.two_batches(instance, 1, 0),
        lambda instance: long_slots.all_at_once(instance, 3),
    ],
)
def test_helpers_that_keep_to_the_papers_model_say_so(helper):
    with pytest.raises(tetris.InputError, match="^release: "):
        helper(tetris.route(with_field(LINE, "release")))
