from statistics import mean

import pytest
from pytest import approx

import tetris
from tests.support import FAMILIES, family

pytestmark = pytest.mark.parametrize("name", FAMILIES)


def value(instance, known, algorithm, **options):
    schedule = tetris.solve(instance, algorithm, **options)
    tetris.check(instance, schedule)
    assert schedule.expected_fidelity_sum <= known["lp_bound"] + 1e-6
    assert schedule.upper_bound is None or schedule.upper_bound >= known["best_known"] - 1e-6
    return schedule.expected_fidelity_sum


@pytest.mark.parametrize("start", ["first", "any"])
@pytest.mark.parametrize("algorithm", ["nesting", "linear", "asap"])
def test_baselines(name, algorithm, start):
    for instance, known in family(name):
        assert value(instance, known, algorithm, start=start) == approx(known[f"{algorithm}_{start}"], abs=1e-6)


@pytest.mark.parametrize("algorithm", ["flto", "fnpr"])
def test_as_good_as_the_authors(name, algorithm):
    ours = sum(value(*case, algorithm) for case in family(name))
    assert ours >= 0.98 * sum(known[f"authors_{algorithm}"] for _, known in family(name))


@pytest.mark.slow
def test_fnpr_is_so_on_average_over_seeds_too(name):
    """One seed proves little: with five slots, the total varies by more than a percent between seeds."""
    totals = [sum(value(*case, "fnpr", seed=seed) for case in family(name)) for seed in range(1, 11)]
    assert mean(totals) >= 0.98 * sum(known["authors_fnpr"] for _, known in family(name))


def test_ub(name):
    bounds = [tetris.upper_bounds(instance) for instance, _ in family(name)]
    for bound, (instance, known) in zip(bounds, family(name)):
        assert bound.expected_fidelity_sum >= known["lp_bound"] - 1e-6 >= known["best_known"] - 2e-6
        assert bound.expected_accepted >= tetris.solve(instance).expected_accepted * (1 - 1e-12)
    if name == "default":
        assert sum(b.expected_fidelity_sum for b in bounds) <= 1.01 * sum(k["lp_bound"] for _, k in family(name))
