from dataclasses import replace

import numpy as np
from pytest import approx

import tetris
from tests.support import defined_on
from tetris_book.alternatives import sorted_nesting
from tetris_book.examples import named_chain, with_requests


def test_sorted_nesting_serves_the_likelier_request_that_came_second():
    instance = with_requests(named_chain([0.98] * 4, slots=4), [(0, 4), (1, 3)])
    served = [[plan.request for plan in tetris.solve(instance, rule).accepted] for rule in ("nesting", sorted_nesting)]
    assert served == [[0], [1]]


def test_sorted_nesting_is_the_nesting_of_the_sweeps_rules():
    """With one request there is nothing to sort."""
    table = tetris.sweep({"rules": ["published", "equations"]}, ["nesting", sorted_nesting], 8, requests=1, start="any")
    assert list(tetris.summary(table, relative_to="nesting")["mean"]) == approx([1] * 4)


def test_two_batches_give_a_lone_request_two_tries():
    instance, random, page = tetris.chain([0.9], prob=0.25), np.random.default_rng(0), defined_on("chance")
    assert np.mean([page.two_batches(instance, random) for _ in range(400)]) == approx(0.9 * (1 - 0.75**2), abs=0.015)


def test_at_a_fixed_price_the_ends_of_plans_share_cells():
    line = tetris.chain([0.95, 0.95], memory=2, slots=13)
    six = replace(line, requests=line.requests * 6)
    assert [len(tetris.solve(six, rule).accepted) for rule in ("flto", defined_on("optimum").fixed_price)] == [4, 6]
