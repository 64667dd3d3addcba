"""Two judges of a policy, in plain fidelities and with none of its code: a replay of a trace, and the exact optimum."""

from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, product
from math import prod

from scipy.optimize import linear_sum_assignment

from tests.support import decayed, swapped, terms


def replay(instance, events):
    """The fidelity sum of a run traced with its outcomes. It fails an assertion if the run breaks a rule.

    A pair is its route, the nodes that it was made through, with its fidelity and the slot of its first attempt.
    """
    memory, available, served = instance.memory(), [], []
    assert all(1 <= event.slot <= instance.slots for event in events), "outside the batch"
    for slot in range(1, instance.slots + 1):
        now = defaultdict(list)
        for event in (event for event in events if event.slot == slot):
            now[event.kind].append(event)
        holding = Counter(v for e in now["attempt"] + now["pair"] + now["delivery"] for v in (e.source, e.target))
        assert all(units <= memory[instance.index[v], slot - 1] for v, units in holding.items()), "memory"
        served += [(*claim(available, event), slot) for event in now["delivery"]]
        pairs = [(event.chain, *claim(available, event)) for event in now["pair"]]
        available = links_made(instance, now["attempt"], now["failed attempt"])
        for swap in now["swap"] + now["failed swap"]:
            halves = [pair for pair in pairs if pair[0] == swap.chain and swap.source in (pair[1][0], pair[1][-1])]
            assert len(halves) == 2, "a swap needs two pairs that are in no other swap"
            for half in halves:
                pairs.remove(half)
            left, right = (route if route[0] == swap.source else route[::-1] for _, route, *_ in halves)
            if swap.kind == "swap":
                f = swapped(instance, halves[0][2], halves[1][2], left[-1], swap.source, right[-1])
                available.append((left[::-1] + right[1:], f, min(halves[0][3], halves[1][3])))
        available += [(route, decayed(instance, f, route[0], route[-1]), began) for _, route, f, began in pairs]
    wanted = Counter((request.source, request.target) for request in instance.requests)
    assert Counter((route[0], route[-1]) for route, *_ in served) <= wanted, "one delivery for a request"
    assert {route for route, *_ in served} <= {path for r in instance.requests for path in r.paths}, "path sets"
    takers = [[suits(instance, request, *delivery) for request in instance.requests] for delivery in served]
    matched = linear_sum_assignment(takers, maximize=True) if served else ([], [])
    assert all(takers[n][i] for n, i in zip(*matched)), "threshold or window"
    return sum(f for _, f, *_ in served)


def suits(instance, request, route, f, began, slot):
    threshold, window = terms(instance, request)
    return route in request.paths and f >= threshold - 1e-9 and began in window and slot in window


def claim(available, event):
    """Take the pair that an event speaks of from what the slot before left."""
    for route, f, began in sorted(available, key=lambda pair: -pair[2]):
        if {route[0], route[-1]} == {event.source, event.target} and abs(f - event.fidelity) < 1e-9:
            available.remove((route, f, began))
            return route if route[0] == event.source else route[::-1], f, began
    raise AssertionError("no such pair follows from the slot before")


def links_made(instance, attempts, failures):
    tried, failed = (Counter((e.source, e.target) for e in events) for events in (attempts, failures))
    assert failed <= tried
    return [(ends, instance.link(*ends).fidelity, attempts[0].slot) for ends in (tried - failed).elements()]


def optimum(instance, may_decline=True):
    """The best fidelity sum of any policy for the one request of a tiny chain, by backward induction.

    A state is the pairs at the start of a slot, as (from, to, fidelity). With `may_decline`, a policy may pass up a
    finished pair in the hope of a better one.
    """
    (path,) = instance.requests[0].paths
    hops, memory = len(path) - 1, instance.memory()[[instance.index[v] for v in path]]
    links = [(instance.link_prob(*path[k : k + 2]), instance.link(*path[k : k + 2]).fidelity) for k in range(hops)]

    def uses(pairs):
        """Every way to drop, keep or swap these pairs: the pairs held, and each gamble's chance and prize."""
        if not pairs:
            yield [], []
            return
        (i, j, f), *rest = pairs
        for held, gambles in uses(rest):
            yield held, gambles
            yield [(i, j), *held], [(1, (i, j, decayed(instance, f, path[i], path[j]))), *gambles]
        for n, (k, far, g) in enumerate(rest):
            if k == j:
                joined = swapped(instance, f, g, path[i], path[j], path[far])
                swap = instance.nodes[instance.index[path[j]]].swap_prob, (i, far, joined)
                for held, gambles in uses(rest[:n] + rest[n + 1 :]):
                    yield [(i, j), (j, far), *held], [swap, *gambles]

    @cache
    def attempts(free):
        """The ways to spend `free` memory that leave no room for one more attempt, which could only help."""
        ways = []
        for counts in product(range(max(free) + 1), repeat=hops):
            left = [units - sum(counts[max(v - 1, 0) : v + 1]) for v, units in enumerate(free)]
            if min(left) >= 0 and not any(left[k] and left[k + 1] for k in range(hops)):
                ways.append([(links[k][0], (k, k + 1, links[k][1])) for k in range(hops) for _ in range(counts[k])])
        return ways

    @cache
    def value(slot, pairs):
        whole = [f for i, j, f in pairs if (i, j) == (0, hops) and min(memory[[0, hops], slot - 1]) > 0]
        best = max(whole, default=0.0)
        if slot == instance.slots or (whole and not may_decline):
            return best
        for held, gambles in uses(list(pairs)):
            free = tuple(units - sum(v in ends for ends in held) for v, units in enumerate(memory[:, slot - 1]))
            for more in attempts(free):
                best = max(best, expectation(slot, tuple(gambles + more)))
        return best

    @cache
    def expectation(slot, gambles):
        total = 0.0
        for count in range(len(gambles) + 1):
            for won in combinations(range(len(gambles)), count):
                if chance := prod(p if n in won else 1 - p for n, (p, _) in enumerate(gambles)):
                    pairs = (gambles[n][1] for n in won if gambles[n][1][2] >= instance.fidelity_threshold)
                    total += chance * value(slot + 1, tuple(sorted((i, j, round(f, 12)) for i, j, f in pairs)))
        return total

    return value(1, ())
