import io
import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

import tetris

pytestmark = pytest.mark.slow

SUM = ["expected_fidelity_sum"]
NAMES = ["fnpr", "flto", "nesting", "linear", "asap", "ub", "my_own_scheduler", "a very long name " * 4]


def table_of(names=("flto", "linear"), **grid):
    """A result is the product of the grid's numbers, halved for each further algorithm, give or take a tenth."""
    table = pd.DataFrame(product(*grid.values(), range(3), names), columns=[*grid, "trial", "algorithm"])
    level = table[list(grid)].select_dtypes("number").prod(axis=1) / 2 ** table.algorithm.map(list(names).index)
    return table.assign(expected_fidelity_sum=level * (0.9 + table.trial / 10), expected_accepted=1.0)


def drawn(ax):
    return [list(curve.lines[0].get_ydata()) for curve in ax.containers]


def test_rows_and_columns_split_the_table():
    table = table_of(requests=[2, 1], slots=[1, 10], rules=["published", "equations"])
    axes = tetris.plots.panels(table, "requests", "rules", SUM, columns="slots", letters="ac").axes
    assert [ax.get_title("left") for ax in axes[1:3]] == [
        "(c) The authors' rules, Slots in the batch: 10",
        "(a) The paper's model, Slots in the batch: 1",
    ]
    assert (
        drawn(axes[1]) == [pytest.approx([10, 20]), pytest.approx([5, 10])] and len({ax.get_ylim() for ax in axes}) == 1
    )


def test_several_sweeps_stand_side_by_side(caplog):
    table = pd.concat([table_of(slots=[1, 2]), table_of(memory=[4, 8])])
    axes = tetris.plots.panels(table, ["slots", "memory"], metrics=SUM, bands=True).axes
    assert [drawn(ax)[0] for ax in axes] == [pytest.approx([1, 2]), pytest.approx([4, 8])] and not caplog.messages


def test_a_margin_leaves_out_the_curve_that_has_it():
    (ax,) = tetris.plots.panels(table_of(slots=[1, 2]), "slots", metrics=SUM, relative_to="flto", margin=True).axes
    assert drawn(ax) == [pytest.approx([0.5, 0.5])] and ax.get_ylabel() == "FLTO's margin"


@pytest.mark.parametrize(
    "other, titles",
    [
        ({"swap_prob": [0.5, 1]}, ["Swap probability: 0.5", "Swap probability: 1"]),
        ({"rules": ["published", "equations"]}, ["The authors' rules", "The paper's model"]),
        ({"my_label": ["a", "b"]}, ["my_label: a", "my_label: b"]),
    ],
)
def test_another_parameter_gets_a_curve_for_each_value(other, titles):
    table = table_of(["flto"], slots=[1, 2], **other)
    table["expected_fidelity_sum"] = table.slots * np.tile(np.repeat([1, 10], 3), 2)
    (ax,) = tetris.plots.panels(table, "slots", metrics=SUM).axes
    assert drawn(ax) == [[1, 2], [10, 20]]
    assert [curve.get_label() for curve in ax.containers] == [f"FLTO, {title}" for title in titles]
    assert len({curve.lines[0].get_linestyle() for curve in ax.containers}) == 2


def test_a_column_that_tells_no_rows_apart_splits_no_curve(caplog):
    table = table_of(slots=[1, 2])
    table = table.assign(nodes=10 * table.slots, is_good=table.trial > 0, start=table.algorithm)
    (ax,) = tetris.plots.panels(table, "slots", metrics=SUM, relative_to="flto").axes
    assert drawn(ax) == [[1, 1], [0.5, 0.5]] and not caplog.messages


@pytest.mark.parametrize("odd, tick", [(None, "None"), (math.inf, "inf")])
def test_a_value_that_is_no_finite_number_is_drawn(odd, tick):
    table = table_of(["flto"], cutoff=[2, odd], slots=[1]).assign(expected_fidelity_sum=[1.0] * 3 + [5.0] * 3)
    beside = pd.concat([table, table_of(["flto"], memory=[4, 8])])
    for figure in tetris.plots.panels(table, "cutoff", None, SUM), tetris.plots.panels(beside, ["cutoff", "memory"]):
        ax = figure.axes[0]
        assert [label.get_text() for label in ax.get_xticklabels()] == ["2", tick] and drawn(ax) == [[1, 5]]
    assert drawn(figure.axes[2]) == [pytest.approx([4, 8])]
    axes = tetris.plots.panels(table, "slots", "cutoff", SUM, first="").axes
    assert [(ax.get_title("left"), drawn(ax)) for ax in axes][1] == (f"Cutoff (slots): {tick}", [[5]])
    assert tetris.summary(table)["mean"].tolist() == [1, 5]


def test_lists_of_requests_are_told_apart_however_long():
    long = [(0, 1)] * 30
    table = table_of(["flto"], requests=[[(0, 3)], [*long, (0, 2)], [*long, (0, 3)]], slots=[1])
    table["expected_fidelity_sum"] = np.repeat([1.0, 2.0, 3.0], 3)
    (ax,) = tetris.plots.panels(table, "requests", metrics=SUM).axes
    assert [label.get_text() for label in ax.get_xticklabels()] == ["[(0, 3)]", "list 2 (31)", "list 3 (31)"]
    assert drawn(ax) == [[1, 2, 3]] == [tetris.summary(table)["mean"].tolist()]
    assert len(tetris.plots.panels(table, "slots", "requests", SUM).axes) == 3


@pytest.mark.parametrize("width", [None, 3.5, 2.5])
@pytest.mark.parametrize("routings", [["greedy"], ["greedy", "qcast", "reps"]])
def test_a_legend_is_inside_its_figure_and_clear_of_the_panels(width, routings):
    figure = tetris.plots.panels(table_of(NAMES, requests=[1, 2], routing=routings), "requests", "routing", SUM)
    if width:
        figure.set_size_inches(width, 4)
    figure.draw_without_rendering()
    (legend,) = figure.legends
    box = legend.get_window_extent()
    assert len(legend.texts) == len(NAMES) and 0 <= box.x0 < box.x1 <= figure.bbox.x1 and box.y1 <= figure.bbox.y1
    assert not any(box.overlaps(ax.bbox) for ax in figure.axes)


def test_a_figure_embeds_truetype_fonts_and_shows_itself_in_a_notebook():
    figure = tetris.plots.panels(table_of(slots=[1, 2]), "slots")
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"/FontFile2" in pdf.getvalue() and b"/Type3" not in pdf.getvalue()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_parameter_that_another_sweep_holds_fixed_stays_out_of_its_panel():
    table = pd.concat([table_of(slots=[1, 2], memory=[4]), table_of(memory=[4, 8])])
    axes = tetris.plots.panels(table, ["slots", "memory"], metrics=SUM).axes
    assert [drawn(ax) for ax in axes] == 2 * [[pytest.approx([4, 8]), pytest.approx([2, 4])]]


def test_a_summary_is_drawn_as_it_is_and_may_be_labelled():
    means = pd.DataFrame({"km": [1, 2, 1, 2], "algorithm": [*"aabb"], "mean": [0.5, 0.6, 0.7, 0.9]})
    figure = tetris.plots.panels(means, "km", y="Yield", percent=True, labelled=True)
    (ax,) = figure.axes
    assert drawn(ax) == [[0.5, 0.6], [0.7, 0.9]] and ax.get_ylabel() == "Yield" and not figure.legends
    assert [(label.get_text(), label.xy) for label in ax.texts] == [("a", (2, 0.6)), ("b", (2, 0.9))]
    assert len({curve.lines[0].get_color() for curve in ax.containers}) == 2


def test_several_sweeps_with_both_metrics_get_a_row_each():
    table = pd.concat([table_of(slots=[1, 2]), table_of(memory=[4, 8])])
    axes = tetris.plots.panels(table, ["slots", "memory"]).axes
    assert [ax.get_subplotspec().rowspan.start for ax in axes] == [0, 0, 1, 1]


def test_only_a_wide_range_is_logarithmic_and_it_has_its_own_scale():
    table = pd.concat([table_of(link_prob=[0.1, 0.2], range=["narrow"]), table_of(link_prob=[1e-4, 1], range=["wide"])])
    narrow, wide = tetris.plots.panels(table, "link_prob", "range", SUM, log="auto").axes
    assert (narrow.get_yscale(), wide.get_yscale()) == ("linear", "log") and narrow.get_ylim()[1] < 0.5
