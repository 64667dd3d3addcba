"""A name is ours, or plainly not, or refused until the user says what it is."""

import json

import networkx as nx
import pandas as pd
import pytest

import tetris
from tetris.cli import main

LINK = {"source": "a", "target": "b", "km": 1}


@pytest.mark.parametrize(
    "name",
    ["link_fidelity", "Success Prob", "fidelty", "numQubits", "qubit", "swapSuccess", "linkfidelity", "lenght",
     "memory", "loss_per_km", "decoherence"],
)  # fmt: skip
def test_a_name_that_resembles_ours_is_refused_until_it_is_settled(name):
    links = pd.DataFrame([LINK | {name: 0.5}])
    with pytest.raises(tetris.InputError, match=f"'{name}' of a link: .*--column THEIRS=OURS"):
        tetris.read_network(links)
    assert tetris.read_network(links, columns={name: None})["a"]["b"] == {"length_km": 1}
    assert tetris.read_network(links, columns={name: "prob"})["a"]["b"] == {"length_km": 1, "prob": 0.5}


@pytest.mark.parametrize("name", ["owner", "gateway", "date", "problem", "leased", "fid", "state", "capacity"])
def test_any_other_name_is_listed(name, caplog):
    tetris.read_network(pd.DataFrame([LINK | {name: 0.5}]))
    assert caplog.messages == [f"network: 2 nodes, 1 links, 1 km; not read: '{name}'"]


def test_one_error_names_every_doubt_and_a_value_of_the_graph_can_be_a_default():
    graph = nx.Graph([("a", "b", {"km": 1, "initial_fidelity": 0.6})], coherence_ms=5, owner="me")
    graph.nodes["a"].update(qubits=2, coherence_ms=7)
    with pytest.raises(tetris.InputError, match="'qubits' of a node, 'initial_f.* of a link, 'coherence_ms' of the gr"):
        tetris.generate(network=graph)
    columns = {"qubits": "memory", "initial_fidelity": "fidelity", "coherence_ms": "coherence_ms"}
    instance = tetris.generate(network=graph, columns=columns)
    assert [node.coherence_ms for node in instance.nodes] == [7, 5]
    assert (instance.nodes[0].memory, instance.links[0].fidelity) == (2, 0.6) and graph.graph["coherence_ms"] == 5


def test_one_option_serves_the_network_and_the_requests(saved, capfd):
    network, requests = saved("here,there,km,F\na,b,1,0.9\n"), saved("here,there,min_fidelity\nb,a,0.8\n", "requests")
    columns = {"here": "source", "there": "target", "F": "fidelity", "min_fidelity": "fidelity_threshold"}
    options = [word for pair in columns.items() for word in ("--column", "=".join(pair))]
    assert main(["generate", "--network", str(network), "--requests", str(requests), *options]) == 0
    instance = json.loads(capfd.readouterr().out)
    assert (instance["links"][0]["fidelity"], instance["requests"][0]["fidelity_threshold"]) == (0.9, 0.8)
    given = {"network": network, "requests": requests, "columns": columns, "link_prob": 0.5, "cache": False}
    assert tetris.sweep({}, ["flto"], 1, **given).expected_fidelity_sum[0] == pytest.approx(0.45)


@pytest.mark.parametrize(
    "columns, message",
    [
        ({"F": "fidelty"}, "columns: 'fidelty' is not known; did you mean 'fidelity'"),
        ({"G": "fidelity"}, "columns: nothing has 'G'"),
        ({"F": "memory"}, "columns: nothing has 'F' where it can be read as that"),
        (["F"], "columns: expected a dictionary"),
    ],
)
def test_a_meaning_that_cannot_be_followed_is_refused(columns, message):
    with pytest.raises(tetris.InputError, match=message):
        tetris.read_network(pd.DataFrame([LINK | {"F": 0.9}]), columns=columns)
