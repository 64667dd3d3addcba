"""`certified` with `max_pairs`, against known optima and enumeration."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import acceptable_plans, best_value, extended_cases, numerology_of, worth_purifying
from tests.test_general_model import LINE, PLAN
from tetris.beyond.certified import master

pytestmark = pytest.mark.slow


def certified(instance, **options):
    schedule = tetris.solve(instance, "certified", **options)
    tetris.check(instance, schedule)
    assert all(max(plan.pairs) <= options["max_pairs"] for plan in schedule.accepted)
    return schedule


def test_the_worked_example():
    assert numerology_of(certified(replace(LINE, slots=4), max_pairs=4).accepted[0]) == PLAN
    assert certified(LINE, max_pairs=1).accepted == ()


@pytest.mark.parametrize("number", range(40))
def test_the_reference_optima(number):
    instance, case = extended_cases()[number]
    for max_pairs, optimum in [(case["max_pairs"], case["optimum"]), (1, case["optimum_unpurified"])]:
        schedule = certified(instance, gap=0, max_pairs=max_pairs)
        assert (schedule.expected_fidelity_sum, schedule.upper_bound) == approx((optimum, optimum), abs=1e-9, rel=0)


def test_several_requests_against_exhaustive_search(monkeypatch):
    gained = contested = 0
    for seed in range(50):
        instance, max_pairs = worth_purifying(seed, requests=2 + seed % 2, slots=5), [2, 3, 4, 8][seed // 2 % 4]
        instance = replace(instance, requests=instance.requests * 2)
        optimum, schedule = best_value(instance, max_pairs), certified(instance, gap=0, max_pairs=max_pairs)
        assert (schedule.expected_fidelity_sum, schedule.upper_bound) == approx((optimum, optimum), abs=1e-8, rel=0)
        with monkeypatch.context() as patch:  # every set of labels is merged into one
            patch.setattr(master, "WIDEST", 1)
            assert certified(instance, max_pairs=max_pairs, effort=0.01).upper_bound >= optimum - 1e-12
        gained += optimum > best_value(instance) + 1e-9
        contested += optimum < sum(best_value(replace(instance, requests=[r]), max_pairs) for r in instance.requests)
    assert gained > 10 and contested > 10


@pytest.mark.parametrize("coherence_ms, threshold, known", [(40, 0.5, 7.27), (40, 0.8, 2.59), (400, 0.9, 2.97)])
def test_at_full_size_against_an_independent_greedy(coherence_ms, threshold, known):
    """The known means came with the specification, from a greedy over exact labels."""
    draw = partial(tetris.generate, "published", coherence_ms=coherence_ms, fidelity_threshold=threshold)
    schedules = [certified(draw(seed), max_pairs=4) for seed in range(30)]
    assert np.mean([schedule.expected_fidelity_sum for schedule in schedules]) >= 0.99 * known
    assert np.mean([schedule.upper_bound for schedule in schedules]) >= known


@pytest.mark.parametrize("seed", range(20))
def test_unserved_counts_what_purification_could_serve(seed):
    instance = worth_purifying(seed)
    fit, reach = (
        sum(bool(acceptable_plans(instance, request, memory, max_pairs=4)) for request in instance.requests)
        for memory in (instance.memory(), instance.memory() + 99)
    )
    counts = Counter(tetris.unserved(instance, tetris.make_schedule(instance, {}), max_pairs=4))
    assert (counts["passed over"], counts["no memory"]) == (fit, reach - fit)


def test_a_sweep_passes_max_pairs_to_certified_alone(caplog):
    common = {"setup": "published", "coherence_ms": 400, "fidelity_threshold": 0.85, "requests": 20}
    table = tetris.sweep({"max_pairs": [1, 2]}, ["flto", "certified", "ub"], 2, workers=1, cache=False, **common)
    sums = table.groupby(["algorithm", "max_pairs"])["expected_fidelity_sum"].sum()
    by_hand = [certified(tetris.generate(trial=trial, **common), max_pairs=2) for trial in range(2)]
    assert sums["certified", 2] == approx(np.sum([schedule.expected_fidelity_sum for schedule in by_hand]))
    assert sums["certified", 2] > sums["ub", 2] == sums["ub", 1] and sums["flto", 2] == sums["flto", 1]
    assert "ub does not cover purification" in caplog.text


@pytest.mark.parametrize(
    "given, message",
    [
        ({"max_pairs": 2, "algorithms": ["flto"]}, "max_pairs: none of these"),
        ({"max_pairs": 9}, "max_pairs: 9 is above the limit of 8"),
        ({"max_pairs": 2, "rules": "published"}, "max_pairs: the authors' code"),
        ({"requests": [tetris.Request(0, 1, release=2)], "rules": "published"}, "release: the authors' code"),
    ],
)
def test_a_sweep_refuses_by_name(given, message):
    with pytest.raises(tetris.InputError, match=message):
        tetris.sweep({"slots": [5]}, **{"algorithms": ["certified"], "trials": 1, "cache": False} | given)
