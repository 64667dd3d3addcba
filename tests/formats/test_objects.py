"""Graphs, DataFrames and numpy's numbers get the care that files do."""

import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tetris
from tetris.cli import main


def ends(instance):
    return [(request.source, request.target) for request in instance.requests]


@pytest.mark.parametrize("convert", [lambda frame: frame, pd.DataFrame.convert_dtypes])
def test_dataframes_are_read_as_their_files_are(convert, saved, caplog):
    links = pd.DataFrame({"From": ["a", "NA"], "To": ["NA", "c"], "length_m": [1234.5, 900], "fidelity": [0.9, None]})
    requests = pd.DataFrame({"target": ["c", "a"], "source": ["a", "NA"], "count": [2, 1], "priority": [1, 2]})
    instance = tetris.generate(network=convert(links), requests=convert(requests))
    assert ends(instance) == [("a", "c"), ("a", "c"), ("NA", "a")] and "not read: 'priority'" in caplog.text
    files = {"network": saved(links.to_csv(index=False)), "requests": saved(requests.to_csv(index=False), "requests")}
    assert instance == tetris.generate(**files)
    graph = nx.from_pandas_edgelist(convert(links), "From", "To", edge_attr=True)
    assert instance == tetris.generate(network=graph, requests=requests)


def test_a_dataframe_needs_no_header_only_if_it_has_none():
    assert ends(tetris.generate(nodes=20, requests=pd.DataFrame([(0, 3.0), (1, 4.0)]))) == [(0, 3), (1, 4)]
    with pytest.raises(tetris.InputError, match="requests: line 2: it has no source; --column"):
        tetris.generate(nodes=20, requests=pd.DataFrame({"count": [1], "priority": [2]}))


@pytest.mark.parametrize("blank", [pd.NA, None, np.float32("nan"), "nan", " "])
def test_a_blank_attribute_is_left_to_the_setup(blank):
    graph = nx.Graph([(0, 1, {"km": blank, "fidelity": blank})])
    graph.nodes[0].update(memory=blank, lat=blank)
    bare = tetris.generate(network=nx.Graph([(0, 1)]), default_length_km=3)
    assert tetris.generate(network=graph, default_length_km=3) == bare


@pytest.mark.parametrize(
    "nodes, named",
    [([0.0, 1.0, 2.0], (0, 2)), ([0, 1, 2], (0.0, np.float32(2))), ([(0, 0), (0, 1), (1, 1)], ((0, 0), (1, 1)))],
)
def test_a_request_finds_the_node_that_it_equals(nodes, named):
    instance = tetris.generate(network=nx.path_graph(nodes), default_length_km=1, requests=[named])
    assert ends(instance) == [(instance.nodes[0].id, instance.nodes[2].id)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble])
def test_numpys_floats_are_numbers(kind):
    given = {"swap_prob": 0.75, "memory": 3.0, "slot_ms": 1.5, "coherence_ms": math.inf}
    assert tetris.generate(nodes=20, **{k: kind(v) for k, v in given.items()}) == tetris.generate(nodes=20, **given)


@pytest.mark.parametrize("algorithm", ["flto", "fnpr", "nesting", "certified", tetris.paper.flto])
def test_infinite_coherence_leaves_only_the_swaps_loss(algorithm):
    """By Eq. 2, Werner parameters multiply."""
    instance = replace(tetris.chain([0.9, 0.8, 0.95]), decoherence=tetris.Decoherence(coherence_ms=math.inf))
    schedule = tetris.solve(instance, algorithm)
    tetris.check(instance, schedule)
    assert schedule.accepted[0].fidelity == approx(0.25 + 0.65 * 0.55 * 0.7 / 0.75**2)


def test_infinite_coherence_is_saved_as_strict_json(saved, capfd):
    assert main(["generate", "--nodes", "20", "--coherence-ms", "inf"]) == 0
    text = capfd.readouterr().out
    assert json.loads(text)["decoherence"]["coherence_ms"] == "inf"
    for form in text, text.replace('"inf"', "Infinity"):
        assert tetris.load_instance(saved(form)) == tetris.generate(nodes=20, coherence_ms=math.inf)
    with pytest.raises(tetris.InputError, match="coherence_ms"):
        tetris.Decoherence(coherence_ms=-math.inf)
