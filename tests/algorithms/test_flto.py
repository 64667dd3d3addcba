import numpy as np
import pytest
from pytest import approx

import tetris
from tests.algorithms.stages import rounds
from tests.support import bare, cost, enumerate_plans, family, random_instance, tied_instance
from tetris import paper
from tetris.paper import section6_flto
from tetris_book.alternatives import plain_greedy


def offers(instance, taken):
    """For each open path, the indices of the plans that could be each of its two candidates."""
    memory = tetris.remaining_memory(instance, taken)
    prices = 1 / np.maximum(memory, 1)
    for i, request in enumerate(instance.requests):
        for path in request.paths if i not in {plan.request for plan in taken} else ():
            plans = [(f, cost(held, prices)) for _, f, held in enumerate_plans(instance, path, memory)]
            for key in (lambda plan: -plan[0], lambda plan: plan[1]) if plans else ():
                least = min(map(key, plans))
                tied = [plan for plan in plans if key(plan) <= least + 1e-11]
                yield [instance.path_prob(path) * f / c * (f >= instance.fidelity_threshold) for f, c in tied]


def index_of(instance, plan, taken):
    memory = tetris.remaining_memory(instance, taken)[[instance.index[v] for v in plan.path]]
    return plan.prob * plan.fidelity / (plan.memory(instance.slots) / np.maximum(memory, 1)).sum()


@pytest.mark.parametrize("seed", range(25))
def test_each_round_follows_eq22(seed):
    instance = random_instance(seed, requests=7)
    plans = rounds(instance)
    for n in range(len(plans) + 1):
        open_offers = list(offers(instance, plans[:n]))
        won = index_of(instance, plans[n], plans[:n]) if n < len(plans) else 0
        assert won >= max(map(min, open_offers), default=0) * (1 - 1e-9)  # however ties fall
        assert n == len(plans) or any(won == approx(value) for tied in open_offers for value in tied)


def assert_as_the_paper(instance, plain):
    fast = tetris.solve(instance, "flto")
    assert fast.expected_fidelity_sum == approx(plain.expected_fidelity_sum, abs=1e-9)
    assert bare(fast.accepted) == bare(plain.accepted)


@pytest.mark.slow
@pytest.mark.parametrize("draw", [random_instance, tied_instance])
@pytest.mark.parametrize("seed", range(40))
def test_it_equals_the_papers_where_memory_is_tight(draw, seed):
    instance = draw(seed, requests=9, slots=4 + seed % 5, nodes=4 + seed % 4)
    assert_as_the_paper(instance, tetris.solve(instance, paper.flto))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["light", "default", "short"])
def test_it_equals_the_papers_on_the_reference_instances(name, monkeypatch):
    candidates, known = section6_flto.candidates, {}

    def remembered(instance, p, c):
        """`paper` works a path out afresh in every round, though most rounds leave its nodes' memory as it was."""
        own = {(v, t): c[v, t] for v in p for t in range(1, instance.slots + 1)}
        if (key := (id(instance), p, *own.values())) not in known:
            known[key] = candidates(instance, p, own)
        return known[key]

    monkeypatch.setattr(section6_flto, "candidates", remembered)
    instance, _ = family(name)[0]  # plain Python takes seconds for each
    assert_as_the_paper(instance, paper.flto(instance))


@pytest.mark.parametrize("seed", range(10))
def test_the_plain_greedy_takes_the_greatest_worth(seed):
    instance = random_instance(seed)
    paths = [path for request in instance.requests for path in request.paths]
    worths = [
        instance.path_prob(p) * f
        for p in paths
        for _, f, _ in enumerate_plans(instance, p)
        if f >= instance.fidelity_threshold
    ]
    plans = tetris.solve(instance, plain_greedy).accepted
    assert max((plan.prob * plan.fidelity for plan in plans), default=0) == approx(max(worths, default=0))
