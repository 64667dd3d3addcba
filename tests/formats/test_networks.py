import json
import re

import networkx as nx
import pytest
from pytest import approx

import tetris
from tests.support import ROOT

CLEAN = "source,target,length_km,fidelity\nZürich,Bern,95.5,0.9\nBern,Genève,130,0.85\n"
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "quoted decimal commas": CLEAN.replace("95.5", '"95,5"').encode(),
    "title": ("sep=,\nSwiss links, 2024\n\n" + CLEAN.replace("\nBern", "\n,,,\n\nBern")).encode(),
    "spaces": ("Links from here to there\n# " + CLEAN.replace(",", " \t ").replace("_km", " (km)") + "# end").encode(),
    "metres": CLEAN.replace("length_km", "Fibre length (m)").replace("95.5", "95500").replace("130", "130000").encode(),
    "units in cells": CLEAN.replace("length_km", "dist").replace("95.5", "95500 m").encode(),
    "order and case": (
        "Fidelity , To,FROM,Length (km),\n90%, Bern ,Zu\u0308rich,95.5 km,\n.85,Genève,Bern,130,\n"
    ).encode(),
}
UNTIDY = """graph [
  node [ id 0 label "Trenton" Latitude 0.0 Longitude 0 ]
  node [ id 1 label "Trenton" Latitude 0 Longitude 1.0 memory 3 ]
  node [ id 2 label "Zürich &amp; co" Latitude 0 Longitude 1 ]  node [ id 3 label "Lost" ]  node [ id 4 label "Alone" ]
  edge [ source 0 target 1 prob 1e-5 ]  edge [ source 1 target 0 ]  edge [ source 2 target 2 ]
  edge [ source 1 target 2 ]  edge [ source 2 target 3 ]
]"""


@pytest.fixture
def zoo():
    if not (folder := ROOT.parent / "shared" / "topologies").is_dir():
        pytest.skip("the Internet Topology Zoo's files are not beside this checkout")
    return folder


@pytest.mark.parametrize(
    "name, nodes, links, km",
    [
        *[(f"Surfnet.{ending}", 50, 68, 2147) for ending in ("graphml", "gml")],
        *[(f"Arnes.{ending}", 34, 46, 1387) for ending in ("graphml", "gml")],
        ("Iris.gml", 51, 64, 3418),
        ("KentmanApr2007.gml", 23, 23, 401),
        ("Shentel.graphml", 28, 35, 756),
        ("Interoute.graphml", 110, 146, 24695),
        ("Ai3.graphml", 10, 9, 0),
    ],
)
def test_the_zoo(zoo, name, nodes, links, km):
    instance = tetris.generate(network=zoo / name, default_length_km=0)
    assert (len(instance.nodes), len(instance.links)) == (nodes, links)
    assert sum(link.length_km for link in instance.links) == approx(km, abs=0.5)
    tetris.check(instance, tetris.solve(instance))


def test_an_untidy_file(saved, caplog):
    with pytest.raises(tetris.InputError, match="'Zürich & co' - 'Lost' .*--default-length-km"):
        tetris.read_network(saved(UNTIDY))
    instance = tetris.generate(network=saved(UNTIDY), default_length_km=5, memory=7, memory_spread=0, swap_prob=0.5)
    assert [(n.id, n.memory) for n in instance.nodes][:3] == [
        ("Trenton (0)", 7),
        ("Trenton (1)", 3),
        ("Zürich & co", 7),
    ]
    assert [link.length_km for link in instance.links] == approx([40030.2 / 360, 0, 5], abs=1e-3)
    assert [link.prob for link in instance.links][:2] == [1e-5, 1]
    summary, overridden, hopeless = caplog.messages
    assert "link is 'Trenton (0)' - 'Trenton (1)' (111 km) at 1e-05. " in hopeless
    assert overridden.startswith("memory, memory_spread: no effect")
    assert all(
        part in summary for part in ["5 nodes, 3 links", "merged: 1", "dropped: 1", "5 km: 1", "further components: 1"]
    )


def test_every_format_gives_the_same_instance(saved):
    graph = nx.MultiGraph([("Zürich", "Bern", {"dist": 99.0}), ("Bern", "Zürich", {"dist": 95.5, "fidelity": 0.9})])
    graph.add_edge("Bern", "Genève", dist=130.0, fidelity=0.85)
    texts = ["\n".join(nx.generate_graphml(graph)), "\n".join(nx.generate_gml(graph))]
    texts.append("\n".join(nx.generate_gexf(graph)))
    texts.append(re.sub(r"<(/?)(?=\w)", r"<\1g:", texts[0]).replace("xmlns=", "xmlns:g="))
    texts.append(texts[1].replace("key 1", 'key 0 note "two\n\nlines" # of 19"'))
    texts += [json.dumps(nx.node_link_data(graph, edges=key)) for key in ("edges", "links")]
    texts.append(json.dumps(json.loads(texts[-1], parse_float=str)))
    declared = '<?xml version="1.0" encoding="ISO-8859-1"?>' + texts[0].replace("&#252;", "ü")
    expected = tetris.generate(network=saved(CLEAN))
    for network in [*texts, declared.encode("latin-1"), *SAVED.values()]:
        assert tetris.generate(network=saved(network)) == expected, network
    assert tetris.generate(network=graph) == tetris.generate(network=tetris.read_network(graph)) == expected
    assert tetris.generate(network=saved(CLEAN.encode("cp1252")), encoding="cp1252") == expected
    assert graph.size() == 3


def test_topohub(saved):
    data = pytest.importorskip("topohub").get("sndlib/polska")
    graph = tetris.read_network(saved(json.dumps(data)))
    assert graph["Gdansk"]["Warsaw"]["length_km"] == 273.93


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph>{}</graph></graphml>'
REFUSED = {
    "0xfc .*--encoding cp1252": CLEAN.encode().replace("ü".encode(), b"\xfc"),
    "line 2: length_km: '1,234' can be read two ways": "source;target;km\na;b;1,234\n",
    "line 3: length_km: '1.234' can be read two ways": "source;target;km\na;b;2,5\nb;c;1.234\n",
    "line 2: .* is not 3 cells": "source,target,km\na,b,30,5\n",
    "line 2: .* is not 3 cells; quote": "a,b,30\nb,c,4,5\n",
    "line 2: length_km: expected a number .* got 'far'": "source,target,km\na,b,far\n",
    "line 2: fidelity: .* got 98": "source,target,km,fidelity\na,b,1,98\n",
    "line 3: .* has no target": "source,target,km\na,b,1\nTotal,,1\n",
    "both mean length_km, and differ; give --column dist=": "source,target,length,dist\na,b,1,2\n",
    "never closed": 'source,target,km\n"a,b,1\nb,c,2\n',
    "no header names a source and a target, .*--column THEIRS=source": "here,there,km\na,b,30\n",
    "a NUL character": CLEAN.replace("Bern", "Be\0rn", 1),
    "spreadsheet": b"PK\x03\x04....",
    "XML entities are not expanded": '<!DOCTYPE g [<!ENTITY a "aaaa">]>' + GRAPHML.format('<node id="&a;"/>'),
    "nested too deep": "graph [ " + "a [ " * 5000,
    "values in a file: 1,000,001 is above": "<" * 1_000_001,
    "'2.0' and '2' may be one node": "from,to,km\nhub,2.0,1\n2,3,1\n",
    "'Bern' and 'BERN' may be one node": "from,to,km\nBern,Chur,1\nBERN,Chur,1\n",
    "nodes: 50,001 is above the limit": GRAPHML.format('<node id="1"/>' * 50_001),
    "node id 'a' is missing or used twice": GRAPHML.format('<node id="a"/><node id="a"/>'),
    "unknown node 'b'": GRAPHML.format('<node id="a"/><edge source="a" target="b"/>'),
    "--length-column .* not read: '3'": "a b 30\nb c 40\n",
    "line 3: .* is not 3 cells; quote": "from to km\nRome Bern 700\nNew York Boston 300\n",
    "line 3: .* is not 4 cells": "from to prob km\na b 0.5 3\nb c 1\n",
    "line 2: fidelity: expected a number .* got '0.9 km'": "from,to,km,fidelity\na,b,1,0.9 km\n",
    "not read: 'attenuation_length_km'": "from,to,attenuation_length_km\na,b,22\n",
    "with a hyperedge": GRAPHML.format("<hyperedge/>"),
    "its root is 'svg'": '<?xml version="1.0"?><svg/>',
    "1 meet at 'm'": '{"nodes": [{"name": "m", "type": "BSMNode"}], '
    '"qchannels": [{"source": "a", "destination": "m"}]}',
    "the key 'node2' is missing": '{"nodes": [], "qconnections": [{"node1": "a"}]}',
    "change with time": '<gexf><graph><node><attvalues><attvalue for="0" value="1"/><attvalue for="0" value="2"/>'
    "</attvalues></node></graph></gexf>",
    "not JSON: .* line 1 column 14": '{"nodes": [] // mine\n}',
    "not valid XML": GRAPHML[:-3],
    "not valid GML": "graph [ node [ id 0 ",
    "lat: .* got 95": "graph [ node [ id 0 lat 95 lon 0 ] ]",
    r"edges\[0\]: it has no target": '{"nodes": [{"id": 1}], "edges": [{"source": 1}]}',
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(message, saved):
    with pytest.raises(tetris.InputError, match=f"network: .*{message}"):
        tetris.read_network(saved(REFUSED[message]))


def test_requests_by_name_label_or_id(saved):
    def ends(requests):
        requests = saved(requests, "requests") if isinstance(requests, str) else requests
        instance = tetris.generate(network=saved(UNTIDY), requests=requests, default_length_km=5)
        return [(request.source, request.target) for request in instance.requests]

    expected = [("Trenton (0)", "Lost")] * 2
    assert (
        ends("Demand\nTo;From;Count\nLost;0;2\n")
        == ends("0,3\n\nTrenton (0), Lost\n")
        == ends([(0, "Lost")] * 2)
        == expected
    )
    for text, message in [
        ("from,to\nTrenton,Lost", "line 2: 'Trenton' could be any"),
        ("0,3\n0,9", "line 2: '9' is not"),
    ]:
        with pytest.raises(tetris.InputError, match=message):
            ends(text)


def test_a_sweep_sees_a_change_in_its_network(saved, own_cache):
    far, near = (
        tetris.sweep({}, ["flto"], 2, network=saved(text), workers=1) for text in (CLEAN, CLEAN.replace("130", "1"))
    )
    assert (near.expected_accepted > far.expected_accepted).all()


def test_a_requests_file_keeps_to_one_naming(saved):
    nodes = " ".join(f'node [ id {n} label "{n + 1}" ]' for n in range(3))
    network = saved(f"graph [ {nodes} edge [ source 0 target 1 km 1 ] edge [ source 1 target 2 km 1 ] ]")
    for text, path in [("0,2", "123"), ("1,3", "123"), ("1,2", "12")]:
        assert tetris.generate(network=network, requests=saved(text, "requests")).requests[0].paths == (tuple(path),)
    with pytest.raises(tetris.InputError, match="line 2: '1' could be any of"):
        tetris.generate(network=network, requests=saved("0,3\n1,3", "requests"))


def test_what_has_no_effect_is_pointed_out(saved, caplog):
    graph = nx.Graph([("a", "b", {"km": 1, "colour": "red", "prob": 0.5})])
    tetris.sweep({"link_prob": [0.1, 0.9]}, ["flto"], 2, network=graph, memory=3, workers=1, cache=False)
    assert [message.rpartition("; ")[2] for message in caplog.messages] == [
        "not read: 'colour'",
        "every result is the same at all of its values",
    ]
    tetris.read_network(saved("\n".join(nx.generate_graphml(graph))))
    assert caplog.messages[-1].endswith("not read: 'colour'")
    tetris.generate(slot_ms=0.1, nodes=5)
    assert "shorter than one attempt" in caplog.messages[-1]
