from collections import Counter
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np
import pytest
from pytest import approx

import tetris
from tests.simulation.tracing import trace
from tests.support import SCHEDULERS, certain, decayed, family, line, network, swapped

pytestmark = pytest.mark.slow


def agrees(outcome, fidelity_sum, delivered):
    return outcome.fidelity_sum == approx(fidelity_sum, abs=4 * outcome.fidelity_sum_error) and (
        outcome.delivered == approx(delivered, abs=4 * outcome.delivered_error)
    )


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
                    gambles.append((q, (i, partner[1], swapped(instance, f, partner[2], i, j, partner[1]))))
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
    instance, runs = tetris.chain([1] * (nodes - 1), prob=p, swap_prob=q, slots=160, fidelity_threshold=0), 100_000
    outcome = tetris.simulate(instance, "swap-asap", runs=runs, swaps="instant", cutoff=2)
    assert outcome.delivery_slot == approx(slots, rel=4 / runs**0.5) and outcome.delivered == approx(1, abs=1e-5)


def test_swap_asap_binds_memory_until_delivery():
    instance = tetris.chain([0.99] * 4, prob=1, swap_prob=1, slots=9)
    instance = replace(instance, requests=instance.requests * 4)
    assert [e.slot for e in trace(instance, "swap-asap") if e.kind == "delivery"] == [4, 8]
    assert tetris.simulate(instance, "swap-asap", runs=1, swaps="run").delivered == 3


def test_with_admit_first_swap_asap_is_the_baseline_with_retries():
    """Four requests for one link, with room for two at a time as the baseline counts, and three slots to attempt it."""
    instance = tetris.chain([0.9], prob=0.25, memory=4, slots=4)
    instance = replace(instance, requests=instance.requests * 4)
    assert tetris.solve(instance, "asap").expected_accepted == 2 * 0.25
    outcome = tetris.simulate(instance, "swap-asap", runs=20_000, admit="first")
    assert agrees(outcome, 0.9 * 2 * (1 - 0.75**3), 2 * (1 - 0.75**3))


def test_with_admit_first_and_nothing_to_retry_it_delivers_the_baselines_requests():
    instance = certain(family("default")[0][0])
    outcome = tetris.simulate(instance, "swap-asap", runs=1, admit="first")
    assert outcome.delivered == len(tetris.solve(instance, "asap").accepted) > 0
    assert tetris.simulate(instance, "swap-asap", runs=1).delivered > outcome.delivered
    assert tetris.simulate(replace(instance, slots=1), "swap-asap", admit="first").delivered == 0


@pytest.mark.parametrize(
    "policy, admit, cause", [("plan", "first", "only the swap-asap"), ("swap-asap", "all", "admit")]
)
def test_admit_is_checked(policy, admit, cause):
    with pytest.raises(tetris.InputError, match=cause):
        tetris.simulate(tetris.chain([0.9]), policy, admit=admit)


def expectation_of_backups(instance):
    """FLTO on what is left until nothing fits. A try counts if it succeeds and too few before it did."""
    tries, left = [], instance
    while plans := tetris.solve(left).accepted:
        tries += plans
        memory = tetris.remaining_memory(left, plans)
        left = replace(left, nodes=[replace(v, memory=row.tolist()) for v, row in zip(left.nodes, memory)])
    size, fidelity_sum, delivered = Counter(request.paths for request in instance.requests), 0.0, 0.0
    odds = {paths: np.ones(1) for paths in size}  # of each number of successes
    for plan in sorted(tries, key=lambda plan: (plan.deliver, -plan.fidelity)):
        paths = instance.requests[plan.request].paths
        counts = plan.prob * odds[paths][: size[paths]].sum()
        fidelity_sum, delivered = fidelity_sum + counts * plan.fidelity, delivered + counts
        odds[paths] = np.convolve(odds[paths], [1 - plan.prob, plan.prob])
    return fidelity_sum, delivered


@pytest.mark.parametrize("name", ["light", "default", "short"])
def test_backups_delivers_its_expectation(name):
    instance = family(name)[2][0]
    outcome = tetris.simulate(instance, "backups", runs=20_000)
    assert agrees(outcome, *expectation_of_backups(instance))
    assert outcome.fidelity_sum > tetris.solve(instance).expected_fidelity_sum + 8 * outcome.fidelity_sum_error


def test_ranked_asap_serves_the_likely_request_first():
    instance = network([("a", "b", 0.01), ("b", "c", 1)], ["ab", "bc"], memory=1, slots=2)
    assert (
        tetris.simulate(instance, "ranked-asap").delivered == 1 > 10 * tetris.simulate(instance, "swap-asap").delivered
    )


def test_ranked_asap_makes_four_tries_at_most():
    outcome = tetris.simulate(tetris.chain([0.9], prob=0.2, memory=9, slots=2), "ranked-asap", runs=20_000)
    assert agrees(outcome, 0.9 * (1 - 0.8**4), 1 - 0.8**4)


@pytest.mark.parametrize("setup, given", [("simulator", [8.3, 12.7, 11.6, 16.4]), ("text", [6.2, 10.6, 10.2, 11.4])])
def test_the_controls_reach_the_values_of_the_specification(setup, given):
    policies = ["plan", "backups", "swap-asap", "ranked-asap"]
    table = tetris.sweep({}, policies, setup=setup, runs=100, workers=1, cache=False)
    assert table.groupby("algorithm").expected_fidelity_sum.mean()[policies].tolist() == approx(given, rel=0.03)
