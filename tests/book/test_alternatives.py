from dataclasses import replace

import pytest
from pytest import approx

import tetris
from tests.support import random_instance
from tetris_book.alternatives import repriced_flto, sorted_nesting, two_batches
from tetris_book.examples import named_chain, with_requests


def test_sorted_nesting_serves_the_likelier_request_that_came_second():
    instance = with_requests(named_chain([0.98] * 4, slots=4), [(0, 4), (1, 3)])
    served = [[plan.request for plan in tetris.solve(instance, rule).accepted] for rule in ("nesting", sorted_nesting)]
    assert served == [[0], [1]]


def test_two_batches_give_a_lone_request_two_tries():
    instance = tetris.chain([0.9], prob=0.25, slots=4)
    assert two_batches(instance, runs=400, seed=0) == approx(0.9 * (1 - 0.75**2), abs=0.015)


@pytest.mark.parametrize("seed", range(10))
def test_at_its_own_price_repriced_flto_is_flto(seed):
    instance = random_instance(seed, slots=7)
    ours, fltos = repriced_flto(instance, -1).accepted, tetris.solve(instance).accepted
    assert [replace(plan, fidelity=approx(plan.fidelity)) for plan in ours] == list(fltos)


def test_at_a_fixed_price_the_ends_of_plans_share_cells():
    line = tetris.chain([0.95, 0.95], memory=2, slots=13)
    six = replace(line, requests=line.requests * 6)
    assert [len(repriced_flto(six, power).accepted) for power in (-1, 0, 1)] == [4, 6, 6]
