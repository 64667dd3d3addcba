"""What other programs write: maps, drawings and simulators' topologies."""

import json

import networkx as nx
import pytest
from pytest import approx

import tetris


def lengths(network, **options):
    return [km for *_, km in tetris.read_network(network, **options).edges(data="length_km")]


def street(crs, far_end, length=80.0):
    """A street of 80 m, whose ends are 77.8 m apart."""
    graph = nx.MultiDiGraph([(1, 2, {"length": length, "osmid": 7})], crs=crs)
    for node, (x, y) in zip(graph, [(9.0, 48.0), far_end]):
        graph.nodes[node].update(x=x, y=y)
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        street("epsg:4326", (9.0, 48.0007)),
        street("EPSG:32632", (9.0, 125.8)),
        street("+proj=utm +zone=32 +units=m", (9.0, 125.8)),
        street("EPSG:2263", (9.0, 303.0)),  # in feet
        street("epsg:4326", (9.0, 48.0007), length=0.08),  # the user has converted it
    ],
)
def test_a_street_map_is_read_in_its_own_unit(graph, saved):
    files = ["\n".join(nx.generate_graphml(graph)), "\n".join(nx.generate_gml(graph))]
    files.append(json.dumps(nx.node_link_data(graph, edges="edges")))
    for network in [graph, tetris.read_network(graph), *(saved(text, str(n)) for n, text in enumerate(files))]:
        assert lengths(network) == [0.08]
    assert "x" in graph.nodes[1] and lengths(graph, length_unit="km") == [graph[1][2][0]["length"]]


def test_metres_are_told_by_coordinates_or_by_openstreetmaps_ids(saved, caplog):
    graph = nx.Graph([(0, 1, {"dist": 120_000})])
    nx.set_node_attributes(graph, {0: {"lat": 50, "lon": 8}, 1: {"lat": 51, "lon": 8}})
    assert lengths(graph) == [120] and "the map shows the lengths to be metres" in caplog.text
    assert lengths(saved("u,v,key,osmid,length\n11,12,0,7,80.5")) == [0.0805]


@pytest.mark.parametrize("ends", [("from", "to"), ("Source", "Target"), ("SRC", "DST"), ("nodeA", "nodeZ")])
def test_json_has_the_spellings_of_a_table(ends, saved):
    document = {"Nodes": [{"ID": "a"}, {"ID": "b"}], "Links": [dict(zip(ends, "ab"), Length=4)]}
    assert list(tetris.read_network(saved(json.dumps(document))).edges(data="length_km")) == [("a", "b", 4)]


def test_mqns(saved, caplog):
    nodes = [{"name": name, "memory": {"capacity": 3, "t_cohere": 0.1}} for name in "ab"]
    channel = {"node1": "a", "node2": "b", "parameters": {"length": 30, "alpha": 0.2, "init_fidelity": 0.95}}
    instance = tetris.generate(network=saved(json.dumps({"qnodes": nodes, "qchannels": [channel]})), attempts=1)
    assert [node.memory for node in instance.nodes] == [3, 3] and "not read: 't_cohere'" in caplog.text
    assert [(link.fidelity, link.prob) for link in instance.links] == [(0.95, approx(10**-0.6))]


def test_names_without_their_underscores(saved):
    nodes = "node [ id 0 swapprob 0.5 xkm 0 ykm 0 ] node [ id 1 xkm 3 ykm 4 ] node [ id 2 ]"
    edges = "edge [ source 0 target 1 lossdbperkm 0.3 ] edge [ source 1 target 2 FIBRELENGTHM 700 ]"
    graph = tetris.read_network(saved(f"graph [ {nodes} {edges} ]"))
    assert graph.nodes[0]["swap_prob"] == 0.5
    assert list(graph.edges.values()) == [{"loss_db_per_km": 0.3, "length_km": 5}, {"length_km": 0.7}]


def test_a_drawing_is_no_part_of_the_graph(saved):
    drawn = "<y:NodeLabel/><y:NodeLabel>Drawn</y:NodeLabel><y:graph><y:node/><y:edge/></y:graph>"
    stated = ['<data key="label">Elm</data>', '<data key="name">Oak</data>', '<data key="label"/>']
    nodes = "".join(f'<node id="n{n}">{data}<data key="g">{drawn}</data></node>' for n, data in enumerate(stated))
    graph = tetris.read_network(saved(f'<graphml xmlns:y="y"><graph>{nodes}</graph></graphml>'))
    assert list(graph) == ["Elm", "Oak", "Drawn"] and not graph.edges


def test_pos_gives_no_length_but_may_confirm_km():
    graph = nx.Graph([(0, 1)])
    nx.set_node_attributes(graph, {0: (8, 50), 1: (8, 53)}, "pos")
    assert lengths(graph, default_length_km=10) == [10]
    graph[0][1]["dist"] = 340
    assert lengths(graph) == [340]
    graph[0][1]["dist"] = 340_000
    with pytest.raises(tetris.InputError, match="--length-unit"):
        lengths(graph)


@pytest.mark.parametrize(
    "names, link, columns, ends",
    [
        ([2, 0, 1], (0, 1), {"name": "id"}, {0, 1}),
        ([2, 0, 1], (0, 1), {"name": None}, {0, 1}),
        ([None, "b", "c"], (1, 2), {}, {"b", "c"}),
        ([10, 20, 30], (30, 20), {}, {"30", "20"}),
        ([10, 20, 30], (0, 2), {}, {"10", "30"}),
    ],
)
def test_ends_that_may_be_names_or_places(names, link, columns, ends, saved):
    nodes = [{"name": name, "memory": place} for place, name in enumerate(names)]
    file = saved(json.dumps({"nodes": nodes, "links": [{"source": link[0], "target": link[1], "km": 1}]}))
    graph = tetris.read_network(file, columns=columns)
    assert [set(edge) for edge in graph.edges] == [ends]
    if columns:
        assert graph.nodes[0]["memory"] == (1 if columns["name"] else 0)
        with pytest.raises(tetris.InputError, match="--column name=id"):
            tetris.read_network(file)


def test_gexf_that_changes_with_time_is_noted(saved, caplog):
    nodes = '<nodes><node id="a"/><node id="b"/></nodes>'
    text = f'<gexf><graph>{nodes}<edges><edge source="a" target="b" start="1" end="2"/></edges></graph></gexf>'
    assert lengths(saved(text), default_length_km=1) == [1] and "not read: 'end', 'start'" in caplog.text


def sequence(*memories, **settings):
    """Two routers in SeQUeNCe's format, each with a template of its own."""
    nodes = [{"name": name, "type": "QuantumRouter", "template": name} for name in "ab"]
    templates = {name: {"MemoryArray": memory} for name, memory in zip("ab", memories)}
    fibres = [{"node1": "a", "node2": "b", "distance": 1000}]
    return json.dumps({"templates": templates, "nodes": nodes, "qconnections": fibres, **settings})


def test_sequences_fidelity_is_read_and_what_it_omits_is_named(saved, caplog):
    memory = {"fidelity": 0.93, "efficiency": 0.5}
    assert tetris.generate(network=saved(sequence(memory, memory))).links[0].fidelity == 0.93
    notes = ["memory is left to the setup: 2", "loss_db_per_km is left to the setup: 1", "not read: 'efficiency'"]
    assert all(note in caplog.text for note in notes)


@pytest.mark.parametrize(
    "memory, settings, name",
    [
        ({"fidelity": 0.93}, {}, "fidelity"),
        ({"coherence_time": 1}, {}, "coherence_time"),
        ({"coherence_time": 1, "decoherence_errors": [0, 0, 1]}, {"formalism": "bell_diagonal"}, "coherence_time"),
    ],
)
def test_a_value_that_means_something_else_in_sequence_is_refused(memory, settings, name, saved):
    file = saved(sequence(memory, {}, **settings))
    with pytest.raises(tetris.InputError, match=f"--column {name}="):
        tetris.read_network(file)
    graph = tetris.read_network(file, columns={name: None})
    assert (graph.nodes["a"], graph["a"]["b"]) == ({}, {"length_km": 1})
