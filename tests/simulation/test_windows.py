from dataclasses import replace
from itertools import product

import pytest
from pytest import approx

import tetris
from tests.simulation.tracing import trace
from tests.support import decayed, swapped

pytestmark = pytest.mark.slow


def test_one_try_on_a_chain_delivers_its_closed_form():
    """Two units hold one try. Its links get slots 1 to 7, the swap slot 8, and a pair made in slot t waits 7 - t."""
    links, p, q = [0.98, 0.95], 0.1, 0.8
    instance = tetris.chain(links, prob=p, swap_prob=q, slots=9, fidelity_threshold=0.3)

    def waited(f, slots):
        return waited(decayed(instance, f), slots - 1) if slots else f

    fidelity_sum = 0.0
    for first, second in product(range(1, 8), repeat=2):
        chance = p * (1 - p) ** (first - 1) * p * (1 - p) ** (second - 1) * q
        fidelity_sum += chance * swapped(instance, waited(links[0], 7 - first), waited(links[1], 7 - second), 0, 1, 2)
    outcome = tetris.simulate(instance, "windows", runs=400_000)
    assert outcome.delivered == approx((1 - (1 - p) ** 7) ** 2 * q, abs=4 * outcome.delivered_error)
    assert outcome.fidelity_sum == approx(fidelity_sum, abs=4 * outcome.fidelity_sum_error)


def test_its_swaps_keep_their_slots_whatever_happens_to_the_links():
    instance = tetris.chain([0.99] * 4, prob=0.3, swap_prob=1, slots=10)
    runs = [trace(instance, "windows", seed=seed, outcomes=True) for seed in range(100)]
    swaps = {(e.source, e.slot) for run in runs for e in run if e.kind == "swap"}
    assert sorted(node for node, _ in swaps) == [1, 2, 3]
    assert len({max(e.slot for e in run if e.kind == "attempt") for run in runs}) > 3


def test_the_threshold_narrows_the_windows():
    def fidelities(threshold):
        instance = tetris.chain([0.98] * 2, prob=0.2, slots=13, fidelity_threshold=threshold)
        return [e.fidelity for n in range(200) for e in trace(instance, "windows", seed=n) if e.kind == "delivery"]

    assert min(fidelities(0.3)) < 0.8 <= min(fidelities(0.8))


@pytest.mark.parametrize("prob, memory, delivered", [(0, 2, 0), (1e-200, 2, 0), (1, 1, 0), (1, 10**6, 1)])
def test_hopeless_and_certain_links(prob, memory, delivered):
    instance = tetris.chain([0.98] * 2, prob=prob, swap_prob=1, memory=memory)
    assert tetris.simulate(instance, "windows", runs=3).delivered == delivered


def test_a_request_keeps_to_its_own_slots():
    line = tetris.chain([0.98] * 2, prob=0.1, slots=20)
    instance = replace(line, requests=[tetris.Request(0, 2, release=5, deadline=9)])
    assert {e.slot for seed in range(100) for e in trace(instance, "windows", seed=seed)} == {5, 6, 7, 8, 9}


@pytest.mark.parametrize(
    "point, runs, given",
    [
        ({"setup": "published"}, 100, 1.52),
        ({"setup": "published", "memory": 4, "memory_spread": 0}, 100, 1.20),
        ({"link_prob": 0.3}, 200, 16.5),
        ({"link_prob": 0.1}, 1000, 46),
        ({"link_prob": 0.01}, 60_000, 72),
    ],
)
def test_it_reaches_the_values_of_the_specification_and_not_the_bound(point, runs, given):
    table = tetris.sweep({}, ["flto", "windows", "policy-bound"], 20, runs=runs, workers=1, cache=False, **point)
    flto, windows, bound = tetris.summary(table)["mean"]
    assert 0.95 * given * flto < windows < bound
