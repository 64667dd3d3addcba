"""Hopeless networks are called so, and repeaters mend them."""

import math

import networkx as nx
import pytest
from matplotlib.figure import Figure
from pytest import approx

import tetris
from tetris.cli import main
from tetris_book.examples import topology

FAR = nx.Graph([("West", "Middle", {"length_km": 450}), ("Middle", "East", {"length_km": 40, "fidelity": 0.95})])
ACROSS = {"network": FAR, "requests": [("West", "East")]}


@pytest.mark.parametrize("command", ["solve", pytest.param("compare", marks=pytest.mark.slow), "simulate"])
def test_a_command_names_the_weakest_link_and_what_helps(command, tmp_path, capfd):
    tetris.save(tetris.generate(**ACROSS), file := tmp_path / "instance.json")
    assert main([command, str(file), "--json"]) == 0
    err = capfd.readouterr().err
    assert "will almost never succeed" in err and "link is 'West' - 'Middle' (450 km) at 1.3e-08" in err
    assert all(part in err for part in ["--max-link-km", "--attempts", "--policy adaptive", "light takes 2.25 ms"])


def test_generate_and_sweep_say_it_once(caplog):
    tetris.generate(**ACROSS)
    tetris.sweep({"max_link_km": [300], "slots": [9, 13]}, ["flto"], 2, **ACROSS, workers=1, cache=False)
    first, second = (message for message in caplog.messages if "almost never" in message)
    assert first.startswith("1 of 1 requests") and second.startswith("at max_link_km=300, slots=9: 1 of 1")


def test_a_point_that_cannot_be_routed_costs_a_sweep_only_that_point():
    with pytest.raises(tetris.TrialError, match="(?s)max_link_km=1, .*hops in a path: 490") as caught:
        tetris.sweep({"max_link_km": [1, 300]}, ["flto"], 1, **ACROSS, workers=1, cache=False)
    assert caught.value.table.max_link_km.tolist() == [300]


def test_a_note_gives_the_facts(caplog):
    tetris.generate(**ACROSS, max_link_km=5, fidelity_threshold=0)
    assert "up to 97 swaps" in caplog.text and "flight" not in caplog.text
    tetris.generate(**ACROSS, max_link_km=20)
    assert "1 of 1 requests cannot reach their fidelity threshold" in caplog.text and "have 25 links" in caplog.text
    tetris.generate(loss_db_per_km=2e-4)
    assert "is 0.0002 dB/km, where telecom fibre has about 0.2" in caplog.messages[-1]


def test_sound_input_gets_no_note(caplog):
    for setup in ["simulator", "text", "published"]:
        tetris.generate(setup, network=topology(setup))
    tetris.generate(loss_db_per_km=0.5)
    assert caplog.messages == []


def test_loss_in_decibels(caplog):
    """50 km at 0.2 dB/km is 10 dB, which one photon in ten survives."""
    graph = nx.Graph([(0, 1, {"length_km": 50})])
    assert tetris.generate(network=graph, loss_db_per_km=0.2, attempts=1).links[0].prob == approx(0.1)
    for given in [0.2, 0.0002]:
        tetris.generate(loss_per_km=given, nodes=5)
        assert "--loss-db-per-km" in caplog.messages[-1] and f"{given}" in caplog.messages[-1]
    with pytest.raises(tetris.InputError, match="give one"):
        tetris.generate(loss_per_km=0.045, loss_db_per_km=0.2)


def test_repeaters_are_evenly_spaced_and_make_no_requests():
    whole, split = (tetris.generate(network=FAR, max_link_km=most, attempts=1) for most in (None, 37.5))
    assert split.nodes[:3] == whole.nodes and len(split.nodes) == 3 + 11 + 1
    assert [(r.source, r.target) for r in split.requests] == [(r.source, r.target) for r in whole.requests]
    assert sorted(link.length_km for link in split.links) == [20] * 2 + [37.5] * 12
    assert all(link.prob == approx(math.exp(-0.045 * link.length_km)) for link in split.links)
    assert split.link("Middle~East 1", "East").fidelity == 0.95 and len(FAR) == 3
    short = tetris.generate(network=FAR, max_link_km=30, requests=[("Middle", "East")])
    tetris.plots.network(ax := Figure().subplots(), FAR, tetris.solve(short))
    assert len(ax.collections[-1].get_segments()) == 1 and ax.get_legend()


def test_what_repeaters_must_not_touch():
    graph = nx.Graph([("a", "b", {"length_km": 2}), ("b", "a~b 1", {"length_km": 9, "prob": 0.5})])
    split = tetris.generate(network=graph, max_link_km=1)
    assert [node.id for node in split.nodes] == ["a", "b", "a~b 1", "a~b 1'"] and split.link_prob("b", "a~b 1") == 0.5
    with pytest.raises(tetris.InputError, match="nodes: .* above the limit"):
        tetris.generate(network=graph, max_link_km=1e-300)
    with pytest.raises(tetris.InputError, match="with repeaters every 1 km, .*hops in a path: 490 is above"):
        tetris.generate(**ACROSS, max_link_km=1)


def test_repeaters_have_what_the_nodes_have_in_common_and_else_the_setups(caplog):
    graph = nx.Graph([("a", "b", {"length_km": 30})])
    graph.add_nodes_from("ab", coherence_ms=400, gate_fidelity=0.95, memory=3)
    graph.add_node("a", swap_prob=0.5)
    instance = tetris.generate(network=graph, requests=[("a", "b")], max_link_km=15)
    assert instance.nodes[2] == tetris.Node("a~b 1", 3, 0.9, coherence_ms=400, gate_fidelity=0.95)
    assert caplog.messages[-1] == "swap_prob: the network's nodes differ, so the added repeaters have the setup's"
