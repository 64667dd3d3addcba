from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import tetris
from tests.simulation.referee import replay
from tests.simulation.tracing import Event, trace
from tests.support import family, random_instance
from tetris.names import POLICIES

pytestmark = pytest.mark.slow


def obeys(instance, policy, seed):
    events = trace(instance, policy, seed=seed, outcomes=True)
    assert replay(instance, events) == approx(tetris.simulate(instance, policy, runs=1, seed=seed).fidelity_sum)
    return events


@pytest.mark.parametrize("policy", POLICIES)
@given(st.integers(0, 10**6))
def test_a_run_obeys_the_protocol_where_memory_is_scarce_and_changes(policy, seed):
    instance = random_instance(seed, requests=8, slots=9, units=(0, 1, 2, 3, 3, 4, 4, 5, 6, 6) if seed % 2 else (3,))
    obeys(instance, policy, seed)
    tetris.simulate(instance, policy, runs=100, seed=seed)  # raises if its own account of memory goes below zero


@pytest.mark.parametrize("policy", POLICIES)
def test_a_run_obeys_the_protocol_at_full_size(policy):
    for seed, (instance, _) in enumerate(family("default") + family("short")):
        assert any(event.kind == "delivery" for event in obeys(instance, policy, seed))


@pytest.mark.parametrize("policy", POLICIES)
def test_steps_succeed_as_often_as_the_instance_says(policy):
    instance = tetris.chain([0.99] * 2, prob=0.6, swap_prob=0.7, memory=200, slots=6)
    instance = replace(instance, requests=instance.requests * 300)
    kinds = [event.kind for seed in range(10) for event in trace(instance, policy, seed=seed, outcomes=True)]
    attempts, swaps = kinds.count("attempt"), kinds.count("swap") + kinds.count("failed swap")
    assert kinds.count("failed attempt") / attempts == approx(0.4, abs=2 / attempts**0.5)
    assert kinds.count("failed swap") / swaps == approx(0.3, abs=2 / swaps**0.5)


def test_outcomes_are_shown_only_on_request():
    assert {event.kind for event in trace(family("default")[0][0], "adaptive")} == {"attempt", "pair", "delivery"}


def test_the_referee_sees_each_kind_of_breach():
    instance = tetris.chain([0.95] * 3, prob=1, swap_prob=1, slots=9)
    events = trace(instance, outcomes=True)
    delivery, swap = events[-1], next(event for event in events if event.kind == "swap")
    assert replay(instance, events) == approx(delivery.fidelity)
    at_once = Event(swap.slot, swap.chain, "swap", 3 - swap.source, 3 - swap.source, swap.fidelity)
    first = events[0]
    for breach, on, run in [
        ("memory", instance, [*events, first, first]),
        ("no such pair", instance, [*events[:-1], delivery._replace(fidelity=delivery.fidelity + 1e-6)]),
        ("no such pair", instance, [*events[:-1], delivery._replace(slot=delivery.slot + 1)]),
        ("no such pair", instance, [*events, first._replace(kind="failed attempt")]),
        ("no other swap", instance, [*events, at_once]),
        ("threshold", replace(instance, fidelity_threshold=0.9), events),
        ("one delivery", instance, events + [event._replace(slot=event.slot + delivery.slot) for event in events]),
    ]:
        with pytest.raises(AssertionError, match=breach):
            replay(on, run)
