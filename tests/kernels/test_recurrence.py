from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import tetris
from tests.support import cost, enumerate_plans, random_instance, single_paths, tied_instance
from tetris.paper.recurrences import f, f_bar, f_hat
from tetris.paper.symbols import memory_left


@pytest.mark.slow
@pytest.mark.parametrize("n", range(80))
def test_reference_cases(n):
    instance, expected = single_paths()[n]
    path = instance.requests[0].paths[0]
    plans = {plan: held for plan, _, held in enumerate_plans(instance, path)}
    assert len(plans) == expected["numerologies"]
    best, worst, cheapest = (
        find(instance, path) for find in (tetris.best_fidelity, tetris.worst_fidelity, tetris.least_cost)
    )
    if not plans:
        assert best is worst is cheapest is expected["max_fidelity"] is None
        return
    assert best in plans and worst in plans
    assert tetris.fidelity(instance, best) == approx(expected["max_fidelity"], abs=1e-9)
    assert tetris.fidelity(instance, worst) == approx(expected["min_fidelity"], abs=1e-9)
    assert cost(plans[cheapest], 1 / np.maximum(instance.memory(), 1)) == approx(expected["min_cost"], abs=1e-9)


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 7), st.booleans())
def test_against_enumeration(seed, hops, slots, links_wait):
    instance, path = random_instance(seed, slots=slots), tuple(range(hops + 1))
    prices = np.random.default_rng(seed).choice([0, 1e-9, 1, 1, 30], (5, slots))
    plans = {plan: (f, cost(held, prices)) for plan, f, held in enumerate_plans(instance, path)}
    best, cheapest = tetris.best_fidelity(instance, path), tetris.least_cost(instance, path, prices=prices)
    assert (best is None) == (cheapest is None) == (not plans)
    if plans:
        assert plans[best][0] == approx(max(f for f, _ in plans.values()), abs=1e-11)
        assert plans[cheapest][1] == approx(min(price for _, price in plans.values()), rel=1e-11, abs=0)
    allowed = {plan: f for plan, f, _ in enumerate_plans(instance, path, links_wait=links_wait)}
    worst = tetris.worst_fidelity(instance, path, links_wait=links_wait)
    assert allowed[worst] == approx(min(allowed.values()), abs=1e-11) if allowed else worst is None


@pytest.mark.slow
@pytest.mark.parametrize("units", [(1, 2, 2, 2, 3, 3, 4, 2, 3), (2, 3, 4)], ids=["scarce", "ample"])
@pytest.mark.parametrize("draw", [random_instance, tied_instance])
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 9))
def test_it_finds_the_numerologies_of_the_papers_three_programs(draw, units, seed, hops, slots):
    instance = replace(draw(seed, slots=slots, nodes=8, units=units), fidelity_threshold=0)
    path, c = tuple(range(hops + 1)), memory_left(instance, {})
    prices = np.random.default_rng(seed).choice([0, 1e-9, 1, 1, 30], (8, slots))
    assert tetris.best_fidelity(instance, path) == f(instance, path, c)
    assert tetris.least_cost(instance, path) == f_bar(instance, path, c)
    assert tetris.least_cost(instance, path, prices=prices) == f_hat(instance, path, c, dict(zip(c, prices.flat)))


def test_arrays_of_the_wrong_shape_are_refused():
    with pytest.raises(tetris.InputError, match=r"memory: .*\(3, 13\)"):
        tetris.best_fidelity(tetris.chain([0.9, 0.9]), range(3), np.ones((13, 3)))
