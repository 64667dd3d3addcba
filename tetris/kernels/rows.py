"""A numerology as one row of small records, and what compiled code needs to know of it.

Entry k of a row is about the path's node k. Its ``release`` is the last slot in which the node holds a qubit: its
swap, or the delivery at the two ends. Its ``entangle`` is the slot in which the link to the next node is attempted.
``spare`` counts that link's raw pairs beyond the first. Only `certified` sets it, and the kernels here ignore it.
`nodes` holds the path's rows in the arrays `memory` and `prices`, whose column t - 1 is slot t.

Kernels carry a pair's *loss*, -ln((4F - 1) / 3), in place of its fidelity F: Eq. 2 then adds two losses.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..instance import Instance, Node, Path
from ..numerology import Numerology
from ..physics import FRESH
from .compiled import kernel

ENTRY = np.dtype([("release", "i2"), ("entangle", "i2"), ("spare", "i2")])
NODE = np.dtype([("step", "f8"), ("gate", "f8")])


class Decay(NamedTuple):
    """Eq. 1's constants, with `step` = τ/𝒯."""

    step: float
    kappa: float
    a: float
    b: float


class Hardware(NamedTuple):
    """The same constants, with a ``step`` for each node, and the ``gate`` loss that its swap adds: 0 in the paper."""

    nodes: np.ndarray  # of `NODE`; each further array would slow every kernel that is passed this
    kappa: float
    a: float
    b: float


class Line(NamedTuple):
    """One path, with its request's terms: the first and the last slot that it may use, and the least fidelity."""

    nodes: np.ndarray
    losses: np.ndarray  # of the links
    hardware: Hardware
    release: int
    deadline: int
    threshold: float


def hardware_of(instance: Instance, nodes: Sequence[Node]) -> Hardware:
    """The `Hardware` of these nodes."""
    law, table = instance.decoherence, np.zeros(len(nodes), NODE)
    table["step"] = instance.slot_ms / law.coherence_ms
    for v, node in enumerate(nodes):
        if node.coherence_ms or node.gate_fidelity < 1:
            table[v] = instance.slot_ms / (node.coherence_ms or law.coherence_ms), -math.log(node.gate_fidelity)
    return Hardware(table, law.kappa, law.a, law.b)


def loss_of(fidelity: float) -> float:
    """A fidelity as a loss."""
    werner = (fidelity - 0.25) / 0.75
    return 0.0 if werner > FRESH else -math.log(max(werner, 1e-260))


def as_lists(rows: np.ndarray) -> list[Any]:
    """A row, or each of many, as a list of its numbers, entry after entry. A tuple for each entry is slow."""
    return rows.view(np.int16).tolist()


def numerology_fields(path: Path, row: list[int]) -> tuple[Path, tuple[int, ...], tuple[int, ...], int]:
    """A row from `as_lists`, as the fields of a `Numerology`."""
    end = 3 * len(path) - 3
    return path, tuple(row[1:end:3]), tuple(row[3:end:3]), row[0]


def rows_of(numerologies: Sequence[Numerology]) -> np.ndarray:
    """Numerologies as rows, padded to the longest."""
    rows = np.zeros((len(numerologies), max((len(m.path) for m in numerologies), default=2)), ENTRY)
    for row, m in zip(rows, numerologies):
        row["release"][: len(m.path)] = m.deliver, *m.swap, m.deliver
        row["entangle"][: len(m.entangle)] = m.entangle
        row["spare"][: len(m.pairs)] = [pairs - 1 for pairs in m.pairs]
    return rows


@kernel
def fidelity_of(loss: float) -> float:
    """A loss as a fidelity."""
    return 0.25 + 0.75 * math.exp(-loss)


@kernel
def decay_between(hardware: Hardware, u: int, v: int) -> Decay:
    """The `Decay` of a pair that nodes u and v hold. Equals `physics.shared_decay`."""
    steps = hardware.nodes[u]["step"], hardware.nodes[v]["step"]
    slow, step = min(steps), max(steps)
    if slow < step:
        step *= ((1 + (slow / step) ** hardware.kappa) / 2) ** (1 / hardware.kappa)
    return Decay(step, hardware.kappa, hardware.a, hardware.b)


@kernel
def wait(loss: float, decay: Decay) -> float:
    """Eq. 5 on a loss: equals `physics.Decoherence.wait` for one slot.

    With the paper's A and B, a loss is (age/𝒯)^κ, so κ = 2 needs only a square root.
    """
    step, kappa, a, b = decay
    if step == 0:
        return loss
    if a == 0.25 and b == 0.75:
        aged = (math.sqrt(loss) + step) ** 2 if kappa == 2 else (loss ** (1 / kappa) + step) ** kappa
        return min(aged, max(loss, 600.0))  # finite, since infinity means "does not fit"
    # Other constants: from the loss to the fidelity, to its age by Eq. 1's inverse, and back a slot later.
    left = (0.75 * math.exp(-loss) - (a - 0.25)) / b
    if left <= 0:
        return loss
    age = 0.0 if left > FRESH else (-math.log(left)) ** (1 / kappa)
    return -math.log(max((a - 0.25 + b * math.exp(-((age + step) ** kappa))) / 0.75, 1e-260))


@kernel
def delivered_fidelity(row: np.ndarray, line: Line) -> float:
    """F(m). Equals `numerology.fidelity`."""
    nodes, now = line.nodes, line.losses.copy()  # each pair's loss is kept at its first link
    for slot in range(2, row[0]["release"]):
        head = i = 0  # where the last two pairs start
        for j in range(1, len(nodes)):
            if row[j]["release"] >= slot:  # node j has not swapped yet, so a pair runs from i to j
                if row[i]["entangle"] < slot:
                    now[i] = wait(now[i], decay_between(line.hardware, nodes[i], nodes[j]))
                if row[i]["release"] == slot:  # node i swaps now: Eq. 2
                    now[head] += now[i] + line.hardware.nodes[nodes[i]]["gate"]
                else:
                    head = i
                i = j
    return fidelity_of(now[0])


@kernel
def holding_interval(row: np.ndarray, k: int, hops: int) -> tuple[int, int, int]:
    """`paper.symbols.θ` at node k, as (start, both, end): one qubit in columns [start, both), two in [both, end)."""
    end = int(row[k]["release"])
    left = row[k - 1]["entangle"] - 1 if k > 0 else end
    right = row[k]["entangle"] - 1 if k < hops else end
    return min(left, right), max(left, right), end


@kernel
def holds(row: np.ndarray, nodes: np.ndarray, marked: np.ndarray, first: int, last: int) -> bool:
    """Whether the numerology holds a unit at a marked node, in a column from `first` through `last`."""
    for k, v in enumerate(nodes):
        if marked[v]:
            start, _, end = holding_interval(row, k, len(nodes) - 1)
            if start <= last and first < end:
                return True
    return False


@kernel
def fits(row: np.ndarray, nodes: np.ndarray, memory: np.ndarray) -> bool:
    """Whether `memory` has room for the numerology. Equals `paper.symbols.fits`."""
    for k in range(len(nodes)):
        start, both, end = holding_interval(row, k, len(nodes) - 1)
        for t in range(start, end):
            if memory[nodes[k], t] < (1 if t < both else 2):
                return False
    return True


@kernel
def reserve(row: np.ndarray, nodes: np.ndarray, memory: np.ndarray, times: int) -> None:
    """Subtract `times` θ from `memory`. Once for each chosen, that gives `paper.symbols.memory_left`."""
    for k in range(len(nodes)):
        start, both, end = holding_interval(row, k, len(nodes) - 1)
        for t in range(start, end):
            memory[nodes[k], t] -= times * (1 if t < both else 2)


@kernel
def resource_cost(row: np.ndarray, nodes: np.ndarray, memory: np.ndarray) -> float:
    """Σ θ/c, the denominator of Eq. 22 in `paper.section6_flto.efficiency_index`."""
    cost = 0.0
    for k in range(len(nodes)):
        start, both, end = holding_interval(row, k, len(nodes) - 1)
        for t in range(start, end):
            cost += (1 if t < both else 2) / memory[nodes[k], t]
    return cost
