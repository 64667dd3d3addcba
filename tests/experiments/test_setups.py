from collections import Counter
from itertools import groupby

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tetris
from tetris.experiments.sampling import HOPS, borrowed_pairs, repeated_pairs
from tetris_book.examples import topology


@pytest.mark.slow
def test_waxman_matches_networkx():
    def theirs(seed):
        graph = nx.waxman_graph(100, beta=0.85, alpha=0.06, domain=(0, 0, 150, 300), seed=seed)
        km = lambda u, v: np.hypot(*np.subtract(graph.nodes[u]["pos"], graph.nodes[v]["pos"]))  # noqa: E731
        for u in graph:
            if others := [v for v in range(u + 1, 100) if v not in graph[u]]:
                graph.add_edge(u, min(others, key=lambda v: km(u, v)))
        return graph.size(), np.mean([km(*ends) for ends in graph.edges])

    ours = [(g.size(), g.size("length_km") / g.size()) for g in (topology("text", seed) for seed in range(40))]
    assert stats.ttest_ind(ours, [theirs(seed) for seed in range(40)]).pvalue.min() > 0.001
    assert np.mean(ours, axis=0)[1] == approx(30, abs=1)


def test_larger_networks_keep_their_density_and_are_connected():
    small, large = ([topology(seed=seed, nodes=n) for seed in range(5)] for n in (100, 1000))
    assert all(map(nx.is_connected, small + large))
    assert sum(g.size() for g in large) / sum(g.size() for g in small) == approx(10, rel=0.12)


def test_repeated_pairs_follow_their_law():
    graph = topology()
    runs = [(pair, len(list(same))) for pair, same in groupby(repeated_pairs(graph, 9000, np.random.default_rng(0)))][
        :-1
    ]
    hops = Counter(nx.shortest_path_length(graph, *pair) for pair, _ in runs)
    assert stats.chisquare([hops[h] for h in HOPS], [share * len(runs) for share in HOPS.values()]).pvalue > 0.001
    assert {length for length, n in Counter(length for _, length in runs).items() if n > 20} == {3, 4, 5, 6}


@pytest.mark.slow
def test_borrowed_pairs_are_the_second_networks_far_pairs_in_a_random_order():
    graph, second = nx.complete_graph(10), nx.path_graph(10)
    far = [(u, v) for u in second for v in second if 6 <= abs(u - v) <= 8]
    firsts = Counter()
    for seed in range(200):
        pairs = borrowed_pairs(graph, second, 120, np.random.default_rng(seed))
        runs = [(pair, len(list(same))) for pair, same in groupby(pairs)][: len(far)]
        assert sorted(pair for pair, _ in runs) == far and len(pairs) == 120
        assert {length for _, length in runs[:-1]} <= {3, 4, 5, 6}
        firsts[pairs[0]] += 1
    assert stats.chisquare([firsts[pair] for pair in far]).pvalue > 0.001


@pytest.mark.parametrize("setup, spread", [("published", 1), ("simulator", 1), ("text", 4)])
def test_draws_are_paired_along_a_sweep(setup, spread):
    base = tetris.generate(setup, 5, requests=20, routing=None)
    other = tetris.generate(setup, 5, requests=70, memory=6, min_fidelity=0.84, slot_ms=1, routing=None)
    assert other.requests[:20] == base.requests
    assert [node.memory + 4 for node in other.nodes] == [node.memory for node in base.nodes]
    assert [0.98 - link.fidelity for link in base.links] == approx(
        [2 * (0.98 - link.fidelity) for link in other.links], abs=1e-8
    )
    assert [1 - link.prob for link in base.links] == approx([(1 - link.prob) ** 2 for link in other.links], abs=1e-9)
    assert {node.memory for node in base.nodes} == set(range(10 - spread, 11 + spread))
    assert tetris.generate(setup, 5, trial=1, requests=20, routing=None) != base


@pytest.mark.parametrize(
    "name, value", [("reqests", 5), ("requests", -1), ("min_fidelity", 0.99), ("slots", 0), ("link_prob", 2)]
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(tetris.InputError, match=name):
        tetris.generate(**{name: value})


def test_efficiency_and_delay_set_each_links_probability(caplog):
    fibres = nx.Graph([(0, 1, {"length_km": 40}), (0, 2, {"length_km": 0}), (0, 3, {"length_km": 500})])
    instance = tetris.generate(network=fibres, requests=[(0, 1), (0, 2), (0, 3)], efficiency=0.1, delay_ms_per_km=0.005)
    assert [link.prob for link in instance.links] == pytest.approx([0.064498, 1 - 0.9**8, 0], abs=5e-7)
    assert "time of flight" not in caplog.text
    tetris.generate(network=fibres, requests=[(0, 3)])
    assert "delay_ms_per_km" in caplog.text


def test_a_delay_is_refused_where_the_attempts_are_held():
    with pytest.raises(tetris.InputError, match="attempts and delay_ms_per_km"):
        tetris.generate(attempts=4, delay_ms_per_km=0.01)
    with pytest.raises(tetris.InputError, match="delay_ms_per_km: the authors' code does not model"):
        tetris.sweep({}, ["flto"], rules="published", delay_ms_per_km=0.01, cache=False)
