import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tetris
from tests.algorithms.stages import Stages
from tests.support import (
    assert_within_guarantee,
    bare,
    best_value,
    crowded_chain,
    explicit_lp,
    family,
    random_instance,
    shares_of,
    tied_instance,
)
from tetris import paper
from tetris.paper.section5_fnpr import first_phase, randomized_rounding, second_phase


@pytest.mark.slow
@pytest.mark.parametrize("omega", [0.05, 0.3, 0.9])
@pytest.mark.parametrize("seed", range(10))
def test_packing_is_within_its_guarantee(seed, omega):
    instance = replace(random_instance(seed, requests=7), fidelity_threshold=0)
    assert_within_guarantee(instance, shares_of(Stages(instance, omega=omega)), omega)


@pytest.mark.parametrize("seed", range(15))
def test_ub_is_above_the_explicit_lp(seed):
    instance = random_instance(seed)
    assert tetris.upper_bounds(instance).expected_fidelity_sum >= best_value(instance) * (1 - 1e-12)
    relaxed = replace(instance, fidelity_threshold=0)
    assert 1 - 1e-9 <= (tetris.upper_bounds(relaxed).expected_accepted + 1e-12) / (explicit_lp(relaxed) + 1e-12) < 1.25


@pytest.mark.slow
def test_rounding_follows_the_shares():
    instance, draws = crowded_chain(), 1500
    instance = replace(instance, requests=[*instance.requests, instance.requests[1]])
    shares, counts = dict(Stages(instance).fractional()), Counter()
    for seed in range(draws):
        result = Stages(instance, seed=seed)
        counts.update(result.plans(result.rounded))
    assert set(counts) <= set(shares) and len(shares) > 20
    for plan, share in shares.items():
        assert counts[plan] == approx(draws * share, abs=4 * math.sqrt(draws * share * (1 - share)) + 1)


@pytest.mark.parametrize("seed", range(20))
def test_repairs_follow_the_text(seed):
    instance = random_instance(seed, requests=14, slots=6)
    result = Stages(instance, seed=seed)
    plans = [plan for plan in result.plans(result.rounded) if plan.fidelity >= instance.fidelity_threshold]
    for v, t in np.ndindex(5, 6):
        while tetris.remaining_memory(instance, plans)[v, t] < 0:
            users = [m for m in plans if v in m.path and m.memory(6)[m.path.index(v), t]]
            plans.remove(min(users, key=lambda m: round(m.prob * m.fidelity, 10)))
    assert plans == result.plans(result.trimmed)
    for plan, _ in sorted(result.fractional(), key=lambda column: -column[1]):
        is_new = plan.request not in {m.request for m in plans} and plan.fidelity >= instance.fidelity_threshold
        if is_new and tetris.remaining_memory(instance, [*plans, plan]).min() >= 0:
            plans.append(plan)
    assert set(plans) == set(result.plans(result.filled))


@pytest.mark.parametrize("draw", [random_instance, tied_instance])
@pytest.mark.parametrize("seed", range(20))
def test_rounding_and_repairs_equal_the_papers(draw, seed):
    instance = draw(seed, requests=14, slots=6)
    result = Stages(instance, seed=seed)
    x = shares_of(result)
    rounded, trimmed, filled = (bare(result.plans(s)) for s in (result.rounded, result.trimmed, result.filled))
    assert rounded == randomized_rounding(x, list(np.random.default_rng(seed).random(14)))
    assert trimmed == first_phase(instance, rounded)
    assert filled == second_phase(instance, trimmed, x)


@pytest.mark.slow
def test_in_total_it_is_within_3_percent_of_the_papers():
    """They differ only where requests share a path: in how those split the fractional solution, and in ties."""
    instances = [random_instance(seed, requests=10, slots=6) for seed in range(60)]
    fast, plain = (
        sum(tetris.solve(instance, fnpr, seed=n).expected_fidelity_sum for n, instance in enumerate(instances))
        for fnpr in ("fnpr", paper.fnpr)
    )
    assert plain == approx(fast, rel=0.03)


@pytest.mark.parametrize("trial", range(5))
def test_theorem3(trial):
    """UB stands in for the optimum. A step of 0.3 makes the paper's 1 / (1 + ω) equal to 0.7²."""
    instance = tetris.generate(trial=trial, fidelity_threshold=0)
    paths = {path for request in instance.requests for path in request.paths}
    least = min(tetris.fidelity(instance, tetris.worst_fidelity(instance, path)) for path in paths)
    greatest = max(tetris.fidelity(instance, tetris.best_fidelity(instance, path)) for path in paths)
    result = Stages(instance, omega=0.3)
    expected = sum(plan.prob * plan.fidelity * share for plan, share in result.fractional())
    assert 0.7**2 * least / greatest <= expected / result.upper_bound <= 1


def test_lemma3_where_it_could_fail():
    """Serving everyone at once would fill the middle node a hundred times over."""
    short = tetris.chain([0.97, 0.97], memory=2, slots=4)
    crowded = replace(short, requests=100 * short.requests)
    roundings = [Stages(crowded, seed=seed) for seed in range(50)]
    fullest = max((2 - tetris.remaining_memory(crowded, each.plans(each.rounded)).min()) / 2 for each in roundings)
    assert 1 < fullest <= 1 + 4 * math.log(3 * 4)


@pytest.mark.parametrize("omega", [0.2, 0.6])
def test_lemma4_bounds_the_steps(omega):
    """A step multiplies one request's price by 1 + omega, and no price or sum of prices by more."""
    instance, constraints = family("default")[0][0], 100 * 13 + 50
    delta = (1 + omega) / ((1 + omega) * constraints) ** (1 / omega)
    least, most = math.log(1 / (delta * constraints), 1 + omega), 50 * math.ceil(math.log(1 / delta, 1 + omega))
    assert least <= Stages(instance, omega=omega).packing.steps <= most

    # One request with memory to spare takes every step itself, so it meets the upper bound.
    alone = Stages(tetris.chain([0.97], memory=1000, slots=2), omega=omega).packing
    delta = (1 + omega) / ((1 + omega) * 5) ** (1 / omega)
    assert alone.steps == approx(math.log(1 / delta, 1 + omega), abs=1) and len(alone.path) == 1
