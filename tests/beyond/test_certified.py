from dataclasses import replace

import highspy
import numpy as np
import pytest
from pytest import approx

import tetris
from tests.support import FAMILIES, best_value, cost, enumerate_plans, explicit_lp, family, long_path, random_instance
from tetris.algorithms import flto
from tetris.beyond.certified import master
from tetris.beyond.certified.labels import FIELDS, Query, price_path
from tetris.beyond.certified.purified import links_of
from tetris.kernels.paths import certain_odds, path_arrays
from tetris.kernels.rows import as_lists, numerology_fields

pytestmark = pytest.mark.slow


def certified(instance, **options):
    schedule = tetris.solve(instance, "certified", **options)
    tetris.check(instance, schedule)
    return schedule


def priced(seed, slots=7):
    """A path, prices with a surcharge for a plan's second unit, and by enumeration the gain of every numerology."""
    instance, rng = random_instance(seed, slots=slots), np.random.default_rng(seed)
    path = tuple(range(2 + seed % 4))
    instance = replace(instance, requests=[tetris.Request(0, path[-1], [path])])
    first, surcharge = rng.choice([0, 0.002, 0.01], (2, 5, slots))
    surcharge *= seed % 3 > 0
    gains = {
        m: instance.path_prob(path) * f - cost(held, first) - cost({at: n // 2 for at, n in held.items()}, surcharge)
        for m, f, held in enumerate_plans(instance, path, links_wait=False)
        if f >= instance.fidelity_threshold and m.deliver == max(*m.swap, *m.entangle, 0) + 1
    }
    return instance, np.stack([first, first + surcharge]), gains


def price(instance, prices, query):
    paths = path_arrays(instance)
    links, pool = links_of(instance, paths, 1), np.empty((99999, len(FIELDS)))
    return price_path(paths, certain_odds(paths), links, 0, instance.memory(), prices, query, pool)


@pytest.mark.parametrize("seed", range(40))
def test_pricing_against_enumeration(seed):
    instance, prices, gains = priced(seed)
    floor, path = max(gains.values(), default=0) - 0.0333, instance.requests[0].paths[0]
    for every in (False, True):
        rows, found, offers = price(instance, prices, Query(floor, every, 1000, np.inf))
        assert offers < np.inf and found.max(initial=-9) == approx(max(gains.values(), default=-9))
        ascending = sorted(zip(found, as_lists(rows)))  # of a swap's two ways round, the better is the true one
        listed = {tetris.Numerology(*numerology_fields(path, row)): gain for gain, row in ascending}
        if every:
            assert listed == approx({m: gain for m, gain in gains.items() if gain > floor})
        assert all(gain <= gains[m] + 1e-12 for m, gain in listed.items())


def test_merged_labels_never_understate_a_gain():
    excess = []
    for seed in range(3, 80, 4):
        instance, prices, gains = priced(seed)
        for width in (1, 2):
            found = price(instance, prices, Query(-9.0, False, width, np.inf))[1]
            excess.append(found.max(initial=-9) - max(gains.values(), default=-9))
    assert min(excess) > -1e-12 and max(excess) > 1e-4


def test_three_units_hold_one_swap_at_a_time():
    """Program (7)'s own relaxation would serve one and a half of these requests."""
    line = tetris.chain([0.9, 0.9], memory=3, slots=3)
    instance = replace(line, requests=list(line.requests) * 2)
    one = tetris.solve(line).expected_fidelity_sum
    assert explicit_lp(instance, with_fidelity=True) == approx(1.5 * one)
    assert first_bound(instance) == approx(one)


def first_bound(instance):
    """The bound of step 1 alone, which no integer program has tightened."""
    paths, memory = path_arrays(instance), instance.memory()
    start = flto.choose(paths, memory.copy())
    program, grew = master.Master(paths, links_of(instance, paths, 1), memory, start, effort=1), True
    while grew:
        _, _, bound, grew = program.generate_columns(memory)
    return bound


def test_no_bound_is_below_exhaustive_search_with_odd_memory():
    tighter = 0
    for seed in range(50):
        instance = random_instance(seed, requests=2, slots=4 + seed % 2, units=(1, 2, 3, 3, 3, 3, 3, 3, 5))
        instance = replace(instance, requests=instance.requests * 2)
        optimum = best_value(instance)
        if optimum > 0:
            assert first_bound(instance) >= optimum - 1e-9
            tighter += first_bound(instance) < explicit_lp(instance, with_fidelity=True) - 1e-4
        exact, hasty = certified(instance, gap=0), certified(instance, effort=1e-9)
        assert min(exact.upper_bound, hasty.upper_bound) >= optimum - 1e-12
        assert exact.expected_fidelity_sum == approx(optimum, abs=1e-9)
    assert tighter > 10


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


def test_a_program_too_large_to_round_is_left_to_the_search(caplog, monkeypatch):
    instance = tetris.generate("three-units", 7)
    full = certified(instance)
    monkeypatch.setattr(master, "DIVE", 0)
    monkeypatch.setattr(master.Master, "improve", lambda *_: pytest.fail("the integer solver ran"))
    caplog.clear()
    capped = certified(instance)
    assert "stopped at its cap" in caplog.text and capped.upper_bound >= full.expected_fidelity_sum
    assert capped.expected_fidelity_sum >= tetris.solve(instance, "search").expected_fidelity_sum - 1e-9


def test_on_32_hops_it_returns_a_schedule_and_a_true_bound(caplog):
    instance = long_path(32)
    schedule = certified(instance, effort=0.05)
    assert "stopped at its cap" in caplog.text
    assert schedule.expected_fidelity_sum >= tetris.solve(instance).expected_fidelity_sum > 0
    best_known = tetris.solve(instance, "search").expected_fidelity_sum
    assert best_known <= schedule.upper_bound <= tetris.upper_bounds(instance).expected_fidelity_sum * (1 + 1e-9)


def test_a_solver_failure_is_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    with pytest.raises(tetris.SolverError, match="HiGHS"):
        tetris.solve(family("short")[0][0], "certified")
