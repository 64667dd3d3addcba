"""Schedules, and `check`: the one validator, which follows a schedule slot by slot apart from any solver."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from . import physics
from ._support.fields import node_id
from .errors import InputError, ScheduleError, integer, short_repr
from .instance import Ends, Instance, NodeId, purified_link, wait
from .numerology import Numerology, fidelity, success_prob

if TYPE_CHECKING:
    import pandas as pd

TOLERANCE = 1e-9
FIDELITY, ACCEPTED = METRICS = ["expected_fidelity_sum", "expected_accepted"]
REQUEST_COLUMNS = ["request", "source", "target"]
RequestRow = tuple[int, NodeId, NodeId, float, float]  # `REQUEST_COLUMNS`, and then `METRICS`


@dataclass(frozen=True, repr=False)
class Plan(Numerology):
    """A numerology chosen for the request at position `request`, with its F(m) and its chance of success, Pr(p)."""

    request: int
    fidelity: float
    prob: float


class Operation(NamedTuple):
    """In `slot`, `node` does `action` (entangle, purify, swap or deliver) on the qubits it shares with `peers`."""

    slot: int
    node: NodeId
    action: str
    request: int
    peers: tuple[NodeId, ...]


@dataclass(frozen=True, repr=False)
class Schedule:
    """The accepted requests' plans, and their worth.

    `expected_fidelity_sum` is Σ Pr(p)·F(m), the objective (7a), and `expected_accepted` is Σ Pr(p).
    `upper_bound`, if any, is a proven bound on (7a) over the same path sets. `routing` is None unless a routing
    method made new ones.
    """

    algorithm: str
    accepted: tuple[Plan, ...]
    expected_fidelity_sum: float
    expected_accepted: float
    upper_bound: float | None = None
    routing: str | None = None

    def to_frame(self) -> "pd.DataFrame":
        """The plans as a table, one row for each accepted request."""
        from ._support.text_frame import TextFrame

        return TextFrame([asdict(plan) for plan in self.accepted], columns=plan_fields(self))

    def operations(self) -> list[Operation]:
        """What each node does in each slot, in order of slots. Waiting is not listed."""
        found = []
        for plan in self.accepted:
            pairs = plan.tree().pairs()
            steps = [(plan.deliver, "deliver", pairs[0])]
            for pair in pairs:
                if pair.is_purified:
                    steps.append((pair.born - 1, "purify", pair))
                elif pair.children:
                    node, peers = pair.children[0].target, (pair.source, pair.target)
                    found.append(Operation(pair.born - 1, node, "swap", plan.request, peers))
                else:
                    steps.append((pair.born - 1, "entangle", pair))
            for slot, action, pair in steps:
                found.append(Operation(slot, pair.source, action, plan.request, (pair.target,)))
                found.append(Operation(slot, pair.target, action, plan.request, (pair.source,)))
        return sorted(found, key=lambda step: (step.slot, isinstance(step.node, str), step.node))

    def __repr__(self) -> str:
        bound = "" if self.upper_bound is None else f" (at most {self.upper_bound:.4g})"
        return (
            f"<Schedule by {self.algorithm}: {len(self.accepted)} plans, expected fidelity sum "
            f"{self.expected_fidelity_sum:.4g}{bound}, expected accepted {self.expected_accepted:.4g}>"
        )


def is_purified(schedule: Schedule) -> bool:
    """Whether any of its plans purifies."""
    return any(plan.is_purified for plan in schedule.accepted)


def request_rows(instance: Instance, got: Mapping[int, tuple[float, float]]) -> tuple[RequestRow, ...]:
    """A row for every request, from the two metrics of those that `got` any."""
    return tuple((i, each.source, each.target, *got.get(i, (0.0, 0.0))) for i, each in enumerate(instance.requests))


def plan_fields(schedule: Schedule) -> list[str]:
    """The fields of its plans, as a table or a file lists them."""
    pairs = ["pairs"] if is_purified(schedule) else []
    return ["request", "path", "entangle", *pairs, "swap", "deliver", "fidelity", "prob"]


def schedule_of(algorithm: str, plans: list[Plan], upper_bound: float | None = None) -> Schedule:
    """The schedule of plans that are already scored."""
    value = math.fsum([plan.prob * plan.fidelity for plan in plans])
    accepted = math.fsum([plan.prob for plan in plans])
    if upper_bound is not None and upper_bound < value <= upper_bound * (1 + TOLERANCE):
        upper_bound = value  # a bound that is met exactly may round to just below it
    ordered = tuple(sorted(plans, key=lambda plan: plan.request))
    return Schedule(algorithm, ordered, value, accepted, upper_bound)


def score(instance: Instance, request: int, numerology: Numerology) -> Plan:
    """A request's numerology, with its fidelity and probability worked out."""
    try:
        if not isinstance(numerology, Numerology):
            raise InputError(f"expected a Numerology, got {short_repr(numerology)}")
        path = tuple(node_id("path", node) for node in numerology.path)
        entangle = tuple(integer("entangle", slot, -math.inf) for slot in numerology.entangle)
        swap = tuple(integer("swap", slot, -math.inf) for slot in numerology.swap)
        slots = path, entangle, swap, integer("deliver", numerology.deliver, -math.inf)
        checked = Numerology(*slots, pairs=numerology.pairs)
        worth = fidelity(instance, checked), success_prob(instance, checked)
        return Plan(*slots, integer("request", request), *worth, pairs=checked.pairs)
    except (InputError, ScheduleError) as error:
        raise ScheduleError(f"request {request}: {error}") from None


def make_schedule(instance: Instance, chosen: Mapping[int, Numerology], algorithm: str = "own") -> Schedule:
    """Score the numerologies `chosen`, keyed by their requests' positions, as a schedule."""
    return schedule_of(algorithm, [score(instance, request, m) for request, m in chosen.items()])


def rescored(instance: Instance, given: object, algorithm: str, routing: str | None = None) -> Schedule:
    """A schedule from elsewhere, or a dictionary of numerologies, scored afresh and checked."""
    if isinstance(given, Schedule):
        chosen = [(plan.request, plan) for plan in given.accepted]
    elif isinstance(given, Mapping):
        chosen = list(given.items())
    else:
        raise ScheduleError(f"{algorithm} returned {short_repr(given)}, not a Schedule or a dictionary of numerologies")
    schedule = schedule_of(algorithm, [score(instance, request, numerology) for request, numerology in chosen])
    check(instance, replace(schedule, routing=routing))
    return schedule


def check(instance: Instance, schedule: Schedule) -> None:
    """Verify constraints (7b)-(7d), the order of operations, and every value that a schedule reports.

    Raises
    ------
    ScheduleError
        At the first breach. The message says where it is.
    """
    if not (isinstance(instance, Instance) and isinstance(schedule, Schedule)):
        raise InputError(f"expected an Instance and a Schedule, got {short_repr(instance)} and {short_repr(schedule)}")
    held: Counter[tuple[NodeId, int]] = Counter()
    served = set()
    values, probs = [], []
    for plan in schedule.accepted:
        try:
            if plan.request in served:
                raise ScheduleError("it is served twice")
            served.add(plan.request)
            _check_path(instance, plan, any_path=schedule.routing is not None)
            delivered = _follow_plan(instance, plan, held)
            _check_terms(instance, plan, delivered)
            probs.append(success_prob(instance, plan))
            values.append(probs[-1] * delivered)
            _check_value("fidelity", plan.fidelity, delivered)
            _check_value("prob", plan.prob, probs[-1])
        except (InputError, ScheduleError) as error:
            raise ScheduleError(f"request {plan.request}: {error}") from None
    for (node, slot), units in held.items():
        memory = instance.node(node).memory
        capacity = memory if isinstance(memory, int) else memory[slot - 1]
        if units > capacity:
            raise ScheduleError(f"node {short_repr(node)}, slot {slot}: {units} memory units held, of {capacity}")
    _check_value("expected_fidelity_sum", schedule.expected_fidelity_sum, math.fsum(values))
    _check_value("expected_accepted", schedule.expected_accepted, math.fsum(probs))
    if schedule.upper_bound is not None and not schedule.upper_bound >= math.fsum(values) * (1 - TOLERANCE):
        raise ScheduleError(f"upper_bound {schedule.upper_bound} is below the schedule's own value")


def _check_path(instance: Instance, plan: Plan, any_path: bool) -> None:
    if plan.request not in range(len(instance.requests)):
        raise ScheduleError(f"the instance has {len(instance.requests)} requests, counted from 0")
    request = instance.requests[plan.request]
    instance.check_path(plan.path)
    if (plan.path[0], plan.path[-1]) != (request.source, request.target):
        raise ScheduleError(f"path {short_repr(list(plan.path))} does not run from its source to its target")
    if not any_path and request.paths is not None and plan.path not in request.paths:
        raise ScheduleError(f"path {short_repr(list(plan.path))} is not in its path set")


def _check_terms(instance: Instance, plan: Plan, delivered: float) -> None:
    threshold, release, deadline = instance.terms_of(instance.requests[plan.request])
    if delivered < threshold - TOLERANCE:
        raise ScheduleError(f"fidelity {delivered} is below the threshold {threshold}")
    if min(plan.entangle) < release:
        raise ScheduleError(f"it attempts a link in slot {min(plan.entangle)}, before its release in slot {release}")
    if plan.deliver > deadline:
        raise ScheduleError(f"it is delivered in slot {plan.deliver}, after its deadline in slot {deadline}")


def _follow_plan(instance: Instance, plan: Plan, held: Counter[tuple[NodeId, int]]) -> float:
    """Run a plan slot by slot, count its qubits into `held`, and return the fidelity that it delivers."""
    hops = len(plan.path) - 1
    if (len(plan.entangle), len(plan.swap)) != (hops, hops - 1):
        raise ScheduleError(f"a path of {hops} links needs {hops} entangle and {hops - 1} swap slots")
    for slot in (*plan.entangle, *plan.swap, plan.deliver):
        if slot not in range(1, instance.slots + 1):
            raise ScheduleError(f"slot {slot} is outside the batch, 1 to {instance.slots}")
    pairs: dict[Ends, float] = {}
    for slot in range(min(*plan.entangle, *plan.swap, plan.deliver), plan.deliver):
        # Every pair that exists holds a qubit at both of its ends, and decays.
        held.update((node, slot) for ends in pairs for node in ends)
        pairs = {ends: wait(instance, ends, value) for ends, value in pairs.items()}
        # A link holds memory from its attempt on, and more if it is purified.
        made = {}
        for ends, start, raw in zip(pairwise(plan.path), plan.entangle, plan.pairs):
            if start <= slot <= (last := start + physics.rounds(raw)):
                held.update({(node, slot): physics.link_units(raw)[slot - start] for node in ends})
                if slot == last:
                    made[ends] = purified_link(instance, ends, raw)[0]
        for node in (node for node, when in zip(plan.path[1:], plan.swap) if when == slot):
            left = next((ends for ends in pairs if ends[1] == node), None)
            right = next((ends for ends in pairs if ends[0] == node), None)
            if left is None or right is None:
                raise ScheduleError(f"node {short_repr(node)} swaps in slot {slot} without two free pairs")
            gate = instance.node(node).gate_fidelity
            made[left[0], right[1]] = physics.swap_fidelity(pairs.pop(left), pairs.pop(right), gate)
        pairs |= made  # what was made exists from the next slot
    whole = plan.path[0], plan.path[-1]
    if whole not in pairs:
        raise ScheduleError(f"the end-to-end pair does not exist yet in slot {plan.deliver}, its delivery")
    held.update((node, plan.deliver) for node in whole)
    return pairs[whole]


def _check_value(name: str, reported: float, actual: float) -> None:
    # Relative, because Pr(p) can be 1e-24; 4 covers an absolute TOLERANCE on a fidelity as low as 1/4.
    if not math.isclose(reported, actual, rel_tol=4 * TOLERANCE, abs_tol=1e-300):
        raise ScheduleError(f"{name} is reported as {reported} but is {actual}")
