"""Purified plans against chance, and every policy on nodes and requests that differ."""

from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

import tetris
from tests.simulation.referee import replay
from tests.simulation.tracing import trace
from tests.support import certain, extended_cases, random_instance, uneven
from tests.test_general_model import LINE, PLAN
from tetris.names import POLICIES

pytestmark = pytest.mark.slow


def assert_agrees(instance, schedule):
    outcome = tetris.simulate(instance, "plan", schedule, runs=40_000)
    assert outcome.fidelity_sum == approx(schedule.expected_fidelity_sum, abs=4 * outcome.fidelity_sum_error)
    assert outcome.delivered == approx(schedule.expected_accepted, abs=4 * outcome.delivered_error)
    return outcome


def test_a_purified_schedule_delivers_what_it_states():
    instance = tetris.generate("published", 1, coherence_ms=400, fidelity_threshold=0.85)
    schedule = tetris.solve(instance, "certified", max_pairs=4, gap=0.05)
    assert {n for plan in schedule.accepted for n in plan.pairs} == {1, 2, 3, 4}
    assert assert_agrees(instance, schedule).fidelity_sum_error < 0.01


def test_each_reference_plan_delivers_its_fidelity():
    for instance, case in extended_cases():
        if (schedule := tetris.solve(instance, "certified", max_pairs=case["max_pairs"], gap=0)).accepted:
            outcome = assert_agrees(instance, schedule)
            assert outcome.fidelity_sum / outcome.delivered == approx(schedule.accepted[0].fidelity, abs=1e-9)


def test_each_purification_is_drawn():
    instance = certain(LINE)
    schedule = tetris.make_schedule(instance, {0: PLAN})
    runs = [trace(instance, "plan", schedule, seed=seed, outcomes=True) for seed in range(400)]
    kinds = Counter(event.kind for events in runs for event in events)
    assert kinds["purification"] == kinds["delivery"] == 400 - kinds["failed purification"]
    assert kinds["purification"] / 400 == approx(schedule.expected_accepted, abs=0.08)
    whole = next(events for events in runs if events[-1].kind == "delivery")
    held = Counter((v, e.slot) for e in whole if e.kind in ("attempt", "pair", "delivery") for v in e[3:5])
    assert [[held[v, slot] for slot in range(1, 5)] for v in "abc"] == PLAN.memory().tolist()


@pytest.mark.parametrize("policy", POLICIES)
def test_a_run_obeys_the_protocol_on_uneven_nodes_and_requests(policy):
    delivered = 0
    for seed in range(60):
        instance = random_instance(seed, requests=4, slots=9, units=(2, 3, 3, 4, 4, 5, 6, 6))
        instance = uneven(replace(instance, requests=instance.requests * 2), seed)
        total = replay(instance, trace(instance, policy, seed=seed, outcomes=True))
        assert total == approx(tetris.simulate(instance, policy, runs=1, seed=seed).fidelity_sum)
        delivered += total > 0
        if seed < 10:
            outcome = tetris.simulate(instance, policy, runs=300)
            assert outcome.fidelity_sum <= tetris.policy_bound(instance) + 4 * outcome.fidelity_sum_error
    assert delivered > 40


def test_instant_swaps_have_their_gates_loss_and_keep_to_the_window():
    line = tetris.chain([0.97, 0.97], prob=1, swap_prob=1)
    nodes = [replace(node, gate_fidelity=0.9) for node in line.nodes]
    instance = replace(line, nodes=nodes, requests=[tetris.Request(0, 2, release=3)])
    outcome = tetris.simulate(instance, "swap-asap", runs=1, swaps="instant")
    assert (outcome.fidelity_sum, outcome.delivery_slot) == approx((0.25 + 0.75 * 0.9 * 0.96**2, 3))


def test_a_replay_refuses_purification_and_says_what_runs_it():
    with pytest.raises(tetris.InputError, match="pairs: a replay does not purify, but simulate does"):
        tetris.replay(LINE, tetris.make_schedule(LINE, {0: PLAN}))
