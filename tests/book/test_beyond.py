"""The charts and tables of the chapters that go beyond the paper."""

import numpy as np
import pandas as pd
from pytest import approx

from tetris_book.display.bounds import growth, shortfall, shortfalls
from tetris_book.display.policies import RUNGS, rungs


def sweep_of(x, point, **results):
    rows = [(point, trial, name, value) for name, each in results.items() for trial, value in enumerate(each)]
    return pd.DataFrame(rows, columns=[x, "trial", "algorithm", "expected_fidelity_sum"])


def test_a_shortfall_is_paired():
    """The trials differ tenfold, but each is 2% short, so the interval has no width."""
    frame = shortfall(sweep_of("slots", 5, flto=[0.98, 9.8, 4.9], ub=[1, 10, 5]), "slots", "ub")
    assert list(frame) == ["flto"] and tuple(frame.flto[5]) == approx((0.02, 0))


def test_shortfalls_of_none_and_of_all_stay_in_the_picture():
    frame = shortfall(sweep_of("slots", 5, flto=[2, 3], linear=[0, 0], ub=[2, 3]), "slots", "ub")
    (ax,) = shortfalls({"slots": frame}).axes
    points = [bars.lines[0].get_xydata()[0] for bars in ax.containers]
    assert (ax.transScale + ax.transLimits).transform(points)[:, 1] == approx([0, 1])


def test_a_bound_on_time_has_the_papers_power_and_its_algorithms_colour():
    times = pd.DataFrame({"flto": [1, 1.5], "fnpr": [10, 11]}, pd.Index([8, 24], name="Slots"))
    flto, linear, fnpr, square = growth({"slots": times}).axes[0].lines
    assert np.array([linear.get_ydata(), square.get_ydata()]).tolist() == [[1, 3], [10, 90]]
    assert flto.get_color() == linear.get_color() != fnpr.get_color() == square.get_color()


def test_a_rung_has_a_share_only_of_a_bound_above_zero():
    def labels(sums):
        table = sweep_of("setup", "text", **{name: [value] for name, value in zip(RUNGS, sums)})
        return [text.get_text() for text in rungs(table).axes[0].texts]

    assert labels([1, 2, 2, 2, 3, 4, 5])[::6] == ["1.0 (20%)", "5.0"]
    assert labels([0] * 7) == ["0.0"] * 7
