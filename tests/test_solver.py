from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

import tetris
from tests.support import SCHEDULERS, line, network
from tetris.names import built_in

EDGES = {  # each with the number of requests that can be served
    "no requests": (network(line("ab"), []), 0),
    "no nodes": (tetris.Instance([], [], []), 0),
    "no links": (tetris.Instance([tetris.Node(v, 2, 1) for v in "ab"], [], [tetris.Request("a", "b")]), 0),
    "one slot": (network(line("ab"), ["ab"], slots=1), 0),
    "a single link": (network(line("ab"), ["ab"], slots=2), 1),
    "memory 0": (network(line("abc"), ["ac"], memory=0), 0),
    "memory 1": (network(line("abc"), ["ac"], memory=1), 0),
    "vast memory": (network(line("abc"), ["ac"], memory=10**9), 1),
    "unreachable": (network(line("ab") + line("cd"), ["ad", "ab"]), 1),
    "too long": (network(line("abcdef"), ["af"], slots=4), 0),
    "fidelity 1": (network(line("abcd", 1, 1), ["ad"]), 1),
    "fidelity a + b": (network(line("abc", 1, 0.9), ["ac"], decoherence=tetris.Decoherence(0.3, 0.6, 40, 3)), 1),
    "decayed to noise": (network(line("abc"), ["ac"], slot_ms=1e6, fidelity_threshold=0), 1),
    "probability 1e-4": (network(line("abcdefg", 1e-4, 0.99), ["ag"]), 1),
    "a threshold that nothing meets": (network(line("abc"), ["ac"], fidelity_threshold=1), 0),
}
ALL = [pytest.param(name, marks=[pytest.mark.slow] * (name in ("certified", "search"))) for name in SCHEDULERS]
ALL += [pytest.param(getattr(tetris.paper, name), id=f"paper.{name}") for name in tetris.paper.__all__]


@pytest.mark.parametrize("algorithm", ALL)
@pytest.mark.parametrize("case", EDGES)
def test_edge_cases(case, algorithm):
    instance, served = EDGES[case]
    schedule = tetris.solve(instance, algorithm)
    tetris.check(instance, schedule)
    assert len(schedule.accepted) == served
    assert schedule.expected_fidelity_sum <= tetris.upper_bounds(instance).expected_fidelity_sum * (1 + 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("case", EDGES)
def test_edge_cases_under_every_routing_and_policy(case):
    instance, served = EDGES[case]
    for routing in ["greedy", "qcast", "reps", "fidelity"]:
        assert len(tetris.solve(instance, routing=routing).accepted) == served
    for policy in ["plan", "backups", "swap-asap", "ranked-asap", "adaptive"]:
        assert (tetris.simulate(instance, policy, runs=50).delivered > 0) == (served > 0 and "1e-4" not in case)
    assert (tetris.policy_bound(instance) > 0) == (served > 0)


@pytest.mark.parametrize("algorithm", ALL)
def test_a_link_that_never_succeeds_is_worth_nothing(algorithm):
    instance = network([("a", "b", 0), ("b", "c", 0.5)], ["ac", "bc"], memory=8)
    schedule = tetris.solve(instance, algorithm)
    tetris.check(instance, schedule)
    assert schedule.expected_accepted == 0.5


def test_unserved_by_reason():
    links = line("abcdef") + line("gh", fidelity=0.4) + line("ij")
    instance = network(links, ["ag", "af", "gh", "ij", "ij", "ij", "ij"], memory=1, slots=4)
    expected = {"no path": 1, "too long for the batch": 1, "below the threshold": 1}
    assert tetris.unserved(instance, tetris.solve(instance)) == expected | {"no memory": 2}
    assert tetris.unserved(instance, tetris.solve(instance, "linear")) == expected | {"passed over": 3}


def test_a_users_schedule_is_scored_and_checked_by_the_library():
    instance = network(line("abc"), ["ac", "ac"], memory=2)

    def boastful(routed):
        honest = tetris.solve(routed)
        plans = tuple(replace(plan, fidelity=1.0) for plan in honest.accepted)
        return replace(honest, accepted=plans, expected_fidelity_sum=9, upper_bound=9, routing="any")

    found = tetris.solve(instance, boastful)
    assert (found.algorithm, found.upper_bound, found.routing) == ("boastful", None, None)
    assert found.expected_fidelity_sum == approx(tetris.solve(instance).expected_fidelity_sum)
    plan = tetris.best_fidelity(instance, "abc")
    for result, message in [
        ({0: plan, 1: plan}, "node 'b'"),
        (None, "returned None"),
        ({5: plan}, "request 5"),
        ({0: 1}, "Numerology"),
    ]:
        with pytest.raises(tetris.ScheduleError, match=message):
            tetris.solve(instance, lambda _, result=result: result)


def test_a_keyword_reaches_the_functions_that_name_it():
    seen = []

    def mine(instance, gap="theirs", *, seed=7, rounds=1):
        seen.append((gap, seed, rounds))
        return {}

    def way(instance, *, rounds):
        seen.append(rounds)
        return instance

    instance = tetris.chain([0.9])
    tetris.solve(instance, mine)
    tetris.solve(instance, mine, routing=way, seed=1, rounds=2, gap=0.1)
    tetris.solve(instance, partial(mine, gap="bound", seed=3), seed=1, gap=0.1)
    assert seen == [("theirs", 7, 1), 2, ("theirs", 1, 2), ("bound", 3, 1)]
    with pytest.raises(tetris.InputError, match="'round' is not known; did you mean 'rounds'"):
        tetris.solve(instance, mine, round=2)


def test_the_options_have_their_documented_defaults():
    documented = {"seed": 0, "omega": 0.3, "start": "first", "gap": 0.005, "effort": 1, "max_pairs": 1}
    for name in SCHEDULERS:
        assert (built_in(name).__kwdefaults__ or {}).items() <= documented.items()


def test_a_users_routing():
    instance = network([*line("abc"), ("a", "c", 0.9)], ["ac"])
    assert tetris.solve(instance, routing=lambda _: [[list("abc")]]).accepted[0].path == tuple("abc")
    with pytest.raises(tetris.InputError, match="does not run from"):
        tetris.route(instance, lambda _: [[list("ab")]])


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "fnrp"},
        {"omega": 1},
        {"omega": 1e-4, "algorithm": "fnpr"},
        {"omega": 1e-4, "algorithm": tetris.paper.fnpr},
        {"start": "last"},
        {"gap": -1},
        {"seed": 0.5},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(tetris.InputError, match=f"^{next(iter(options))}: "):
        tetris.solve(tetris.chain([0.9]), **options)
