"""Each request's share, in a sweep's table, its summary and an outcome."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import tetris
from tests.support import line, network
from tetris.names import POLICIES
from tetris.schedule import METRICS

SMALL = {"trials": 3, "nodes": 30, "memory": 3, "runs": 20, "workers": 1}


def own(instance):
    return tetris.solve(instance, "linear")


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithms, settings",
    [(POLICIES, {}), (["swap-asap"], {"admit": "first"}), (["flto", "nesting", own], {"rules": "published"})],
)
def test_the_rows_add_up_to_the_ordinary_table(algorithms, settings, own_cache):
    grid = {"requests": [4, 12]}
    whole = tetris.sweep(grid, algorithms, **SMALL, **settings)
    rows, cached = (tetris.sweep(grid, algorithms, per_request=True, **SMALL, **settings) for _ in range(2))
    assert rows.equals(cached) and len(rows) == 8 * len(whole)
    added = rows.groupby(["requests", "trial", "algorithm"], sort=False)[METRICS].sum()
    assert added.to_numpy() == approx(whole[METRICS].to_numpy()) and rows.expected_accepted.max() <= 1
    for options in [{}, {"relative_to": whole.algorithm[0]}]:
        pd.testing.assert_frame_equal(*(tetris.summary(each, "requests", **options) for each in (rows, whole)))


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
def test_a_delivery_goes_to_the_request_that_it_serves(policy):
    links = [("a", "b", 0, 0.9), ("b", "c", 1, 0.8), ("c", "d", 1, 0.7)]
    instance = network(links, ["cd", "ab", "bc", "dc"], memory=9, slots=2)
    for options in [{}, {"admit": "first"}] if policy == "swap-asap" else [{}]:
        frame = tetris.simulate(instance, policy, runs=5, **options).to_frame()
        assert list(frame.source + frame.target) == ["cd", "ab", "bc", "dc"] and list(frame.request) == [0, 1, 2, 3]
        assert list(frame.expected_fidelity_sum) == approx([0.7, 0, 0.8, 0.7])


@pytest.mark.slow
def test_under_a_plan_identical_requests_get_what_their_own_plans_state():
    instance = network(line("abc", prob=0.7), ["ac"] * 3)
    plan = tetris.best_fidelity(instance, "abc")
    schedule = tetris.make_schedule(instance, {1: replace(plan, deliver=plan.deliver + 3), 2: plan})
    frame = tetris.simulate(instance, "plan", schedule, runs=40_000).to_frame()
    stated = [0, *(each.prob * each.fidelity for each in schedule.accepted)]
    assert list(frame.expected_fidelity_sum) == approx(stated, abs=0.01) and stated[1] < stated[2] - 0.03


@pytest.mark.slow
def test_a_bound_is_left_out_and_says_so(caplog, own_cache):
    assert set(tetris.sweep({}, ["flto", "ub"], per_request=True, **SMALL).algorithm) == {"flto"}
    assert caplog.messages == ["ub: a bound has no share for a request, so per_request leaves it out"]
    with pytest.raises(tetris.InputError, match="no share"):
        tetris.sweep({}, ["policy-bound"], per_request=True, **SMALL)


ROWS = pd.DataFrame(
    [
        (trial, name, request, source, "z", scale * (trial + 1) * 10**request)
        for trial in range(2)
        for name, scale in [("one", 1), ("two", 2)]
        for request, source in enumerate("aba")
    ],
    columns=["trial", "algorithm", "request", "source", "target", METRICS[0]],
)


def test_a_summary_adds_up_the_requests_that_it_does_not_tell_apart():
    named = ROWS.query("algorithm == 'one'").assign(users=ROWS.source + ROWS.target)
    for by, means in [((), [166.5]), ("source", [151.5, 15]), ("users", [151.5, 15]), ("request", [1.5, 15, 150])]:
        assert list(tetris.summary(named, by)["mean"]) == means
    assert list(tetris.summary(pd.concat([named, named]))["mean"]) == [166.5]


def test_shares_pair_the_same_users_across_an_option():
    table = ROWS.assign(start=ROWS.algorithm.map({"one": "first", "two": "any"}))
    assert list(tetris.summary(table, ["source", "start"], relative_to="one")["mean"]) == [1, 1, 2, 2]


@pytest.mark.parametrize(
    "more", [ROWS.assign(expected_fidelity_sum=1), ROWS.query("request == 0").drop(columns="request")]
)
def test_two_results_for_a_trial_are_not_added(more):
    with pytest.raises(tetris.InputError, match="several results"):
        tetris.summary(pd.concat([ROWS, more]))
