"""Eqs. 1-6: how a pair decays, what a swap costs, and how likely links and paths are to succeed.

Every pair is a Werner state, so one number describes it: its fidelity F. Write w = (4F - 1)/3, which Eq. 2 multiplies.

In the paper all nodes are alike and nothing is purified. That is a special case of the model here:

- A pair held by u and v follows Eq. 5 with 𝒯^-κ = (𝒯ᵤ^-κ + 𝒯ᵥ^-κ)/2, so each memory contributes its own factor.
- A swap at k also multiplies w by that node's gate fidelity gₖ.
- A purification (BBPSSW) spends two pairs with the same ends on a better one. Like a swap, it takes a slot, in which
  both decay. Only links are purified: one of n raw pairs comes from one of ⌈n/2⌉ and one of ⌊n/2⌋, made just in time.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from ._support.fields import check_fields, derived
from .errors import InputError

# The inverse of Eq. 1 is infinitely steep at A + B: a fidelity within rounding of it counts as new.
FRESH = 1 - 1e-14
DB_PER_LOSS = 10 / math.log(10)  # a fibre's attenuation in dB/km, for each unit of Eq. 3's λ
SEQUENCE_COHERENCE = 8 / 3  # SeQUeNCe's coherence time T over 𝒯 at κ = 1: each of two qubits depolarizes at 4/(3T)
LIGHT_KM_PER_MS = 200.0  # in fibre; the model itself gives travel no time


@dataclass(frozen=True)
class Decoherence:
    """The constants of Eq. 1: `a` is A, `b` is B, `coherence_ms` is 𝒯 and `kappa` is κ. An infinite 𝒯 means no decay.

    Examples
    --------
    >>> import tetris
    >>> round(tetris.Decoherence().wait(0.98, ms=2), 6)
    0.966304
    """

    a: float = 0.25
    b: float = 0.75
    coherence_ms: float = 40.0
    kappa: float = 2.0

    def __post_init__(self) -> None:
        check_fields(self)
        if self.a + self.b > 1 + 1e-12:
            raise InputError(f"b: a + b may not exceed 1, got {self.a} + {self.b}")

    def fidelity(self, ms: float) -> float:
        """Eq. 1: the fidelity of a pair that started at A + B, `ms` milliseconds on."""
        try:
            return self.a + self.b * math.exp(-((ms / self.coherence_ms) ** self.kappa))
        except OverflowError:
            return self.a

    def age_ms(self, fidelity: float) -> float:
        """The inverse of Eq. 1: the equivalent wait of a pair whose fidelity is above A."""
        left = (fidelity - self.a) / self.b
        try:
            return 0.0 if left > FRESH else self.coherence_ms * (-math.log(left)) ** (1 / self.kappa)
        except OverflowError:
            return math.inf

    def wait(self, fidelity: float, ms: float) -> float:
        """Eq. 5: the fidelity after waiting `ms`. A pair at or below A decays no further."""
        if fidelity <= self.a or ms == 0 or self.coherence_ms == math.inf:
            return fidelity
        return self.fidelity(self.age_ms(fidelity) + ms)

    def swap(self, left: float, right: float, slot_ms: float) -> float:
        """Eq. 6: both pairs decay for the slot that the swap takes, and then Eq. 2 applies."""
        return swap_fidelity(self.wait(left, slot_ms), self.wait(right, slot_ms))


def shared_decay(law: Decoherence, one_ms: float | None, other_ms: float | None) -> Decoherence:
    """The law for a pair whose two memories have these coherence times. None is the law's own."""
    if one_ms is None and other_ms is None:
        return law
    short, long = sorted([one_ms or law.coherence_ms, other_ms or law.coherence_ms])
    if short < long:  # in this form, no power overflows
        short /= max(((1 + (short / long) ** law.kappa) / 2) ** (1 / law.kappa), 1e-200)
    return derived(law, coherence_ms=short)


def swap_fidelity(left: float, right: float, gate: float = 1.0) -> float:
    """Eq. 2: the fidelity that swapping two Werner pairs gives. A `gate` that fails leaves 1/4."""
    ideal = left * right + (1 - left) * (1 - right) / 3
    return ideal - (1 - gate) * (ideal - 0.25)


def attempts_per_slot(slot_ms: float, entangle_ms: float) -> int:
    """ξ of Eq. 3. The margin keeps 0.3 / 0.1, which is just below 3 in floating point, at 3."""
    return math.floor(min(slot_ms / entangle_ms * (1 + 1e-12), 1e300))


def link_prob(length_km: float, attempts: int, loss_per_km: float, efficiency: float = 1.0) -> float:
    """Eq. 3: the chance that one of a slot's attempts succeeds, however small. In the paper `efficiency` is 1."""
    once = efficiency * math.exp(-loss_per_km * length_km)
    return float(attempts > 0) if once == 1 else -math.expm1(attempts * math.log1p(-once)) + 0.0


def path_prob(link_probs: Iterable[float], swap_probs: Iterable[float]) -> float:
    """Eq. 4: every link and every inner node's swap must succeed."""
    return math.prod(link_probs) * math.prod(swap_probs)


# The rest is about purification, which a reader of the paper can skip.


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
