import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tetris

SAMPLE = np.array([1.0, 4.0, 2.5, 3.0])


def table_of(**more):
    """The second algorithm has a quarter of the first's result, which grows with the requests."""
    rows = [
        {"requests": n, **more, "trial": trial, "algorithm": name, "expected_fidelity_sum": n * share * value}
        for n in (1, 2)
        for name, share in [("flto", 1), ("mine", 0.25)]
        for trial, value in enumerate(SAMPLE)
    ]
    return pd.DataFrame(rows).assign(expected_accepted=1.0)


def test_it_is_tidy_and_has_students_interval():
    means = tetris.summary(table_of(), by="requests")
    assert list(means) == ["requests", "algorithm", "mean", "low", "high"] and len(means) == 4
    interval = stats.ttest_1samp(2 * SAMPLE, 0).confidence_interval()
    assert means.iloc[2].tolist() == [2, "flto", 5.25, pytest.approx(interval.low), pytest.approx(interval.high)]
    assert (means.dtypes.iloc[2:] == "float64").all()


def test_a_sweep_of_one_point_needs_no_parameter():
    table = table_of().query("requests == 1").drop(columns="requests")
    for means in tetris.summary(table), tetris.summary(table, by="algorithm"):
        assert means.set_index("algorithm")["mean"].to_dict() == {"flto": 2.625, "mine": 2.625 / 4}
    assert len(tetris.plots.panels(table, "algorithm").axes[0].containers) == 2


@pytest.mark.parametrize("margin, expected", [(False, 0.25), (True, 0.75)])
def test_shares_are_paired(margin, expected):
    shares = tetris.summary(table_of(), "requests", relative_to="flto", margin=margin).query("algorithm == 'mine'")
    assert shares[["mean", "low", "high"]].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("name, values", [("swap_prob", (0.5, 0.9)), ("my_label", ("a", "b")), ("heat", (0.1, 0.2))])
def test_another_varied_parameter_is_kept_apart(name, values):
    table = pd.concat(table_of(**{name: value}, slots=9) for value in values)
    table["my_result"] = 2 * table.expected_fidelity_sum
    means = tetris.summary(table, "requests")
    assert list(means)[:3] == ["requests", name, "algorithm"] and len(means) == 8


def test_sweeps_that_nothing_tells_apart_are_refused_unless_they_agree():
    table = table_of()
    assert tetris.summary(pd.concat([table, table])).equals(tetris.summary(table))
    with pytest.raises(tetris.InputError, match="a trial has several results"):
        tetris.summary(pd.concat([table, table.assign(expected_fidelity_sum=0.0)]))


def test_a_mean_is_over_a_curves_trials_and_a_share_over_those_that_both_have():
    table = table_of().query("requests == 1 and not (algorithm == 'mine' and trial == 1)")
    assert tetris.summary(table)["mean"].tolist() == pytest.approx([2.625, 6.5 / 3 / 4])
    assert tetris.summary(table, relative_to="flto")["mean"].tolist() == pytest.approx([1, 0.25])
    assert tetris.summary(table, relative_to="mine")["mean"].tolist() == pytest.approx([4, 1])


def test_an_algorithms_own_option_is_no_obstacle_to_pairing():
    flto, mine = (table_of().query(f"requests == 1 and algorithm == '{name}'") for name in ("flto", "mine"))
    better = mine.assign(start="any", expected_fidelity_sum=2 * mine.expected_fidelity_sum)
    table = pd.concat([flto, mine.assign(start="first"), better])
    assert tetris.summary(table, relative_to="flto")["mean"].tolist() == pytest.approx([1, 0.25, 0.5])
    with pytest.raises(tetris.InputError, match="'flto' has no trial in common with 'mine'; see start"):
        tetris.summary(table, relative_to="mine")


def test_two_setups_are_not_paired():
    table = table_of()
    table["setup"] = table.algorithm.map({"flto": "simulator", "mine": "published"})
    for by in ["requests", "setup"]:
        with pytest.raises(tetris.InputError, match="see requests, setup"):
            tetris.summary(table, by, relative_to="flto")


@pytest.mark.parametrize(
    "given, message",
    [
        ({"by": "request"}, "by: .* did you mean 'requests'"),
        ({"metric": "fidelity_sum"}, "metric: "),
        ({"relative_to": "ub"}, "relative_to: 'ub' .* flto, mine"),
        ({"margin": True}, "relative_to: None"),
    ],
)
def test_a_wrong_name_is_refused(given, message):
    with pytest.raises(tetris.InputError, match=message):
        tetris.summary(table_of(), **{"by": "requests"} | given)
