from pytest import approx

import tetris
from tetris_book.alternatives import sorted_nesting, two_batches
from tetris_book.examples import named_chain, with_requests


def test_sorted_nesting_serves_the_likelier_request_that_came_second():
    instance = with_requests(named_chain([0.98] * 4, slots=4), [(0, 4), (1, 3)])
    served = [[plan.request for plan in tetris.solve(instance, rule).accepted] for rule in ("nesting", sorted_nesting)]
    assert served == [[0], [1]]


def test_two_batches_give_a_lone_request_two_tries():
    instance = tetris.chain([0.9], prob=0.25, slots=4)
    assert two_batches(instance, runs=400, seed=0) == approx(0.9 * (1 - 0.75**2), abs=0.015)
