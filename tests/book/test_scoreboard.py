"""The scoreboard's rules, on made-up results."""

import numpy as np
import pandas as pd
import pytest

from tetris_book import claims
from tetris_book.estimates import Estimate, margin
from tetris_book.verdicts import CONFIDENCE, FAILS, INCONCLUSIVE, PASSES, about, outcome, settle, verdict_of

pytestmark = pytest.mark.slow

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

    def judge(number, world, noise=0.001, **common):
        def sweep(grid, names, trials, **point):
            rng = np.random.default_rng(list(repr(sorted(point.items())).encode()))
            network = np.random.default_rng(0).uniform(0.5, 1.5, trials)
            worth = {name: world(name, point) * network * rng.normal(1, noise, trials) for name in names}
            table = pd.DataFrame(worth).rename_axis("trial").reset_index().melt("trial", var_name="algorithm")
            return table.assign(expected_fidelity_sum=table.value, expected_accepted=table.value)

        monkeypatch.setattr(claims, "sweep", sweep)
        return list(list(claims.CLAIMS.values())[number - 1](claims.Results(10, **common)))

    return judge


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 8])
def test_true_claims_pass(number, judged):
    tests = judged(number, as_claimed)
    assert tests and all(test.passed for test in tests) and claims.verdict(tests) == "holds"


@pytest.mark.parametrize(
    "number, world, failing, count",
    [
        (1, but(3, "asap", routing="reps", requests=10), "least margin in Fig. 8", 2),
        (1, but(1.3, "linear"), "greatest margin over Linear", 2),
        (1, but(0.8, "nesting", routing="qcast", requests=70), "greatest margin over Nesting", 2),
        (2, but(0.3, "fnpr flto", memory=14), "memory 6 to 14", 4),
        (2, but(2, "fnpr", fidelity_threshold=0.6), "FNPR's fidelity sum, fidelity_threshold", 1),
        (3, but(3, "fnpr flto", slot_ms=2.3), "slot_ms", 4),
        (4, but(1.02, "flto", min_fidelity=0.95), "FNPR's margin over FLTO at min_fidelity", 1),
        (4, but(1.02, "fnpr", slots=21), "FLTO's margin over FNPR at slots 21", 1),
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


@pytest.mark.parametrize(
    "ratios, expected", [([1.01, 1.5, 2], PASSES), ([1.2, 1.5, 2], FAILS), ([1.01, 2, 1.5], FAILS)]
)
def test_fmax_over_fmin_must_fall_to_near_1(ratios, expected, judged, monkeypatch):
    monkeypatch.setattr(claims, "fidelity_ratios", lambda *_: pd.DataFrame(np.diag(ratios)))
    assert judged(6, as_claimed)[-1].outcome == expected


def test_the_example_is_judged_by_its_digits_and_signs(judged, monkeypatch):
    assert [test.outcome for test in judged(7, None)] == [FAILS, PASSES, PASSES, PASSES, PASSES]
    monkeypatch.setattr(claims, "two_trees", lambda *_: {"Skewed": 0.8, "Complete": 0.7})
    assert [test.outcome for test in judged(7, None)] == [FAILS, FAILS, PASSES, FAILS, FAILS]


def test_a_tie_is_inconclusive_after_every_look_and_is_not_held_against_the_paper(judged):
    tests = judged(4, but(1 / 0.99, "fnpr", slots=21))
    assert (tests[-1].outcome, tests[-1].trials, tests[0].trials) == (INCONCLUSIVE, 80, 10)
    assert claims.verdict(tests) == "holds"


def test_a_faint_effect_gets_more_trials(judged):
    tests = judged(4, as_claimed, noise=0.01)
    assert all(test.passed for test in tests) and max(test.trials for test in tests) > 10


@pytest.mark.parametrize("truth, wrong", [(0.45, PASSES), (0.69, PASSES), (0.74, FAILS)])
def test_noise_earns_no_wrong_outcome(truth, wrong):
    """A margin of 75% is claimed. The samples are so noisy that many first intervals reach it, even from 45%."""
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(200):
        ours = rng.lognormal(0, 2, 400)
        rival = ours * (1 - truth) * rng.uniform(0, 2, 400)

        def measure(trials, ours=ours, rival=rival):
            return margin(ours[:trials], rival[:trials], CONFIDENCE)

        outcomes.append(settle(measure, about(0.75), [50, 100, 200, 400]).outcome)
    assert outcomes.count(wrong) <= 0.05 * len(outcomes)


@pytest.mark.parametrize(
    "value, error, expected",
    [(0.77, 0.02, PASSES), (0.77, 0.04, INCONCLUSIVE), (0.45, 0.35, INCONCLUSIVE), (0.45, 0.2, FAILS)],
)
def test_an_interval_must_lie_inside_the_tolerance(value, error, expected):
    assert outcome(Estimate(value, error), about(0.75)) == expected
    assert outcome(Estimate(value, float("nan")), about(0.75)) == INCONCLUSIVE


def test_verdicts():
    cases = [[PASSES, INCONCLUSIVE], [PASSES, FAILS], [FAILS, INCONCLUSIVE], [INCONCLUSIVE]]
    assert list(map(verdict_of, cases)) == ["holds", "holds in part", "does not hold", "inconclusive"]
