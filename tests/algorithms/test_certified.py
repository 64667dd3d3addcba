from dataclasses import replace

import highspy
import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import FAMILIES, best_value, cost, enumerate_plans, family, random_instance
from tetris.algorithms.certified.labels import price_path
from tetris.kernels.paths import certain_odds, path_arrays
from tetris.kernels.rows import as_lists, numerology_fields

pytestmark = pytest.mark.slow


def certified(instance, **options):
    schedule = tetris.solve(instance, "certified", **options)
    tetris.check(instance, schedule)
    return schedule


@pytest.mark.parametrize("seed", range(40))
def test_pricing_against_enumeration(seed):
    instance = random_instance(seed, slots=7)
    path = tuple(range(2 + seed % 4))
    instance = replace(instance, requests=[tetris.Request(0, path[-1], [path])])
    prices = np.random.default_rng(seed).choice([0, 0.002, 0.01], (5, 7))
    gains = {
        m: instance.path_prob(path) * f - cost(held, prices)
        for m, f, held in enumerate_plans(instance, path, links_wait=False)
        if f >= instance.fidelity_threshold and m.deliver == max(*m.swap, *m.entangle, 0) + 1
    }
    floor = max(gains.values(), default=0) - 0.0333
    for every in (False, True):
        paths = path_arrays(instance)
        rows, found, whole = price_path(
            paths, certain_odds(paths), 0, instance.memory(), prices, floor, every, np.empty((9999, 6))
        )
        listed = {tetris.Numerology(*numerology_fields(path, row)): gain for row, gain in zip(as_lists(rows), found)}
        assert whole and found.max(initial=-9) == approx(max(gains.values(), default=-9))
        assert listed == approx({m: g for m, g in gains.items() if g > floor and (every or m in listed)})


# Of the first 200 seeds, those on which FLTO misses the optimum.
FLTO_MISSES = [1, 8, 13, 15, 16, 32, 39, 41, 59, 62, 64, 66, 74, 85, 86, 90, 96, 109, 113, 115, 116, 128, 138, 143, 145]
FLTO_MISSES += [152, 154, 158, 166, 173, 183, 186, 194, 199]


@pytest.mark.parametrize("seed", FLTO_MISSES)
def test_gap_0_equals_exhaustive_search(seed):
    instance = random_instance(seed, requests=4 - (seed % 10 == 0), slots=4 + seed % 3, nodes=4 + seed % 2)
    if seed % 4 == 0:
        instance = replace(instance, requests=[*instance.requests[:2], *instance.requests[:2]])
    schedule, optimum = certified(instance, gap=0), best_value(instance)
    assert tetris.solve(instance).expected_fidelity_sum < schedule.expected_fidelity_sum == approx(optimum, abs=1e-9)
    assert optimum - 1e-12 <= schedule.upper_bound <= optimum + 1e-8


@pytest.mark.parametrize("name", FAMILIES)
def test_reference(name, capfd):
    schedules = [certified(instance) for instance, _ in family(name)]
    for schedule, (instance, known) in zip(schedules, family(name)):
        assert tetris.solve(instance).expected_fidelity_sum <= schedule.expected_fidelity_sum * (1 + 1e-12)
        assert schedule.expected_fidelity_sum <= known["lp_bound"] + 1e-6
        assert schedule.upper_bound >= known["best_known"] - 1e-6
    total = sum(schedule.expected_fidelity_sum for schedule in schedules)
    assert total >= 0.995 * sum(known["best_known"] for _, known in family(name))
    assert sum(schedule.upper_bound for schedule in schedules) <= 1.01 * total
    assert capfd.readouterr().out == ""


def test_with_fidelity_routing():
    total = sum(certified(instance, routing="fidelity").expected_fidelity_sum for instance, _ in family("default"))
    assert total >= 0.99 * sum(known["best_known_5_paths"] for _, known in family("default"))


@pytest.mark.parametrize("name", ["default", "short"])
def test_the_same_quality_at_probability_1e_4(name):
    shares = []
    for instance, _ in family(name):
        faint = replace(instance, links=[replace(link, prob=1e-4) for link in instance.links])
        schedule = certified(faint)
        assert 0 < tetris.solve(faint).expected_fidelity_sum <= schedule.expected_fidelity_sum * (1 + 1e-12) < 1e-9
        shares.append(schedule.upper_bound / schedule.expected_fidelity_sum)
    assert np.mean(shares) <= 1.01


def test_at_the_cap_it_says_so_and_the_bound_is_still_true(caplog):
    instance, known = family("default")[0]
    certified(instance)
    assert caplog.text == ""
    schedule = certified(instance, effort=0.001)
    left = schedule.upper_bound / schedule.expected_fidelity_sum - 1
    assert f"stopped at its cap: the optimum may be {100 * left:.2g}% higher" in caplog.text
    assert schedule.upper_bound >= known["lp_bound"] and schedule.upper_bound > 1.005 * schedule.expected_fidelity_sum


def test_a_solver_failure_is_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    with pytest.raises(tetris.SolverError, match="HiGHS"):
        tetris.solve(family("short")[0][0], "certified")
