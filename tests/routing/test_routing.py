from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.stats import binom

import tetris
from tests.support import line, network, random_instance
from tetris.routing.demand import Demand
from tetris.routing.qcast import throughput
from tetris.routing.reps import flows

pytestmark = pytest.mark.slow
METHODS = ["greedy", "qcast", "reps", "fidelity"]


def paths(instance, method, **options):
    return [["".join(path) for path in request.paths] for request in tetris.route(instance, method, **options).requests]


def test_the_case_that_tells_them_apart():
    instance = network([("s", "d", 0.1), *line("sad")], ["sd"])
    assert [paths(instance, method)[0][0] for method in METHODS] == ["sd", "sad", "sad", "sad"]


@pytest.mark.parametrize("method", METHODS)
def test_ends_share_their_paths_and_a_connected_pair_has_one(method):
    instance = network(line("abc") + line("xy"), ["ac", "ca", "ax"])
    assert paths(instance, method) == [["abc"], ["cba"], []]
    assert paths(instance, method, budget_factor=0.1) == [["abc"], ["cba"], []]


def test_greedy_serves_the_shortest_first_and_goes_round_a_spent_node():
    links = line("sad") + line("sbcd") + line("ae")
    assert paths(network(links, ["sd"] * 3), "greedy", budget_factor=1) == [["sad", "sbcd"]] * 3
    assert paths(network(links, ["sd", "ae"], memory={"a": 2}), "greedy", budget_factor=1) == [["sbcd"], ["ae"]]
    assert paths(network(links, ["sd"], memory={"a": 2}), "greedy", budget_factor=1, paths=2) == [["sad", "sbcd"]]


def test_fewest_hops_against_networkx():
    instance = tetris.generate(seed=3, routing=None, request_law="uniform", requests=200)
    demand = Demand(instance, 1, 10)
    demand.budget[::7] = [0] * len(demand.budget[::7])
    left = demand.graph.subgraph(v for v in demand.graph if v % 7)
    for pair in demand.waiting:
        route = demand.fewest_hops(pair, on_budget=True)
        if set(pair) <= set(left) and nx.has_path(left, *pair):
            assert nx.is_simple_path(left, route) and (route[0], route[-1]) == pair
            assert len(route) - 1 == nx.shortest_path_length(left, *pair)
        else:
            assert route is None


def test_expected_throughput():
    assert 0.9**2 * throughput(np.full(3, 0.6), 2) == approx(0.5178816)
    for probs, width in [([0.99999, 1e-4], 100), ([1.0, 0.3], 7), ([0.0], 5), ([0.5, 0.9], 1000), ([0.5], 0)]:
        expected = np.prod([binom.sf(np.arange(width), width, p) for p in probs], axis=0).sum()
        assert throughput(np.array(probs), width) == approx(expected)


def test_qcast_prefers_a_wide_path():
    assert paths(network(line("sad", 0.9) + line("sbd", 0.8), ["sd"], memory={"a": 1}), "qcast") == [["sbd"]]


@pytest.mark.parametrize("seed", range(15))
def test_reps_solves_the_lp_on_links(seed):
    demand = Demand(random_instance(seed, nodes=7), 1, 10)
    pairs, edges = list(demand.waiting), list(demand.graph.edges(data="prob"))
    # The variables: each pair's flow on each link in both directions, then x, then t.
    into = nx.incidence_matrix(demand.graph, oriented=True).toarray()
    k, m = len(pairs), len(edges)
    ends = np.zeros((7 * k, k))
    for i, (s, d) in enumerate(pairs):
        ends[7 * i + s, i], ends[7 * i + d, i] = 1, -1
    balance = np.hstack([np.kron(np.eye(k), np.hstack([into, -into])), np.zeros((7 * k, m)), ends])
    capacity = np.hstack([np.tile(np.eye(m), 2 * k), -np.diag([p for *_, p in edges]), np.zeros((m, k))])
    budget = np.hstack([np.zeros((7, 2 * k * m)), abs(into), np.zeros((7, k))])
    rows, limits = np.vstack([capacity, budget]), [0] * m + demand.budget
    flow, links = np.r_[np.zeros(2 * k * m + m), -np.ones(k)], budget.sum(axis=0) / 2
    most = -linprog(flow, rows, limits, balance, np.zeros(7 * k)).fun
    least = linprog(links, np.vstack([rows, flow]), [*limits, -most + 1e-9], balance, np.zeros(7 * k)).fun

    found = flows(demand, pairs)
    assert [width for width, *_ in found] == approx(sorted((width for width, *_ in found), reverse=True))
    assert sum(width for width, *_ in found) == approx(most, rel=1e-6)
    used = sum(w / demand.graph[u][v]["prob"] for w, _, route in found for u, v in nx.utils.pairwise(route))
    assert used == approx(least, rel=1e-5)


def test_reps_does_not_depend_on_the_scale_of_probabilities():
    for scale in (1, 1e-12):
        assert paths(network([("s", "d", 0.1 * scale), *line("sad", 0.9 * scale)], ["sd"]), "reps") == [["sad"]]


def test_fidelity_avoids_a_noisy_link_and_offers_several_paths():
    instance = network([("s", "d", 0.99, 0.45), *line("sad"), *line("sbcd")], ["sd"])
    assert paths(instance, "fidelity") == [["sad", "sbcd"]]
    assert paths(instance, "fidelity", paths=1) == [["sad"]]


def test_fidelity_finds_a_way_round_a_crowded_node():
    through_hub = [link for via in "1234" for link in line(f"s{via}h", 1, 0.99)] + [("h", "d", 1, 0.99)]
    instance = network(through_hub + line("sxyd", 0.85), ["sd"] * 8, memory={"h": 2, "s": 8, "d": 8}, slots=5)
    assert "sxyd" in paths(instance, "fidelity", paths=2)[0]


def test_one_list_of_paths_is_checked_against_each_requests_own_ends():
    instance = replace(tetris.chain([0.9, 0.9]), requests=[tetris.Request(0, 2)] * 2 + [tetris.Request(0, 1)])
    with pytest.raises(tetris.InputError, match=r"requests\[2\].paths\[0\]: .* does not run from 0 to 1"):
        instance.with_paths([[(0, 1, 2)]] * 3)
