from dataclasses import replace

import pytest

import tetris
from tests.support import bare
from tests.test_general_model import LINE, PLAN, with_field
from tetris_book import alternatives, long_slots
from tetris_book.purification import purify_as_needed, purify_every_link


def test_as_needed_stops_at_the_threshold():
    assert purify_as_needed(LINE) == {0: PLAN}
    easy = replace(LINE, fidelity_threshold=0.5)
    assert purify_as_needed(easy) == bare(tetris.solve(easy, "nesting").accepted)
    assert purify_as_needed(replace(LINE, fidelity_threshold=0.99)) == {}


def test_every_link_is_purified_where_there_is_room():
    assert purify_every_link(LINE) == {}
    roomy = replace(with_field(LINE, "release"), nodes=[replace(node, memory=4) for node in LINE.nodes])
    assert purify_every_link(roomy) == {0: tetris.Numerology("abc", (2, 2), (4,), 5, pairs=(2, 2))}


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
