import pytest
from pytest import approx

import tetris
from tests.support import certain, chains, family
from tetris.names import POLICIES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("memory, slots, attempts", [(1, 2, 1), (3, 2, 3), (1, 4, 3)])
def test_it_cannot_beat_chance(memory, slots, attempts):
    outcome = tetris.simulate(tetris.chain([0.9], prob=0.3, memory=memory, slots=slots), "adaptive", runs=20_000)
    assert outcome.delivered == approx(1 - 0.7**attempts, abs=4 * outcome.delivered_error)
    assert outcome.fidelity_sum == approx(0.9 * outcome.delivered)


@pytest.mark.parametrize("name, share", [("default", 0.85), ("short", 0.66)])
def test_it_nears_the_bound(name, share):
    delivered = sum(tetris.simulate(instance, "adaptive", runs=200).fidelity_sum for instance, _ in family(name))
    assert delivered >= share * sum(tetris.policy_bound(instance) for instance, _ in family(name))


def test_it_nears_the_optimum_of_a_chain():
    for instance, best in chains():
        outcome = tetris.simulate(instance, "adaptive", runs=20_000)
        assert 0.95 * best <= outcome.fidelity_sum <= best + 4 * outcome.fidelity_sum_error


@pytest.mark.parametrize("name", ["default", "short", "heavy"])
def test_when_nothing_can_fail_it_delivers_fltos_plan(name):
    for instance, _ in family(name):
        planned = tetris.solve(certain(instance)).expected_fidelity_sum
        assert tetris.simulate(certain(instance), "adaptive", runs=2).fidelity_sum >= planned * (1 - 1e-9)


def test_a_very_long_path_is_served_without_the_bounds_prices():
    instance = tetris.chain([0.999] * 64, memory=4, prob=0.9, swap_prob=0.99, slots=16, fidelity_threshold=0)
    assert instance.path_prob(instance.requests[0].paths[0]) < 0.001
    assert tetris.simulate(instance, "adaptive", runs=50).delivered > 0.9


def test_unlimited_memory_is_no_endless_work():
    instance = tetris.chain([0.9] * 2, prob=1e-9, memory=10**9)
    assert [tetris.simulate(instance, policy, runs=2).delivered for policy in POLICIES] == [0] * len(POLICIES)


@pytest.mark.parametrize("setup", ["simulator", "text"])
@pytest.mark.parametrize("point", [{"requests": 10}, {"requests": 120}, {"link_prob": 0.2}, {"slots": 5}], ids=str)
def test_it_is_not_clearly_below_another_policy(setup, point):
    table = tetris.sweep({}, POLICIES, trials=6, setup=setup, runs=20, workers=1, cache=False, **point)
    assert tetris.summary(table, relative_to="adaptive")["mean"].max() < 1 / 0.98
