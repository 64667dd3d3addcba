import io
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tetris
from tetris.companion.display import report
from tetris.companion.examples import crowded_chain

NAMES = ["<b>", "$x$", "=1+1", r"$\bad{$"]


def texts(canvas):
    """The strings that a figure draws as plain text."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        canvas.savefig(svg := io.StringIO(), format="svg")
    return {element.text for element in ElementTree.fromstring(svg.getvalue()).iter() if element.tag.endswith("text")}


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
    monkeypatch.setattr(report, "display", lambda data, raw: pages.append(data["text/html"]))
    report.say(*NAMES)
    report.table(pd.DataFrame([NAMES], columns=NAMES), title="<b>")
    for page in pages:
        assert "&lt;b&gt;" in page and "<b>" not in page and "$x$" not in page and "mathjax_ignore" in page


def test_a_packing_has_a_bar_for_every_qubit():
    instance = crowded_chain()
    plans = tetris.solve(instance).accepted
    tetris.plots.packing(ax := Figure().subplots(), instance, plans)
    (boxes,) = ax.collections
    bars = [
        box.get_extents() for box, edge in zip(boxes.get_paths(), boxes.get_edgecolors()) if tuple(edge) == (1, 1, 1, 1)
    ]
    assert sum(bar.height for bar in bars) == sum(plan.memory().sum() for plan in plans)
    assert not any(one.padded(-1e-6).overlaps(other) for n, one in enumerate(bars) for other in bars[:n])


@pytest.mark.parametrize("instance", [tetris.Instance([], [], []), tetris.chain([0.9], slots=1)])
def test_an_empty_schedule_can_be_drawn(instance):
    assert "Slot" in texts(tetris.plots.schedule_figure(instance, tetris.solve(instance)))
