from dataclasses import replace

import pytest
from pytest import approx

import tetris
from tests.support import best_value, random_instance

pytestmark = pytest.mark.slow


def test_it_lies_between_flto_and_exhaustive_search_and_nearly_always_reaches_that():
    missed_by_flto = missed = 0
    for seed in range(60):
        instance = random_instance(seed, slots=4 + seed % 2, nodes=4 + seed % 2)
        schedule, optimum = tetris.solve(instance, "search", seed=seed), best_value(instance)
        tetris.check(instance, schedule)
        start = tetris.solve(instance).expected_fidelity_sum
        assert start <= schedule.expected_fidelity_sum <= optimum + 1e-9
        missed_by_flto += start < optimum - 1e-9
        missed += schedule.expected_fidelity_sum < optimum - 1e-9
    assert 5 * missed < missed_by_flto


def test_the_seed_decides_the_schedule():
    instance = tetris.generate("three-units")
    first, again, other = (tetris.solve(instance, "search", seed=seed, effort=0.1) for seed in (1, 1, 2))
    assert first == again != other
    assert first.algorithm == "search" and first.upper_bound is None


def test_more_effort_finds_more():
    table = tetris.sweep({"effort": [1e-6, 0.5]}, ["flto", "search"], 3, setup="three-units", workers=1, cache=False)
    sums = table.groupby(["algorithm", "effort"]).expected_fidelity_sum.sum()
    assert sums["flto", 0.5] <= sums["search", 1e-6] < sums["search", 0.5]


def test_the_scale_of_the_chances_does_not_matter():
    line = tetris.chain([0.98, 0.95, 0.9], prob=1, swap_prob=1, memory=3)
    instance = replace(line, requests=line.requests * 8)
    faint = replace(instance, links=[replace(link, prob=2.0**-40) for link in instance.links])
    plain, scaled = (tetris.solve(one, "search", effort=0.2).expected_fidelity_sum for one in (instance, faint))
    assert plain > tetris.solve(instance).expected_fidelity_sum and scaled * 2.0**120 == approx(plain)
