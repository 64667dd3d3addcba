import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import tetris
from tests.simulation.referee import optimum
from tests.support import DATA, FAMILIES, certain, chains, explicit_lp, family, long_path, random_instance
from tetris.beyond.certified import master
from tetris.names import POLICIES

pytestmark = pytest.mark.slow


def tiny_chain(seed):
    rng = np.random.default_rng(seed)
    hops = int(rng.integers(1, 4))
    slots = hops + int(rng.integers(1, 3))
    line = tetris.chain(rng.uniform(0.85, 1, hops).tolist(), slots=slots, fidelity_threshold=rng.choice([0, 0.7]))
    units = [2, 2, 2, 3] if hops < 3 else [2]
    nodes = [
        replace(node, memory=rng.choice(units + [1] * (seed % 2), slots).tolist(), swap_prob=rng.uniform(0.5, 1))
        for node in line.nodes
    ]
    return replace(line, nodes=nodes, links=[replace(link, prob=rng.uniform(0.1, 1)) for link in line.links])


def test_the_reference_values():
    """They lie at most 0.2% above the LP's optimum."""
    with open(DATA / "reference" / "policy-bounds.csv") as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 30
    for row in rows:
        bound = tetris.policy_bound(tetris.load_instance(DATA / "reference" / "instances" / row["file"]))
        assert 1 / 1.00201 <= bound / float(row["policy_bound"]) <= 1.005


def test_it_is_above_the_known_optima():
    assert all(tetris.policy_bound(instance) >= best for instance, best in chains())


@pytest.mark.parametrize("number", [0, 2, 5])
def test_our_exact_solver_finds_the_known_optima(number):
    instance, best = chains()[number]
    assert optimum(instance, may_decline=False) == approx(best, abs=1e-6)


def test_the_optimum_of_a_tiny_chain_lies_between_each_policy_and_the_bound():
    positive = 0
    for seed in range(60):
        best = optimum(instance := tiny_chain(seed))
        assert tetris.policy_bound(instance) >= best * (1 - 1e-9)
        for policy in POLICIES:
            assert tetris.simulate(instance, policy, runs=4000).fidelity_sum <= best + 4 * (best / 4000) ** 0.5
        positive += best > 0
    assert positive > 40


def test_no_policy_exceeds_it():
    for instance in [family(name)[0][0] for name in FAMILIES] + [random_instance(s, requests=6) for s in range(40)]:
        bound = tetris.policy_bound(instance)
        for policy in POLICIES:
            outcome = tetris.simulate(instance, policy, runs=200)
            assert outcome.fidelity_sum <= bound + 4 * (bound / 200) ** 0.5


@pytest.mark.parametrize("seed", range(10))
def test_when_nothing_can_fail_it_is_the_relaxation_of_program_7(seed):
    instance = certain(random_instance(seed, requests=6))
    assert tetris.policy_bound(instance) == approx(explicit_lp(instance, with_fidelity=True), rel=0.0011)


@pytest.mark.parametrize("prob", [0, 1e-100, 1e-24, 1e-6, 0.01])
def test_a_single_link_is_worth_its_attempts_however_unlikely(prob):
    """Three units for four slots are twelve attempts. Each success costs one, for its delivery."""
    bound = tetris.policy_bound(tetris.chain([0.9], prob=prob, memory=3, slots=5))
    assert bound == approx(12 * 0.9 * prob, rel=0.002 + prob, abs=0)


def test_in_a_sweep():
    table = tetris.sweep({}, ["policy-bound"], trials=2, workers=1, cache=False)
    assert table.expected_fidelity_sum.tolist() == [tetris.policy_bound(tetris.generate(trial=n)) for n in range(2)]
    with pytest.raises(tetris.InputError, match="run 'policy-bound' with rules='equations'"):
        tetris.sweep({}, ["policy-bound"], rules="published")


def test_at_its_cap_it_says_so_and_is_still_a_bound(caplog, monkeypatch):
    instance = long_path(5)
    tight = tetris.policy_bound(instance)
    assert caplog.text == ""
    for cap in ["OFFERS", "WORK"]:
        with monkeypatch.context() as patch:
            patch.setattr(master, cap, 1000)
            assert tight < tetris.policy_bound(instance) <= 50
            assert "policy_bound stopped at its cap" in caplog.text
        caplog.clear()


def test_on_32_hops_the_policy_and_its_bound_return_and_a_sweep_notes_each_cap_once(caplog):
    instance = long_path(32, slots=130)
    outcome = tetris.simulate(instance, "adaptive", runs=2)
    assert "adaptive caps its work" in caplog.text
    assert tetris.solve(instance).expected_fidelity_sum < outcome.fidelity_sum < tetris.policy_bound(instance)
    caplog.clear()
    where = {"network": nx.path_graph(18), "requests": [(0, 17)], "link_prob": 1, "min_fidelity": 0.98}
    tetris.sweep({}, ["adaptive"], 2, runs=1, fidelity_threshold=0, workers=1, cache=False, **where)
    assert caplog.text.count("caps its work") == 1 and "in 2 of 2 trials, adaptive" in caplog.text


def test_a_long_path_that_cannot_meet_the_threshold_caps_nothing(caplog):
    short = tetris.chain([0.9] * 17, prob=0.5, memory=4, slots=13)
    short = replace(short, requests=[tetris.Request(0, 2)] * 3)
    both = replace(short, requests=[*short.requests, tetris.Request(0, 17)])
    assert tetris.simulate(both, "adaptive", runs=20) == tetris.simulate(short, "adaptive", runs=20)
    assert caplog.text == ""
