"""The model with uneven nodes, uneven requests and purification, against hand-worked cases and enumeration."""

from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

import tetris
from tests.support import chance, enumerate_plans, extended_cases, line, network, numerology_of, worth_purifying
from tetris import physics
from tetris.instance import decoherence_between

LINE = tetris.chain(
    [0.85, 0.92], names="abc", prob=0.9, swap_prob=0.9, memory=3, slots=5, fidelity_threshold=0.8,
    decoherence=tetris.Decoherence(coherence_ms=400),
)  # fmt: skip
PLAN = tetris.Numerology("abc", (1, 2), (3,), 4, pairs=(2, 1))
FIELDS = {"coherence_ms": 80, "gate_fidelity": 0.99, "fidelity_threshold": 0.6, "release": 2, "deadline": 4}


def with_field(instance, name, value=None):
    """The instance in which every node, or else every request, has this field."""
    part = "nodes" if name in ("coherence_ms", "gate_fidelity") else "requests"
    return replace(instance, **{part: [replace(x, **{name: value or FIELDS[name]}) for x in getattr(instance, part)]})


def test_the_specifications_values():
    assert physics.purify(0.7, 0.7) == approx((0.735294, 0.68), abs=1e-6)
    assert [physics.link_units(n) for n in (1, 2, 3, 4)] == [(1, 1), (2, 2, 1), (2, 3, 2, 1), (4, 4, 2, 1)]
    nodes = [replace(node, coherence_ms=ms) for node, ms in zip(LINE.nodes, [20, 200, float("inf")])]
    between = [decoherence_between(replace(LINE, nodes=nodes), ends).coherence_ms for ends in ("ab", "bc")]
    assert between == approx([28.1439, 200 * 2**0.5], abs=1e-4)


def test_a_purified_plan_of_ones_own():
    schedule = tetris.solve(LINE, lambda _: {0: PLAN})
    (plan,) = schedule.accepted
    assert (plan.fidelity, plan.prob) == approx((0.8100121408, 0.5360173963), abs=1e-10)
    assert plan.memory().T.tolist() == [[2, 2, 0], [2, 3, 1], [1, 2, 1], [1, 0, 1]]
    assert schedule.to_frame()["pairs"][0] == (2, 1) and "pairs=(2, 1)" in repr(plan)
    at_b = [(step.slot, step.action, step.peers) for step in schedule.operations() if step.node == "b"]
    assert Counter(at_b) == Counter(
        [(1, "entangle", ("a",))] * 2 + [(2, "purify", ("a",)), (2, "entangle", ("c",)), (3, "swap", ("a", "c"))]
    )


def test_a_plan_without_purification_looks_as_it_did():
    schedule = tetris.solve(tetris.chain([0.9]))
    assert "pairs" not in repr(schedule) and "pairs" not in schedule.to_frame()
    assert replace(PLAN, pairs=(1, 1)) == tetris.Numerology("abc", (1, 2), (3,), 4)


@pytest.mark.parametrize("seed", range(4))
def test_every_plan_has_the_enumerations_fidelity_chance_and_memory(seed):
    instance = replace(
        worth_purifying(seed, slots=5 + seed // 3), requests=[tetris.Request(0, 2)], fidelity_threshold=0
    )
    plans = enumerate_plans(instance, (0, 1, 2), max_pairs=5)
    assert any(m.is_purified for m, _, _ in plans)
    for m, f, held in plans[:: 1 + len(plans) // 30]:
        schedule = tetris.make_schedule(instance, {0: m})
        tetris.check(instance, schedule)
        assert (schedule.accepted[0].fidelity, schedule.accepted[0].prob) == approx((f, chance(instance, m)))
        assert {(v, t + 1): n for v, row in enumerate(m.memory()) for t, n in enumerate(row) if n} == held
        assert tetris.Numerology.from_tree(m.tree()) == m


def test_the_reference_plans_have_their_stated_values():
    for instance, case in extended_cases():
        if given := case["plan"]:
            slots = {key: given[key] for key in ("path", "entangle", "pairs", "swap", "deliver")}
            schedule = tetris.make_schedule(instance, {0: tetris.Numerology(**slots)})
            tetris.check(instance, schedule)
            assert schedule.expected_fidelity_sum == approx(case["optimum"], abs=1e-12)
            assert numerology_of(schedule.accepted[0]).pairs == tuple(given["pairs"])


@pytest.mark.parametrize(
    "instance, plan, breach",
    [
        (with_field(LINE, "release"), PLAN, "attempts a link in slot 1, before its release in slot 2"),
        (with_field(LINE, "deadline", 3), PLAN, "delivered in slot 4, after its deadline in slot 3"),
        (with_field(LINE, "fidelity_threshold", 0.82), PLAN, "below the threshold 0.82"),
        (with_field(LINE, "gate_fidelity", 0.98), PLAN, "below the threshold 0.8"),
        (with_field(LINE, "coherence_ms", 40), PLAN, "below the threshold 0.8"),
        (LINE, replace(PLAN, entangle=(1, 1), pairs=(2, 2)), "node 'b', slot 1: 4 memory units held, of 3"),
    ],
)
def test_check_names_the_breach(instance, plan, breach):
    with pytest.raises(tetris.ScheduleError, match=breach):
        tetris.check(instance, tetris.make_schedule(instance, {0: plan}))


def test_check_knows_that_purification_takes_a_slot_and_may_fail():
    schedule = tetris.make_schedule(LINE, {0: PLAN})
    for change, breach in [({"entangle": (2, 2)}, "without two free pairs"), ({"prob": 0.9**3}, "prob")]:
        with pytest.raises(tetris.ScheduleError, match=breach):
            tetris.check(LINE, replace(schedule, accepted=(replace(schedule.accepted[0], **change),)))


@pytest.mark.parametrize("pairs", [(2,), (0, 1), (1.5, 1), 2, (10**9, 1)])
def test_bad_pairs_are_named(pairs):
    with pytest.raises(tetris.InputError, match="^pairs"):
        replace(PLAN, pairs=pairs)


def test_unserved_goes_by_each_requests_terms():
    own = [{"fidelity_threshold": 0.99}, {"release": 4}, {"deadline": 2}, {"deadline": 3}, {"deadline": 3}]
    instance = network(line("abc"), [], memory=2, slots=5)
    instance = replace(instance, requests=[tetris.Request("a", "c", **terms) for terms in own])
    expected = {"too long for its window": 2, "below the threshold": 1, "no memory": 1}
    assert tetris.unserved(instance, tetris.solve(instance)) == expected


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("algorithm", tetris.paper.__all__)
def test_the_papers_algorithms_refuse_each_field(algorithm, name):
    with pytest.raises(tetris.InputError, match=f"^{name}: tetris.paper .* 'flto'"):
        tetris.solve(with_field(LINE, name), getattr(tetris.paper, algorithm))


@pytest.mark.parametrize("algorithm", ["flto", "search", "nesting", tetris.paper.flto])
def test_only_certified_takes_max_pairs(algorithm):
    with pytest.raises(tetris.InputError, match="^max_pairs: .*'certified' plans purification"):
        tetris.solve(LINE, algorithm, max_pairs=2)
