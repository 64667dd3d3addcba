from itertools import combinations

import networkx as nx
import pytest
from pytest import approx

import tetris
from tests.support import enumerate_plans


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(1), nx.path_graph(2), nx.complete_graph(4), nx.gnp_random_graph(6, 0.4, 1)]
)
def test_schedules_are_independent_sets(graph):
    instance = tetris.from_independent_set(graph)
    plans = [[plan for plan, *_ in enumerate_plans(instance, request.paths[0])] for request in instance.requests]
    assert [len(each) for each in plans] == [1] * len(graph)
    for chosen in (subset for size in range(len(graph) + 1) for subset in combinations(graph, size)):
        schedule = tetris.make_schedule(instance, {i: plans[i][0] for i in chosen})
        if graph.subgraph(chosen).size():
            with pytest.raises(tetris.ScheduleError, match="memory"):
                tetris.check(instance, schedule)
        else:
            tetris.check(instance, schedule)
            assert schedule.expected_fidelity_sum == approx(len(chosen))


@pytest.mark.slow
@pytest.mark.parametrize(
    "graph, size",
    [
        (nx.petersen_graph(), 4),
        (nx.cycle_graph(7), 3),
        (nx.grid_2d_graph(3, 3), 5),
        (nx.DiGraph(["ab", "ba"]), 1),
        (nx.Graph(), 0),
    ],
)
def test_independence_numbers(graph, size):
    schedule = tetris.solve(tetris.from_independent_set(graph), "certified", gap=0)
    assert len(schedule.accepted) == size and schedule.upper_bound == approx(size)
