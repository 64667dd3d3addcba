from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.text import Text
from pytest import approx

from tetris.plots import panels
from tetris.plots.labels import spread_out
from tetris_book.display.charts import lines
from tetris_book.display.labels import label_curves, share_bars
from tetris_book.estimates import Estimate


def test_labels_move_only_as_far_as_they_must():
    assert spread_out(np.array([0.1, 0.5, 0.5, 0.9]), [0.1] * 4) == approx([0.1, 0.45, 0.55, 0.9])


def test_curves_that_end_together_get_labels_apart_and_in_order():
    frame = pd.DataFrame({"low": [0, 1], "a name on two long lines": [3, 1.001], "$high$": [2, 1.002], "none": np.nan})
    figure = label_curves(lines({"": frame}, "y"))
    figure.draw_without_rendering()
    (ax,) = figure.axes
    assert [label.get_text().split()[0] for label in ax.texts] == ["low", "a", r"\$high\$"] and not ax.get_legend()
    boxes = [Text.get_window_extent(label) for label in ax.texts]
    assert all(lower.y1 <= upper.y0 for lower, upper in combinations(boxes, 2))
    assert all(ax.bbox.x1 < box.x0 and box.x1 < figure.bbox.x1 for box in boxes)


def test_a_sweeps_legend_stays_away_when_the_figure_is_resized():
    table = pd.DataFrame({"slots": [1, 2], "trial": 0, "algorithm": "flto", "sum": [1.0, 2.0]})
    figure = label_curves(panels(table, "slots", metrics=["sum"]))
    figure.set_size_inches(4, 3)
    assert not figure.legends and [(label.get_text(), label.xy) for label in figure.axes[0].texts] == [("FLTO", (2, 2))]


def test_each_bar_stands_at_its_name():
    groups = {"One": pd.Series({"a": Estimate(0.5, 0), "b": Estimate(1, 0)}), "Two": pd.Series({"c": Estimate(2, 0.1)})}
    (ax,) = share_bars(groups, "x", ["red", "blue"]).axes
    names = {tick.get_position()[1]: tick.get_text() for tick in ax.get_yticklabels()}
    assert {names[round(bar.get_center()[1])]: bar.get_width() for bar in ax.patches} == {"a": 0.5, "b": 1, "c": 2}
