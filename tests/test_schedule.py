from dataclasses import replace
from itertools import product

import pytest

import tetris
from tests.support import enumerate_plans, line, network
from tetris import Numerology

INSTANCE = network([*line("abcd"), ("a", "c", 0.9)], [("a", "d", [list("abcd")])] * 2, memory=2, slots=6)
PLAN = Numerology("abcd", (1, 1, 2), (2, 3), 4)
GOOD = tetris.make_schedule(INSTANCE, {0: PLAN})


def changed(**fields):
    return replace(GOOD, accepted=(replace(GOOD.accepted[0], **fields),))


SHORTCUT = tetris.make_schedule(INSTANCE, {0: Numerology("acd", (1, 1), (2,), 3)})
BROKEN = {
    "node 'b', slot 1: 4 memory units held, of 2": tetris.make_schedule(INSTANCE, {0: PLAN, 1: PLAN}),
    "request 0: node 'c' swaps in slot 2 without": changed(entangle=(1, 1, 1), swap=(2, 2)),
    "request 0: node 'b' swaps in slot 2 without": changed(entangle=(1, 2, 2)),
    "request 0: the end-to-end pair does not exist": changed(deliver=3),
    "request 0: slot 7 is outside the batch": changed(deliver=7),
    "request 0: slot 0 is outside the batch": changed(entangle=(0, 1, 2)),
    "request 0: path .* is not in its path set": SHORTCUT,
    "request 0: path .* does not run from": changed(path=tuple("dcba")),
    "request 0: no link": changed(path=tuple("acbd")),
    "request 0: a path of 3 links needs": changed(swap=(2,)),
    "request 0: it is served twice": replace(GOOD, accepted=GOOD.accepted * 2),
    "request -1: the instance has 2": changed(request=-1),
    "request 0: fidelity is reported": changed(fidelity=GOOD.accepted[0].fidelity + 1e-7),
    "request 0: prob is reported": changed(prob=float("nan")),
    "expected_fidelity_sum is reported": replace(GOOD, expected_fidelity_sum=1),
    "expected_accepted is reported": replace(GOOD, expected_accepted=1),
    "upper_bound 0.1 is below": replace(GOOD, upper_bound=0.1),
}


@pytest.mark.parametrize("message", BROKEN)
def test_check_rejects(message):
    tetris.check(INSTANCE, GOOD)
    with pytest.raises(tetris.ScheduleError, match=message):
        tetris.check(INSTANCE, BROKEN[message])


def test_check_applies_the_threshold_with_its_tolerance():
    tetris.check(replace(INSTANCE, fidelity_threshold=GOOD.accepted[0].fidelity + 5e-10), GOOD)
    with pytest.raises(tetris.ScheduleError, match="request 0: .* below the threshold"):
        tetris.check(replace(INSTANCE, fidelity_threshold=GOOD.accepted[0].fidelity + 2e-9), GOOD)


def test_check_sees_a_misreported_tiny_probability():
    instance = tetris.chain([0.98] * 6, prob=1e-4)
    good = tetris.make_schedule(instance, {0: Numerology(range(7), (1,) * 6, (2, 3, 2, 4, 2), 5)})
    with pytest.raises(tetris.ScheduleError, match="prob is reported"):
        tetris.check(instance, replace(good, accepted=(replace(good.accepted[0], prob=0),)))


def test_any_path_will_do_after_routing():
    assert tetris.check(INSTANCE, replace(SHORTCUT, routing="qcast")) is None
    assert tetris.check(INSTANCE.with_paths([None, None]), SHORTCUT) is None


@pytest.mark.slow
def test_check_accepts_exactly_the_enumerated_plans():
    instance = tetris.chain([0.9, 0.98, 0.8], slots=5, fidelity_threshold=0)
    instance = replace(instance, nodes=[replace(n, memory=[2, 2, 1 + (n.id != 2), 2, 2]) for n in instance.nodes])
    fitting = {plan for plan, *_ in enumerate_plans(instance, (0, 1, 2, 3))}
    known = {plan: f for plan, f, _ in enumerate_plans(instance, (0, 1, 2, 3), instance.memory() + 1)}
    prob, accepted = instance.path_prob(range(4)), set()
    for slots in product(range(1, 6), repeat=6):
        plan = Numerology(range(4), slots[:3], slots[3:5], slots[5])
        fidelity = known.get(plan, 0.5)
        try:
            plans = (tetris.Plan(**vars(plan), request=0, fidelity=fidelity, prob=prob),)
            tetris.check(instance, tetris.Schedule("any", plans, prob * fidelity, prob))
            accepted.add(plan)
        except tetris.ScheduleError as error:
            assert "reported" not in str(error)
    assert accepted == fitting and 0 < len(fitting) < len(known)


def test_operations_and_frame():
    assert sorted(op for op in GOOD.operations() if op.node in "bd") == [
        (1, "b", "entangle", 0, ("a",)),
        (1, "b", "entangle", 0, ("c",)),
        (2, "b", "swap", 0, ("a", "c")),
        (2, "d", "entangle", 0, ("c",)),
        (4, "d", "deliver", 0, ("a",)),
    ]
    fields = dict(vars(GOOD.accepted[0]))
    assert fields.pop("pairs") == (1, 1, 1)  # which has a column only if a plan purifies
    assert GOOD.to_frame().to_dict("records") == [fields]
    assert repr(GOOD).startswith("<Schedule by own: 1 plans") and repr(INSTANCE).startswith("<Instance: 4 nodes")
