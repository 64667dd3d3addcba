from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

import tetris
from tests.support import decayed, defined_on, random_instance
from tetris_book.examples import named_chain, with_requests

page = defined_on("long_slots")


def test_a_request_binds_its_whole_long_slot_and_the_next_takes_the_next():
    """Two units a node, so the paths share no long slot, although short slots would let them overlap."""
    instance = with_requests(named_chain([0.99] * 4, slots=11), [(0, 4), (1, 3), (0, 4)])
    assert [(i, m.entangle, m.swap, m.deliver) for i, m in page.long_slots(instance, (5, 6)).items()] == [
        (1, (1, 1), (2,), 5),  # the short request goes first
        (0, (6, 6, 6, 6), (7, 8, 7), 11),
    ]
    assert list(page.long_slots(instance, (3, 3, 3))) == [1]  # four links need four steps


@pytest.mark.parametrize("seed", range(20))
def test_long_slots_are_schedules_of_the_model_even_if_memory_changes_by_slot(seed):
    instance = random_instance(seed, requests=6, slots=9, units=(2, 3, 4, 4, 4, 5, 6, 1))
    tetris.check(instance, tetris.make_schedule(instance, page.long_slots(instance, (2, 3, 4))))


def test_swapping_together_by_hand():
    instance = tetris.chain([0.97] * 5, prob=0.8, swap_prob=0.9, slots=4)
    werner = (4 * decayed(instance, 0.97) - 1) / 3
    assert page.swap_together(instance, 3) == approx(0.8**5 * 0.9**4 * (0.25 + 0.75 * werner**5))
    assert page.swap_together(replace(instance, fidelity_threshold=0.9), 3) == 0


def test_with_one_repeater_both_kinds_are_the_same_and_short_slots_start_again_after_its_swap():
    """Short slots start in steps 1, 3 and 5, and long ones only in 1 and 4."""
    instance = with_requests(named_chain([0.97, 0.9], slots=7), [(0, 2)] * 4)
    within = tetris.solve(instance, partial(page.long_slots, lengths=(3, 3))).expected_fidelity_sum
    assert [page.swap_together(instance, every) for every in (3, 1)] == approx([within, 1.5 * within])


def test_two_steps_to_entangle_by_hand():
    instance = tetris.chain([0.95], prob=0.5, memory=1)
    delivered = 0.95
    for _ in range(4):  # its second step, and then three of waiting for the long slot's end
        delivered = decayed(instance, delivered)
    assert page.two_steps(replace(instance, requests=instance.requests * 4)) == approx(2 * 0.75 * delivered)


@pytest.mark.slow
def test_the_shares_are_those_of_the_specification():
    cuts = {str(cut): partial(page.long_slots, lengths=cut) for cut in [(4, 4, 4), (5, 5), (6, 6)]}
    table = tetris.sweep({}, cuts | {"flto": "flto"}, setup="published")
    assert list(tetris.summary(table, relative_to="flto")["mean"]) == approx([0.74, 0.89, 0.83, 1], abs=0.006)
