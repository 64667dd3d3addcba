"""Beyond the paper: nodes and requests that differ, and purification. A reader of the paper's model can skip this.

Write w = (4F - 1)/3, which Eq. 2 multiplies.

- A pair held by u and v follows Eq. 5 with 𝒯^-κ = (𝒯ᵤ^-κ + 𝒯ᵥ^-κ)/2, so each memory contributes its own factor.
- A swap at k also multiplies w by that node's gate fidelity gₖ.
- A purification (BBPSSW) spends two pairs with the same ends on a better one. Like a swap, it takes a slot, in which
  both decay. Only links are purified: one of n raw pairs comes from one of ⌈n/2⌉ and one of ⌊n/2⌋, made just in time.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

from .errors import InputError
from .instance import Instance, NodeId
from .physics import Decoherence, swap_fidelity

if TYPE_CHECKING:
    from .numerology import Numerology, StrategyTree

MOST_PAIRS = 8  # the greatest `max_pairs`

Ends = tuple[NodeId, NodeId]


def refuse_extensions(instance: Instance, who: str) -> None:
    """Raise `InputError` if the instance goes beyond the paper's model, to which `who` keeps."""
    if instance.extensions:
        raise InputError(
            f"{', '.join(instance.extensions)}: {who} cannot model that for a single node or request; "
            "the built-in schedulers, such as 'flto', do so under rules='equations'"
        )


def decoherence_between(instance: Instance, ends: Ends) -> Decoherence:
    """Eq. 1's constants for a pair that these two nodes hold."""
    law = instance.decoherence
    if not instance.extensions:
        return law
    short, long = sorted(instance.node(v).coherence_ms or law.coherence_ms for v in ends)
    if short < long:  # in this form, no power overflows
        short /= max(((1 + (short / long) ** law.kappa) / 2) ** (1 / law.kappa), 1e-200)
    return replace(law, coherence_ms=short)


def wait(instance: Instance, ends: Ends, fidelity: float, slots: int = 1) -> float:
    """Eq. 5 at the pair's own rate."""
    return decoherence_between(instance, ends).wait(fidelity, slots * instance.slot_ms)


def noisy_swap(left: float, right: float, gate: float) -> float:
    """Eq. 2 with a gate that fails with probability 1 - `gate`, and then leaves a fidelity of 1/4."""
    ideal = swap_fidelity(left, right)
    return ideal - (1 - gate) * (ideal - 0.25)


def purify(first: float, second: float, gate: float = 1.0) -> tuple[float, float]:
    """The fidelity that BBPSSW makes of two, and its chance of success. `gate` is gᵤ·gᵥ.

    Examples
    --------
    >>> [round(value, 6) for value in purify(0.7, 0.7)]
    [0.735294, 0.68]
    """
    x, y = (4 * first - 1) / 3, (4 * second - 1) / 3
    success = (1 + gate * x * y) / 2
    werner = gate * (x + y + 4 * x * y) / (6 * success)
    return (1 + 3 * werner) / 4, success


def purify_between(instance: Instance, ends: Ends, first: float, second: float) -> tuple[float, float]:
    """`purify` at two nodes, once both pairs have decayed for the slot that it takes."""
    gate = math.prod(instance.node(v).gate_fidelity for v in ends)
    return purify(wait(instance, ends, first), wait(instance, ends, second), gate)


def halves(pairs: int) -> tuple[int, int]:
    """How a link's raw pairs are shared between the two inputs of its last purification."""
    return (pairs + 1) // 2, pairs // 2


def rounds(pairs: int) -> int:
    """⌈log₂ pairs⌉: the slots that purification adds to the making of a link."""
    return (pairs - 1).bit_length()


@cache
def link_units(pairs: int) -> tuple[int, ...]:
    """The units that a link holds at each end, from its first attempt through the slot in which it exists."""
    if pairs == 1:
        return 1, 1
    larger, smaller = map(link_units, halves(pairs))
    later = (0,) * (len(larger) - len(smaller)) + smaller
    return *map(sum, zip(larger, later)), 1


def purified_link(instance: Instance, ends: Ends, pairs: int) -> tuple[float, float]:
    """A link of so many raw pairs: its fidelity, and its chance of success as a share of a single pair's."""
    if pairs == 1:
        return instance.link(*ends).fidelity, 1.0
    (first, first_share), (second, second_share) = (purified_link(instance, ends, n) for n in halves(pairs))
    fidelity, success = purify_between(instance, ends, first, second)
    return fidelity, first_share * second_share * instance.link_prob(*ends) * success


def plan_prob(instance: Instance, numerology: "Numerology") -> float:
    """Eq. 4, with every further raw pair and every purification, since one failure loses the request."""
    links = zip(pairwise(numerology.path), numerology.pairs)
    return instance.path_prob(numerology.path) * math.prod(purified_link(instance, *link)[1] for link in links)


def pair_fidelity(instance: Instance, pair: "StrategyTree") -> float:
    """The fidelity of a pair in the last slot in which it exists."""
    ends = pair.source, pair.target
    if pair.children and not pair.is_purified:
        inputs = [wait(instance, (each.source, each.target), pair_fidelity(instance, each)) for each in pair.children]
        born = noisy_swap(inputs[0], inputs[1], instance.node(pair.children[0].target).gate_fidelity)
    else:
        born = purified_link(instance, ends, len(pair.leaves()))[0]
    return wait(instance, ends, born, pair.until - pair.born)
