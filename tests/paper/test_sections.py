from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

import tetris
from tests.support import ROOT, assert_within_guarantee, crowded_chain, line, network, python, random_instance
from tetris import paper
from tetris.paper.section5_fnpr import garg_konemann

FILES = sorted((ROOT / "tetris" / "paper").glob("*.py"))


@pytest.mark.slow
@pytest.mark.parametrize("omega", [pytest.param(0.1, marks=pytest.mark.slow), 0.3, 0.9])
@pytest.mark.parametrize("seed", range(4))
def test_garg_konemann_is_feasible_and_within_its_guarantee(seed, omega):
    instance = replace(random_instance(seed, requests=7), fidelity_threshold=0)
    assert_within_guarantee(instance, garg_konemann(instance, omega), omega)


@pytest.mark.slow
@pytest.mark.parametrize("name", paper.__all__)
def test_a_direct_call_gives_a_feasible_schedule_or_asks_for_paths(name):
    for instance in [crowded_chain(), *(random_instance(seed, requests=12) for seed in range(5))]:
        tetris.check(instance, getattr(paper, name)(instance))
    with pytest.raises(tetris.InputError, match="no path set"):
        getattr(paper, name)(network(line("ab"), ["ab"]))


@pytest.mark.slow
def test_the_options_of_solve_reach_it():
    instance = crowded_chain()
    schedules = {
        (omega, seed): tetris.solve(instance, paper.fnpr, omega=omega, seed=seed)
        for omega in (0.5, 0.9)
        for seed in (1, 2)
    }
    assert len(set(schedules.values())) == 4
    for (omega, seed), schedule in schedules.items():
        assert schedule == tetris.solve(instance, partial(paper.fnpr, omega=omega, seed=seed))


def test_those_of_a_sweep_reach_it_and_its_cache(own_cache):
    def sums(start):
        both = {"fast": "linear", "plain": paper.linear}
        return tetris.sweep({}, both, trials=1, workers=1, start=start).expected_fidelity_sum.tolist()

    first, any_slot = sums("first"), sums("any")
    assert first[1] == approx(first[0]) and any_slot[1] == approx(any_slot[0]) and first[0] < any_slot[0]


@pytest.mark.slow
def test_it_never_loads_numba():
    code = """
import sys, tetris
from tetris import paper
instance = tetris.generate(requests=3, slots=5, nodes=20, routing=None)
assert all(tetris.solve(instance, getattr(paper, name)).accepted for name in paper.__all__)
print("numba" in sys.modules, tetris.solve(tetris.chain([0.9])) and "numba" in sys.modules)
"""
    assert python("-c", code, check=True).stdout == "False True\n"


@pytest.mark.slow
def test_a_copy_can_be_changed_and_swept(tmp_path, own_cache):
    source = (ROOT / "tetris" / "paper" / "section6_flto.py").read_text(encoding="utf-8")
    changed = source.replace("(m1, m2)", "(m1,)").replace(" / resource_cost", "")
    (tmp_path / "mine.py").write_text(changed, encoding="utf-8")
    code = """
import tetris
from tetris_book.alternatives import plain_greedy
table = tetris.sweep({}, ["mine:flto", plain_greedy, "flto"], 3, requests=20, slots=5, memory=3, workers=2)
print(*table.groupby("algorithm", sort=False).expected_fidelity_sum.sum())
"""
    result = python("-c", code, cwd=tmp_path, check=True)
    mine, plain, flto = map(float, result.stdout.split())
    assert mine == approx(plain) and mine != approx(flto) and "runs in this process" not in result.stderr


def test_it_is_at_most_450_lines():
    assert 0 < sum(len(file.read_text(encoding="utf-8").splitlines()) for file in FILES) <= 450
