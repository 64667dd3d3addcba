import io
from collections import Counter
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path

import tetris
from tests.support import crowded_chain
from tests.test_general_model import LINE, PLAN
from tetris.plots.schedules import colour_of, outline
from tetris_book import page

NAMES = ["<b>", "$x$", "=1+1", r"$\bad{$"]


def texts(canvas):
    """The strings that a figure draws as plain text."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        canvas.savefig(svg := io.StringIO(), format="svg")
    return {element.text for element in ElementTree.fromstring(svg.getvalue()).iter() if element.tag.endswith("text")}


@pytest.mark.slow
def test_names_stay_text_in_pictures():
    instance = tetris.chain([0.97] * 3, names=NAMES)
    schedule = tetris.solve(instance)
    assert set(NAMES) <= texts(tetris.plots.schedule_figure(instance, schedule))
    for draw in (tetris.plots.tree, tetris.plots.grid):
        draw((canvas := Figure()).subplots(), schedule.accepted[0])
        assert set(NAMES) <= texts(canvas)
    graph = nx.path_graph(NAMES)
    nx.set_node_attributes(graph, {name: {"x_km": k, "y_km": k} for k, name in enumerate(NAMES)})
    tetris.plots.network((canvas := Figure()).subplots(), graph, schedule)
    assert set(NAMES) <= texts(canvas)
    table = tetris.sweep({"slots": [5]}, dict.fromkeys([*NAMES, "_mine"], "flto"), 2, nodes=10, workers=1, cache=False)
    assert {*NAMES, "_mine"} <= texts(tetris.plots.panels(table, "slots"))


def test_names_stay_text_in_html(monkeypatch):
    pages = [tetris.solve(tetris.chain([0.97] * 3, names=NAMES)).to_frame().head()._repr_html_()]
    monkeypatch.setattr(page, "display", lambda data, raw: pages.append(data["text/html"]))
    page.table(pd.DataFrame([NAMES], columns=NAMES), title="<b>")
    for text in pages:
        assert "&lt;b&gt;" in text and "<b>" not in text and "$x$" not in text and "mathjax_ignore" in text


def test_a_packing_has_a_square_for_every_unit_in_its_holders_colour():
    instance = crowded_chain()
    plans = tetris.solve(instance).accepted
    tetris.plots.packing(ax := Figure().subplots(), instance, plans)
    squares = ax.collections[-1]
    centres = [tuple(path.vertices[:4].mean(axis=0).round()) for path in squares.get_paths()]
    drawn = Counter(zip(centres, map(to_hex, squares.get_facecolors())))
    assert len(centres) == instance.memory().sum() and not ax.patches
    for plan in plans:
        for (k, t), units in np.ndenumerate(plan.memory(instance.slots)):
            assert drawn[(instance.index[plan.path[k]], t + 1), colour_of(plan.request).lower()] == units


def test_an_overfull_cell_is_hatched():
    instance = tetris.chain([0.9, 0.9], slots=3)
    tetris.plots.packing(ax := Figure().subplots(), instance, 2 * tetris.solve(instance).accepted)
    assert [patch.get_xy() for patch in ax.patches] == [(0.5, 0.5), (0.5, 1.5)]


def test_a_plan_is_one_outline_round_exactly_its_cells():
    for plan in tetris.solve(crowded_chain()).accepted:
        outline(ax := Figure().subplots(), held := plan.memory(7), "red")
        (edge,) = ax.collections[-1].allsegs[0]
        for (k, t), units in np.ndenumerate(held):
            assert Path(edge).contains_point((k, t + 1)) == (units > 0)


def test_a_large_schedule_shows_each_nodes_load():
    instance = tetris.generate(seed=0)
    schedule = tetris.solve(instance)
    left = tetris.remaining_memory(instance, schedule.accepted)
    *bands, _ = tetris.plots.schedule_figure(instance, schedule).axes
    for ax in bands:
        rows = [instance.index[int(label.get_text())] for label in ax.get_xticklabels()]
        assert np.allclose(ax.collections[0].get_array().T, (1 - left / instance.memory())[rows])
    assert sum(len(ax.lines[0].get_xdata()) for ax in bands) == (left == 0).sum() > 0


@pytest.mark.parametrize("instance", [tetris.Instance([], [], []), tetris.chain([0.9], slots=1)])
def test_an_empty_schedule_can_be_drawn(instance):
    assert "Slot" in texts(tetris.plots.schedule_figure(instance, tetris.solve(instance)))


def test_a_schedule_shows_on_the_graph_that_it_was_made_from():
    graph = nx.grid_2d_graph(3, 3)
    schedule = tetris.solve(tetris.generate(network=graph, default_length_km=10, requests=[((0, 0), (2, 2))]))
    for drawn, links in [(graph, 4), (nx.MultiDiGraph(graph), 4), (nx.path_graph(9), 0)]:
        tetris.plots.network(ax := Figure().subplots(), drawn, schedule)
        assert sum(len(lines.get_segments()) for lines in ax.collections[2:]) == links


def test_a_purified_plan_shows_each_pair_and_each_unit():
    tetris.plots.tree(ax := Figure().subplots(), PLAN, LINE)
    boxes = {text.get_position(): text.get_text() for text in ax.texts}
    assert boxes[0.25, 2] == boxes[0.75, 2] == "a–b\n0.850" and boxes[1, 4] == "a–c\n0.810" and len(boxes) == 8
    tetris.plots.grid(ax := Figure().subplots(), PLAN)
    assert {text.get_position(): text.get_text() for text in ax.texts}[1, 2] == "3"
