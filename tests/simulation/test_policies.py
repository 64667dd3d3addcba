from collections import Counter
from dataclasses import replace
from itertools import product
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import tetris
from tests.support import SCHEDULERS, decayed, family, line, network, random_instance
from tetris.simulation import POLICIES, trace

pytestmark = pytest.mark.slow


def agrees(outcome, fidelity_sum, delivered):
    return outcome.fidelity_sum == approx(fidelity_sum, abs=4 * outcome.fidelity_sum_error) and (
        outcome.delivered == approx(delivered, abs=4 * outcome.delivered_error)
    )


def swapped(instance, left, right):
    left, right = decayed(instance, left), decayed(instance, right)
    return left * right + (1 - left) * (1 - right) / 3


@pytest.mark.parametrize("algorithm", SCHEDULERS)
def test_a_plan_delivers_its_score(algorithm):
    instance = family("default")[1][0]
    schedule = tetris.solve(instance, algorithm)
    outcome = tetris.simulate(instance, "plan", schedule, runs=40_000)
    assert agrees(outcome, schedule.expected_fidelity_sum, schedule.expected_accepted)
    assert outcome.fidelity_sum_error < 0.01
    lies = replace(schedule, accepted=tuple(replace(m, fidelity=1.0, prob=1.0) for m in schedule.accepted))
    assert tetris.simulate(instance, "plan", lies, runs=40_000) == outcome


def test_an_infeasible_plan_is_refused():
    instance = network(line("abc"), ["ac", "ac"], memory=2)
    plan = tetris.best_fidelity(instance, "abc")
    with pytest.raises(tetris.ScheduleError, match="node 'b'"):
        tetris.simulate(instance, schedule=tetris.make_schedule(instance, {0: plan, 1: plan}))


@pytest.mark.parametrize("links, threshold", [([0.95, 0.9], 0.72), ([0.97, 0.92, 0.95], 0.62), ([0.97] * 3, 0)])
def test_swap_asap_against_its_markov_chain(links, threshold):
    """A state is the pairs at the start of a slot, as (from, to, fidelity)."""
    hops, p, q = len(links), 0.6, 0.8
    instance = tetris.chain(links, prob=p, swap_prob=q, slots=9, fidelity_threshold=threshold)
    states, fidelity_sum, delivered = {(): 1.0}, 0.0, 0.0
    for _ in range(instance.slots):
        following = Counter()
        for state, odds in states.items():
            pairs = sorted(pair for pair in state if pair[2] >= threshold)
            if whole := [f for i, j, f in pairs if (i, j) == (0, hops)]:
                fidelity_sum, delivered = fidelity_sum + odds * whole[0], delivered + odds
                continue
            free = [k for k in range(hops) if all(i != k and j != k + 1 for i, j, _ in pairs)]
            gambles = [(p, (k, k + 1, links[k])) for k in free]
            while pairs:
                i, j, f = pairs.pop(0)
                if partner := next((pair for pair in pairs if pair[0] == j), None):
                    pairs.remove(partner)
                    gambles.append((q, (i, partner[1], swapped(instance, f, partner[2]))))
                else:
                    gambles.append((1, (i, j, decayed(instance, f))))
            for wins in product([True, False], repeat=len(gambles)):
                chance = prod(c if won else 1 - c for (c, _), won in zip(gambles, wins))
                if chance:
                    following[tuple(sorted(pair for (_, pair), won in zip(gambles, wins) if won))] += odds * chance
        states = following
    assert 0.1 < delivered < 0.99
    assert agrees(tetris.simulate(instance, "swap-asap", runs=200_000), fidelity_sum, delivered)


@pytest.mark.parametrize(
    "nodes, p, q, slots",
    [(3, 0.5, 1, 2.8), (3, 0.5, 0.5, 5.6), (4, 0.5, 1, 3.5894), (5, 0.9, 1, 1.3888), (5, 0.9, 0.5, 9.3469)],
)
def test_the_model_of_inesta_et_al(nodes, p, q, slots):
    """Given values for the chain of AlvaroGI/optimal-homogeneous-chain. A wait's deviation is below its mean."""
    instance, runs = tetris.chain([1] * (nodes - 1), prob=p, swap_prob=q, slots=160, fidelity_threshold=0), 400_000
    outcome = tetris.simulate(instance, "swap-asap", runs=runs, swaps="instant", cutoff=2)
    assert outcome.delivery_slot == approx(slots, rel=4 / runs**0.5) and outcome.delivered == approx(1, abs=1e-5)


def test_swap_asap_binds_memory_until_delivery():
    instance = tetris.chain([0.99] * 4, prob=1, swap_prob=1, slots=9)
    instance = replace(instance, requests=instance.requests * 4)
    assert [e.slot for e in trace(instance, "swap-asap") if e.kind == "delivery"] == [4, 8]
    assert tetris.simulate(instance, "swap-asap", runs=1, swaps="run").delivered == 3


@given(st.integers(0, 10**6), st.sampled_from(POLICIES))
def test_a_run_obeys_the_protocol(seed, policy):
    """Audit the events: memory holds, and every pair follows from the slot before by an allowed step."""
    instance = random_instance(seed, requests=8, slots=9, units=(0, 1, 2, 3, 3, 4, 4, 5, 6, 6) if seed % 2 else (3,))
    events, memory = trace(instance, policy, seed=seed), instance.memory()
    for (node, slot), units in Counter((v, e.slot) for e in events for v in (e.source, e.target)).items():
        assert units <= memory[node, slot - 1]
    for event in (e for e in events if e.kind != "attempt"):
        before = [e for e in events if (e.slot, e.chain) == (event.slot - 1, event.chain)]
        pairs = {(e.source, e.target): e.fidelity for e in before if e.kind == "pair"}
        ends = event.source, event.target
        origins = [instance.link(*ends).fidelity for e in before if (e.kind, e.source, e.target) == ("attempt", *ends)]
        origins += [decayed(instance, f) for pair, f in pairs.items() if pair == ends]
        origins += [
            swapped(instance, f, pairs[k, ends[1]])
            for (u, k), f in pairs.items()
            if u == ends[0] and (k, ends[1]) in pairs
        ]
        assert any(event.fidelity == approx(f, abs=1e-9) for f in origins)
    deliveries = [e for e in events if e.kind == "delivery"]
    assert Counter((e.source, e.target) for e in deliveries) <= Counter((r.source, r.target) for r in instance.requests)
    assert all(e.fidelity >= instance.fidelity_threshold - 1e-9 for e in deliveries)
    assert tetris.simulate(instance, policy, runs=1, seed=seed).fidelity_sum == approx(
        sum(e.fidelity for e in deliveries)
    )
    tetris.simulate(instance, policy, runs=200, seed=seed)  # raises if its own account of memory goes below zero


def test_adaptive_cannot_beat_chance():
    """Two slots and one unit allow one attempt; three units allow three; four slots allow three in a row."""
    for memory, slots, attempts in [(1, 2, 1), (3, 2, 3), (1, 4, 3)]:
        instance = tetris.chain([0.9], prob=0.3, memory=memory, slots=slots)
        chance = 1 - 0.7**attempts
        assert agrees(tetris.simulate(instance, "adaptive", runs=20_000), 0.9 * chance, chance)


def test_adaptive_beats_both():
    plan = sum(tetris.solve(instance).expected_fidelity_sum for instance, _ in family("default"))
    asap, adaptive = (
        [tetris.simulate(i, policy, runs=300).fidelity_sum for i, _ in family("default")] for policy in POLICIES[1:]
    )
    assert sum(adaptive) >= max(1.6 * plan, 1.25 * sum(asap))
    assert all(ours >= 0.97 * theirs for ours, theirs in zip(adaptive, asap))
