"""Every scheduler, bound and routing on nodes and requests that differ, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import (
    SCHEDULERS,
    acceptable_plans,
    bare,
    best_value,
    chance,
    enumerate_plans,
    family,
    line,
    network,
    random_instance,
    uneven,
)
from tetris.names import POLICIES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(30))
def test_the_best_plan_for_one_request(seed):
    instance = uneven(random_instance(seed, requests=1, slots=7, units=(1, 2, 2, 3, 3, 3, 3, 4)), seed)
    (request,) = instance.requests
    for path in request.paths:
        values = [f for _, f, _ in enumerate_plans(instance, path)]
        extremes = [find(instance, path) for find in (tetris.worst_fidelity, tetris.best_fidelity)]
        found = [tetris.fidelity(instance, m) for m in extremes if m]
        assert found == approx([min(values), max(values)] if values else [])
    best = max((chance(instance, m) * f for m, f, _ in acceptable_plans(instance, request)), default=0)
    assert tetris.solve(instance, "certified", gap=0).expected_fidelity_sum == approx(best)
    assert bool(tetris.solve(instance).accepted) == (best > 0)


@pytest.mark.parametrize("seed", range(30))
def test_all_schedules_are_feasible_and_all_bounds_true(seed):
    instance = random_instance(seed, requests=2, slots=6)
    instance = uneven(replace(instance, requests=instance.requests * 2), seed)  # equal ends, and different terms
    optimum = best_value(instance)
    for algorithm in SCHEDULERS:
        schedule = tetris.solve(instance, algorithm, start="any" if seed % 2 else "first", gap=0)
        for plan in schedule.accepted:
            allowed = {m: f for m, f, _ in acceptable_plans(instance, instance.requests[plan.request])}
            assert allowed[bare([plan])[plan.request]] == approx(plan.fidelity)
        tetris.check(instance, schedule)
        assert schedule.expected_fidelity_sum - 1e-9 <= optimum <= (schedule.upper_bound or np.inf) + 1e-9
        assert algorithm != "certified" or schedule.expected_fidelity_sum == approx(optimum, abs=1e-9)
    assert min(tetris.upper_bounds(instance).expected_fidelity_sum, tetris.policy_bound(instance)) >= optimum - 1e-9


@pytest.mark.parametrize("algorithm", SCHEDULERS)
def test_stating_the_instances_own_values_changes_nothing(algorithm):
    instance = family("default")[0][0]
    nodes = [replace(node, coherence_ms=instance.decoherence.coherence_ms) for node in instance.nodes]
    own = {"fidelity_threshold": instance.fidelity_threshold, "deadline": instance.slots}
    stated = replace(instance, nodes=nodes, requests=[replace(request, **own) for request in instance.requests])
    stated = replace(stated, fidelity_threshold=0.99, decoherence=replace(instance.decoherence, coherence_ms=1))
    assert bare(tetris.solve(stated, algorithm).accepted) == bare(tetris.solve(instance, algorithm).accepted)


@pytest.mark.parametrize("algorithm", ["nesting", "linear", "asap"])
def test_a_baselines_first_slot_is_the_release(algorithm):
    instance = replace(tetris.chain([0.95, 0.95]), requests=[tetris.Request(0, 2, release=4)])
    assert tetris.solve(instance, algorithm).accepted[0].entangle == (4, 4)


@pytest.mark.parametrize("flaw", [{"coherence_ms": 4}, {"gate_fidelity": 0.55}])
def test_the_fidelity_routing_avoids_a_poor_node(flaw):
    instance = network(line("sad") + line("sbcd"), ["sd"])
    flawed = replace(instance, nodes=[replace(v, **flaw) if v.id == "a" else v for v in instance.nodes])
    paths = [tetris.route(each, "fidelity", paths=1).requests[0].paths for each in (instance, flawed)]
    assert paths == [(tuple("sad"),), (tuple("sbcd"),)]


def test_the_fidelity_routing_serves_each_kind_of_request():
    """The direct link is quick and poor, and the detour slow and good."""
    instance = network([("s", "d", 0.9, 0.7), *line("sabd", 0.9, 0.99)], [], memory=8)
    requests = [tetris.Request("s", "d", deadline=2), tetris.Request("s", "d", fidelity_threshold=0.8)]
    schedule = tetris.solve(replace(instance, requests=requests), routing="fidelity")
    assert [plan.path for plan in schedule.accepted] == [tuple("sd"), tuple("sabd")]


EXTREMES = [  # each with whether the request can be served
    ({}, {"release": 3}, True),
    ({}, {"release": 5}, False),
    ({}, {"release": 900}, False),
    ({}, {"deadline": 1}, False),
    ({}, {"deadline": 10**30}, True),
    ({"coherence_ms": float("inf")}, {}, True),
    ({"coherence_ms": 1e-300}, {}, False),
    ({"coherence_ms": 1e-300, "gate_fidelity": 1e-300}, {"fidelity_threshold": 0}, True),
]


@pytest.mark.parametrize("hardware, terms, is_served", EXTREMES)
def test_extreme_values(hardware, terms, is_served):
    instance = network(line("abc") + line("xy"), [], slots=5)
    nodes = [replace(node, **hardware) if node.id in "ab" else node for node in instance.nodes]
    instance = replace(instance, nodes=nodes, requests=[tetris.Request("a", "c", **terms), tetris.Request("x", "y")])
    options = [{"algorithm": name} for name in SCHEDULERS] + [{"routing": "fidelity"}]
    for given in [*options, {"algorithm": "certified", "max_pairs": 8}]:
        schedule = tetris.solve(instance, **given)
        tetris.check(instance, schedule)
        assert len(schedule.accepted) == 1 + is_served == 2 - sum(tetris.unserved(instance, schedule).values())
    for policy in POLICIES:
        assert (tetris.simulate(instance, policy, runs=50).delivered > 1) == is_served
    assert (tetris.policy_bound(instance) > 1) == is_served
