"""What a file states is kept, in its own unit, and what is doubtful is refused."""

import json
import re

import networkx as nx
import pytest
from pytest import approx

import tetris
from tests.support import DATA
from tetris.cli import main

CASES = [
    pytest.param(file.parent, case, id=f"{file.parent.name}/{name}")
    for file in sorted((DATA / "inputs").rglob("expected.json"))
    for name, case in json.loads(file.read_bytes()).items()
]


def lengths(network, **options):
    return [km for *_, km in tetris.read_network(network, **options).edges(data="length_km")]


@pytest.mark.parametrize("folder, case", CASES)
def test_a_file_gives_what_is_expected(folder, case, capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(folder)
    case, words = dict(case), ["generate", *case["options"].split()]
    if "settled_by" in case:
        assert main(words) == 2 and case.pop("error_contains")[0] in capfd.readouterr().err
        words += case.pop("settled_by").split()
    status = main(words)
    out, err = capfd.readouterr()
    if "then" in case:
        (tmp_path / "instance.json").write_text(out)
        assert main([case["then"].split()[0], str(tmp_path / "instance.json")]) == 0
        err = capfd.readouterr().err
    nodes, links, requests = (json.loads(out or "{}").get(part, []) for part in ("nodes", "links", "requests"))
    checks = {
        "nodes": lambda count: len(nodes) == count,
        "links": lambda count: len(links) == count,
        "total_km": lambda km: sum(link["length_km"] for link in links) == approx(km, abs=0.05),
        "ids": lambda ids: [node["id"] for node in nodes] == ids,
        "ends": lambda ends: sorted(sorted([str(link["source"]), str(link["target"])]) for link in links) == ends,
        "requests": lambda pairs: [[r["source"], r["target"]] for r in requests] == pairs,
        "fidelity": lambda value: {link["fidelity"] for link in links} == {value},
        "first_node": lambda fields: nodes and fields.items() <= nodes[0].items(),
        "first_link": lambda fields: links and fields.items() <= links[0].items(),
        "first_request": lambda fields: requests and fields.items() <= requests[0].items(),
        "coherence_ms": lambda ms: nodes and nodes[0].get("coherence_ms") == ms,
        "first_link_prob_at_least": lambda least: links[0]["prob"] >= least,
        "stderr_contains": lambda words: status == 0 and all(word in err for word in words),
        "stderr_matches": lambda pattern: status == 0 and re.search(pattern, err),
        "error_contains": lambda words: status == 2 and all(word in err for word in words),
        "either": lambda outcomes: any(map(holds, outcomes)),
    }

    def holds(outcome):
        return all(checks[key](value) for key, value in outcome.items() if key not in ("kind", "options", "then"))

    assert holds(case), err


def test_the_column_and_its_unit_can_be_named(saved, caplog):
    file = saved("from,to,km,Weight,Distance (miles)\na,b,1,4200,10\nb,c,2,,20\n")
    assert lengths(file) == [1, 2]
    assert lengths(file, length_column="distance (miles)") == [16.09344, 32.18688]
    assert lengths(file, length_column="weight", length_unit="m", default_length_km=7) == [4.2, 7]
    both = saved("u,v,length_m,length_ft,loss_db_km\na,b,10,33,-0.2", "both")
    assert lengths(both, columns={"length_ft": None}) == [0.01] == lengths(both, columns={"length_m": "length_km"})
    assert lengths(saved("0 1 30\n1 2 40\n", "plain"), length_column="3") == [30, 40]
    assert lengths(nx.Graph([(0, 1, {"km": 1, "weight": 500})]), length_column="weight", length_unit="m") == [0.5]
    with pytest.raises(tetris.InputError, match="nothing has 'wieght'"):
        lengths(file, length_column="wieght")
    with pytest.raises(tetris.InputError, match="length_unit: 'cm' is not known"):
        lengths(file, length_unit="cm")
    table = tetris.sweep({"length_unit": ["m", "km"]}, ["flto"], 1, network=saved("u,v,dist\na,b,900"), cache=False)
    assert table.expected_accepted[0] > 1 > 1e-9 > table.expected_accepted[1]


def test_one_of_parallel_links_is_kept_whole_in_any_order():
    for best, other in [
        ({"length_km": 6}, {"length_km": 95, "fidelity": 0.72, "prob": 0.02}),
        ({"prob": 0.9}, {"prob": 0.2, "fidelity": 0.8}),
        ({"length_km": 6, "fidelity": 0.8}, {"length_km": 6}),
    ]:
        for links in [(best, other), (other, best)]:
            assert tetris.read_network(nx.MultiGraph([(0, 1, link) for link in links]))[0][1] == best


def test_start_and_end_are_nodes_only_if_nothing_else_can_be(saved):
    def ends(text):
        network = DATA / "inputs" / "timed_net.csv"
        return [(r.source, r.target) for r in tetris.generate(network=network, requests=saved(text)).requests]

    assert ends("start,end,from,to\n1,2,3,4") == ends("start,end,note,rate\n3,4,x,1") == [("3", "4")]
    with pytest.raises(tetris.InputError, match=r"start and end may be times, since \['a', 'b'\] hold nodes"):
        ends("a,b,start,end\n3,4,1,2")


@pytest.mark.parametrize(
    "text",
    [
        "node0 node1 1.5\nnode1 node2 2\n",
        "node1,node2,1.5\nnode2,node3,2\n",
        "# FromNodeId\tToNodeId\n0\t1\t1.5\n1\t2\t2\n",
        "% links from A to B\nA B 1,5\nB C 2\n",
    ],
)
def test_a_list_without_a_header_loses_no_row_and_gains_none(text, saved):
    assert lengths(saved(text), length_column="3") == [1.5, 2]


def test_channels_that_meet_at_a_measurement_are_one_link(saved):
    """A photon crosses 10 km at 0.3 dB/km and 20 km at 0.15 dB/km, which is 6 dB in all."""
    nodes = [{"name": name, "type": "QuantumRouter", "seed": 0, "memo_size": 3} for name in "ab"]
    halves = [("a", 10_000, 0.0003), ("b", 20_000, 0.00015)]
    channels = [{"source": s, "destination": "m", "distance": m, "attenuation": db} for s, m, db in halves]
    file = saved(json.dumps({"nodes": [*nodes, {"name": "m", "type": "BSMNode"}], "qchannels": channels}))
    for network in (file, tetris.read_network(file)):
        instance = tetris.generate(network=network, attempts=1)
        assert [(node.id, node.memory) for node in instance.nodes] == [("a", 3), ("b", 3)]
        assert [(link.length_km, link.prob) for link in instance.links] == [(30, approx(10**-0.6))]


@pytest.mark.parametrize("missing", ["NA", "N/A", "#N/A", "NaN", "nan", "NULL"])
def test_a_number_marked_as_missing_is_a_blank_cell(missing, saved, caplog):
    """R writes NA, which is also a good name for a node."""
    file = saved(f"from,to,km,fidelity\nNA,EU,{missing},0.9\nEU,AS,7,{missing}\n")
    links = list(tetris.read_network(file, default_length_km=5).edges(data=True))
    assert links == [("NA", "EU", {"fidelity": 0.9, "length_km": 5}), ("EU", "AS", {"length_km": 7})]
    assert "fidelity is left to the setup: 1" in caplog.text
    with pytest.raises(tetris.InputError, match="has no length_km"):
        tetris.read_network(file)
    with pytest.raises(tetris.InputError, match="count: expected a whole number"):
        tetris.generate(network=file, default_length_km=5, requests=saved(f"u,v,count\nNA,EU,{missing}", "requests"))


@pytest.mark.parametrize("ends", [(2, 0), ("Ash", "Elm")])
def test_nodes_without_ids_go_by_place_or_by_name_as_in_d3(ends, saved):
    nodes = [{"name": name} for name in ("Elm", "Oak", "Ash")]
    file = saved(json.dumps({"nodes": nodes, "links": [{"source": ends[0], "target": ends[1], "km": 3}]}))
    graph = tetris.read_network(file)
    assert list(graph) == ["Elm", "Oak", "Ash"] and list(graph.edges(data="length_km")) == [("Elm", "Ash", 3)]


def test_a_title_does_not_make_a_list_gml(saved):
    assert lengths(saved("Fibre graph [km]\nfrom,to,length\na,b,3\n")) == [3]


def test_yed_labels_and_missing_numbers(saved):
    node = '<node id="n{0}"><data key="g"><y:ShapeNode><y:NodeLabel>{1}</y:NodeLabel></y:ShapeNode></data></node>'
    keys = '<key id="g" yfiles.type="nodegraphics"/><key id="f" attr.name="fidelity" attr.type="double"/>'
    edge = '<edge source="n0" target="n1"><data key="km">3</data><data key="f">NaN</data></edge>'
    text = f'<graphml xmlns:y="y">{keys}<graph>{node.format(0, "Elm")}{node.format(1, "Oak")}{edge}</graph></graphml>'
    assert list(tetris.read_network(saved(text)).edges(data=True)) == [("Elm", "Oak", {"length_km": 3})]


@pytest.mark.parametrize(
    "text, km",
    [
        ("u,v,length\na,b,850", None),
        ("u,v,length\na,b,85", 85),
        ("u,v,length_km\na,b,850", 850),
        ("u,v,length,Units\na,b,85,m", None),
        ("graph [ node [ id 0 lat 0 lon 0 ] node [ id 1 lat 0 lon 7 ] edge [ source 0 target 1 dist 850 ] ]", 850),
        ("graph [ node [ id 0 xkm 0 ykm 0 ] node [ id 1 xkm 0 ykm 0.08 ] edge [ source 0 target 1 dist 20 ] ]", None),
    ],
)
def test_lengths_that_may_be_metres_need_their_unit(text, km, saved):
    if km:
        assert lengths(saved(text)) == [km]
    else:
        with pytest.raises(tetris.InputError, match="--length-unit"):
            lengths(saved(text))
        assert lengths(saved(text), length_unit="m")[0] * 1000 == approx(lengths(saved(text), length_unit="km")[0])


def test_names_that_are_numbers(saved):
    assert list(tetris.read_network(saved("u,v,km\n1.0,2,1\n2.0,3,1"))) == ["1", "2", "3"]
    assert list(tetris.read_network(saved("u,v,km\n1.0,1.5,1"))) == ["1.0", "1.5"]
    (request,) = tetris.generate(network=saved("u,v,km\n1,2,1"), requests=saved("1.0 2.0", "requests")).requests
    assert (request.source, request.target) == ("1", "2")


@pytest.mark.parametrize(
    "text, columns, count",
    [
        ("w,source\nsource,target\nw,target", {}, 3),
        ("from,to\nsource,target", {}, 1),
        ("source,target,count\nsource,target,2", {}, 2),
        ("source,target\nsource,target", {}, None),
        ("source,target\nsource,target", {"source": "source"}, 1),
        ("from,to\nw,source\nfrom,to\nw,target", {}, 2),
    ],
)
def test_requests_between_nodes_with_the_names_of_a_header(text, columns, count, saved):
    given = {"network": nx.path_graph(["source", "target", "w"]), "link_prob": 1, "requests": saved(text)}
    if count:
        assert len(tetris.generate(**given, columns=columns).requests) == count
    else:
        with pytest.raises(tetris.InputError, match="may be a header, or two nodes.* --column source=source"):
            tetris.generate(**given)


@pytest.mark.parametrize(
    "write",
    [
        nx.write_pajek,
        nx.write_edgelist,
        lambda graph, file: file.write_text(json.dumps(nx.cytoscape_data(graph))),
        lambda graph, file: file.write_text(json.dumps(nx.adjacency_data(graph))),
        lambda graph, file: file.write_text("graph g {\n0 -- 1;\n1 -- 2;\n}"),
        lambda graph, file: nx.to_pandas_adjacency(graph).to_csv(file),
        lambda graph, file: nx.to_pandas_adjacency(graph).to_csv(file, header=False, index=False),
    ],
)
def test_another_format_is_refused_and_not_misread(write, tmp_path):
    write(nx.Graph([("0", "1", {"weight": 12.0}), ("1", "2", {"weight": 7.0})]), file := tmp_path / "theirs")
    with pytest.raises(tetris.InputError):
        tetris.read_network(file, default_length_km=1)
