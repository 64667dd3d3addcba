from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.text import Text
from pytest import approx

from tetris.plots import panels
from tetris.plots.labels import spread_out


def test_labels_move_only_as_far_as_they_must():
    assert spread_out(np.array([0.1, 0.5, 0.5, 0.9]), [0.1] * 4) == approx([0.1, 0.45, 0.55, 0.9])


def test_curves_that_end_together_get_labels_apart_and_in_order():
    frame = pd.DataFrame({"low": [0, 1], "a name on two long lines": [3, 1.001], "$high$": [2, 1.002], "none": np.nan})
    means = frame.reset_index().melt("index", var_name="algorithm", value_name="mean")
    figure = panels(means, "index", first="", labelled=True)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    assert [label.get_text().split()[0] for label in ax.texts] == ["low", "a", r"\$high\$"] and not ax.get_legend()
    boxes = [Text.get_window_extent(label) for label in ax.texts]
    assert all(lower.y1 <= upper.y0 for lower, upper in combinations(boxes, 2))
    assert all(ax.bbox.x1 < box.x0 and box.x1 < figure.bbox.x1 for box in boxes)
