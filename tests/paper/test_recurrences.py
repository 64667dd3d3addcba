from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import tetris
from tests import support
from tests.support import enumerate_plans, random_instance, single_paths
from tetris.paper.recurrences import cost, f, f_bar, f_hat
from tetris.paper.symbols import memory_left


@pytest.mark.parametrize("n", range(80))
def test_reference_cases(n):
    instance, expected = single_paths()[n]
    path, c = instance.requests[0].paths[0], memory_left(instance, {})
    best, cheapest = f(instance, path, c), f_bar(instance, path, c)
    if expected["max_fidelity"] is None:
        assert best is cheapest is None
        return
    assert all(tetris.remaining_memory(instance, [m]).min() >= 0 for m in (best, cheapest))
    assert tetris.fidelity(instance, best) == approx(expected["max_fidelity"], abs=1e-9)
    assert cost(cheapest, {cell: 1 / max(units, 1) for cell, units in c.items()}) == approx(
        expected["min_cost"], abs=1e-9
    )


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 6))
def test_the_oracle_against_enumeration(seed, hops, slots):
    instance, path = random_instance(seed, slots=slots), tuple(range(hops + 1))
    c, prices = memory_left(instance, {}), np.random.default_rng(seed).choice([0, 1e-9, 1, 1, 30], (5, slots))
    costs = {m: support.cost(held, prices) for m, _, held in enumerate_plans(instance, path)}
    found = f_hat(instance, path, c, dict(zip(c, prices.flat)))
    assert costs[found] == approx(min(costs.values()), rel=1e-11, abs=0) if costs else found is None


@pytest.mark.parametrize("find", [f, f_bar])
def test_a_numerology_below_the_threshold_is_not_considered(find):
    instance, path = tetris.chain([0.9, 0.9]), (0, 1, 2)
    c = memory_left(instance, {})
    reached = tetris.fidelity(instance, find(instance, path, c))
    assert find(replace(instance, fidelity_threshold=reached), path, c) is not None
    assert find(replace(instance, fidelity_threshold=reached + 1e-9), path, c) is None


def test_the_longest_batch_does_not_exhaust_the_stack():
    instance = tetris.chain([0.9] * 3, slots=1000)
    assert f(instance, (0, 1, 2, 3), memory_left(instance, {})).deliver == 4
