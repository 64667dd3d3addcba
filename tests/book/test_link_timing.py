"""The picture that opens "What the model leaves out"."""

import pandas as pd
from pytest import approx

from tetris.simulation.replay import TIMINGS
from tetris_book.display.link_timing import TIMING_NAMES, delivered_figure
from tetris_book.estimates import Estimate


def test_every_timing_has_a_name():
    assert tuple(TIMING_NAMES) == TIMINGS


def test_pairs_below_the_threshold_extend_a_bar_and_are_not_called_usable():
    whole, usable, delivered = Estimate(1, 0.01), Estimate(0.8, 0.02), Estimate(0.9, 0.02)
    shares = pd.DataFrame({"Usable pairs": [whole, usable], "All pairs": [whole, delivered]}, ["Ideal", "Waiting"])
    (ax,) = delivered_figure(shares).axes
    assert [bar.get_x() + bar.get_width() for bar in ax.patches] == approx([1, 0.8, 0.9])
    labels = [text.get_text() for text in ax.texts]
    assert labels[:3] == ["100% in usable pairs", "80% in usable pairs", "Pairs below the threshold"]
