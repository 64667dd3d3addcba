"""The scoreboard's rules, on made-up results."""

import numpy as np
import pandas as pd
import pytest

import tetris
from tetris.experiments.statistics import ratio
from tetris_book import claims
from tetris_book.estimates import Estimate
from tetris_book.verdicts import CONFIDENCE, FAILS, PASSES, UNDECIDED, Range, outcome, settle, verdict

pytestmark = pytest.mark.slow

ABOUT_75 = Range(0.7, 0.8)
RISING = {"requests": 50, "swap_prob": 0.9, "slots": 13, "memory": 10, "min_fidelity": 0.7}
FALLING = {"entangle_ms": 0.25, "slot_ms": 2, "fidelity_threshold": 0.5}


def as_claimed(name, point):
    """A world in which all that the paper says is true."""
    level = np.prod([point.get(x, usual) / usual for x, usual in RISING.items()])
    level /= np.prod([point.get(x, usual) / usual for x, usual in FALLING.items()])
    fnpr_wins = point.get("slot_ms") == 1.25 or point.get("slots") == 5 or point.get("min_fidelity") == 0.95
    shares = {"fnpr": 1.01 if fnpr_wins else 0.99, "flto": 1, "certified-bound": 1.02}
    baselines = (0.6, 0.25, 0.5) if "link_prob" in point else (0.4, 0.225, 0.375)
    return level * (shares | dict(zip(["nesting", "linear", "asap"], baselines)))[name]


def but(factor, names, **where):
    """`as_claimed`, with these curves multiplied by a factor at these points."""

    def world(name, point):
        return as_claimed(name, point) * (factor if name in names.split() and where.items() <= point.items() else 1)

    return world


@pytest.fixture
def judged(monkeypatch):
    """The tests of claim `number` in a world, whose networks differ by a shared factor and by a little noise."""

    def judge(number, world, noise=0.001, spread=1.01, **common):
        def sweep(grid, names, trials, **point):
            rng = np.random.default_rng(list(repr(sorted(point.items())).encode()))
            network = np.random.default_rng(0).uniform(0.5, 1.5, trials)
            worth = {name: world(name, point) * network * rng.normal(1, noise, trials) for name in names}
            table = pd.DataFrame(worth).rename_axis("trial").reset_index().melt("trial", var_name="algorithm")
            return table.assign(expected_fidelity_sum=table.value, expected_accepted=table.value)

        monkeypatch.setattr(tetris, "sweep", sweep)
        monkeypatch.setattr(claims, "spread", lambda *_: spread)
        return list(claims.CLAIMS[number - 1](claims.Results(10, **common)))

    return judge


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 8])
def test_true_claims_pass(number, judged):
    tests = judged(number, as_claimed)
    assert {test.outcome for test in tests} == {PASSES}


@pytest.mark.parametrize(
    "number, world, failing, count",
    [
        (1, but(3, "asap", routing="reps", requests=10), "least margin in Fig. 8", 2),
        (1, but(1.3, "linear"), "greatest margin over Linear", 2),
        (1, but(0.8, "nesting", routing="qcast", requests=70), "greatest margin over Nesting", 2),
        (2, but(0.3, "fnpr flto", memory=14), "memory (units) from 6 to 14", 4),
        (2, but(2, "fnpr", fidelity_threshold=0.6), "threshold from 0.4 to 0.6: FNPR", 1),
        (3, but(3, "fnpr flto", slot_ms=2.3), "Slot length", 4),
        (4, but(1.02, "flto", min_fidelity=0.95), "fidelity 0.95: FNPR's margin", 1),
        (4, but(1.02, "fnpr", slots=21), "batch 21: FLTO's margin", 1),
        (5, but(1.5, "nesting", link_prob=0.0075), "least margin, 0.005 to 0.015", 2),
        (5, but(1.5, "linear"), "greatest margin there", 2),
        (5, but(2, "nesting", link_prob=1), "least margin, 0.0001 to 1", 2),
        (6, but(0.9, "fnpr", slots=5), "certified bound, 5 slots", 1),
        (8, but(3, "nesting", swap_prob=0.6), "least margin", 4),
    ],
)
def test_a_false_part_fails_and_no_other(number, world, failing, count, judged):
    tests = judged(number, world)
    assert [test.outcome for test in tests] == [FAILS if failing in test.test else PASSES for test in tests]
    assert sum(failing in test.test for test in tests) == count


def test_fig_7s_ratio_is_near_1_in_a_brief_batch_but_not_on_good_links_alone():
    assert claims.spread(5, 1.0, True) < 1.05 and claims.spread(13, 2.0, True) == pytest.approx(2.4, abs=0.05)


def test_a_ratio_that_is_not_near_1_fails(judged):
    assert [test.outcome for test in judged(6, as_claimed, spread=1.2)] == [PASSES, PASSES, FAILS, FAILS]


def test_the_example_is_judged_by_its_digits_and_signs(judged, monkeypatch):
    assert [test.outcome for test in judged(7, None)] == [FAILS, PASSES, PASSES, PASSES]
    monkeypatch.setattr(claims, "two_trees", lambda *_: [0.8, 0.7])
    assert [test.outcome for test in judged(7, None)] == [FAILS, FAILS, PASSES, FAILS]


def test_a_tie_is_undecided_after_every_look_and_is_not_held_against_the_paper(judged):
    tests = judged(4, but(1 / 0.99, "fnpr", slots=21))
    assert "in 80 trials" in tests[-1].ours and "in 10 trials" in tests[0].ours
    assert verdict([test.outcome for test in tests]) == "✓ Holds, with 1 of 5 tests undecided"


def test_a_faint_effect_gets_more_trials(judged):
    tests = judged(4, as_claimed, noise=0.01)
    assert {test.outcome for test in tests} == {PASSES} and not all("in 10 trials" in test.ours for test in tests)


@pytest.mark.parametrize("truth, wrong", [(0.45, PASSES), (0.69, PASSES), (0.74, FAILS)])
def test_noise_earns_no_wrong_outcome(truth, wrong):
    """A margin of 75% is claimed. The samples are so noisy that many first intervals reach it, even from 45%."""
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(200):
        ours = rng.lognormal(0, 2, 400)
        rival = ours * (1 - truth) * rng.uniform(0, 2, 400)

        def measure(trials, ours=ours, rival=rival):
            share, error = ratio(rival[:trials], ours[:trials], CONFIDENCE)
            return Estimate(1 - share, error)

        outcomes.append(settle(measure, ABOUT_75, [50, 100, 200, 400]).outcome)
    assert outcomes.count(wrong) <= 0.05 * len(outcomes)


@pytest.mark.parametrize(
    "value, error, expected",
    [(0.77, 0.02, PASSES), (0.77, 0.04, UNDECIDED), (0.45, 0.35, UNDECIDED), (0.45, 0.2, FAILS)],
)
def test_an_interval_must_lie_inside_the_tolerance(value, error, expected):
    assert outcome(Estimate(value, error), ABOUT_75) == expected
    assert outcome(Estimate(value, float("nan")), ABOUT_75) == UNDECIDED


def test_verdicts():
    cases = [[PASSES], [PASSES, FAILS], [FAILS, UNDECIDED], [UNDECIDED]]
    expected = ["✓ Holds", "◐ Holds in part", "✗ Does not hold, with 1 of 2 tests undecided", "? Undecided"]
    assert list(map(verdict, cases)) == expected
