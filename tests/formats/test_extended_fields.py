"""The fields beyond the paper, in instances, schedules, networks and lists of requests."""

import json
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest
from pytest import approx

import tetris
from tests.test_general_model import FIELDS, LINE, PLAN, with_field

INF = float("inf")
NETWORK = "source,target,length_km\na,b,10\nb,c,10\n"


def test_a_file_is_version_2_only_if_it_uses_a_new_field(tmp_path):
    def version(value):
        tetris.save(value, tmp_path / "file")
        load = tetris.load_instance if isinstance(value, tetris.Instance) else tetris.load_schedule
        assert load(tmp_path / "file") == value
        return json.loads((tmp_path / "file").read_text())["version"]

    uneven = [with_field(LINE, name) for name in FIELDS]
    assert {version(instance) for instance in [*uneven, tetris.make_schedule(LINE, {0: PLAN})]} == {2}
    plain = [with_field(LINE, "gate_fidelity", 1), with_field(LINE, "release", 1), *map(tetris.solve, uneven)]
    assert {version(value) for value in plain} == {1}


@pytest.mark.parametrize("write", [None, nx.write_graphml, nx.write_gml, nx.write_gexf])
def test_a_networks_nodes(write, tmp_path):
    graph = nx.Graph([("a", "b", {"length_km": 10}), ("b", "c", {"length_km": 10})])
    graph.nodes["a"].update(coherence_ms=25.5, gate_fidelity=0.99)
    graph.nodes["b"].update(coherence_ms=200.0)
    if write:
        write(graph, tmp_path / "network")
    instance = tetris.generate(network=tmp_path / "network" if write else graph, requests=[("a", "c")])
    assert [(node.coherence_ms, node.gate_fidelity) for node in instance.nodes] == [(25.5, 0.99), (200, 1), (None, 1)]


@pytest.mark.parametrize("lasting", [-1, 0, INF, None])
def test_sequences_templates(lasting, saved):
    nodes = [{"name": name, "type": "QuantumRouter", "memo_size": 4, "template": name} for name in "abc"]
    nodes[1]["gate_fidelity"] = 0.98
    templates = {
        "a": {"MemoryArray": {"coherence_time": 0.8}},
        "b": {"MemoryArray": {"coherence_time": lasting}},
        "c": {},
    }
    fibres = [{"node1": u, "node2": v, "distance": 1000, "attenuation": 0.0002} for u, v in ("ab", "bc")]
    file = saved(
        json.dumps({"formalism": "bell_diagonal", "templates": templates, "nodes": nodes, "qconnections": fibres})
    )
    found = tetris.generate(network=file, requests=1).nodes
    assert [(node.coherence_ms, node.gate_fidelity) for node in found] == [(approx(300), 1), (INF, 0.98), (None, 1)]


def test_a_requests_columns(saved):
    text = "source,target,count,Fidelity threshold,release,deadline\na,c,2,80%,2,9\nb,c,1,,,\na,b,1,0.6,,4\n"
    own = {"fidelity_threshold": 0.8, "release": 2, "deadline": 9}
    expected = [tetris.Request("a", "c", **own)] * 2 + [tetris.Request("b", "c")]
    expected.append(tetris.Request("a", "b", fidelity_threshold=0.6, deadline=4))
    file = saved(text, "requests.csv")
    frame = pd.read_csv(file).assign(**{"Fidelity threshold": [0.8, None, 0.6]})
    for given in (file, frame, expected):
        instance = tetris.generate(network=saved(NETWORK), requests=given)
        assert [replace(request, paths=None) for request in instance.requests] == expected


@pytest.mark.parametrize(
    "row, message",
    [
        ("2,1,3", "line 2: fidelity_threshold"),
        ("0.5,1.5,3", "line 2: release"),
        ("0.5,4,3", "line 2: deadline: slot 3"),
    ],
)
def test_a_bad_column_is_named(row, message, saved):
    file = saved(f"source,target,fidelity_threshold,release,deadline\na,c,{row}\n", "requests.csv")
    with pytest.raises(tetris.InputError, match=message):
        tetris.generate(network=saved(NETWORK), requests=file)
