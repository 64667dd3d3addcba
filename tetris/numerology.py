"""Definitions 1-2 and Lemma 1: one request's plan, as slots, as a strategy tree and as a memory grid.

Slots count from 1. A link attempted in slot e exists in e + 1. Likewise a swap in slot s uses up two pairs
of slot s, and yields one in s + 1. A qubit is held from its link's attempt through its node's swap, or
through the delivery at the two ends.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from . import physics
from ._support.fields import as_tuple
from ._support.limits import LIMITS
from .errors import InputError, ScheduleError, integer, short_repr
from .instance import Instance, NodeId, Path, purified_link

THRESHOLD_SLACK = 1e-12  # an algorithm accepts a fidelity this far below the threshold


@dataclass(frozen=True)
class StrategyTree:
    """Definition 1: a pair that exists from slot `born` through `until`, and the two that it was made from.

    A leaf has no children: it is a link, attempted in slot ``born - 1``. Beyond the paper, two children with the same
    ends are purified.
    """

    source: NodeId
    target: NodeId
    born: int
    until: int
    children: tuple["StrategyTree", ...] = ()

    def pairs(self) -> list["StrategyTree"]:
        """This pair and all that it was made from, level by level."""
        found = [self]
        for pair in found:
            found.extend(pair.children)
        return found

    def leaves(self) -> list["StrategyTree"]:
        """The raw pairs that it was made from."""
        return [pair for pair in self.pairs() if not pair.children]

    @property
    def is_purified(self) -> bool:
        """Whether a purification made this pair, and not an attempt or a swap."""
        return bool(self.children) and self.children[0].target == self.target


def link_tree(source: NodeId, target: NodeId, born: int, until: int, pairs: int) -> StrategyTree:
    """A link of so many raw pairs. With one, as in the paper, it is a leaf."""
    if pairs == 1:
        return StrategyTree(source, target, born, until)
    inputs = tuple(link_tree(source, target, born - 1, born - 1, half) for half in physics.halves(pairs))
    return StrategyTree(source, target, born, until, inputs)


@dataclass(frozen=True, repr=False)
class Numerology:
    """Definition 2: the slots in which each link of `path` is attempted and each inner node swaps.

    `deliver` is the slot of the tree's root. Beyond the paper, `pairs` counts the raw pairs that are purified into each
    link. It is all 1 by default.

    Examples
    --------
    >>> import tetris
    >>> skewed = tetris.Numerology(tuple("abcde"), entangle=(1, 1, 2, 3), swap=(2, 3, 4), deliver=5)
    >>> skewed.memory().T
    array([[1, 2, 1, 0, 0],
           [1, 2, 2, 1, 0],
           [1, 0, 2, 2, 1],
           [1, 0, 0, 2, 1],
           [1, 0, 0, 0, 1]])
    """

    path: Path
    entangle: tuple[int, ...]
    swap: tuple[int, ...]
    deliver: int
    pairs: tuple[int, ...] = field(default=(), kw_only=True, hash=False)

    def __post_init__(self) -> None:
        for name in ("path", "entangle", "swap"):
            if type(getattr(self, name)) is not tuple:
                object.__setattr__(self, name, tuple(getattr(self, name)))
        hops, most = len(self.entangle), LIMITS["raw pairs for a link"]
        pairs = tuple(integer("pairs", n, 1, most) for n in as_tuple("pairs", self.pairs))
        if set(pairs) <= {1}:  # of any length, so that `replace` can give an unpurified plan another path
            pairs = (1,) * hops
        elif len(pairs) != hops:
            raise InputError(f"pairs: expected a count for each of {hops} links, got {short_repr(pairs)}")
        object.__setattr__(self, "pairs", pairs)

    def __repr__(self) -> str:
        shown = [f"{name}={value!r}" for name, value in vars(self).items() if name != "pairs" or self.is_purified]
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def is_purified(self) -> bool:
        """Whether any link takes more than one raw pair."""
        return sum(self.pairs) > len(self.pairs)

    def memory(self, slots: int | None = None) -> np.ndarray:
        """θ: the units held, with a row for each node of the path and a column for each slot."""
        slots = self.deliver if slots is None else slots
        if min(self.entangle) < 1 or self.deliver > slots:
            raise ScheduleError(f"slots {min(self.entangle)} to {self.deliver} leave the batch, 1 to {slots}")
        release = (self.deliver, *self.swap, self.deliver)
        grid = np.zeros((len(self.path), slots), np.int64)
        for k, start in enumerate(self.entangle):
            grid[k, start - 1 : release[k]] += 1
            grid[k + 1, start - 1 : release[k + 1]] += 1
            if self.pairs[k] > 1:
                for slot, units in enumerate(physics.link_units(self.pairs[k]), start):
                    grid[k : k + 2, slot - 1 : slot] += units - 1
        return grid

    def tree(self) -> StrategyTree:
        """Lemma 1: the one tree with this numerology. A pair was made by the last swap between its ends."""
        if not len(self.path) - 1 == len(self.entangle) == len(self.swap) + 1:
            counts = f"{len(self.entangle)} entangle and {len(self.swap)} swap slots"
            raise ScheduleError(f"{counts} do not suit a path of {len(self.path)} nodes")

        def pair(i: int, j: int, until: int) -> StrategyTree:
            k = max(range(i + 1, j), key=lambda k: self.swap[k - 1]) if j > i + 1 else None
            made = self.entangle[i] + physics.rounds(self.pairs[i]) if k is None else self.swap[k - 1]
            if made >= until:
                ends = short_repr((self.path[i], self.path[j]))
                raise ScheduleError(f"pair {ends} is needed in slot {until} but exists only from {made + 1}")
            if k is None:
                return link_tree(self.path[i], self.path[j], made + 1, until, self.pairs[i])
            return StrategyTree(self.path[i], self.path[j], made + 1, until, (pair(i, k, made), pair(k, j, made)))

        return pair(0, len(self.path) - 1, self.deliver)

    @staticmethod
    def from_tree(tree: StrategyTree) -> "Numerology":
        """Lemma 1's map f, from a strategy tree to its numerology."""
        if not tree.children or tree.is_purified:
            attempts = [leaf.born - 1 for leaf in tree.leaves()]
            return Numerology((tree.source, tree.target), (min(attempts),), (), tree.until, pairs=(len(attempts),))
        left, right = map(Numerology.from_tree, tree.children)
        swap = (*left.swap, tree.born - 1, *right.swap)
        path, entangle = left.path + right.path[1:], left.entangle + right.entangle
        return Numerology(path, entangle, swap, tree.until, pairs=left.pairs + right.pairs)

    @staticmethod
    def from_memory(path: Sequence[NodeId], memory: np.ndarray) -> "Numerology":
        """Lemma 1's inverse map: read a numerology without purification off its memory grid θ."""
        grid = np.asarray(memory)
        if grid.ndim == 2 and len(grid) == len(path) > 1 and grid.any(axis=1).all():
            release = [int(np.flatnonzero(row)[-1]) + 1 for row in grid]
            # A node's area is the sum of its two qubits' holding times, so each link gives the next.
            entangle = [release[0] + 1 - int(grid[0].sum())]
            for k in range(1, len(path) - 1):
                entangle.append(2 * (release[k] + 1) - int(grid[k].sum()) - entangle[-1])
            found = Numerology(tuple(path), tuple(entangle), tuple(release[1:-1]), release[0])
            if min(entangle) >= 1 and np.array_equal(found.memory(grid.shape[1]), grid):
                return Numerology.from_tree(found.tree())
        raise InputError(f"memory: {short_repr(grid.tolist())} is not the grid of a numerology on this path")


def fidelity(instance: Instance, numerology: Numerology) -> float:
    """F(m): the fidelity that a numerology delivers, by Eqs. 5 and 6 up its tree."""
    instance.check_path(numerology.path)
    links = [purified_link(instance, *link)[0] for link in zip(pairwise(numerology.path), numerology.pairs)]
    nodes = [(node.coherence_ms, node.gate_fidelity) for node in map(instance.node, numerology.path)]
    return _fidelity(numerology, tuple(links), tuple(nodes), instance.decoherence, instance.slot_ms)


@lru_cache(maxsize=1024)  # a trial's baselines ask about the same plans at every point of a sweep
def _fidelity(
    numerology: Numerology, links: tuple[float, ...], nodes: tuple[Any, ...], law: physics.Decoherence, slot_ms: float
) -> float:
    place = {node: k for k, node in enumerate(numerology.path)}
    coherence_ms, gate = zip(*nodes)

    def last(pair: StrategyTree, swap_ms: float) -> float:
        """A pair's fidelity in its last slot, and then after the time that its swap takes."""
        i, j = place[pair.source], place[pair.target]
        if j == i + 1:
            born = links[i]
        else:
            left, right = pair.children
            born = physics.swap_fidelity(last(left, slot_ms), last(right, slot_ms), gate[place[left.target]])
        decay = physics.shared_decay(law, coherence_ms[i], coherence_ms[j])
        return decay.wait(decay.wait(born, (pair.until - pair.born) * slot_ms), swap_ms)

    return last(numerology.tree(), 0)


def success_prob(instance: Instance, numerology: Numerology) -> float:
    """Eq. 4, with every further raw pair and every purification, since one failure loses the request."""
    links = zip(pairwise(numerology.path), numerology.pairs)
    return instance.path_prob(numerology.path) * math.prod(purified_link(instance, *link)[1] for link in links)


def remaining_memory(instance: Instance, numerologies: Iterable[Numerology]) -> np.ndarray:
    """`Instance.memory` less what these numerologies hold. A negative entry is a breach of (7c)."""
    memory = instance.memory()
    for numerology in numerologies:
        instance.check_path(numerology.path)
        memory[[instance.index[v] for v in numerology.path]] -= numerology.memory(instance.slots)
    return memory


def fewest_slots(hops: int) -> int:
    """The shortest batch that can serve a path: a slot to entangle, ⌈log₂ hops⌉ to swap, one to deliver."""
    return (hops - 1).bit_length() + 2
