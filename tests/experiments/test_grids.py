"""Every value of a grid reaches its point, and keeps a name of its own."""

import io
import math
import random
from functools import partial
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest

import tetris

QUICK = {"trials": 1, "workers": 1, "cache": False}


def ring(km):
    graph = nx.cycle_graph(6)
    nx.set_edge_attributes(graph, km, "length_km")
    return graph


@pytest.mark.parametrize(
    "spent", [lambda: combinations([0, 2, 3], 2), lambda: [map(int, pair) for pair in ("02", "03", "23")]]
)
def test_an_iterator_of_requests_reaches_every_point(spent):
    run = partial(tetris.sweep, algorithms=["flto"], network=ring(10), **QUICK)
    right = run({"slots": [5, 9]}, requests=[(0, 2), (0, 3), (2, 3)])
    assert right.expected_accepted.min() > 1 and run({"slots": [5, 9]}, requests=spent()).equals(right)
    assert run({"requests": [spent()], "slots": [5, 9]}).expected_accepted.equals(right.expected_accepted)


def test_a_used_iterator_is_noted(caplog):
    tetris.generate(nodes=20, requests=iter([]))
    assert caplog.messages == ["requests: there are none"]


def test_values_that_share_a_label_are_numbered():
    near, far = (nx.to_pandas_edgelist(ring(km)) for km in (5, 60))
    for networks, label in [([ring(5), ring(60)], "Graph with 6 nodes and 6 edges"), ([near, far], "table of 6")]:
        means = tetris.summary(tetris.sweep({"network": networks}, ["flto"], requests=6, **QUICK))
        assert means.network.tolist() == [f"{label} (1)", f"{label} (2)"] and means["mean"][0] > means["mean"][1]

    def greedy(instance, some):
        return [request.paths if some else [] for request in tetris.route(instance).requests]

    routers = ["greedy", partial(greedy, some=True), partial(greedy, some=False)]
    table = tetris.sweep({"routing": routers}, ["flto"], network=ring(5), **QUICK)
    assert table.routing.tolist() == ["greedy", "greedy (2)", "greedy (3)"]
    assert table.expected_accepted[0] == table.expected_accepted[1] > table.expected_accepted[2] == 0


def test_dataframes_of_requests_may_vary():
    frames = [pd.DataFrame({"source": [0], "target": [far]}) for far in (1, 3)]
    table = tetris.sweep({"requests": frames}, ["flto"], network=ring(0), **QUICK)
    assert table.expected_accepted.tolist() == pytest.approx([1, 0.9**2])


def test_a_scheduler_that_draws_from_the_global_generator_gets_no_other_seeds_table(own_cache):
    def pick(instance):
        n = random.randrange(len(instance.requests))
        return {n: tetris.best_fidelity(instance, instance.requests[n].paths[0], instance.memory())}

    def run(seed, cache):
        random.seed(seed)
        return tetris.sweep({}, [pick], 4, workers=1, cache=cache, nodes=30, requests=20, fidelity_threshold=0)

    assert not run(1, True).equals(second := run(2, True)) and second.equals(run(2, False))


def test_the_cutoff_is_a_parameter(own_cache, caplog):
    """Each link has slots 1 and 2. With a cutoff of 1, both must succeed in slot 1, or both fail and then succeed."""
    given = {"network": nx.path_graph(3), "requests": [(0, 2)], "link_prob": 0.5, "swap_prob": 1, "slots": 4}
    table = tetris.sweep({"cutoff": [1, None, math.inf]}, ["swap-asap"], 1, workers=1, runs=20_000, **given)
    assert table.expected_accepted.tolist() == pytest.approx([0.25 + 0.25**2, 0.75**2, 0.75**2], abs=0.015)
    assert not caplog.messages
    tetris.sweep({"cutoff": [1, 2]}, ["flto"], **given, **QUICK)
    assert caplog.messages == ["cutoff: no effect; every result is the same at all of its values"]
    with pytest.raises(tetris.InputError, match="cutoff: expected a whole number"):
        tetris.sweep({"cutoff": [-1]}, ["swap-asap"], **QUICK)


def test_a_parameter_that_the_network_overrides_is_seen_to_have_no_effect(caplog):
    link = nx.Graph([("a", "b", {"prob": 0.1, "fidelity": 0.96})])
    tetris.sweep({"slot_ms": [2, 20], "slots": [1, 2]}, ["flto"], network=link, requests=[("a", "b")], **QUICK)
    assert caplog.messages == ["slot_ms: no effect; every result is the same at all of its values"]


def test_files_are_read_once(tmp_path, monkeypatch):
    (tmp_path / "requests.csv").write_text("source,target\na,b\n")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"source,target,km\na,b,0\n")))
    table = tetris.sweep({"slots": [1, 2]}, ["flto"], network="-", requests=tmp_path / "requests.csv", **QUICK)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"source,target\n0,1\n")))
    again = tetris.sweep({"slots": [1, 2]}, ["flto"], network=ring(0), requests="-", **QUICK)
    assert table.expected_accepted.tolist() == again.expected_accepted.tolist() == [0, 1]


def test_the_table_has_the_fixed_parameters_that_change_the_instances():
    table = tetris.sweep({}, ["flto"], nodes=20, slots=13, routing="greedy", start="any", seed=3, **QUICK)
    assert table.iloc[0, 4:].to_dict() == {"setup": "simulator", "seed": 3, "rules": "equations", "nodes": 20}


@pytest.mark.parametrize(
    "name, make",
    [
        ("network", ring),
        ("requests", lambda n: [(0, n)]),
        ("routing", lambda n: partial(tetris.route, paths=n)),
        ("swap_prob", lambda n: 1 / n),
        ("seed", int),
    ],
)
def test_sweeps_that_differ_in_a_fixed_parameter_are_neither_averaged_nor_paired(name, make):
    def run(curve, n):
        table = tetris.sweep({}, {curve: "flto"}, **{"network": ring(9), name: make(n)}, **QUICK)
        return pd.read_csv(io.StringIO(table.to_csv(index=False)))

    assert len(tetris.summary(pd.concat([run("flto", 1), run("flto", 2)]))) == 2
    assert tetris.summary(pd.concat([run("flto", 1), run("mine", 1)]), relative_to="flto")["mean"].tolist() == [1, 1]
    with pytest.raises(tetris.InputError, match=f"'mine' has no trial in common with 'flto'; see {name}"):
        tetris.summary(pd.concat([run("flto", 1), run("mine", 2)]), relative_to="flto")
