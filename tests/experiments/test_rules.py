"""The rules of the authors' code, against that code's own output."""

import json
import math
from dataclasses import replace
from functools import cache
from statistics import fmean

import networkx as nx
import pytest
from pytest import approx

import tetris
from tests.support import DATA, decayed, line, network
from tetris.algorithms.authors_baselines import BASELINES
from tetris.experiments.rules import RULES
from tetris.experiments.setups import SETUPS
from tetris.formats.documents import instance_from_dict
from tetris_book.display.sweep_figures import add_authors_points
from tetris_book.figures import GRIDS

pytestmark = pytest.mark.usefixtures("own_cache")


@cache
def paired():
    """Eight of that code's instances under its rules, each with its results."""
    cases = map(json.loads, (DATA / "reference/published/paired.jsonl").read_text().splitlines())
    return [(RULES["published"].apply(instance_from_dict(case["instance"])), case["expected"]) for case in cases]


def metrics(instance, schedule):
    tetris.check(instance, schedule)
    return [schedule.expected_fidelity_sum, schedule.expected_accepted]


@pytest.mark.parametrize("name", ["nesting", "linear", "asap"])
def test_baselines_equal_the_programs(name):
    assert len(paired()) == 8
    for instance, theirs in paired():
        assert metrics(instance, BASELINES[name](instance)) == approx(theirs[name], abs=1e-5)


@pytest.mark.parametrize("metric", [0, 1])
@pytest.mark.parametrize("name", ["fnpr", "flto"])
def test_fnpr_and_flto_total_nearly_the_programs(name, metric):
    ours = sum(metrics(instance, tetris.solve(instance, name))[metric] for instance, _ in paired())
    assert 0.98 <= ours / sum(theirs[name][metric] for _, theirs in paired()) <= 1.05


def test_the_programs_baselines_use_later_slots_only_if_asked():
    instance = network(line("abc"), 3 * [("a", "c", [["a", "b", "c"]])], memory=2, slots=5)
    first, later = (BASELINES["nesting"](instance, start=start) for start in ("first", "any"))
    tetris.check(instance, later)
    assert [plan.entangle for plan in first.accepted] == [(1, 1)]
    assert [plan.entangle for plan in later.accepted] == [(1, 1), (3, 3)]


@pytest.mark.parametrize("entangle_ms, attempts", list(zip(GRIDS["entangle_ms"], [19, 8, 4, 3, 2])))
@pytest.mark.parametrize("slot_ms", [1.25, 2])
def test_attempts_are_those_of_the_default_slot(entangle_ms, attempts, slot_ms):
    setup = RULES["published"].for_drawing(replace(SETUPS["published"], entangle_ms=entangle_ms, slot_ms=slot_ms))
    assert (setup.attempts or math.floor(slot_ms / entangle_ms)) == attempts


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("hops", [1, 2, 3, 4])
def test_a_users_scheduler_on_a_users_network(rules, hops):
    """One request on a line of links, scored here by the formulas of the book's conventions."""
    probs, graph = [0.9, 0.5, 0.7, 0.8], nx.Graph()
    for u, prob in enumerate(probs):
        graph.add_edge(u, u + 1, prob=prob, fidelity=0.97)

    def mine(instance):
        path = instance.requests[0].paths[0]
        numerology = tetris.Numerology(path, (1,) * hops, tuple(range(2, hops + 1)), hops + 1)
        return tetris.make_schedule(instance, {0: numerology})

    settings = {"network": graph, "requests": [(0, hops)], "workers": 1}
    (row,) = tetris.sweep({}, [mine], 1, setup="published", rules=rules, **settings).itertuples()

    eq4 = math.prod(probs[:hops]) * 0.9 ** (hops - 1)
    by_length = (math.sqrt(fmean(probs)) * 0.9) ** ((hops + 1) // 2)
    prob = {"equations": eq4, "published": by_length, "simulator": eq4 * 0.9**2}[rules]
    default = tetris.chain([0.97])
    pair = link = 0.97 if rules == "equations" else decayed(default, 0.97)
    for _ in range(hops - 1):
        pair, link = decayed(default, pair), decayed(default, link)
        pair = pair * link + (1 - pair) * (1 - link) / 3
    assert (row.expected_accepted, row.expected_fidelity_sum) == approx((prob, prob * pair))


def test_rules_can_be_a_grid_and_do_not_share_results():
    settings = {"algorithms": ["flto", "linear"], "trials": 2, "setup": "published", "workers": 1}
    both = tetris.sweep({"rules": list(RULES)}, **settings)
    assert both.expected_fidelity_sum.is_unique
    for rules, part in both.groupby("rules"):
        alone = tetris.sweep({}, rules=rules, cache=False, **settings)
        assert alone.expected_fidelity_sum.tolist() == part.expected_fidelity_sum.tolist()


def test_bad_rules_are_named():
    with pytest.raises(tetris.InputError, match="rules: .*'published'"):
        tetris.sweep({}, ["flto"], rules="publshed")
    with pytest.raises(tetris.InputError, match="run 'adaptive' with rules='equations'"):
        tetris.sweep({}, ["adaptive"], rules="published")


def test_where_the_rules_vary_a_policy_runs_by_the_equations_alone():
    table = tetris.sweep({"rules": ["published", "equations"]}, ["flto", "plan"], 1, nodes=10, runs=1, workers=1)
    assert list(zip(table.rules, table.algorithm)) == [
        ("published", "flto"),
        ("equations", "flto"),
        ("equations", "plan"),
    ]


@pytest.mark.parametrize(
    "changes, beside",
    [({}, True), ({"seed": 3}, True), ({"slots": 9}, False), ({"start": "any"}, False), ({"setup": "text"}, False)],
)
def test_the_programs_points_go_only_beside_its_own_experiment(changes, beside):
    settings = {"setup": "published", "trials": 1, "workers": 1} | changes
    table = tetris.sweep({"requests": [10], "rules": ["published", "equations"]}, ["linear"], **settings)
    figure = tetris.plots.panels(table, "requests", "rules", ["expected_fidelity_sum"])
    add_authors_points(figure, **settings)
    assert [len(ax.containers) for ax in figure.axes] == [1 + beside, 1]
