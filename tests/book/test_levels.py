"""The packing game's levels: their optima are the true ones, and each level's sentence is true."""

from dataclasses import replace
from itertools import combinations

import pytest

import tetris
from tests.support import bare, best_value, enumerate_plans, random_instance
from tetris_book.levels import LEVELS, best_schedule, choices, line, shape_of, work_out, worth

pytestmark = pytest.mark.slow

BY_TITLE = {level.title: level.instance for level in LEVELS}
each_level = pytest.mark.parametrize("instance", BY_TITLE.values(), ids=BY_TITLE)


def best_without(instance, barred):
    return best_schedule(instance, [plan for plan in choices(instance) if not barred(plan)])


@each_level
def test_the_optimum_is_the_best_of_all_numerologies(instance):
    optimum = work_out(instance).optimum
    tetris.check(instance, optimum)
    certified = tetris.solve(instance, "certified", gap=0)
    assert optimum.expected_fidelity_sum == pytest.approx(certified.expected_fidelity_sum, abs=1e-9)
    assert optimum.expected_fidelity_sum == pytest.approx(certified.upper_bound, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_punctual_plans_are_enough_for_an_optimum(seed):
    instance = random_instance(seed, requests=3)
    found = best_schedule(instance, choices(instance))
    assert found.expected_fidelity_sum == pytest.approx(best_value(instance), abs=1e-9)


@each_level
def test_flto_is_the_librarys(instance):
    assert bare(work_out(instance).flto.accepted) == bare(tetris.solve(instance, "flto").accepted)


@each_level
def test_every_request_has_its_best_shape_first(instance):
    for request, shapes in zip(instance.requests, work_out(instance).shapes, strict=True):
        greatest = max(fidelity for _, fidelity, _ in enumerate_plans(instance, request.paths[0]))
        assert shapes[0].fidelity == pytest.approx(greatest, abs=1e-12)


def test_a_shape_that_waits_is_offered_where_the_optimum_needs_it():
    game = work_out(line([0.88, 0.88, 0.98, 0.98], [2, 3, 2, 2, 2], 7, [(1, 3), (1, 4), (2, 5)]))
    assert any(pair.until > pair.born for plan in game.optimum.accepted for pair in plan.tree().pairs())
    assert all(shape_of(plan) in game.shapes[plan.request] for plan in game.optimum.accepted)


@each_level
def test_the_three_decimals_on_show_tell_a_requests_shapes_apart(instance):
    for shapes in work_out(instance).shapes:
        assert all(abs(worth(a) - worth(b)) > 1e-3 for a, b in combinations(shapes, 2))


def test_in_take_turns_all_three_fit_but_not_at_the_same_time():
    instance = BY_TITLE["Take turns"]
    assert len(work_out(instance).optimum.accepted) == len(instance.requests) == 3
    for slot in range(1, instance.slots + 1):
        under_way = [plan for plan in choices(instance) if min(plan.entangle) <= slot <= plan.deliver]
        assert len(best_schedule(instance, under_way).accepted) < 3


def test_in_shapes_all_three_fit_only_if_b_gives_up_its_best():
    instance = BY_TITLE["Shapes"]
    game = work_out(instance)
    assert len(game.optimum.accepted) == len(instance.requests) == 3
    assert len(best_without(instance, lambda m: m.request == 1 and shape_of(m) != game.shapes[1][0]).accepted) == 2


def test_in_greed_a_is_worth_most_and_loses_wherever_it_goes():
    instance = BY_TITLE["Greed"]
    game, plans = work_out(instance), choices(instance)
    assert max(plans, key=worth).request == 0
    for first in (plan for plan in plans if plan.request == 0):
        left = tetris.remaining_memory(instance, [first])
        rest = replace(instance, nodes=[replace(node, memory=row) for node, row in zip(instance.nodes, left)])
        others = best_without(rest, lambda plan: plan.request == 0)
        assert worth(first) + others.expected_fidelity_sum < game.optimum.expected_fidelity_sum - 0.1


def test_in_beat_flto_it_serves_three_and_five_fit():
    game = work_out(BY_TITLE["Beat FLTO"])
    assert (len(game.flto.accepted), len(game.optimum.accepted)) == (3, 5)
    assert game.flto.expected_fidelity_sum < game.optimum.expected_fidelity_sum


@pytest.mark.parametrize("title", ["Take turns", "Shapes", "Greed"])
def test_flto_finds_the_optimum_of_the_other_levels(title):
    game = work_out(BY_TITLE[title])
    assert game.flto.expected_fidelity_sum == pytest.approx(game.optimum.expected_fidelity_sum, abs=1e-9)
